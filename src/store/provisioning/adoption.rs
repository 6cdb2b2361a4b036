//! The people and groups that a source may take over while it adopts.

use super::sources::Provider;
use super::users::Owned;
use crate::model::email::Mailbox;
use crate::model::search;
use crate::model::time::Timestamp;
use crate::store::{
    AsId, Condition, Id, Namespaces, Query, Read, Sql, Users, condition, emails, id, sql, users,
};

fn adopts(provider: &Provider, now: Timestamp) -> Condition {
    condition!("(SELECT adopts_until FROM sources WHERE name = {provider}) > {now}", provider, now)
}

/// Someone whom a source may link, as they were read.
pub struct Adoptee {
    /// As they will be once linked, but for the id.
    pub owned: Owned,
    pub is_as_read: Condition,
}

/// Whoever has this as their confirmed primary address, unless an admin, a service account or linked already.
pub fn person_at(provider: &Provider, address: &str, now: Timestamp) -> Id<Users> {
    id!(
        "(SELECT u.id FROM emails e CROSS JOIN users u ON u.id = e.user_id WHERE {adopts} AND e.email IN ({spellings}) \
         AND e.is_primary AND e.confirmed_at IS NOT NULL AND NOT u.admin AND NOT u.bot \
         AND NOT EXISTS (SELECT 1 FROM identities WHERE user_id = u.id AND provider = {provider}))",
        adopts = adopts(provider, now),
        spellings = emails::spellings(&Mailbox::of(address)),
        provider
    )
}

pub fn adoptee(user: &Id<Users>) -> Query<Option<Adoptee>> {
    let is_external =
        condition!("EXISTS (SELECT 1 FROM identities WHERE user_id = {user} AND external)", user);
    let (reads, user) = ((Query::holds(is_external), users::editable(user)), user.clone());
    reads.into_query().map(move |(external_elsewhere, editable)| {
        let editable = editable?;
        let (extern_uid, suspended, external, expires_on) = Default::default();
        Some(Adoptee {
            is_as_read: user.is(&editable.user.id),
            owned: Owned { editable, extern_uid, suspended, external, external_elsewhere, expires_on },
        })
    })
}

/// The official group of another's with this full path, or else the top-level one with this name, or with `path`.
pub fn group_named(provider: &Provider, name: &str, path: &str, now: Timestamp) -> Id<Namespaces> {
    id!(
        "(SELECT id FROM (SELECT id, full_path = {name} AS has_path, parent_id IS NULL AS is_top, full_path = {path} AS is_like, \
         coalesce(search_name, lower(name)) = {searched} AS has_name FROM namespaces INDEXED BY namespaces_by_kind \
         WHERE {adopts} AND kind <> 'user' AND kind = 'group' AND official AND NOT unplaced \
         AND source_id IS NOT (SELECT id FROM sources WHERE name = {provider})) \
         WHERE has_path OR (is_top AND has_name) OR is_like ORDER BY has_path DESC, has_name DESC, is_like DESC, id LIMIT 1)",
        name,
        path,
        searched = search::stored_name(name).unwrap_or_else(|| name.to_ascii_lowercase()),
        adopts = adopts(provider, now),
        provider
    )
}

pub fn id_of(group: &Id<Namespaces>) -> Query<Option<i64>> {
    Query::value(sql!("{group}", group))
}

/// Makes the group the source's, with the memberships that its earlier source gave or still asked for.
pub fn take_over_group(group: &dyn AsId<Namespaces>, source_id: i64) -> [Sql; 4] {
    let hand_over = |table| {
        sql!(
            "UPDATE {table} SET source_id = {source_id} WHERE namespace_id = {group} AND source_id IS NOT NULL",
            table = Sql::raw(table),
            source_id,
            group
        )
    };
    [
        hand_over("members"),
        hand_over("member_limits"),
        sql!("DELETE FROM scim_groups WHERE namespace_id = {group}", group),
        sql!(
            "UPDATE namespaces SET source_id = {source_id}, source_ref = NULL WHERE id = {group}",
            source_id,
            group
        ),
    ]
}
