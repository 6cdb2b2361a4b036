//! The members of a group or project.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::groups_and_projects::OfNamespace;
use super::users::{Presenter, UserBasic};
use crate::api::framework::call::{Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::{Caller, access, search_index};
use crate::http::params::{AtLeastOne, AtMostOne, Patch, params};
use crate::model::error::{Error, Result};
use crate::model::namespace::NamespaceKind;
use crate::model::text;
use crate::model::time::{Date, Timestamp};
use crate::store::Ids;
use crate::store::member_lists::{self, Member, MemberSearch};
use crate::store::members::{self, Grant};
use crate::store::users::{self, UserRef};

const MAX_USERS_AT_ONCE: usize = 100;

macro_rules! routes_under {
    ($place:literal, $kind:expr) => {
        [
            Route::new(concat!("GET ", $place), "List direct members", |call, it| {
                list(call, it, $kind, false)
            }),
            Route::new(concat!("POST ", $place), "Add members", |call, it| add(call, it, $kind)),
            Route::new(concat!("GET ", $place, "/all"), "List members, inherited ones too", |call, it| {
                list(call, it, $kind, true)
            }),
            Route::new(
                concat!("GET ", $place, "/all/{user_id}"),
                "Get a member, even if inherited",
                |call, it| show(call, it, $kind, true),
            ),
            Route::new(concat!("GET ", $place, "/{user_id}"), "Get a direct member", |call, it| {
                show(call, it, $kind, false)
            }),
            Route::new(concat!("PUT ", $place, "/{user_id}"), "Change a membership", |call, it| {
                update(call, it, $kind)
            }),
            Route::new(concat!("DELETE ", $place, "/{user_id}"), "Remove a member", |call, it| {
                remove(call, it, $kind)
            }),
        ]
    };
}

pub fn routes() -> Vec<Route> {
    let of_groups = routes_under!("/groups/{id}/members", NamespaceKind::Group);
    of_groups.into_iter().chain(routes_under!("/projects/{id}/members", NamespaceKind::Project)).collect()
}

#[derive(Serialize, ToSchema)]
#[schema(as = Member)]
struct MemberView {
    #[serde(flatten)]
    user: UserBasic,
    access_level: i64,
    created_at: Timestamp,
    created_by: Option<UserBasic>,
    /// It ends when this day begins, in UTC.
    expires_at: Option<Date>,
}

impl MemberView {
    fn new(caller: &Caller, member: Member) -> Self {
        let presenter = Presenter(&caller.viewer);
        Self {
            user: presenter.basic(member.user),
            access_level: member.access_level,
            created_at: member.created_at,
            created_by: member.created_by.map(|creator| presenter.basic(creator)),
            expires_at: member.expires_on,
        }
    }
}

params! {
    struct List {
        of: OfNamespace,
        /// Part of a name or username, or a whole public address.
        query: Option<String>,
        user_ids: Option<Vec<i64>>,
        paging: Paging,
    }
}

async fn list(
    call: Call<SignedIn>,
    asked: List,
    kind: NamespaceKind,
    inherited: bool,
) -> Result<Paged<MemberView>> {
    let (caller, namespace, ()) = asked.of.load(&call, kind, ()).await?;
    let search =
        MemberSearch { inherited, user_ids: asked.user_ids.filter(|ids| !ids.is_empty()), text: asked.query };
    let page = || Ok(member_lists::page(&namespace.id, &search, caller.today(), asked.paging.window()));
    let page = search_index::search(&caller, search.text.as_ref(), page).await?;
    Ok(asked.paging.reply(page, |member| MemberView::new(&caller, member)))
}

params! {
    struct OfMember {
        of: OfNamespace,
        user_id: i64,
    }
}

async fn show(
    call: Call<SignedIn>,
    OfMember { of, user_id }: OfMember,
    kind: NamespaceKind,
    inherited: bool,
) -> Result<Json<MemberView>> {
    let member = member_lists::find(&of.id, user_id, inherited, call.today());
    let (caller, _, member) = of.load(&call, kind, member).await?;
    Ok(Json(MemberView::new(&caller, member.ok_or_else(Error::record_not_found)?)))
}

params! {
    struct Add {
        of: OfNamespace,
        access_level: i64,
        who: AtMostOne<AtLeastOne<Who>>,
        expires_at: Option<Date>,
    }
}

params! {
    struct Who {
        /// One, or up to 100 with commas between them. So is `username`.
        user_id: Option<Vec<i64>>,
        username: Option<Vec<String>>,
    }
}

impl Who {
    fn distinct(self) -> Result<Vec<UserRef>> {
        let ids: BTreeSet<i64> = self.user_id.into_iter().flatten().collect();
        let names: BTreeSet<_> = self
            .username
            .into_iter()
            .flatten()
            .map(|it| text::identifier(&it).to_ascii_lowercase())
            .collect();
        let users: Vec<_> =
            ids.into_iter().map(UserRef::Id).chain(names.into_iter().map(UserRef::Username)).collect();
        match users.len() {
            0 => Err(Error::parameters("user_id, username are empty")),
            1..=MAX_USERS_AT_ONCE => Ok(users),
            _ => {
                Err(Error::not_applicable(format!("Too many users specified (limit is {MAX_USERS_AT_ONCE})")))
            }
        }
    }
}

/// The member, or for several at once `{"status": "success"}`.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Added {
    One(Box<MemberView>),
    Several { status: &'static str },
}

async fn add(call: Call<SignedIn>, asked: Add, kind: NamespaceKind) -> Result<Created<Added>> {
    let (named, today) = (asked.who.0.0.distinct(), call.today());
    let wanted = named.as_deref().unwrap_or_default();
    let reads =
        (users::existing(wanted), members::highest_inherited(&asked.of.id, &users::among(wanted), today));
    let (caller, namespace, (user_ids, inherited)) = asked.of.load(&call, kind, reads).await?;
    let are_all_found = named?.len() == user_ids.len();

    let mut change = caller.change();
    let grant = Grant { access_level: asked.access_level, expires_on: asked.expires_at };
    access::add_members(&mut change, &namespace, &user_ids, grant, inherited)?;
    if !are_all_found {
        return Err(Error::not_found("User"));
    }
    let only = if let [id] = user_ids[..] {
        Some(member_lists::find(&namespace.id, id, false, today).required())
    } else {
        None
    };
    Ok(Created(match change.commit(only).await? {
        Some(member) => Added::One(MemberView::new(&caller, member).into()),
        None => Added::Several { status: "success" },
    }))
}

params! {
    struct Terms {
        access_level: i64,
        /// Absent keeps it, and null or empty removes it.
        expires_at: Patch<Date>,
    }
}

async fn update(
    call: Call<SignedIn>,
    (OfMember { of, user_id }, terms): (OfMember, Terms),
    kind: NamespaceKind,
) -> Result<Json<MemberView>> {
    let today = call.today();
    let member = || member_lists::find(&of.id, user_id, false, today);
    let reads = (member(), members::highest_inherited(&of.id, &Ids::list([user_id]), today));
    let (caller, namespace, (current, inherited)) = of.load(&call, kind, reads).await?;
    let current = current.ok_or_else(Error::record_not_found)?;
    let grant = Grant {
        access_level: terms.access_level,
        expires_on: terms.expires_at.0.unwrap_or(current.expires_on),
    };
    let mut change = caller.change();
    access::change_member(&mut change, &namespace, &current, grant, inherited)?;
    Ok(Json(MemberView::new(&caller, change.commit(member().required()).await?)))
}

params! {
    struct Removal {
        /// Keeps the user's memberships of the subgroups and projects inside a group.
        skip_subresources: Option<bool>,
    }
}

async fn remove(
    call: Call<SignedIn>,
    (OfMember { of, user_id }, removal): (OfMember, Removal),
    kind: NamespaceKind,
) -> Result<NoContent> {
    let member = member_lists::find(&of.id, user_id, false, call.today());
    let (caller, namespace, member) = of.load(&call, kind, member).await?;
    let member = member.ok_or_else(Error::record_not_found)?;
    call.require_unmodified(member.updated_at)?;
    let mut change = caller.change();
    access::remove_member(&mut change, &namespace, &member, removal.skip_subresources != Some(true))?;
    change.commit(()).await.map(|()| NoContent)
}
