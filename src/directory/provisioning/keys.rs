//! SSH keys that a source adds.

use crate::directory::{Change, SourceRights, UserHandle, ssh_keys};
use crate::model::difference::Difference;
use crate::model::error::{Error, Result};
use crate::model::ssh_key::PublicKey;
use crate::model::text;
use crate::store::removed_keys;
use crate::store::ssh_keys::{Keys, NewSshKey, Usage};

/// Its comment is its title, or else the source's name.
pub fn untitled(source: &SourceRights, key: PublicKey) -> NewSshKey {
    let title =
        text::required_line(&format!("{:.255}", key.comment), 255).unwrap_or_else(|_| source.name.clone());
    NewSshKey { title, key, usage: Usage::default(), expires_at: None, source_ref: None }
}

/// For a key that was found to be no one's, and not to have been removed from this user.
pub(in crate::directory) fn add(change: &mut Change, user: &UserHandle, new: &NewSshKey) -> Result<()> {
    let same = Keys::with_sha256s([new.key.fingerprint_sha256.as_str()]);
    change.assume(!same.exist());
    change.assume(!removed_keys::has(user, &new.key.fingerprint_sha256));
    change.note(Difference::added("ssh_keys", new.key.fingerprint_sha256.as_str()));
    ssh_keys::add(change, user, new).map(drop)
}

pub(in crate::directory) fn clash(key: &PublicKey) -> Error {
    Error::conflict(format!(
        "The key {} has already been taken. Leave it out, or have an admin remove it from its holder, \
         whom GET /api/v4/keys?fingerprint= finds",
        key.fingerprint_sha256
    ))
}

pub(in crate::directory) fn withheld_notice(key: &PublicKey) -> String {
    format!(
        "The key {} was not given, because someone here removed it. The user or an admin can add it again",
        key.fingerprint_sha256
    )
}
