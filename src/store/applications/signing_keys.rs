//! The keys of ID tokens: the one in use, and those that it replaced a short while ago.

use serde::Deserialize;
use serde_json::Value;

use crate::model::time::Timestamp;
use crate::store::{Query, Sql, sql};

#[derive(Deserialize)]
pub struct StoredKey {
    pub kid: String,
    /// A JWK.
    pub public_key: Value,
    /// Sealed. Only the key in use has it.
    pub private_key: Option<String>,
    pub expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

/// The one in use comes first.
pub fn published(now: Timestamp) -> Query<Vec<StoredKey>> {
    Query::json_rows(sql!(
        "SELECT json_array(kid, json(public_key), private_key, expires_at, created_at) AS json FROM signing_keys \
         WHERE coalesce(expires_at > {now}, 1) ORDER BY expires_at DESC NULLS FIRST",
        now
    ))
}

/// Does nothing while another is in use.
pub fn insert(key: &StoredKey) -> Sql {
    sql!(
        "INSERT INTO signing_keys (kid, public_key, private_key, created_at) SELECT {kid}, {public_key}, {private_key}, {created_at} \
         WHERE NOT EXISTS (SELECT 1 FROM signing_keys WHERE expires_at IS NULL)",
        kid = key.kid,
        public_key = key.public_key,
        private_key = key.private_key,
        created_at = key.created_at
    )
}

/// None signs again, and none is published after `end`.
pub fn retire(end: Timestamp, now: Timestamp) -> [Sql; 2] {
    [
        sql!(
            "UPDATE signing_keys SET private_key = NULL, expires_at = min(coalesce(expires_at, {end}), {end})",
            end
        ),
        sql!("DELETE FROM signing_keys WHERE expires_at <= {now}", now),
    ]
}
