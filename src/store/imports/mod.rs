//! Imports, and the syncs that start them.

pub mod people;
pub mod pulls;
pub mod rows;

use serde::Deserialize;
use serde_json::json;

use super::listing::{Listing, Window};
use super::provisioning::sources::SyncProblem;
use super::{Condition, Id, Query, Sources, Sql, always_embedded, condition, id, sql};
use crate::model::choice::Choice;
use crate::model::import::{Details, Phase};
use crate::model::time::{MINUTE, Timestamp};

const COLUMNS: &str = "id, source_id, phase, version, details, due_at, created_at, updated_at, expires_at";
const PARTS: [&str; 4] = ["import_rows", "import_mentions", "import_holdings", "import_requests"];

/// The migration says what each field is for.
#[derive(Clone, Deserialize)]
pub struct Import {
    pub id: i64,
    pub source_id: i64,
    pub phase: Phase,
    pub version: i64,
    #[serde(deserialize_with = "always_embedded")]
    pub details: Details,
    pub due_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    pub expires_at: Timestamp,
}

fn find(condition: &Sql) -> Query<Option<Import>> {
    Query::row(sql!(
        "SELECT {columns} FROM imports WHERE {condition}",
        columns = Sql::raw(COLUMNS),
        condition
    ))
}

pub fn by_id(id: i64, now: Timestamp) -> Query<Option<Import>> {
    find(&sql!("id = {id} AND expires_at > {now}", id, now))
}

pub fn by_creation(source_id: i64, created_at: Timestamp) -> Query<Option<Import>> {
    find(&sql!(
        "source_id = {source_id} AND created_at = {created_at} ORDER BY id DESC LIMIT 1",
        source_id,
        created_at
    ))
}

pub fn source_of(id: i64) -> Id<Sources> {
    id!("(SELECT source_id FROM imports WHERE id = {id})", id)
}

pub fn page(source_id: i64, now: Timestamp, window: Window) -> Query<Listing<Import>> {
    let source = sql!("imports WHERE source_id = {source_id} AND +expires_at > {now}", source_id, now);
    Listing::query(Sql::raw(COLUMNS), source, Sql::raw("id DESC"), window)
}

/// Of every source, but for syncs.
pub fn page_by_hand(now: Timestamp, window: Window) -> Query<Listing<Import>> {
    let source = sql!("imports WHERE expires_at > {now} AND NOT details ->> 'is_sync'", now);
    Listing::query(Sql::raw(COLUMNS), source, Sql::raw("id DESC"), window)
}

fn last_creation(source_id: i64) -> Sql {
    sql!("(SELECT created_at FROM imports WHERE source_id = {source_id} ORDER BY id DESC LIMIT 1)", source_id)
}

pub fn last_created_at(source_id: i64) -> Query<Option<Timestamp>> {
    Query::value(last_creation(source_id))
}

pub fn are_all_before(source_id: i64, instant: Timestamp) -> Condition {
    condition!("coalesce({last}, 0) < {instant}", last = last_creation(source_id), instant)
}

/// Its `id` and `version` are not used.
pub fn insert(import: &Import) -> Sql {
    let Import { source_id, due_at, created_at, updated_at, expires_at, .. } = import;
    sql!(
        "INSERT INTO imports (source_id, phase, details, due_at, created_at, updated_at, expires_at) \
         VALUES ({source_id}, {phase}, {details}, {due_at}, {created_at}, {updated_at}, {expires_at})",
        source_id,
        phase = import.phase.as_str(),
        details = json!(import.details),
        due_at,
        created_at,
        updated_at,
        expires_at
    )
}

pub fn is_as_read(import: &Import) -> Condition {
    condition!(
        "(SELECT version FROM imports WHERE id = {id}) = {version}",
        id = import.id,
        version = import.version
    )
}

pub fn is_in_phase(id: i64, phase: Phase) -> Condition {
    condition!("(SELECT phase FROM imports WHERE id = {id}) = {phase}", id, phase = phase.as_str())
}

pub fn save(import: &Import, now: Timestamp) -> Sql {
    sql!(
        "UPDATE imports SET phase = {phase}, details = {details}, due_at = {due_at}, updated_at = {now}, \
         version = version + 1 WHERE id = {id}",
        phase = import.phase.as_str(),
        details = json!(import.details),
        due_at = import.due_at,
        now,
        id = import.id
    )
}

/// Needs no read, so it cannot lose a race to the steps.
pub fn stop(id: i64, error: &str, now: Timestamp) -> Sql {
    sql!(
        "UPDATE imports SET phase = 'failed', details = json_set(details, '$.error', {error}), due_at = NULL, \
         updated_at = {now}, version = version + 1 WHERE id = {id}",
        error,
        now,
        id
    )
}

fn discard_where(condition: &Sql) -> Sql {
    sql!(
        "UPDATE imports SET expires_at = 0, due_at = NULL, version = version + 1 WHERE {condition}",
        condition
    )
}

pub fn discard(id: i64) -> Sql {
    discard_where(&sql!("id = {id}", id))
}

pub fn discard_all(source_id: i64) -> Sql {
    discard_where(&sql!("source_id = {source_id}", source_id))
}

pub fn discard_unfinished(source_id: i64) -> Sql {
    discard_where(&sql!("source_id = {source_id} AND phase NOT IN ('done', 'failed')", source_id))
}

fn at_work(source: &Sql) -> Sql {
    sql!(
        "SELECT 1 FROM imports INDEXED BY imports_due WHERE due_at IS NOT NULL AND source_id = {source}",
        source
    )
}

pub fn is_any_running(source_id: i64) -> Condition {
    condition!("EXISTS ({at_work} AND phase = 'running')", at_work = at_work(&sql!("{source_id}", source_id)))
}

/// Those that have waited longest.
pub fn due(now: Timestamp, limit: i64) -> Query<Vec<i64>> {
    Query::values(sql!(
        "SELECT id AS value FROM imports WHERE due_at <= {now} AND +expires_at > {now} ORDER BY due_at LIMIT {limit}",
        now,
        limit
    ))
}

/// The sources whose next sync is due. Half a minute early counts, since cron runs are not a minute apart exactly.
fn syncs_due(now: Timestamp) -> Sql {
    sql!(
        "SELECT s.id AS value FROM sources s WHERE coalesce(s.synced_at, 0) + s.sync_minutes * {minute} <= {soon} \
         AND NOT EXISTS ({at_work})",
        minute = MINUTE,
        soon = now.plus(MINUTE / 2),
        at_work = at_work(&Sql::raw("s.id"))
    )
}

pub fn sources_to_sync(now: Timestamp, limit: i64) -> Query<Vec<i64>> {
    Query::values(sql!("{due} ORDER BY s.synced_at LIMIT {limit}", due = syncs_due(now), limit))
}

pub fn is_sync_due(source_id: i64, now: Timestamp) -> Condition {
    condition!("{source_id} IN ({due})", source_id, due = syncs_due(now))
}

/// Earlier syncs that changed nothing are kept no longer than `until`.
pub fn note_sync(source_id: i64, now: Timestamp, until: Timestamp) -> [Sql; 2] {
    [
        sql!("UPDATE sources SET synced_at = {now} WHERE id = {source_id}", now, source_id),
        sql!(
            "UPDATE imports SET expires_at = {until} WHERE source_id = {source_id} AND +expires_at > {until} \
             AND details ->> 'is_sync' AND NOT details ->> 'has_changed'",
            until,
            source_id
        ),
    ]
}

pub fn set_sync_problem(source_id: i64, problem: Option<SyncProblem>) -> Sql {
    sql!(
        "UPDATE sources SET sync_problem = {problem} WHERE id = {source_id} AND sync_minutes IS NOT NULL",
        problem = problem.map(Choice::as_str),
        source_id
    )
}

pub fn has_sync_problem(problem: SyncProblem) -> Condition {
    condition!("EXISTS (SELECT 1 FROM sources WHERE sync_problem = {problem})", problem = problem.as_str())
}

pub fn note_full_import(import: &Import) -> Sql {
    sql!(
        "UPDATE sources SET full_import_id = max(coalesce(full_import_id, 0), {id}) WHERE id = {source_id}",
        id = import.id,
        source_id = import.source_id
    )
}

pub fn note_pulled(source_id: i64, upstream_time: Timestamp) -> Sql {
    sql!(
        "UPDATE sources SET pulled_at = max(coalesce(pulled_at, 0), {upstream_time}) WHERE id = {source_id}",
        upstream_time,
        source_id
    )
}

pub fn any_expired(now: Timestamp) -> Condition {
    condition!("EXISTS (SELECT 1 FROM imports WHERE expires_at <= {now})", now)
}

/// Removes so many rows of each kind of the first expired import, and then the import if that was all.
pub fn sweep(now: Timestamp, limit: i64) -> Vec<Sql> {
    let first = sql!("(SELECT id FROM imports WHERE expires_at <= {now} ORDER BY expires_at LIMIT 1)", now);
    let rows =
        |table| sql!("SELECT rowid FROM {table} WHERE import_id = {first}", table = Sql::raw(table), first);
    let remove = |table| {
        sql!(
            "DELETE FROM {table} WHERE rowid IN ({rows} LIMIT {limit})",
            table = Sql::raw(table),
            rows = rows(table),
            limit
        )
    };
    let is_bare = Sql::all(PARTS.map(|table| sql!("NOT EXISTS ({rows})", rows = rows(table))));
    PARTS
        .map(remove)
        .into_iter()
        .chain([sql!("DELETE FROM imports WHERE id = {first} AND {is_bare}", first, is_bare)])
        .collect()
}
