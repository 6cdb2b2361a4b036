//! The outbox of system hooks, and the lease that lets one run at a time work on a hook's part of it.

use serde::Deserialize;
use serde_json::{Value, json};

use super::Hook;
use crate::model::choice::Choice;
use crate::model::hook_retry::{DeliveryState, Progress};
use crate::model::time::Timestamp;
use crate::store::{Condition, Id, Ids, Query, Read, Sql, condition, id, ids, sql};

pub(super) const COLUMNS: &str =
    "d.id, d.message_id, d.payload, d.origin, d.state, d.failing_since, d.retry_at, d.created_at";

#[derive(Deserialize)]
pub struct Delivery {
    pub id: i64,
    #[serde(flatten)]
    pub message: Message,
    state: DeliveryState,
    failing_since: Option<Timestamp>,
    retry_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

#[derive(Deserialize)]
pub struct Message {
    pub message_id: String,
    pub payload: String,
    pub origin: String,
}

impl Delivery {
    pub fn progress(&self) -> Progress {
        Progress { state: self.state, failing_since: self.failing_since, retry_at: self.retry_at }
    }
}

/// Why a run takes place, which decides what is due.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// Each line is tried, even one that is backing off. What was set aside is left.
    Change,
    Schedule,
}

/// A column of the first event in the line of the hook `h`.
fn first_in_line(column: &'static str) -> Sql {
    sql!(
        "(SELECT {column} FROM hook_deliveries WHERE hook_id = h.id AND state = 'waiting' ORDER BY id LIMIT 1)",
        column = Sql::raw(column)
    )
}

fn has_work(occasion: Occasion, now: Timestamp) -> Sql {
    match occasion {
        Occasion::Change => sql!("{first} IS NOT NULL", first = first_in_line("id")),
        // A line that is backing off also keeps back what was set aside: the receiver is down.
        Occasion::Schedule => sql!(
            "coalesce({due}, (SELECT min(retry_at) FROM hook_deliveries INDEXED BY hook_deliveries_set_aside \
             WHERE hook_id = h.id AND state = 'set_aside')) <= {now}",
            due = first_in_line("coalesce(retry_at, 0)"),
            now
        ),
    }
}

/// Whether an event of some hook has failed and has not been delivered since. Of those given up, the last counts.
pub fn is_any_failing() -> Condition {
    condition!("EXISTS (SELECT 1 FROM hooks h WHERE {is_failing})", is_failing = is_failing())
}

/// For `hooks h`.
pub(in crate::store) fn is_failing() -> Condition {
    condition!(
        "{first} IS NOT NULL \
         OR EXISTS (SELECT 1 FROM hook_deliveries WHERE hook_id = h.id AND state = 'set_aside') \
         OR (SELECT failing_since FROM hook_deliveries WHERE hook_id = h.id AND state = 'given_up' \
             ORDER BY id DESC LIMIT 1) IS NOT NULL",
        first = first_in_line("failing_since")
    )
}

/// The ids of hooks that have work and no one at it: sound ones first, then whichever has waited longest.
pub fn idle_hooks(occasion: Occasion, now: Timestamp, limit: usize) -> Query<Vec<i64>> {
    Query::values(sql!(
        "SELECT h.id AS value FROM hooks h WHERE (h.lease_holder IS NULL OR h.leased_until <= {now}) AND {has_work} \
         ORDER BY coalesce({failing}, 1), h.leased_until LIMIT {limit}",
        now,
        has_work = has_work(occasion, now),
        failing = first_in_line("failing_since IS NOT NULL"),
        limit
    ))
}

pub struct Lease {
    pub hook_id: i64,
    /// Random, for each run.
    pub holder: String,
    pub occasion: Occasion,
}

impl Lease {
    /// Takes or renews it if there is work, and else lets it go. Since that is one transaction, a change
    /// either finds the hook free or is found by its holder.
    pub fn keep(&self, now: Timestamp, until: Timestamp) -> Sql {
        sql!(
            "UPDATE hooks AS h SET (lease_holder, leased_until) = \
             (SELECT iif(busy, {holder}, NULL), iif(busy, {until}, {now}) FROM (SELECT {has_work} AS busy)) \
             WHERE id = {id} AND (lease_holder IS NULL OR lease_holder = {holder} OR leased_until <= {now})",
            holder = self.holder,
            until,
            now,
            has_work = has_work(self.occasion, now),
            id = self.hook_id
        )
    }

    pub fn release(&self, now: Timestamp) -> Sql {
        sql!(
            "UPDATE hooks AS h SET lease_holder = NULL, leased_until = {now} WHERE {held}",
            now,
            held = self.held()
        )
    }

    /// The hook and what to send it next. `None` unless the lease is held.
    pub fn work(&self, now: Timestamp, limit: usize) -> Query<Option<(Hook, Vec<Delivery>)>> {
        let select = |source: Sql| {
            Query::<Vec<Delivery>>::rows(sql!(
                "SELECT {columns} FROM {source} LIMIT iif(EXISTS (SELECT 1 FROM hooks h WHERE {held}), {limit}, 0)",
                columns = Sql::raw(COLUMNS),
                source,
                held = self.held(),
                limit
            ))
        };
        let id = self.hook_id;
        let line =
            select(sql!("hook_deliveries d WHERE hook_id = {id} AND state = 'waiting' ORDER BY id", id));
        let set_aside = (self.occasion == Occasion::Schedule).then(|| {
            select(sql!(
                "hook_deliveries d INDEXED BY hook_deliveries_set_aside \
                 WHERE hook_id = {id} AND state = 'set_aside' AND retry_at <= {now} ORDER BY retry_at, id",
                id,
                now
            ))
        });
        (super::find(self.held()), line, set_aside).into_query().map(move |(hook, line, set_aside)| {
            Some((hook?, line.into_iter().chain(set_aside.into_iter().flatten()).take(limit).collect()))
        })
    }

    fn held(&self) -> Sql {
        sql!("h.id = {id} AND h.lease_holder = {holder}", id = self.hook_id, holder = self.holder)
    }
}

/// Takes ids of deliveries. A failure never undoes a success or a giving up that was recorded meanwhile.
pub fn advance(steps: &[(i64, Progress)]) -> Sql {
    let milliseconds = |instant: Option<Timestamp>| instant.map(|it| it.0);
    let row = |(id, to): &(i64, Progress)| {
        json!([id, to.state, milliseconds(to.failing_since), milliseconds(to.retry_at)])
    };
    sql!(
        "UPDATE hook_deliveries SET state = step.value ->> 1, failing_since = step.value ->> 2, retry_at = step.value ->> 3 \
         FROM json_each({steps}) step WHERE hook_deliveries.id = step.value ->> 0 \
         AND (+state IN ('waiting', 'set_aside') OR step.value ->> 1 = 'delivered')",
        steps = steps.iter().map(row).collect::<Value>()
    )
}

/// For a message that was sent without waiting in line.
pub fn insert_finished(hook_id: i64, message: &Message, state: DeliveryState, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO hook_deliveries (hook_id, message_id, payload, origin, state, created_at) \
         VALUES ({hook_id}, {message_id}, {payload}, {origin}, {state}, {now})",
        hook_id,
        message_id = message.message_id,
        payload = message.payload,
        origin = message.origin,
        state = state.as_str(),
        now
    )
}

/// The id of the delivery that this batch has just made.
pub fn newest_id() -> Id<Delivery> {
    id!("(SELECT max(id) FROM hook_deliveries)")
}

/// Undelivered events. Sorted, so that it picks the same ones twice in a batch.
pub fn overdue(queued_before: Timestamp, limit: i64) -> Ids<Delivery> {
    ids!(
        "SELECT id FROM hook_deliveries WHERE state IN ('set_aside', 'waiting') AND created_at <= {queued_before} \
         ORDER BY state, created_at, id LIMIT {limit}",
        queued_before,
        limit
    )
}

/// Answers how many of them are for hooks that still exist.
pub fn give_up(deliveries: &Ids<Delivery>) -> Query<i64> {
    Query::<Vec<i64>>::values(sql!(
        "UPDATE hook_deliveries SET state = 'given_up', retry_at = NULL WHERE id IN ({deliveries}) \
         RETURNING hook_id IN (SELECT id FROM hooks) AS value",
        deliveries
    ))
    .map(|awaited| awaited.iter().sum())
}

/// Removes at most `limit` attempts and as many events. An event goes after the last of its attempts, since a
/// cascade would take however many it has.
pub fn sweep(queued_before: Timestamp, limit: i64) -> [Sql; 2] {
    let expired = sql!(
        "SELECT id FROM hook_deliveries WHERE state IN ('delivered', 'given_up') AND created_at <= {queued_before} \
         ORDER BY state, created_at, id LIMIT {limit}",
        queued_before,
        limit
    );
    [
        sql!(
            "DELETE FROM hook_attempts WHERE id IN (SELECT id FROM hook_attempts WHERE delivery_id IN ({expired}) LIMIT {limit})",
            expired,
            limit
        ),
        sql!(
            "DELETE FROM hook_deliveries AS d WHERE id IN ({expired}) \
             AND NOT EXISTS (SELECT 1 FROM hook_attempts WHERE delivery_id = d.id)",
            expired
        ),
    ]
}
