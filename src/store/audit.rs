//! Writing the audit trail. Subjects are read from the rows themselves, in the batch of the change,
//! so an event says what was really there and one statement serves any number of them.

use serde_json::Value;

use super::members::MemberRows;
use super::ssh_keys::Keys;
use super::{AsId, Id, Ids, Namespaces, Sql, Users, members, sql, tokens};
use crate::model::time::Timestamp;

/// Rows of `entity_type`, `entity_id`, `entity_path`, `target_type`, `target_id`, `target_details`, and
/// `more`, a JSON object of further details.
pub struct Subjects(pub(super) Sql);

impl Subjects {
    pub fn user(user: &dyn AsId<Users>) -> Self {
        Self::users(&Ids::one(user))
    }

    pub fn users(users: &Ids<Users>) -> Self {
        Self(sql!(
            "SELECT 'User', id, username, 'User', id, name, '{{}}' FROM users WHERE id IN ({users})",
            users
        ))
    }

    /// With `to`, the state that the user is in now.
    pub fn user_with_state(user: &dyn AsId<Users>) -> Self {
        Self(sql!(
            "SELECT 'User', id, username, 'User', id, name, json_object('to', state) FROM users WHERE id = {user}",
            user
        ))
    }

    /// Something that a user owns, and that has no id.
    pub fn owned(user: &dyn AsId<Users>, kind: &str, label: &str) -> Self {
        Self(sql!(
            "SELECT 'User', id, username, {kind}, NULL, {label}, '{{}}' FROM users WHERE id = {user}",
            kind,
            label,
            user
        ))
    }

    pub fn email(address: &str) -> Self {
        Self(sql!(
            "SELECT 'User', u.id, u.username, 'Email', e.id, e.email, '{{}}' \
             FROM emails e JOIN users u ON u.id = e.user_id WHERE e.email = {address}",
            address
        ))
    }

    pub fn ssh_keys(keys: &Keys) -> Self {
        Self(sql!(
            "SELECT 'User', u.id, u.username, 'Key', k.id, k.title, json_object('fingerprint_sha256', k.fingerprint_sha256, \
             'expires_at', strftime('%Y-%m-%dT%H:%M:%fZ', k.expires_at / 1000.0, 'unixepoch'), 'usage_type', k.usage_type) \
             FROM ssh_keys k JOIN users u ON u.id = k.user_id WHERE {keys}",
            keys = keys.0
        ))
    }

    pub fn gpg_key(fingerprint: &str) -> Self {
        Self(sql!(
            "SELECT 'User', u.id, u.username, 'GpgKey', g.id, g.fingerprint, '{{}}' \
             FROM gpg_keys g JOIN users u ON u.id = g.user_id WHERE g.fingerprint = {fingerprint}",
            fingerprint
        ))
    }

    pub fn tokens(filters: &[tokens::Filter]) -> Self {
        Self(sql!(
            "SELECT 'User', u.id, u.username, 'PersonalAccessToken', t.id, t.name, \
             json_object('kind', t.kind, 'scopes', json(t.scopes), 'expires_at', date(t.expires_at / 1000, 'unixepoch')) \
             FROM (SELECT * FROM {source}) t JOIN users u ON u.id = t.user_id",
            source = tokens::matching(filters)
        ))
    }

    pub fn namespaces(namespaces: &Ids<Namespaces>) -> Self {
        Self::namespaces_with(namespaces, "'{}'")
    }

    /// Each event is named for what it removes: a subtree holds both groups and projects.
    pub fn removed_namespaces(namespaces: &Ids<Namespaces>) -> Self {
        Self::namespaces_with(namespaces, "json_object('event_name', n.kind || '_removed', 'remove', n.kind)")
    }

    fn namespaces_with(namespaces: &Ids<Namespaces>, more: &'static str) -> Self {
        Self(sql!(
            "SELECT {kind}, n.id, n.full_path, {kind}, n.id, n.name, {more} FROM namespaces n WHERE n.id IN ({namespaces})",
            kind = Sql::raw(NAMESPACE_KIND),
            more = Sql::raw(more),
            namespaces
        ))
    }

    pub fn members(rows: &MemberRows) -> Self {
        Self(sql!(
            "SELECT {kind}, n.id, n.full_path, 'User', u.id, u.name, json_object('as', {role}, 'expires_at', r.expires_on, \
             'from', {old_role}, 'to', iif(r.old_access_level IS NULL, NULL, {role}), 'expiry_from', r.old_expires_on) \
             FROM ({rows}) r JOIN namespaces n ON n.id = r.namespace_id JOIN users u ON u.id = r.user_id",
            kind = Sql::raw(NAMESPACE_KIND),
            role = members::role_name("r.access_level"),
            old_role = members::role_name("r.old_access_level"),
            rows = rows.0
        ))
    }

    /// Something of the whole instance, such as a hook or a source.
    pub fn instance<Table>(kind: &str, id: &Id<Table>, label: &str) -> Self {
        Self(sql!(
            "SELECT 'Gitlab::Audit::InstanceScope', 1, 'gitlab_instance', {kind}, {id}, {label}, '{{}}'",
            kind,
            id,
            label
        ))
    }
}

const NAMESPACE_KIND: &str = "iif(n.kind = 'group', 'Group', 'Project')";

/// A request can commit after one that began later. It then takes that one's time, so times never go back.
pub fn insert(subjects: Subjects, author_id: Option<i64>, details: &Value, now: Timestamp) -> Sql {
    sql!(
        "WITH subject (entity_type, entity_id, entity_path, target_type, target_id, target_details, more) AS ({subjects}) \
         INSERT INTO audit_events (author_id, entity_type, entity_id, details, created_at) \
         SELECT {author_id}, entity_type, entity_id, json_patch(json_set({details}, '$.target_id', target_id, \
         '$.target_type', target_type, '$.target_details', target_details, '$.entity_path', entity_path), more), \
         max({now}, coalesce((SELECT max(created_at) FROM audit_events), 0)) FROM subject",
        subjects = subjects.0,
        author_id,
        details,
        now
    )
}
