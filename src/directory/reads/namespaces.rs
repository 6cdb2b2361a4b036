//! Listing groups and projects, and what a user has done in them.

use crate::directory::Viewer;
use crate::model::error::{Error, Result};
use crate::model::namespace::{MINIMAL_ACCESS, NamespaceKind, Visibility};
use crate::store::contributions::{self, Contribution, Criteria};
use crate::store::listing::{Direction, Listing, Window};
use crate::store::namespaces::{Filter, Namespace, OrderBy, Visible};
use crate::store::users::{BasicUser, User};
use crate::store::{Query, Read, member_lists};

/// Of those that the viewer sees.
pub fn page(
    viewer: &Viewer,
    kind: NamespaceKind,
    mut filters: Vec<Filter>,
    order: (OrderBy, Direction),
    window: Window,
) -> Query<Listing<Namespace>> {
    // Narrows nothing, but lets the index keep a stranger's list off every private row.
    filters.extend(viewer.user_id().is_none().then_some(Filter::Visibility(Visibility::Public)));
    visible(viewer).page(kind, &filters, order, window)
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
    Visible::to(&viewer.user_id(), viewer.today())
}

fn is_hidden(viewer: &Viewer, user: &BasicUser) -> bool {
    user.private_profile && !viewer.is_self_or_admin(user.id)
}
