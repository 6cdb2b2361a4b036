//! Who is covered by grants now. The hosts' door and the admins' lists all read [`covered`].

use serde::Deserialize;

use super::groups::HostGroup;
use crate::model::time::{Date, Timestamp};
use crate::store::gate::Way;
use crate::store::listing::{Listing, Window};
use crate::store::{AsId, Id, Query, Sql, Users, always_embedded, flag, members, sql, ssh_keys};

/// For `users u`.
const LASTING_ID: &str = "coalesce(u.lasting_id, printf('%032x', u.created_at))";
/// Of a user's keys, a host keeps so many of the newest for an outage.
const MAX_KEPT_KEYS: i64 = 20;

/// Rows of `host_group_id`, `grant_id`, `user_id`, `sudo` and `until`, a date or `never`, which sorts after any.
/// `grants` is a condition on `host_grants g`, and `user` narrows it to one user.
pub(super) fn covered(grants: &Sql, user: Option<&Sql>, today: Date) -> Sql {
    let live = sql!("{grants} AND (g.expires_on IS NULL OR g.expires_on > {today})", grants, today);
    let is_user = |column: &'static str| match user {
        Some(user) => sql!("{column} = {user}", column = Sql::raw(column), user),
        None => sql!("+{column} IS NOT NULL", column = Sql::raw(column)),
    };
    sql!(
        "SELECT g.host_group_id, g.id AS grant_id, g.user_id, g.sudo, coalesce(g.expires_on, 'never') AS until \
         FROM host_grants g WHERE {live} AND {granted} \
         UNION ALL SELECT g.host_group_id, g.id, m.user_id, g.sudo, min(coalesce(g.expires_on, 'never'), {member_until}) \
         FROM host_grants g CROSS JOIN lineage l ON l.namespace_id = g.group_id \
         CROSS JOIN members m ON m.namespace_id = l.ancestor_id AND {member} \
         WHERE {live} AND g.user_id IS NULL AND m.access_level >= g.min_access_level AND {reaches} AND {is_live}",
        live,
        granted = is_user("g.user_id"),
        member = is_user("m.user_id"),
        member_until = members::until(),
        reaches = Sql::raw(members::REACHES),
        is_live = members::is_live(today)
    )
}

/// What follows `FROM`: one row `c` for each host group and user `u`.
fn people(grants: &Sql, user: Option<&Sql>, today: Date) -> Sql {
    sql!(
        "(SELECT host_group_id, user_id, max(sudo) AS sudo, max(until) AS until, json_group_array(DISTINCT grant_id) AS grant_ids \
         FROM ({covered}) GROUP BY host_group_id, user_id) c CROSS JOIN users u ON u.id = c.user_id",
        covered = covered(grants, user, today)
    )
}

/// For [`people`].
const UNTIL: &str = "nullif(min(c.until, coalesce(u.expires_on, 'never')), 'never')";

/// One granted user in one host group.
#[derive(Deserialize)]
pub struct Granted {
    pub host_group_id: i64,
    pub host_group: String,
    pub description: String,
    pub user_id: i64,
    pub username: String,
    #[serde(deserialize_with = "flag")]
    pub sudo: bool,
    pub until: Option<Date>,
    #[serde(deserialize_with = "always_embedded")]
    pub grant_ids: Vec<i64>,
    #[serde(deserialize_with = "flag")]
    pub is_open: bool,
    #[serde(deserialize_with = "flag")]
    pub has_key: bool,
}

fn granted(people: &Sql, order: &'static str, now: Timestamp, window: Window) -> Query<Listing<Granted>> {
    let (columns, source) = granted_parts(people, now);
    Listing::query(columns, source, Sql::raw(order), window)
}

/// The columns of [`Granted`], and what follows `FROM`.
fn granted_parts(people: &Sql, now: Timestamp) -> (Sql, Sql) {
    let columns = sql!(
        "c.host_group_id, host_groups.name AS host_group, host_groups.description, c.user_id, u.username, c.sudo, \
         {until} AS until, c.grant_ids, {is_open} AS is_open, \
         EXISTS (SELECT 1 FROM ssh_keys k WHERE k.user_id = u.id AND {logs_in}) AS has_key",
        until = Sql::raw(UNTIL),
        is_open = Way::Host.is_open(now),
        logs_in = ssh_keys::logs_in(now)
    );
    (columns, sql!("{people} CROSS JOIN host_groups ON host_groups.id = c.host_group_id", people))
}

pub fn in_host_group(id: i64, now: Timestamp, window: Window) -> Query<Listing<Granted>> {
    granted(&people(&sql!("g.host_group_id = {id}", id), None, now.date()), "u.username", now, window)
}

/// The next ones after this username.
pub fn in_host_group_after(id: i64, username: &str, now: Timestamp, limit: i64) -> Query<Vec<Granted>> {
    let (columns, source) =
        granted_parts(&people(&sql!("g.host_group_id = {id}", id), None, now.date()), now);
    Query::rows(sql!(
        "SELECT {columns} FROM {source} WHERE u.username > {username} ORDER BY u.username LIMIT {limit}",
        columns,
        source,
        username,
        limit
    ))
}

pub fn of_user(user: &dyn AsId<Users>, now: Timestamp, window: Window) -> Query<Listing<Granted>> {
    let all = Sql::raw("g.host_group_id IN (SELECT id FROM host_groups)");
    granted(&people(&all, Some(&sql!("{user}", user)), now.date()), "host_groups.name", now, window)
}

/// A user who may log in now.
#[derive(Deserialize)]
pub struct Login {
    pub user_id: i64,
    pub lasting_id: String,
    pub keys: Vec<String>,
}

pub fn login(group: &Id<HostGroup>, username: &str, now: Timestamp) -> Query<Option<Login>> {
    Query::json(sql!(
        "SELECT json_array(u.id, {lasting_id}, json((SELECT json_group_array(k.key) FROM ssh_keys k \
         WHERE k.user_id = u.id AND {logs_in}))) FROM users u WHERE u.username = {username} AND {is_open} AND EXISTS ({covered})",
        lasting_id = Sql::raw(LASTING_ID),
        logs_in = ssh_keys::logs_in(now),
        username,
        is_open = Way::Host.is_open(now),
        covered = covered(&sql!("g.host_group_id = {group}", group), Some(&Sql::raw("u.id")), now.date())
    ))
}

#[derive(Deserialize)]
pub struct Account {
    pub user_id: i64,
    pub username: String,
    pub name: String,
    pub lasting_id: String,
    #[serde(deserialize_with = "flag")]
    pub sudo: bool,
    pub until: Option<Date>,
    /// Each with its expiry.
    pub keys: Vec<(String, Option<Timestamp>)>,
}

pub fn accounts(group_id: i64, with_keys: bool, now: Timestamp) -> Query<Vec<Account>> {
    Query::json_rows(sql!(
        "SELECT json_array(u.id, u.username, u.name, {lasting_id}, c.sudo, {until}, \
         json((SELECT json_group_array(json_array(key, expires_at)) FROM (SELECT k.key, k.expires_at FROM ssh_keys k \
         WHERE k.user_id = u.id AND {logs_in} ORDER BY k.id DESC LIMIT {most})))) AS json \
         FROM {people} WHERE {is_open} ORDER BY u.id",
        lasting_id = Sql::raw(LASTING_ID),
        until = Sql::raw(UNTIL),
        logs_in = ssh_keys::logs_in(now),
        most = if with_keys { MAX_KEPT_KEYS } else { 0 },
        people = people(&sql!("g.host_group_id = {group_id}", group_id), None, now.date()),
        is_open = Way::Host.is_open(now)
    ))
}
