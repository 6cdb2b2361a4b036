//! SSH keys.

use super::allowance::too_many;
use super::{Change, Event, UserHandle, mail};
use crate::model::error::{Error, FieldErrors, Result, TAKEN};
use crate::model::ssh_key::{self, Fingerprint, PublicKey};
use crate::model::text;
use crate::model::time::Timestamp;
use crate::store::audit::Subjects;
use crate::store::hook_events::Payloads;
use crate::store::mail::Purpose;
use crate::store::removed_keys;
use crate::store::ssh_keys::{self, Keys, NewSshKey, SshKey, Usage};

pub const MAX_KEYS: i64 = 500;

pub fn parse(title: &str, pasted: &str, usage: Usage, expires_at: Option<Timestamp>) -> Result<NewSshKey> {
    let mut errors = FieldErrors::default();
    let key = errors.check("key", PublicKey::parse(pasted));
    // The two fields get swapped, and a private key must not be stored under either.
    let title = ssh_key::refuse_private_key(title)
        .map_err(|it| it.to_string())
        .and_then(|()| text::required_line(title, 255));
    match (errors.check("title", title), key) {
        (Some(title), Some(key)) => Ok(NewSshKey { title, key, usage, expires_at, source_ref: None }),
        _ => Err(Error::Invalid(errors)),
    }
}

/// Answers what selects the new key.
pub fn add(change: &mut Change, user: &UserHandle, new: &NewSshKey) -> Result<Keys> {
    change.author.may_add_credentials_to(user)?;
    let fingerprint = &new.key.fingerprint_sha256;
    let key = Keys::with_fingerprint(&Fingerprint::Sha256(fingerprint.clone()));
    let mut taken = FieldErrors::default();
    taken.add("fingerprint", TAKEN);
    taken.add("key", TAKEN);
    change.require(!key.exist(), Error::Invalid(taken));
    change.require(Keys::of(user).fewer_than(MAX_KEYS), too_many(MAX_KEYS, "SSH keys"));
    let insert = ssh_keys::insert(user, new, change.author.source_id(), change.now);
    change.push(insert);
    change.audit(Subjects::ssh_keys(&key), Event::message("ssh_key_added", "Added SSH key"));
    change.announce(Payloads::ssh_keys("key_create", &key));
    // The keys that an account starts with are no news to its owner.
    if !user.is_being_made() && !change.is_quiet {
        mail::notify(change, user, Purpose::NewSshKey, Some(fingerprint));
    }
    Ok(key)
}

/// By a person, for a key that was read. No source gives it back.
pub fn remove_one(change: &mut Change, user: &UserHandle, key: &SshKey) -> Result<()> {
    change.assume(Keys::with_id(key.id).exist());
    change.extend(removed_keys::note(user, &Keys::with_id(key.id), MAX_KEYS));
    remove(change, user, Keys::with_id(key.id))
}

/// Removes those of the user's keys that `keys` selects.
pub(super) fn remove(change: &mut Change, user: &UserHandle, keys: Keys) -> Result<()> {
    change.author.may_set_credentials_of(user)?;
    let keys = Keys::of(user).and(keys);
    change.audit(Subjects::ssh_keys(&keys), Event::message("ssh_key_removed", "Removed SSH key"));
    change.announce(Payloads::ssh_keys("key_destroy", &keys));
    change.push(keys.delete());
    Ok(())
}
