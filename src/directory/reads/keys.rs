//! What others see of a user's SSH keys.

use crate::directory::Viewer;
use crate::model::time::Timestamp;
use crate::store::ssh_keys::{Keys, SshKey};
use crate::store::users::BasicUser;
use crate::store::{AsId, Id, Users};

/// The owner and admins see every key, and anyone else those in force.
pub fn visible(viewer: &Id<Users>, owner: &dyn AsId<Users>, now: Timestamp) -> Keys {
    Keys::of(owner).and(Keys::in_force(now).or(Keys::managed_by(viewer)))
}

/// A comment often names a machine or an address, and a key that came without a title has it there too.
pub fn shown(viewer: &Viewer, owner: &BasicUser, key: SshKey) -> SshKey {
    if viewer.is_self_or_admin(owner.id) {
        return key;
    }
    let is_from_comment = key.title.contains('@') && key.comment.starts_with(&key.title);
    let title = if is_from_comment { owner.username.clone() } else { key.title };
    SshKey { title, comment: owner.username.clone(), ..key }
}
