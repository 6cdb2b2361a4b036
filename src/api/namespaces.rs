//! What the routes of groups, projects and members share.

use crate::api::framework::call::{Access, Call, SignedIn};
use crate::api::framework::reply::{ACCEPTED, Accepted, Acknowledgement};
use crate::directory::access;
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::model::namespace::{NamespaceKind, OWNER, Visibility};
use crate::model::text;
use crate::store::Read;
use crate::store::namespaces::{Filter, Namespace, NamespaceRef, NewNamespace};

params! {
    pub struct OfNamespace {
        pub id: NamespaceRef,
    }
}

impl OfNamespace {
    /// One that the caller may not see is not found.
    pub async fn load<A: Access, R: Read>(
        &self,
        call: &Call<A>,
        kind: NamespaceKind,
        read: R,
    ) -> Result<(A::Caller, Namespace, R::Rows)> {
        let namespace = call.visible().find(&self.id);
        let (caller, (namespace, rows)) = call.load((namespace, read)).await?;
        Ok((caller, of_kind(namespace, kind)?, rows))
    }
}

pub fn of_kind(namespace: Option<Namespace>, kind: NamespaceKind) -> Result<Namespace> {
    namespace.filter(|it| it.kind == kind).found(if kind == NamespaceKind::Group {
        "Group"
    } else {
        "Project"
    })
}

pub async fn delete(
    call: Call<SignedIn>,
    of: OfNamespace,
    kind: NamespaceKind,
) -> Result<Accepted<Acknowledgement>> {
    let (caller, namespace, ()) = of.load(&call, kind, ()).await?;
    call.require_unmodified(namespace.updated_at)?;
    let mut change = caller.change();
    access::delete(&mut change, &namespace)?;
    change.commit(()).await.map(|()| ACCEPTED)
}

params! {
    pub struct Appearance {
        description: Option<String>,
        /// The default is `private`.
        visibility: Option<Visibility>,
    }
}

impl Appearance {
    pub fn of_new(self, kind: NamespaceKind, name: String, path: String) -> NewNamespace {
        let (description, visibility) = (self.description, self.visibility.unwrap_or_default());
        NewNamespace { kind, name, path, parent_path: None, visibility, description, source_ref: None }
    }
}

params! {
    pub struct Criteria {
        /// Part of the name or path.
        search: Option<String>,
        visibility: Option<Visibility>,
        owned: Option<bool>,
        min_access_level: Option<i64>,
    }
}

impl Criteria {
    pub fn filters(&self) -> Vec<Filter> {
        [
            self.search.as_deref().map(|term| Filter::Search(text::trim(term).to_owned())),
            self.visibility.map(Filter::Visibility),
            (self.owned == Some(true)).then_some(Filter::MinAccessLevel(OWNER)),
            self.min_access_level.map(Filter::MinAccessLevel),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
