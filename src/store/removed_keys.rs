//! The SSH keys that people removed, which no source gives back.

use super::ssh_keys::Keys;
use super::{AsId, Condition, Query, Sql, Users, condition, sql};

/// Their fingerprints.
pub fn of(user: &dyn AsId<Users>) -> Query<Vec<String>> {
    Query::values(sql!("SELECT fingerprint_sha256 AS value FROM removed_keys WHERE user_id = {user}", user))
}

pub fn has(user: &dyn AsId<Users>, fingerprint: &str) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM removed_keys WHERE user_id = {user} AND fingerprint_sha256 = {fingerprint})",
        user,
        fingerprint
    )
}

/// Ahead of their removal. Only the user's newest `limit` are kept.
pub fn note(user: &dyn AsId<Users>, keys: &Keys, limit: i64) -> [Sql; 2] {
    [
        sql!(
            "REPLACE INTO removed_keys (user_id, fingerprint_sha256) SELECT k.user_id, k.fingerprint_sha256 \
             FROM ssh_keys k WHERE {keys}",
            keys = keys.0
        ),
        sql!(
            "DELETE FROM removed_keys WHERE id IN \
             (SELECT id FROM removed_keys WHERE user_id = {user} ORDER BY +id DESC LIMIT -1 OFFSET {limit})",
            user,
            limit
        ),
    ]
}
