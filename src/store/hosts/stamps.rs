//! What a poll leaves behind: the host's report, and the digest of the list that it was given.

use serde::Deserialize;

use super::groups::HostGroup;
use crate::model::time::{DAY, Timestamp};
use crate::store::listing::{Listing, Window};
use crate::store::{Id, Query, Sql, sql};

/// In one host group. A new one takes the place of the one that has been silent longest.
const MAX_HOSTS: i64 = 2000;
const SILENT_HOST_IS_KEPT_FOR: i64 = 30 * DAY;

/// Every change leaves an audit event, so nothing has changed while this has not.
const LAST_EVENT_ID: &str = "coalesce((SELECT max(id) FROM audit_events), 0)";

#[derive(Deserialize)]
pub struct Host {
    pub name: String,
    pub address: Option<String>,
    pub problem: Option<String>,
    pub synced_at: Timestamp,
}

pub fn find(group: &Id<HostGroup>, name: &str) -> Query<Option<Host>> {
    Query::json(sql!(
        "SELECT json_array(name, address, problem, synced_at) FROM hosts WHERE host_group_id = {group} AND name = {name}",
        group,
        name
    ))
}

pub fn page(group_id: i64, window: Window) -> Query<Listing<Host>> {
    let source = sql!("hosts WHERE host_group_id = {group_id}", group_id);
    Listing::query(Sql::raw("name, address, problem, synced_at"), source, Sql::raw("name"), window)
}

pub fn save(group_id: i64, Host { name, address, problem, synced_at }: &Host) -> Sql {
    sql!(
        "REPLACE INTO hosts (host_group_id, name, address, problem, synced_at) \
         SELECT id, {name}, {address}, {problem}, {synced_at} FROM host_groups WHERE id = {group_id}",
        name,
        address,
        problem,
        synced_at,
        group_id
    )
}

pub fn make_room(group_id: i64) -> Sql {
    sql!(
        "DELETE FROM hosts WHERE host_group_id = {group_id} AND name IN (SELECT name FROM hosts WHERE host_group_id = {group_id} \
         ORDER BY +synced_at DESC LIMIT -1 OFFSET {kept})",
        group_id,
        kept = MAX_HOSTS - 1
    )
}

pub fn sweep(now: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM hosts WHERE (host_group_id, name) IN \
         (SELECT host_group_id, name FROM hosts WHERE synced_at <= {before} LIMIT {limit})",
        before = now.plus(-SILENT_HOST_IS_KEPT_FOR),
        limit
    )
}

pub fn last_event_id() -> Query<i64> {
    Query::value(Sql::raw(LAST_EVENT_ID)).map(Option::unwrap_or_default)
}

/// `None` when the list may have changed since it was last made.
pub fn current_digest(group: &Id<HostGroup>, with_keys: bool, now: Timestamp) -> Query<Option<String>> {
    Query::value(sql!(
        "SELECT digest FROM host_lists WHERE host_group_id = {group} AND with_keys = {with_keys} \
         AND valid_until > {now} AND last_event_id = {last}",
        group,
        with_keys,
        now,
        last = Sql::raw(LAST_EVENT_ID)
    ))
}

pub fn save_digest(
    group_id: i64,
    with_keys: bool,
    digest: &str,
    last_event_id: i64,
    valid_until: Timestamp,
) -> Sql {
    sql!(
        "REPLACE INTO host_lists (host_group_id, with_keys, digest, last_event_id, valid_until) \
         SELECT id, {with_keys}, {digest}, {last_event_id}, {valid_until} FROM host_groups WHERE id = {group_id}",
        with_keys,
        digest,
        last_event_id,
        valid_until,
        group_id
    )
}
