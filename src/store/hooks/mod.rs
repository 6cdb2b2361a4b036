//! System hooks. `hook_events` fills their outbox, `queue` empties it, and `attempts` is the log of that.

pub mod attempts;
pub mod queue;

use serde::Deserialize;
use serde_json::json;

use super::listing::{Listing, Window};
use super::users::{Creator, creator_columns};
use super::{AsId, Condition, Id, Query, Sql, condition, embedded, id, sql};
use crate::model::hook::Profile;
use crate::model::time::Timestamp;

const COLUMNS: &str = "h.id, h.profile, h.destination, h.created_at, h.updated_at";

#[derive(Deserialize)]
pub struct Hook {
    pub id: i64,
    #[serde(deserialize_with = "embedded")]
    pub profile: Profile,
    /// Sealed, and anew by each change, so it also tells one version of the row from another.
    pub destination: String,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    #[serde(flatten)]
    pub creator: Creator,
}

fn columns() -> Sql {
    sql!("{own}, {creator}", own = Sql::raw(COLUMNS), creator = creator_columns("h.created_by_id"))
}

impl AsId<Self> for Hook {
    fn as_id(&self) -> Id<Self> {
        self.id.as_id()
    }
}

fn find(condition: Sql) -> Query<Option<Hook>> {
    Query::row(sql!("SELECT {columns} FROM hooks h WHERE {condition}", columns = columns(), condition))
}

pub fn by_id(id: i64) -> Query<Option<Hook>> {
    find(sql!("h.id = {id}", id))
}

pub fn page(window: Window) -> Query<Listing<Hook>> {
    Listing::query(columns(), Sql::raw("hooks h"), Sql::raw("h.id"), window)
}

/// The id of the hook that this batch has just made.
pub fn newest_id() -> Id<Hook> {
    id!("(SELECT max(id) FROM hooks)")
}

/// No two sealed values are alike.
pub fn with_destination(sealed: &str) -> Query<Hook> {
    find(sql!("h.destination = {sealed}", sealed)).required()
}

pub fn is_as_read(hook: &Hook) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM hooks WHERE id = {id} AND destination = {destination})",
        id = hook.id,
        destination = hook.destination
    )
}

pub fn insert(profile: &Profile, destination: &str, creator: Option<i64>, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO hooks (profile, destination, created_by_id, created_at, updated_at) \
         VALUES ({profile}, {destination}, {creator}, {now}, {now})",
        profile = json!(profile),
        destination,
        creator,
        now
    )
}

pub fn update(id: i64, profile: &Profile, destination: &str, now: Timestamp) -> Sql {
    sql!(
        "UPDATE hooks SET profile = {profile}, destination = {destination}, updated_at = {now} WHERE id = {id}",
        profile = json!(profile),
        destination,
        now,
        id
    )
}

pub fn delete(id: i64) -> Sql {
    sql!("DELETE FROM hooks WHERE id = {id}", id)
}
