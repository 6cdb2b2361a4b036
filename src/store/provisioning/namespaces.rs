//! The groups and projects that sources made.

use serde::Deserialize;

use super::sources::Source;
use crate::model::choice::Choice;
use crate::model::namespace::NamespaceKind;
use crate::model::search;
use crate::model::time::Timestamp;
use crate::store::namespaces::{NewNamespace, move_paths, subtrees};
use crate::store::{AsId, Condition, Id, Ids, Namespaces, Query, Sql, condition, flag, id, ids, sql};

/// A namespace of any kind, as one source sees it.
#[derive(Clone, Deserialize)]
pub struct PathHolder {
    pub id: i64,
    pub kind: NamespaceKind,
    pub full_path: String,
    /// `None` for a user's namespace.
    pub name: Option<String>,
    pub source_ref: Option<String>,
    /// The source made it, or it is the namespace of one of the source's users who is not an admin.
    #[serde(deserialize_with = "flag")]
    pub is_own: bool,
    /// Its path is a guess, so nothing may be matched with it or put inside it by path.
    #[serde(deserialize_with = "flag")]
    pub unplaced: bool,
}

pub fn holders(source: &Source, ids: &Ids<Namespaces>) -> Query<Vec<PathHolder>> {
    Query::rows(sql!(
        "SELECT n.id, n.kind, n.full_path, n.name, n.source_ref, n.unplaced, n.source_id IS {source} OR EXISTS (SELECT 1 \
         FROM identities i JOIN users u ON u.id = i.user_id WHERE i.user_id = n.owner_id AND i.provider = {provider} \
         AND NOT u.admin) AS is_own FROM namespaces n WHERE n.id IN ({ids})",
        source = source.id,
        provider = source.name,
        ids
    ))
}

pub fn with_paths<'a>(full_paths: impl IntoIterator<Item = &'a str>) -> Ids<Namespaces> {
    ids!("SELECT id FROM namespaces WHERE full_path IN ({paths})", paths = Sql::list(full_paths))
}

/// The id of what the source made under this id of its own, or null.
pub fn with_ref(source_id: i64, kind: NamespaceKind, source_ref: &str) -> Id<Namespaces> {
    id!(
        "(SELECT id FROM namespaces WHERE source_id = {source_id} AND kind = {kind} AND source_ref = {source_ref})",
        source_id,
        kind = kind.as_str(),
        source_ref
    )
}

pub fn groups_with_refs<'a>(
    source_id: i64,
    source_refs: impl IntoIterator<Item = &'a str>,
) -> Ids<Namespaces> {
    ids!(
        "SELECT id FROM namespaces WHERE source_id = {source_id} AND kind = 'group' AND source_ref IN ({refs})",
        source_id,
        refs = Sql::list(source_refs)
    )
}

/// Those of `namespaces` that the source made.
pub fn made_among(source_id: i64, namespaces: &Ids<Namespaces>) -> Ids<Namespaces> {
    // The plus keeps SQLite from going through all of the source's groups instead.
    ids!(
        "SELECT id FROM namespaces WHERE id IN ({namespaces}) AND +source_id = {source_id}",
        namespaces,
        source_id
    )
}

pub fn is_as_read(holder: &PathHolder) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM namespaces WHERE id = {id} AND full_path = {full_path} COLLATE BINARY \
         AND source_ref IS {source_ref} AND unplaced = {unplaced})",
        unplaced = holder.unplaced,
        id = holder.id,
        full_path = holder.full_path,
        source_ref = holder.source_ref
    )
}

pub fn set_ref(id: &dyn AsId<Namespaces>, source_ref: &str) -> Sql {
    sql!("UPDATE namespaces SET source_ref = {source_ref} WHERE id = {id}", source_ref, id)
}

pub fn set_unplaced(id: &dyn AsId<Namespaces>, unplaced: bool) -> Sql {
    sql!("UPDATE namespaces SET unplaced = {unplaced} WHERE id = {id}", unplaced, id)
}

/// Clears the path of a stand-in for the group `id`, which takes over its members.
pub fn remove_stand_in(stand_in: &PathHolder, id: i64) -> [Sql; 3] {
    let hand_over = |table| {
        sql!(
            "UPDATE OR IGNORE {table} SET namespace_id = {id} WHERE namespace_id = {old}",
            table = Sql::raw(table),
            id,
            old = stand_in.id
        )
    };
    [
        hand_over("members"),
        hand_over("member_limits"),
        sql!("DELETE FROM namespaces WHERE id = {old}", old = stand_in.id),
    ]
}

/// Whether what is directly inside the one could be inside the other.
pub fn share_no_path(one: &PathHolder, other: &PathHolder) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM namespaces inside CROSS JOIN namespaces twin ON twin.full_path = {path} || '/' || inside.path \
         WHERE inside.parent_id = {other})",
        path = one.full_path,
        other = other.id
    )
}

/// Follows [`remove_stand_in`] and the group's move to its path.
pub fn adopt_contents(stand_in: &PathHolder, id: i64) -> [Sql; 2] {
    [
        sql!("UPDATE namespaces SET parent_id = {id} WHERE parent_id = {old}", id, old = stand_in.id),
        sql!("UPDATE lineage SET ancestor_id = {id} WHERE ancestor_id = {old}", id, old = stand_in.id),
    ]
}

/// Gives it the name, path and parent of `new`. What is inside goes along.
pub fn relocate(holder: &PathHolder, new: &NewNamespace, now: Timestamp) -> [Sql; 4] {
    let (id, parent) = (holder.id, new.parent());
    let subtree = subtrees(&Ids::one(&id));
    [
        sql!(
            "UPDATE namespaces SET name = {name}, search_name = {search_name}, path = {path}, parent_id = {parent}, \
             official_path = 1, updated_at = {now} WHERE id = {id}",
            search_name = search::stored_name(&new.name),
            name = new.name,
            path = new.path,
            parent,
            now,
            id
        ),
        sql!(
            "DELETE FROM lineage WHERE namespace_id IN ({subtree}) \
             AND ancestor_id IN (SELECT ancestor_id FROM lineage WHERE namespace_id = {id} AND distance > 0)",
            subtree,
            id
        ),
        // A user's namespace has no lineage of its own, hence the first half of the union.
        sql!(
            "INSERT INTO lineage (namespace_id, ancestor_id, distance) \
             SELECT below.namespace_id, above.id, below.distance + above.distance + 1 FROM lineage below, \
             (SELECT {parent} AS id, 0 AS distance UNION SELECT ancestor_id, distance FROM lineage \
              WHERE namespace_id = {parent}) above WHERE below.ancestor_id = {id} AND above.id IS NOT NULL",
            parent,
            id
        ),
        move_paths(id, &holder.full_path, &new.full_path()),
    ]
}
