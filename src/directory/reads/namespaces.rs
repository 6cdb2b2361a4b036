//! Listing groups and projects, and what a user has done in them.

use crate::directory::{Caller, Viewer};
use crate::model::error::{Error, Result};
use crate::model::namespace::{MINIMAL_ACCESS, NamespaceKind, OWNER, Visibility};
use crate::store::contributions::{self, Contribution, Criteria};
use crate::store::listing::{Direction, Listing, Window};
use crate::store::namespace_lists::{Filter, HomeSearch, OrderBy, Visible};
use crate::store::namespaces::Namespace;
use crate::store::users::{BasicUser, User};
use crate::store::{Query, Read, member_lists};

/// Of those that the viewer sees.
pub fn page(
    viewer: &Viewer,
    kind: NamespaceKind,
    filters: &[Filter],
    order: (OrderBy, Direction),
    window: Window,
) -> Query<Listing<Namespace>> {
    visible(viewer).page(kind, &with_bound(viewer, kind, filters), order, window)
}

/// The filter that this adds narrows nothing, but lets an index keep the list off what the viewer cannot see.
fn with_bound(viewer: &Viewer, kind: NamespaceKind, filters: &[Filter]) -> Vec<Filter> {
    let is_bounded =
        |it: &Filter| matches!(it, Filter::Parent(_) | Filter::Inside(_) | Filter::MinAccessLevel(_));
    let bound = match viewer.user_id() {
        None => Some(Filter::Visibility(Visibility::Public)),
        Some(_) => {
            (!viewer.is_admin() && !filters.iter().any(is_bounded)).then_some(Filter::WithinReach(kind))
        }
    };
    filters.iter().cloned().chain(bound).collect()
}

/// As [`page`], newest first, each with the viewer's level in it and in its parent.
pub fn with_levels(
    viewer: &Viewer,
    kind: NamespaceKind,
    least: Option<i64>,
    window: Window,
) -> Query<Listing<Namespace>> {
    let filters = with_bound(viewer, kind, least.map(Filter::MinAccessLevel).as_slice());
    visible(viewer).with_levels().page(kind, &filters, (OrderBy::Id, Direction::Descending), window)
}

/// The namespaces that hold projects. An admin lists them all, and anyone else their own and their groups.
pub fn homes(
    caller: &Caller,
    search: &HomeSearch,
    owned_only: bool,
    window: Window,
) -> Result<Query<Listing<Namespace>>> {
    super::users::require_short(search.text.as_deref())?;
    let least = (!caller.viewer.is_admin()).then_some(if owned_only { OWNER } else { MINIMAL_ACCESS });
    Ok(visible(&caller.viewer).homes(search, least, window))
}

/// `namespace` was read through the viewer's eyes, which show every user's.
pub fn is_known_home(viewer: &Viewer, namespace: &Namespace) -> bool {
    namespace.kind == NamespaceKind::Group
        || namespace.owner_id.is_some_and(|owner| viewer.is_self_or_admin(owner))
}

/// Unless they ask otherwise, admins list every group and other users those that they are in.
pub fn own_groups(viewer: &Viewer, all_available: Option<bool>) -> Option<Filter> {
    let only_own = viewer.user_id().is_some() && !all_available.unwrap_or(viewer.is_admin());
    only_own.then_some(Filter::MinAccessLevel(MINIMAL_ACCESS))
}

pub fn personal_projects(viewer: &Viewer, owner: &User) -> Filter {
    if is_hidden(viewer, &owner.basic()) { Filter::Nothing } else { Filter::Parent(owner.namespace_id) }
}

/// A stranger sees none.
pub fn contributions(
    viewer: &Viewer,
    author: &BasicUser,
    criteria: &Criteria,
    window: Window,
) -> Query<Listing<Contribution>> {
    if viewer.user_id().is_none() || is_hidden(viewer, author) {
        return Query::ready(Listing::empty());
    }
    contributions::page(author.id, &visible(viewer), criteria, window)
}

/// Of groups, and of projects.
pub fn count_memberships(viewer: &Viewer, user: &BasicUser) -> Result<Query<(i64, i64)>> {
    if !viewer.is_self_or_admin(user.id) {
        return Err(Error::forbidden());
    }
    let count = |kind| member_lists::count_memberships(&user.id, kind, viewer.today());
    Ok((count(NamespaceKind::Group), count(NamespaceKind::Project)).into_query())
}

fn visible(viewer: &Viewer) -> Visible {
    Visible::to(&viewer.user_id(), viewer.today()).through_application(viewer.is_application)
}

fn is_hidden(viewer: &Viewer, user: &BasicUser) -> bool {
    user.private_profile && !viewer.is_self_or_admin(user.id)
}
