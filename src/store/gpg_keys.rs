//! GPG keys. The armour is kept in pieces.

use serde::Deserialize;

use super::listing::{Listing, Window};
use super::{AsId, Condition, Query, Sql, Users, condition, pieces, sql};
use crate::model::gpg_key::GpgKey;
use crate::model::secret::sha256_hex;
use crate::model::time::Timestamp;

const COLUMNS: &str = "g.id, g.fingerprint, g.created_at, (SELECT group_concat(armor, '') FROM \
    (SELECT armor FROM gpg_key_pieces WHERE gpg_key_id = g.id ORDER BY position)) AS armor";

#[derive(Deserialize)]
pub struct StoredGpgKey {
    pub id: i64,
    pub fingerprint: String,
    pub armor: String,
    pub created_at: Timestamp,
}

/// A key without its armour, which can be 256 KiB.
#[derive(Deserialize)]
pub struct GpgKeyOutline {
    pub id: i64,
    pub fingerprint: String,
    pub created_at: Timestamp,
}

pub fn outlines(user: &dyn AsId<Users>) -> Query<Vec<GpgKeyOutline>> {
    Query::rows(sql!(
        "SELECT id, fingerprint, created_at FROM gpg_keys WHERE user_id = {user} ORDER BY id",
        user
    ))
}

pub fn page(user: &dyn AsId<Users>, window: Window) -> Query<Listing<StoredGpgKey>> {
    Listing::query(
        Sql::raw(COLUMNS),
        sql!("gpg_keys g WHERE g.user_id = {user}", user),
        Sql::raw("g.id"),
        window,
    )
}

pub fn find(user: &dyn AsId<Users>, id: i64) -> Query<Option<StoredGpgKey>> {
    Query::row(sql!(
        "SELECT {columns} FROM gpg_keys g WHERE g.id = {id} AND g.user_id = {user}",
        columns = Sql::raw(COLUMNS),
        id,
        user
    ))
}

pub fn by_fingerprint(fingerprint: &str) -> Query<Option<StoredGpgKey>> {
    Query::row(sql!(
        "SELECT {columns} FROM gpg_keys g WHERE g.fingerprint = {fingerprint}",
        columns = Sql::raw(COLUMNS),
        fingerprint
    ))
}

pub fn exists(id: i64) -> Condition {
    condition!("EXISTS (SELECT 1 FROM gpg_keys WHERE id = {id})", id)
}

pub fn text_is_new(key: &GpgKey) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM gpg_keys WHERE fingerprint = {fingerprint} AND armor_digest = {digest})",
        fingerprint = key.fingerprint,
        digest = sha256_hex(key.armor.as_bytes())
    )
}

pub fn fingerprint_is_new(key: &GpgKey) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM gpg_keys WHERE fingerprint = {fingerprint})",
        fingerprint = key.fingerprint
    )
}

pub fn has_fewer_than(user: &dyn AsId<Users>, limit: i64) -> Condition {
    condition!("(SELECT count(*) FROM gpg_keys WHERE user_id = {user}) < {limit}", user, limit)
}

pub fn insert(user: &dyn AsId<Users>, key: &GpgKey, now: Timestamp) -> Vec<Sql> {
    let fingerprint = &key.fingerprint;
    let head = sql!(
        "INSERT INTO gpg_keys (user_id, fingerprint, armor_digest, created_at) VALUES ({user}, {fingerprint}, {digest}, {now})",
        user,
        fingerprint,
        digest = sha256_hex(key.armor.as_bytes()),
        now
    );
    let row = |(position, piece): (usize, &str)| {
        sql!(
            "INSERT INTO gpg_key_pieces (gpg_key_id, position, armor) \
             SELECT id, {position}, {piece} FROM gpg_keys WHERE fingerprint = {fingerprint}",
            position,
            piece,
            fingerprint
        )
    };
    [head].into_iter().chain(pieces(&key.armor).enumerate().map(row)).collect()
}

pub fn delete(id: i64) -> Sql {
    sql!("DELETE FROM gpg_keys WHERE id = {id}", id)
}
