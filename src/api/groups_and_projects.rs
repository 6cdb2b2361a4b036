//! What the routes of groups, projects and members share.

use crate::api::framework::call::{Access, Call, SignedIn};
use crate::api::framework::reply::{ACCEPTED, Accepted, Acknowledgement};
use crate::directory::users::AvatarEdit;
use crate::directory::{Caller, NamespaceEdit, access};
use crate::http::params::{Patch, params};
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::{NamespaceKind, OWNER, Visibility};
use crate::model::namespace_settings::NamespaceSettings;
use crate::model::text;
use crate::store;
use crate::store::Read;
use crate::store::namespace_lists::Filter;
use crate::store::namespaces::{Namespace, NamespaceRef, NewNamespace};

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
    pub fn of_new(
        self,
        kind: NamespaceKind,
        name: String,
        path: String,
        settings: NamespaceSettings,
    ) -> NewNamespace {
        let (description, visibility) = (self.description, self.visibility.unwrap_or_default());
        NewNamespace {
            kind,
            name,
            path,
            parent_path: None,
            visibility,
            description,
            settings,
            source_ref: None,
        }
    }
}

params! {
    pub struct Edit {
        name: Option<String>,
        path: Option<String>,
        description: Patch<String>,
        visibility: Option<Visibility>,
        /// Refused: groups and projects have no picture.
        avatar: Option<AvatarEdit>,
    }
}

pub async fn update(
    call: Call<SignedIn>,
    (of, asked): (OfNamespace, Edit),
    kind: NamespaceKind,
    settings: NamespaceSettings,
) -> Result<(Caller, Namespace)> {
    let (caller, namespace, source) = of.load(&call, kind, store::namespaces::source_by_path(&of.id)).await?;
    let Edit { name, path, description, visibility, avatar } = asked;
    let edit = NamespaceEdit { name, path, description: description.0, visibility, settings };
    let mut change = caller.change();
    access::update(&mut change, &namespace, source, edit)?;
    if matches!(avatar, Some(AvatarEdit::Upload(_))) {
        return Err(Error::invalid("avatar", "cannot be set: groups and projects have no picture here"));
    }
    let changed = change.commit(call.visible().find(&namespace.id).required()).await?;
    Ok((caller, changed))
}

params! {
    pub struct Criteria {
        /// Part of the name or path.
        pub search: Option<String>,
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
