//! The log of attempts to deliver.

use serde::Deserialize;
use serde_json::{Value, json};

use super::queue::{self, Delivery};
use crate::model::choice::Choice;
use crate::model::hook_retry::DeliveryState;
use crate::model::time::Timestamp;
use crate::store::listing::{Listing, Window};
use crate::store::{Ids, Query, Sql, embedded, sql};

const INSERT: &str =
    "INSERT INTO hook_attempts (delivery_id, hook_id, url, status, response, duration_ms, created_at)";

#[derive(Deserialize)]
pub struct Attempt {
    pub status: Option<u16>,
    /// The start of the answer, or why there was none.
    pub response: String,
    pub duration_ms: i64,
    pub created_at: Timestamp,
}

/// An attempt, with its event as it stands now.
#[derive(Deserialize)]
pub struct Logged {
    pub id: i64,
    pub url: String,
    #[serde(flatten)]
    pub attempt: Attempt,
    pub message_id: String,
    #[serde(deserialize_with = "embedded")]
    pub payload: Value,
    pub state: DeliveryState,
    pub retry_at: Option<Timestamp>,
}

/// Takes ids of deliveries.
pub fn insert_all(url: &str, attempts: &[(i64, Attempt)]) -> Sql {
    let row =
        |(id, it): &(i64, Attempt)| json!([id, it.status, it.response, it.duration_ms, it.created_at.0]);
    sql!(
        "{insert} SELECT d.id, d.hook_id, {url}, a.value ->> 1, a.value ->> 2, a.value ->> 3, a.value ->> 4 \
         FROM json_each({attempts}) a CROSS JOIN hook_deliveries d ON d.id = a.value ->> 0",
        insert = Sql::raw(INSERT),
        url,
        attempts = attempts.iter().map(row).collect::<Value>()
    )
}

/// The same entry for each of the deliveries.
pub fn insert(deliveries: &Ids<Delivery>, attempt: &Attempt) -> Sql {
    sql!(
        "{insert} SELECT d.id, d.hook_id, h.profile ->> 'url', {status}, {response}, {duration}, {at} \
         FROM hook_deliveries d CROSS JOIN hooks h ON h.id = d.hook_id WHERE d.id IN ({deliveries})",
        insert = Sql::raw(INSERT),
        status = attempt.status.map(i64::from),
        response = attempt.response,
        duration = attempt.duration_ms,
        at = attempt.created_at,
        deliveries
    )
}

/// Newest first.
pub fn page(hook_id: i64, state: Option<DeliveryState>, window: Window) -> Query<Listing<Logged>> {
    let columns = "a.id, a.url, a.status, a.response, a.duration_ms, a.created_at, \
                   d.message_id, d.payload, d.state, d.retry_at";
    let source = match state {
        Some(state) => sql!(
            "hook_deliveries d CROSS JOIN hook_attempts a ON a.delivery_id = d.id \
             WHERE d.hook_id = {hook_id} AND d.state = {state}",
            hook_id,
            state = state.as_str()
        ),
        None => sql!(
            "hook_attempts a CROSS JOIN hook_deliveries d ON d.id = a.delivery_id WHERE a.hook_id = {hook_id}",
            hook_id
        ),
    };
    Listing::query(Sql::raw(columns), source, Sql::raw("a.id DESC"), window)
}

/// What the attempt tried to deliver.
pub fn delivery_of(hook_id: i64, attempt_id: i64) -> Query<Option<Delivery>> {
    Query::row(sql!(
        "SELECT {columns} FROM hook_attempts a JOIN hook_deliveries d ON d.id = a.delivery_id \
         WHERE a.id = {attempt_id} AND a.hook_id = {hook_id}",
        columns = Sql::raw(queue::COLUMNS),
        attempt_id,
        hook_id
    ))
}
