//! Memberships. One rule holds through all of them: a top-level group has an owner who does not expire.

use super::{Change, Event};
use crate::model::error::{Error, FieldErrors, Result};
use crate::model::namespace::{OWNER, role_name};
use crate::model::time::Date;
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::members::{self, Grant, Members};
use crate::store::users::ROOT_ID;
use crate::store::{Ids, Namespaces, Users, contributions};

pub const LASTING_OWNER: Grant = Grant { access_level: OWNER, expires_on: None };

/// What becomes of a group whose last owner is removed or lowered.
#[derive(Clone, Copy)]
pub enum LastOwner {
    Refuse,
    HandToRoot,
}

pub fn parse(access_level: i64, expires_on: Option<Date>, today: Date) -> Result<Grant> {
    let mut errors = FieldErrors::default();
    if role_name(access_level).is_none() {
        errors.add("access_level", "is not included in the list");
    }
    if expires_on.is_some_and(|day| day <= today) {
        errors.add("expires_at", "cannot be a date in the past");
    }
    errors.into_result().map(|()| Grant { access_level, expires_on })
}

/// Leaves those who are members already as they are.
pub fn add(change: &mut Change, namespaces: &Ids<Namespaces>, users: &Ids<Users>, grant: Grant) {
    let source = change.author.source_id();
    admit(change, namespaces, users, grant, source);
}

/// As [`add`], but never marked as a source's, so that no source takes it away again.
pub(super) fn add_owner(change: &mut Change, namespaces: &Ids<Namespaces>, user_id: i64) {
    admit(change, namespaces, &Ids::one(&user_id), LASTING_OWNER, None);
}

pub fn change_grant(change: &mut Change, members: Members, grant: Grant, last_owner: LastOwner) {
    let (changing, now) = (members.differing_from(grant), change.now);
    if grant != LASTING_OWNER {
        keep_an_owner(change, &changing, last_owner);
    }
    let rows = changing.rows_with(grant, now);
    change.audit(
        Subjects::members(&rows),
        Event::message("member_changed", "Changed membership").with("change", "access_level"),
    );
    change.announce(Payloads::members(Happening::Updated, &rows));
    change.push(changing.update(grant, now));
}

/// Takes along those of `inside` that the same users have in the subgroups and projects below.
pub fn remove(change: &mut Change, members: &Members, inside: &Members, last_owner: LastOwner) {
    keep_an_owner(change, members, last_owner);
    let members = members.with_inside(inside);
    let (rows, now) = (members.rows(), change.now);
    change.audit(Subjects::members(&rows), Event::removed("user_access"));
    change.announce(Payloads::members(Happening::Destroyed, &rows));
    change.push(contributions::record_memberships(&rows, "left", now));
    change.push(members.delete());
}

/// For memberships that a source removes, or that expire. No one chose to end what others gave inside, so that stays.
pub fn lapse(change: &mut Change, members: &Members) {
    remove(change, members, &Members::self_given(), LastOwner::HandToRoot);
}

/// For memberships that go by cascade, with their user or their namespace.
pub fn audit_taken_along(change: &mut Change, members: &Members, deleted: &str) {
    change.audit(
        Subjects::members(&members.rows()),
        Event::removed("user_access").with("deleted_with", deleted),
    );
}

/// Makes root an owner of each group that would have none without these memberships.
pub(super) fn hand_to_root(change: &mut Change, leaving: &Members) {
    let groups = leaving.solely_owned_groups();
    change_grant(change, Members::among(&groups, &Ids::one(&ROOT_ID)), LASTING_OWNER, LastOwner::Refuse);
    add_owner(change, &groups, ROOT_ID);
}

fn keep_an_owner(change: &mut Change, leaving: &Members, last_owner: LastOwner) {
    match last_owner {
        LastOwner::Refuse => change.require(
            leaving.leave_every_group_an_owner(),
            Error::against_rule("A group needs an owner whose membership does not expire. Add another first"),
        ),
        LastOwner::HandToRoot => hand_to_root(change, leaving),
    }
}

fn admit(
    change: &mut Change,
    namespaces: &Ids<Namespaces>,
    users: &Ids<Users>,
    grant: Grant,
    source: Option<i64>,
) {
    let (creator, now) = (change.author.user_id(), change.now);
    let rows = members::newcomers(namespaces, users, grant, now);
    change.audit(Subjects::members(&rows), Event::added("user_access"));
    change.announce(Payloads::members(Happening::Created, &rows));
    change.push(contributions::record_memberships(&rows, "joined", now));
    change.push(members::insert(&rows, creator, source));
}
