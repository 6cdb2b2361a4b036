//! The payloads of system hooks. Each is built from the rows themselves, in the batch of the change,
//! and queued once for every hook.

use serde_json::json;

use super::hooks::queue::newest_id;
use super::members::MemberRows;
use super::namespaces::Namespace;
use super::ssh_keys::Keys;
use super::users::write::due_state;
use super::{AsId, Ids, Namespaces, Query, Sql, Users, condition, members, sql};
use crate::model::namespace::NamespaceKind;
use crate::model::time::Timestamp;

/// Rows of one column, `payload`.
pub struct Payloads(Sql);

#[derive(Clone, Copy)]
pub enum Happening {
    Created,
    Updated,
    Destroyed,
}

/// Hooks give whole seconds.
fn time(column: &'static str) -> Sql {
    sql!("strftime('%Y-%m-%dT%H:%M:%SZ', {column} / 1000, 'unixepoch')", column = Sql::raw(column))
}

fn user_fields() -> Sql {
    sql!(
        "'created_at', {created}, 'updated_at', {updated}, 'name', u.name, 'email', u.email, 'user_id', u.id, \
         'username', u.username",
        created = time("u.created_at"),
        updated = time("u.updated_at")
    )
}

impl Payloads {
    pub fn user(event_name: &str, user: &dyn AsId<Users>) -> Self {
        Self::user_with(event_name, user, Sql::default())
    }

    pub fn user_rename(user: &dyn AsId<Users>, old_username: &str) -> Self {
        Self::user_with("user_rename", user, sql!(", 'old_username', {old_username}", old_username))
    }

    pub fn user_failed_login(user: &dyn AsId<Users>) -> Self {
        Self::user_with("user_failed_login", user, Sql::raw(", 'state', u.state"))
    }

    fn user_with(event_name: &str, user: &dyn AsId<Users>, more: Sql) -> Self {
        Self(sql!(
            "SELECT json_object('event_name', {event_name}, {fields}{more}) AS payload FROM users u WHERE u.id = {user}",
            event_name,
            fields = user_fields(),
            more,
            user
        ))
    }

    /// For those of `users` whose state is about to change.
    pub fn state_changes(users: &Ids<Users>, now: Timestamp) -> Self {
        Self(sql!(
            "SELECT json_object('event_name', CASE \
               WHEN u.due = 'banned' THEN 'user_ban' WHEN u.due = 'deactivated' THEN 'user_deactivate' \
               WHEN u.due <> 'active' THEN 'user_block' WHEN u.state = 'banned' THEN 'user_unban' \
               WHEN u.state = 'deactivated' THEN 'user_activate' ELSE 'user_unblock' END, \
             {fields}, 'state', u.due) AS payload \
             FROM (SELECT u.id, u.username, u.name, u.email, u.created_at, {now} AS updated_at, u.state, {due} AS due \
                   FROM users u WHERE u.id IN ({users})) u WHERE u.state <> u.due",
            fields = user_fields(),
            now,
            due = due_state(now),
            users
        ))
    }

    pub fn ssh_keys(event_name: &str, keys: &Keys) -> Self {
        Self(sql!(
            "SELECT json_object('event_name', {event_name}, 'created_at', {created}, 'updated_at', {created}, \
             'username', u.username, 'user_id', u.id, 'key', rtrim(k.key || ' ' || k.comment), 'id', k.id, \
             'title', k.title, 'expires_at', {expires}, 'usage_type', k.usage_type) AS payload \
             FROM ssh_keys k JOIN users u ON u.id = k.user_id WHERE {keys}",
            event_name,
            created = time("k.created_at"),
            expires = time("k.expires_at"),
            keys = keys.0
        ))
    }

    pub fn namespaces(happening: Happening, namespaces: &Ids<Namespaces>) -> Self {
        let ending = match happening {
            Happening::Created => "_create",
            Happening::Updated => "_update",
            Happening::Destroyed => "_destroy",
        };
        Self(sql!(
            "SELECT CASE n.kind WHEN 'group' THEN \
               json_object('event_name', 'group' || {ending}, {common}, 'full_path', n.full_path, 'group_id', n.id) \
             ELSE json_object('event_name', 'project' || {ending}, {common}, 'path_with_namespace', n.full_path, \
               'project_id', n.id, 'owner_name', coalesce(o.name, parent.name), 'owner_email', coalesce(o.email, ''), \
               'owners', json_array(json_object('name', coalesce(o.name, parent.name), 'email', coalesce(o.email, ''))), \
               'project_visibility', n.visibility) END AS payload \
             FROM namespaces n LEFT JOIN namespaces parent ON parent.id = n.parent_id \
             LEFT JOIN users o ON o.id = parent.owner_id WHERE n.id IN ({namespaces})",
            ending,
            common = sql!(
                "'created_at', {created}, 'updated_at', {updated}, 'name', n.name, 'path', n.path",
                created = time("n.created_at"),
                updated = time("n.updated_at")
            ),
            namespaces
        ))
    }

    /// Follows the change of a path. `old` is the group or project as it was.
    pub fn namespace_rename(old: &Namespace) -> Self {
        let more = match old.kind {
            NamespaceKind::Project => {
                json!({ "event_name": "project_rename", "old_path_with_namespace": old.full_path })
            }
            _ => {
                json!({ "event_name": "group_rename", "old_path": old.path, "old_full_path": old.full_path })
            }
        };
        let update = Self::namespaces(Happening::Updated, &Ids::one(&old.id));
        Self(sql!("SELECT json_patch(payload, {more}) AS payload FROM ({update})", more, update = update.0))
    }

    pub fn members(happening: Happening, rows: &MemberRows) -> Self {
        let start = match happening {
            Happening::Created => "user_add_to_",
            Happening::Updated => "user_update_for_",
            Happening::Destroyed => "user_remove_from_",
        };
        Self(sql!(
            "SELECT CASE n.kind WHEN 'group' THEN \
               json_object('event_name', {start} || 'group', {common}, 'group_name', n.name, 'group_path', n.path, \
               'group_id', n.id, 'group_access', {role}) \
             ELSE json_object('event_name', {start} || 'team', {common}, 'project_name', n.name, 'project_path', n.path, \
               'project_path_with_namespace', n.full_path, 'project_id', n.id, 'access_level', {role}, \
               'project_visibility', n.visibility) END AS payload \
             FROM ({rows}) r JOIN namespaces n ON n.id = r.namespace_id JOIN users u ON u.id = r.user_id",
            start,
            common = sql!(
                "'created_at', {created}, 'updated_at', {updated}, 'user_username', u.username, 'user_name', u.name, \
                 'user_email', u.email, 'user_id', u.id, 'expires_at', r.expires_on || 'T00:00:00Z'",
                created = time("r.created_at"),
                updated = time("r.updated_at")
            ),
            role = members::role_name("r.access_level"),
            rows = rows.0
        ))
    }
}

const RANDOM_UUID: &str = "printf('%08x-%04x-4%03x-%04x-%012x', random() & 0xffffffff, random() & 0xffff, \
                           random() & 0xfff, random() & 0x3fff | 0x8000, random() & 0xffffffffffff)";

pub fn queue(payloads: Payloads, origin: &str, now: Timestamp) -> Sql {
    // With hooks as the outer loop, no payload is built while there is no hook.
    sql!(
        "INSERT INTO hook_deliveries (hook_id, message_id, payload, origin, created_at) \
         SELECT h.id, {uuid}, p.payload, {origin}, {now} FROM hooks h CROSS JOIN ({payloads}) p",
        uuid = Sql::raw(RANDOM_UUID),
        origin,
        now,
        payloads = payloads.0
    )
}

/// Whether this batch, which stamps its rows with `now`, has queued anything: its rows would be the newest.
pub fn any_queued(now: Timestamp) -> Query<bool> {
    Query::holds(condition!(
        "(SELECT created_at FROM hook_deliveries WHERE id = {id}) = {now}",
        id = newest_id(),
        now
    ))
}
