//! A source's groups and projects, and its memberships in them.
//!
//! What is not the source's is passed over.

use crate::directory::members::{self, LastOwner};
use crate::directory::{Change, SourceRights, namespaces};
use crate::model::error::{Error, Result};
use crate::store::members::{Grant, Members};
use crate::store::namespaces::{NamespaceRef, NewNamespace, path_taken};
use crate::store::provisioning::holdings::HeldMembership;
use crate::store::provisioning::namespaces::made_among;
use crate::store::provisioning::users::non_admins_among;
use crate::store::users::ROOT_ID;
use crate::store::{Ids, Namespaces, Users};

/// Root owns it: directly at the top level, and by inheritance below.
pub fn create(change: &mut Change, source: &SourceRights, new: NewNamespace) -> Result<NamespaceRef> {
    let full_path = new.full_path();
    change.require(!path_taken(&full_path, None), clash(source, &full_path));
    let owner = new.parent_path.is_none().then_some(ROOT_ID);
    namespaces::create(change, new, owner)
}

pub fn clash(source: &SourceRights, full_path: &str) -> Error {
    Error::conflict(format!(
        "The path {full_path} has already been taken, and {} touches only groups that it created. \
         Send another path, or have an admin remove what has this one",
        source.name
    ))
}

pub fn delete(change: &mut Change, source: &SourceRights, groups: &Ids<Namespaces>) {
    namespaces::delete(change, &made_among(source.id, groups));
}

/// A membership that someone else added stays as it is, and an admin gets none.
pub fn admit(
    change: &mut Change,
    source: &SourceRights,
    groups: &Ids<Namespaces>,
    users: &Ids<Users>,
    grant: Grant,
) {
    let (groups, users) = (made_among(source.id, groups), non_admins_among(users, &source.name));
    let own = Members::among(&groups, &users).and(Members::added_by(&source.id));
    members::change_grant(change, own, grant, LastOwner::HandToRoot);
    members::add(change, &groups, &users, grant);
}

/// Whether [`admit`] would add or change the membership.
pub(super) fn would_change(source: &SourceRights, present: Option<&HeldMembership>, grant: Grant) -> bool {
    present.is_none_or(|present| present.source_id == Some(source.id) && present.grant() != grant)
}

/// Removes those of the memberships that the source added.
pub fn expel(change: &mut Change, source: &SourceRights, memberships: Members) {
    members::remove(change, &memberships.and(Members::added_by(&source.id)), LastOwner::HandToRoot);
}
