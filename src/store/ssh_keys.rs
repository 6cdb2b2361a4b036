//! SSH keys.

use serde::Deserialize;

use super::gate::Way;
use super::listing::{Listing, Window};
use super::{AsId, Condition, Id, Query, Sql, Users, condition, id, sql};
use crate::model::choice::{Choice, choice};
use crate::model::ssh_key::{Fingerprint, PublicKey};
use crate::model::time::Timestamp;

const COLUMNS: &str = "k.id, k.title, k.key, k.comment, k.fingerprint_md5, k.fingerprint_sha256, \
                       k.usage_type, k.expires_at, k.created_at";

choice! {
    #[derive(Default)]
    pub enum Usage {
        Auth = "auth",
        Signing = "signing",
        #[default]
        AuthAndSigning = "auth_and_signing",
    }
}

#[derive(Deserialize)]
pub struct SshKey {
    pub id: i64,
    pub title: String,
    /// Without the comment.
    pub key: String,
    pub comment: String,
    pub fingerprint_md5: String,
    pub fingerprint_sha256: String,
    pub usage_type: Usage,
    pub expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

pub struct NewSshKey {
    pub title: String,
    pub key: PublicKey,
    pub usage: Usage,
    pub expires_at: Option<Timestamp>,
    /// The id that the source which adds it knows it by.
    pub source_ref: Option<String>,
}

/// A condition on `ssh_keys k`.
pub struct Keys(pub(super) Sql);

/// For `ssh_keys k` and its owner, `users u`.
fn is_in_force(now: Timestamp) -> Condition {
    condition!(
        "{is_open} AND (k.expires_at IS NULL OR k.expires_at > {now})",
        is_open = Way::SshKey.is_open(now),
        now
    )
}

/// For `ssh_keys k`, whoever's it is.
pub(super) fn logs_in(now: Timestamp) -> Condition {
    condition!(
        "k.usage_type IN ('auth', 'auth_and_signing') AND (k.expires_at IS NULL OR k.expires_at > {now})",
        now
    )
}

impl Keys {
    pub fn with_id(id: i64) -> Self {
        Self(sql!("k.id = {id}", id))
    }

    pub fn with_fingerprint(fingerprint: &Fingerprint) -> Self {
        Self(match fingerprint {
            Fingerprint::Md5(md5) => sql!("k.fingerprint_md5 = {md5}", md5),
            Fingerprint::Sha256(sha256) => sql!("k.fingerprint_sha256 = {sha256}", sha256),
        })
    }

    pub fn of(user: &dyn AsId<Users>) -> Self {
        Self(sql!("k.user_id = {user}", user))
    }

    pub fn and(self, other: Self) -> Self {
        Self(Sql::all([self.0, other.0]))
    }

    /// Unexpired, and of a user who may get in.
    pub fn in_force(now: Timestamp) -> Self {
        Self(sql!(
            "EXISTS (SELECT 1 FROM users u WHERE u.id = k.user_id AND {in_force})",
            in_force = is_in_force(now)
        ))
    }

    pub fn or(self, other: Self) -> Self {
        Self(sql!("({one}) OR ({other})", one = self.0, other = other.0))
    }

    /// The user's own, or for an admin all.
    pub fn managed_by(user: &dyn AsId<Users>) -> Self {
        Self(sql!("EXISTS (SELECT 1 FROM users WHERE id = {user} AND (admin OR id = k.user_id))", user))
    }

    pub fn first(&self) -> Query<Option<SshKey>> {
        Query::row(sql!(
            "SELECT {columns} FROM ssh_keys k WHERE {keys} LIMIT 1",
            columns = Sql::raw(COLUMNS),
            keys = self.0
        ))
    }

    pub fn page(&self, window: Window) -> Query<Listing<SshKey>> {
        Listing::query(
            Sql::raw(COLUMNS),
            sql!("ssh_keys k WHERE {keys}", keys = self.0),
            Sql::raw("k.id"),
            window,
        )
    }

    /// The id of the first one's owner.
    pub fn owner(&self) -> Id<Users> {
        id!("(SELECT k.user_id FROM ssh_keys k WHERE {keys} LIMIT 1)", keys = self.0)
    }

    pub fn exist(&self) -> Condition {
        condition!("EXISTS (SELECT 1 FROM ssh_keys k WHERE {keys})", keys = self.0)
    }

    pub fn fewer_than(&self, limit: i64) -> Condition {
        condition!("(SELECT count(*) FROM ssh_keys k WHERE {keys}) < {limit}", keys = self.0, limit)
    }

    pub fn delete(&self) -> Sql {
        sql!("DELETE FROM ssh_keys AS k WHERE {keys}", keys = self.0)
    }
}

#[derive(Deserialize)]
pub struct Login {
    pub username: String,
    /// Those that may sign in.
    pub keys: Vec<String>,
}

pub fn login(username: &str, now: Timestamp) -> Query<Option<Login>> {
    Query::json(sql!(
        "SELECT json_array(u.username, json((SELECT json_group_array(key) FROM (SELECT key FROM ssh_keys k \
         WHERE k.user_id = u.id AND {is_open} AND {logs_in} ORDER BY k.id)))) FROM users u WHERE u.username = {username}",
        is_open = Way::SshKey.is_open(now),
        logs_in = logs_in(now),
        username
    ))
}

pub fn insert(user: &dyn AsId<Users>, new: &NewSshKey, source: Option<i64>, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO ssh_keys (user_id, title, key, comment, fingerprint_md5, fingerprint_sha256, usage_type, \
         expires_at, source_id, source_ref, created_at) \
         VALUES ({user}, {title}, {key}, {comment}, {md5}, {sha256}, {usage}, {expires_at}, {source}, {source_ref}, {now})",
        user,
        title = new.title,
        key = format!("{} {}", new.key.algorithm, new.key.blob),
        comment = new.key.comment,
        md5 = new.key.fingerprint_md5,
        sha256 = new.key.fingerprint_sha256,
        usage = new.usage.as_str(),
        expires_at = new.expires_at,
        source,
        source_ref = new.source_ref,
        now
    )
}
