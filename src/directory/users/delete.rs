use crate::directory::{AdminRights, Change, Event, UserHandle, members, namespaces};
use crate::model::error::{Error, Result};
use crate::store::Ids;
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::members::Members;
use crate::store::ssh_keys::Keys;
use crate::store::users::{User, UserRef, write};

/// What becomes of the groups that have no other owner.
pub enum SoleOwnership {
    Refuse,
    DeleteGroups(AdminRights),
    HandToRoot,
}

/// Frees the username, addresses and keys at once. Personal projects go with the user.
pub fn delete(change: &mut Change, user: &User, sole_ownership: SoleOwnership) -> Result<()> {
    let handle = UserHandle::from(user);
    if handle.is_root() {
        return Err(Error::forbidden_because("root cannot be deleted"));
    }
    change.assume(write::is_as_read(user));

    let memberships = Members::of_user(&handle);
    match sole_ownership {
        SoleOwnership::Refuse => change.require(
            memberships.leave_every_group_an_owner(),
            Error::conflict("User cannot be removed while is the sole-owner of a group"),
        ),
        SoleOwnership::DeleteGroups(_) => namespaces::delete(change, &memberships.solely_owned_groups()),
        SoleOwnership::HandToRoot => members::hand_to_root(change, &memberships),
    }
    namespaces::delete(change, &Ids::one(&user.namespace_id));

    change.announce(Payloads::members(Happening::Destroyed, &memberships.rows()));
    change.announce(Payloads::ssh_keys("key_destroy", &Keys::of(&handle)));
    change.announce(Payloads::user("user_destroy", &handle));
    change.audit(Subjects::user(&handle), Event::removed("user").with("email", user.email.as_str()));
    change.extend(write::delete(user));
    change.refresh_status(UserRef::Id(user.id));
    change.refresh_status(UserRef::Username(user.username.clone()));
    Ok(())
}
