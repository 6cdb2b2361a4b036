use crate::directory::{AdminRights, Change, Event, SourceRights, UserHandle, hosts, members, namespaces};
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::store::Ids;
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::hosts::grants::Grants;
use crate::store::members::Members;
use crate::store::provisioning::former_users;
use crate::store::sign_on::links;
use crate::store::ssh_keys::Keys;
use crate::store::users::{User, UserRef, write};

/// What becomes of the groups that have no other owner.
enum SoleOwnership {
    Refuse,
    DeleteGroups,
    HandToRoot,
}

/// `with_groups` also deletes the groups that have no other owner.
pub fn delete(change: &mut Change, _: AdminRights, user: &User, with_groups: bool) -> Result<()> {
    remove(change, user, None, if with_groups { SoleOwnership::DeleteGroups } else { SoleOwnership::Refuse })
}

/// Root takes over the groups that have no other owner, so that it never fails.
pub fn delete_by_source(change: &mut Change, source: &SourceRights, user: &User) -> Result<()> {
    remove(change, user, Some(&source.name), SoleOwnership::HandToRoot)
}

/// Frees the username, addresses and keys at once. Personal projects go with the user.
fn remove(
    change: &mut Change,
    user: &User,
    source: Option<&str>,
    sole_ownership: SoleOwnership,
) -> Result<()> {
    let handle = UserHandle::from(user);
    if handle.is_root() {
        return Err(Error::against_rule("root cannot be deleted"));
    }
    change.assume(write::is_as_read(user));

    let memberships = Members::of_user(&handle);
    match sole_ownership {
        SoleOwnership::Refuse => {
            change.require(memberships.leave_every_group_an_owner(), Cause::SoleOwner.into())
        }
        SoleOwnership::DeleteGroups => namespaces::delete(change, &memberships.solely_owned_groups()),
        SoleOwnership::HandToRoot => members::hand_to_root(change, &memberships),
    }
    namespaces::delete(change, &Ids::one(&user.namespace_id));

    members::audit_taken_along(change, &memberships, "user");
    hosts::grants::audit_taken_along(change, &Grants::to_user(user.id), "user");
    let key_removal = Event::message("ssh_key_removed", "Removed SSH key").with("deleted_with", "user");
    change.audit(Subjects::ssh_keys(&Keys::of(&handle)), key_removal);
    change.announce(Payloads::members(Happening::Destroyed, &memberships.rows()));
    change.announce(Payloads::ssh_keys("key_destroy", &Keys::of(&handle)));
    change.announce(Payloads::user("user_destroy", &handle));
    change.audit(Subjects::user(&handle), Event::removed("user").with("email", user.email.as_str()));
    change.extend(former_users::remember(user.id, source));
    change.push(links::remember_address(&user.email));
    change.extend(write::delete(user));
    change.refresh_status(UserRef::Id(user.id));
    change.refresh_status(UserRef::Username(user.username.clone()));
    Ok(())
}
