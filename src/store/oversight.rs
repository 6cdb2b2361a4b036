//! What admins look over: things that need attention, and all that bears on one person's access.

use serde::Deserialize;

use super::gate::Way;
use super::hooks::queue;
use super::members::{self, Grant};
use super::{AsId, Id, Query, Sql, Users, flag, id, sql};
use crate::model::choice::choice;
use crate::model::namespace::NamespaceKind;
use crate::model::text;
use crate::model::time::{Date, Timestamp};

/// Of each kind.
pub const MAX_LISTED: usize = 20;

/// Something with a page of its own, and a few words on it.
#[derive(Deserialize)]
pub struct Item {
    pub id: i64,
    pub name: String,
    pub detail: Option<String>,
}

/// Answers one more than [`MAX_LISTED`] if there are more.
fn items(select: Sql) -> Query<Vec<Item>> {
    Query::rows(sql!(
        "WITH item (id, name, detail) AS ({select} LIMIT {limit}) SELECT * FROM item",
        select,
        limit = MAX_LISTED + 1
    ))
}

pub fn failing_hooks() -> Query<Vec<Item>> {
    items(sql!(
        "SELECT h.id, h.profile ->> 'url', NULL FROM hooks h WHERE {is_failing}",
        is_failing = queue::is_failing()
    ))
}

pub fn failing_mail() -> Query<Vec<Item>> {
    items(sql!(
        "SELECT id, address, error FROM mail_outbox INDEXED BY mail_outbox_failing WHERE error IS NOT NULL"
    ))
}

/// Those whose last delivery was refused, with the reason.
pub fn refused_sources() -> Query<Vec<Item>> {
    items(sql!(
        "SELECT s.id, s.name, d.reason FROM sources s CROSS JOIN source_deliveries d \
         ON d.id = (SELECT max(id) FROM source_deliveries WHERE source_id = s.id) WHERE d.outcome = 'refused'"
    ))
}

/// Each with its `sync_problem`.
pub fn troubled_syncs() -> Query<Vec<Item>> {
    items(sql!("SELECT id, name, sync_problem FROM sources WHERE sync_problem IS NOT NULL"))
}

/// By their host group's id, each with the problem that it reported unless it is silent.
pub fn troubled_hosts(silent_since: Timestamp) -> Query<Vec<Item>> {
    items(sql!(
        "SELECT host_group_id, name, iif(synced_at < {silent_since}, NULL, problem) FROM hosts \
         WHERE synced_at < {silent_since} OR problem IS NOT NULL",
        silent_since
    ))
}

/// Each with its date.
pub fn ending_users(now: Timestamp, by: Date) -> Query<Vec<Item>> {
    items(sql!(
        "SELECT u.id, u.name, u.expires_on FROM users u INDEXED BY users_by_expiry WHERE u.expires_on > {today} \
         AND u.expires_on <= {by} AND {is_open} ORDER BY u.expires_on",
        today = now.date(),
        by,
        is_open = Way::Password.is_open(now)
    ))
}

/// Admins whose password is turned off and who have no link, which only they could make.
pub fn stranded_admins(now: Timestamp) -> Query<Vec<Item>> {
    items(sql!(
        "SELECT u.id, u.name, NULL FROM users u INDEXED BY users_admins WHERE u.admin = 1 AND u.id > 1 AND NOT u.bot \
         AND {is_open} AND NOT {may_use_password} AND NOT EXISTS (SELECT 1 FROM sign_in_links WHERE user_id = u.id)",
        is_open = Way::Provider.is_open(now),
        may_use_password = Sql::raw(super::accounts::MAY_USE_PASSWORD)
    ))
}

/// Those but root and service accounts who can sign in. Each has a detail if two-factor is on, or if they can
/// sign in only through providers that give it.
pub fn admins(now: Timestamp) -> Query<Vec<Item>> {
    items(sql!(
        "SELECT u.id, u.name, iif(u.two_factor_enabled OR ((u.password_hash IS NULL OR NOT {may_use_password}) AND \
         (SELECT min(gives_second_factor) FROM sign_in_links k CROSS JOIN sign_in_providers ON sign_in_providers.id = k.provider_id \
         WHERE k.user_id = u.id)), 'on', NULL) FROM users u INDEXED BY users_admins WHERE u.admin = 1 \
         AND u.id > 1 AND NOT u.bot AND {is_open} ORDER BY 3",
        may_use_password = Sql::raw(super::accounts::MAY_USE_PASSWORD),
        is_open = Way::Password.is_open(now)
    ))
}

#[derive(Deserialize)]
pub struct Size {
    pub users: i64,
    pub host_groups: i64,
    pub hosts: i64,
}

pub fn size() -> Query<Size> {
    Query::json(sql!(
        "json_array((SELECT value FROM counters WHERE name = 'users'), (SELECT count(*) FROM host_groups), (SELECT count(*) FROM hosts))"
    ))
    .required()
}

/// One of a user's identities, with what its source says of them.
#[derive(Deserialize)]
pub struct Link {
    pub provider: String,
    pub extern_uid: String,
    pub source_id: Option<i64>,
    #[serde(deserialize_with = "flag")]
    pub suspended: bool,
    pub expires_on: Option<Date>,
}

pub fn links(user_id: i64) -> Query<Vec<Link>> {
    Query::rows(sql!(
        "SELECT provider, extern_uid, (SELECT id FROM sources WHERE name = provider) AS source_id, suspended, expires_on \
         FROM identities WHERE user_id = {user_id}",
        user_id
    ))
}

pub fn admins_end_date(user_id: i64) -> Query<Option<Date>> {
    Query::value(sql!("SELECT expires_on FROM end_dates WHERE user_id = {user_id}", user_id))
}

#[derive(Deserialize)]
pub struct Belonging {
    pub id: i64,
    pub kind: NamespaceKind,
    pub full_path: String,
    access_level: i64,
    expires_on: Option<Date>,
    pub source: Option<String>,
}

impl Belonging {
    pub fn grant(&self) -> Grant {
        Grant { access_level: self.access_level, expires_on: self.expires_on }
    }
}

/// The user's direct memberships.
pub fn belongings(user_id: i64, today: Date, limit: i64) -> Query<Vec<Belonging>> {
    Query::rows(sql!(
        "SELECT n.id, n.kind, n.full_path, m.access_level, m.expires_on, (SELECT name FROM sources WHERE id = m.source_id) AS source \
         FROM members m CROSS JOIN namespaces n ON n.id = m.namespace_id WHERE m.user_id = {user_id} AND {live} \
         ORDER BY n.full_path LIMIT {limit}",
        user_id,
        live = members::is_live(today),
        limit
    ))
}

choice! {
    /// What goes on working after the admin who made it has left.
    pub enum Legacy {
        Token = "token",
        ServiceAccount = "service_account",
        Source = "source",
        Hook = "hook",
        HostGroup = "host_group",
        Grant = "grant",
        Application = "application",
        Provider = "provider",
    }
}

/// A token goes by its user's id, and a grant by its host group's.
pub fn made_by(user_id: i64, kind: Legacy, now: Timestamp) -> Query<Vec<Item>> {
    items(match kind {
        Legacy::Token => sql!(
            "SELECT t.user_id, t.name, (SELECT username FROM users WHERE id = t.user_id) FROM tokens t \
             WHERE t.created_by_id = {user_id} AND t.created_by_id <> t.user_id AND t.issued_by_id IS NULL \
             AND NOT t.revoked AND coalesce(t.expires_at > {now}, 1)",
            user_id,
            now
        ),
        Legacy::ServiceAccount => {
            sql!("SELECT id, username, NULL FROM users WHERE bot = 1 AND created_by_id = {user_id}", user_id)
        }
        Legacy::Source => sql!("SELECT id, name, NULL FROM sources WHERE created_by_id = {user_id}", user_id),
        Legacy::Hook => {
            sql!("SELECT id, profile ->> 'url', NULL FROM hooks WHERE created_by_id = {user_id}", user_id)
        }
        Legacy::HostGroup => {
            sql!("SELECT id, name, NULL FROM host_groups WHERE created_by_id = {user_id}", user_id)
        }
        Legacy::Application => {
            sql!("SELECT id, name, NULL FROM applications WHERE created_by_id = {user_id}", user_id)
        }
        Legacy::Provider => {
            sql!("SELECT id, name, NULL FROM sign_in_providers WHERE created_by_id = {user_id}", user_id)
        }
        Legacy::Grant => sql!(
            "SELECT h.id, h.name, coalesce((SELECT full_path FROM namespaces WHERE id = g.group_id), \
             (SELECT username FROM users WHERE id = g.user_id)) FROM host_groups h CROSS JOIN host_grants g ON g.host_group_id = h.id \
             WHERE g.created_by_id = {user_id}",
            user_id
        ),
    })
}

/// The last user but `except` who once had the username.
pub fn former_holder(username: &str, except: &dyn AsId<Users>) -> Id<Users> {
    id!(
        "(SELECT max(user_id) FROM former_usernames WHERE username = {username} AND user_id IS NOT {except})",
        username = text::identifier(username),
        except
    )
}

/// Whoever has the username, or else had it last.
pub fn last_holder(username: &str) -> Query<Option<i64>> {
    Query::value(sql!(
        "coalesce((SELECT id FROM users WHERE username = {name}), {former})",
        name = text::identifier(username),
        former = former_holder(username, &None::<i64>)
    ))
}

/// The last other user who had the username that this one has now.
pub fn predecessor(user_id: i64) -> Query<Option<i64>> {
    Query::value(sql!(
        "SELECT max(f.user_id) FROM users u CROSS JOIN former_usernames f ON f.username = u.username \
         WHERE u.id = {user_id} AND f.user_id <> u.id",
        user_id
    ))
}
