//! GPG keys.

use super::allowance::too_many;
use super::{Change, Event, UserHandle, mail};
use crate::model::error::{Error, FieldErrors, Result, TAKEN};
use crate::model::gpg_key::GpgKey;
use crate::store::Query;
use crate::store::audit::Subjects;
use crate::store::gpg_keys::{self, StoredGpgKey};
use crate::store::mail::Purpose;

const MAX_KEYS: i64 = 20;

/// Answers the query that reads the key back.
pub fn add(change: &mut Change, user: &UserHandle, pasted: &str) -> Result<Query<StoredGpgKey>> {
    change.author.may_add_credentials_to(user)?;
    let key = GpgKey::parse(pasted).map_err(|problem| Error::invalid("key", problem))?;
    let mut same_key = FieldErrors::default();
    same_key.add("fingerprint", TAKEN);
    same_key.add("primary_keyid", TAKEN);
    change.require(gpg_keys::text_is_new(&key), Error::invalid("key", TAKEN));
    change.require(gpg_keys::fingerprint_is_new(&key), Error::Invalid(same_key));
    change.require(gpg_keys::has_fewer_than(user, MAX_KEYS), too_many(MAX_KEYS, "GPG keys"));
    let now = change.now;
    change.extend(gpg_keys::insert(user, &key, now));
    change.audit(Subjects::gpg_key(&key.fingerprint), Event::message("gpg_key_added", "Added GPG key"));
    mail::notify(change, user, Purpose::NewGpgKey, Some(&key.fingerprint));
    Ok(gpg_keys::by_fingerprint(&key.fingerprint).required())
}

pub fn remove(change: &mut Change, user: &UserHandle, id: i64, fingerprint: &str) -> Result<()> {
    change.author.may_set_credentials_of(user)?;
    change.assume(gpg_keys::exists(id));
    change.audit(Subjects::gpg_key(fingerprint), Event::message("gpg_key_removed", "Removed GPG key"));
    change.push(gpg_keys::delete(id));
    Ok(())
}
