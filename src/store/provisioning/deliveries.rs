//! The log of what sources sent, and what became of it.

use serde::Deserialize;

use crate::model::choice::{Choice, choice};
use crate::model::time::Timestamp;
use crate::store::listing::{Listing, Window};
use crate::store::{AsId, Condition, Query, Sql, Users, condition, sql};

choice! {
    pub enum Outcome {
        Created = "created",
        Updated = "updated",
        Unchanged = "unchanged",
        Deleted = "deleted",
        /// A message with this id was applied.
        Duplicate = "duplicate",
        /// Newer news was applied.
        Stale = "stale",
        Ignored = "ignored",
        Refused = "refused",
    }
}

#[derive(Deserialize)]
pub struct Logged {
    pub id: i64,
    pub message_id: Option<String>,
    pub event: String,
    pub external_id: Option<String>,
    pub status: u16,
    pub outcome: Outcome,
    pub reason: Option<String>,
    pub user_id: Option<i64>,
    pub created_at: Timestamp,
}

pub struct Entry<'a> {
    pub message_id: Option<String>,
    pub event: String,
    pub external_id: Option<String>,
    pub status: u16,
    pub outcome: Outcome,
    pub reason: Option<String>,
    pub user: &'a dyn AsId<Users>,
}

/// Newest first.
pub fn page(source_id: i64, outcome: Option<Outcome>, window: Window) -> Query<Listing<Logged>> {
    Listing::query(
        Sql::raw("id, message_id, event, external_id, status, outcome, reason, user_id, created_at"),
        sql!(
            "source_deliveries WHERE source_id = {source_id} AND outcome = coalesce({outcome}, outcome)",
            source_id,
            outcome = outcome.map(Choice::as_str)
        ),
        Sql::raw("id DESC"),
        window,
    )
}

pub fn insert(source_id: i64, entry: &Entry, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO source_deliveries (source_id, message_id, event, external_id, status, outcome, reason, user_id, \
         created_at) VALUES ({source_id}, {message_id}, {event}, {external_id}, {status}, {outcome}, {reason}, {user}, {now})",
        source_id,
        message_id = entry.message_id,
        event = entry.event,
        external_id = entry.external_id,
        status = i64::from(entry.status),
        outcome = entry.outcome.as_str(),
        reason = entry.reason,
        user = entry.user,
        now
    )
}

/// Ids follow time, so the oldest rows are the first ones and no index of times is needed.
pub fn sweep(before: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM source_deliveries WHERE id IN (SELECT id FROM source_deliveries \
         WHERE (SELECT created_at FROM source_deliveries ORDER BY id LIMIT 1) < {before} ORDER BY id LIMIT {limit}) \
         AND created_at < {before}",
        before,
        limit
    )
}

#[derive(Deserialize)]
pub struct Applied {
    pub user_id: Option<i64>,
}

fn applications(source_id: i64, message_id: &str) -> Sql {
    sql!(
        "SELECT user_id FROM source_deliveries WHERE source_id = {source_id} AND message_id = {message_id} \
         AND outcome IN ('created', 'updated', 'unchanged', 'deleted') LIMIT 1",
        source_id,
        message_id
    )
}

/// The delivery that applied the message, if one did.
pub fn applied(source_id: i64, message_id: &str) -> Query<Option<Applied>> {
    Query::row(applications(source_id, message_id))
}

pub fn is_unapplied(source_id: i64, message_id: &str) -> Condition {
    condition!("NOT EXISTS ({applications})", applications = applications(source_id, message_id))
}

/// The user of the delivery that has just been logged, with this time.
pub fn user_id_of(source_id: i64, message_id: Option<String>, logged_at: Timestamp) -> Query<Option<i64>> {
    Query::value(sql!(
        "SELECT user_id FROM source_deliveries WHERE id > (SELECT max(id) FROM source_deliveries) - 10000 \
         AND +source_id = {source_id} AND +message_id IS {message_id} AND +created_at = {logged_at} ORDER BY id DESC LIMIT 1",
        source_id,
        message_id,
        logged_at
    ))
}
