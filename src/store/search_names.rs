//! The search index, and the names that it does not hold in today's folding yet.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::json;

use super::users::User;
use super::{AsId, Condition, Query, Read, Sql, Users, condition, sql};
use crate::model::{search, text};

/// Repeats the condition of the two partial indexes word for word.
const IS_BEHIND: &str = "search_name IS NULL AND length(name) <> length(CAST(name AS BLOB))";

/// What follows `FROM`.
pub(super) fn users_behind() -> Sql {
    sql!("users c INDEXED BY users_to_fold WHERE id > 0 AND {is_behind}", is_behind = Sql::raw(IS_BEHIND))
}

fn namespaces_behind() -> Sql {
    sql!(
        "namespaces INDEXED BY namespaces_to_fold WHERE id > 0 AND {is_behind}",
        is_behind = Sql::raw(IS_BEHIND)
    )
}

pub fn any_behind() -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM {users}) OR EXISTS (SELECT 1 FROM {namespaces})",
        users = users_behind(),
        namespaces = namespaces_behind()
    )
}

#[derive(Deserialize)]
struct Named {
    id: i64,
    name: String,
    path: String,
}

/// The statements that bring up to `limit` users and as many groups and projects up to date. Each leaves
/// alone a row that was renamed or deleted after this read.
pub fn catch_up(limit: i64) -> Query<Vec<Sql>> {
    let read = |path, source| {
        Query::<Vec<Named>>::rows(sql!(
            "SELECT id, name, {path} AS path FROM {source} LIMIT {limit}",
            path = Sql::raw(path),
            source,
            limit
        ))
    };
    (read("username", users_behind()), read("path", namespaces_behind())).into_query().map(
        |(users, namespaces)| {
            let namespaces = namespaces.iter().map(|it| json!([it.id, it.name, search::fold(&it.name)]));
            let namespaces =
                (namespaces.len() > 0).then(|| store_names("namespaces", &Sql::list(namespaces)));
            // In pieces, since one value is at most 2 MB and the longest name has 60 KB of keys.
            users.chunks(25).flat_map(fold_users).chain(namespaces).collect()
        },
    )
}

fn fold_users(users: &[Named]) -> [Sql; 3] {
    let rows = Sql::list(users.iter().map(|Named { id, name, path }| {
        let (old, new) = (search::exact_keys(name, path), search::index_keys(name, path));
        json!([id, name, search::fold(name), path, &old - &new, &new - &old])
    }));
    let keys = |place: &'static str| {
        sql!(
            "SELECT k.value, u.id FROM ({rows}) r CROSS JOIN users u ON u.id = r.value ->> 0 \
             CROSS JOIN json_each(r.value -> {place}) k WHERE u.name = r.value ->> 1 AND u.search_name IS NULL",
            rows,
            place = Sql::raw(place)
        )
    };
    [
        sql!("DELETE FROM search_suffixes WHERE (suffix, user_id) IN ({old})", old = keys("4")),
        sql!("INSERT OR IGNORE INTO search_suffixes (suffix, user_id) {new}", new = keys("5")),
        store_names("users", &rows),
    ]
}

/// Each row starts with an id, the name that was read, and its folding.
fn store_names(table: &'static str, rows: &Sql) -> Sql {
    sql!(
        "UPDATE {table} SET search_name = r.value ->> 2 FROM ({rows}) r WHERE {table}.id = r.value ->> 0 AND name = r.value ->> 1",
        table = Sql::raw(table),
        rows
    )
}

pub fn reindex(before: &User, after: &User) -> [Sql; 3] {
    let (loose, exact) = possible_keys(before);
    let (id, new) = (before.id, search::index_keys(&after.name, &after.username));
    [
        sql!(
            "UPDATE users SET folded_name = {folded}, search_name = {search_name} WHERE id = {id}",
            folded = text::fold(&after.name),
            search_name = search::stored_name(&after.name),
            id
        ),
        delete(id, &(&loose | &exact) - &new),
        index(&id, &new - &(&loose & &exact)),
    ]
}

pub(super) fn unindex(user: &User) -> Sql {
    let (loose, exact) = possible_keys(user);
    delete(user.id, &loose | &exact)
}

/// The index has the user under one of the two.
fn possible_keys(user: &User) -> (BTreeSet<String>, BTreeSet<String>) {
    (search::index_keys(&user.name, &user.username), search::exact_keys(&user.name, &user.username))
}

pub(super) fn index(user: &dyn AsId<Users>, keys: BTreeSet<String>) -> Sql {
    sql!(
        "INSERT OR IGNORE INTO search_suffixes (suffix, user_id) SELECT value, {user} FROM ({keys})",
        user,
        keys = Sql::list(keys)
    )
}

fn delete(id: i64, keys: BTreeSet<String>) -> Sql {
    sql!(
        "DELETE FROM search_suffixes WHERE suffix IN ({keys}) AND user_id = {id}",
        keys = Sql::list(keys),
        id
    )
}
