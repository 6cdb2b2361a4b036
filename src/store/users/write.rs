//! Writing users, and the tables that are derived from them.

use serde::Serialize;
use serde_json::Value;

use super::User;
use crate::model::choice::Choice;
use crate::model::password::PasswordHash;
use crate::model::state::State;
use crate::model::time::Timestamp;
use crate::model::{search, text};
use crate::store::{AsId, Bind, Condition, Ids, Sql, Users, condition, search_names, sql};

/// A column that an edit may set, with its value for people and for SQL.
pub struct Cell {
    pub column: &'static str,
    pub shown: Value,
    bound: Sql,
}

fn cell<T: Bind + Serialize>(column: &'static str, value: &T) -> Cell {
    Cell { column, shown: serde_json::to_value(value).unwrap_or_default(), bound: sql!("{value}", value) }
}

fn cells(user: &User) -> Vec<Cell> {
    macro_rules! cells {
        ($($column:ident)+; $($other:ident)+) => {{
            // Names every field, so that a new one does not compile until it is in one of the two lists.
            let User { $($column,)+ $($other: _),+ } = user;
            vec![$(cell(stringify!($column), $column)),+]
        }};
    }
    // An audit event repeats its first changed field as `from` and `to`, and its row must stay under the 100 KB
    // that an export allows. `note` can be 8 KiB, so it comes last.
    cells!(
        username name email unconfirmed_email confirmed_at public_email commit_email admin bot external
        private_profile can_create_group projects_limit theme_id color_scheme_id
        shared_runners_minutes_limit extra_shared_runners_minutes_limit plan trial avatar bio location
        organization job_title pronouns website_url skype linkedin twitter discord github note;
        // No edit sets these.
        id hold state expires_on two_factor_enabled locked_until sign_in_count current_sign_in_at current_sign_in_ip
        last_sign_in_at last_sign_in_ip last_activity_on created_at updated_at namespace_id personal_projects
        identities created_by_id created_by custom_attributes
    )
}

pub struct Difference {
    pub from: Cell,
    pub to: Cell,
}

pub fn differences(before: &User, after: &User) -> Vec<Difference> {
    let pairs = cells(before).into_iter().zip(cells(after));
    pairs.filter(|(from, to)| from.shown != to.shown).map(|(from, to)| Difference { from, to }).collect()
}

pub fn insert(
    user: &User,
    password: Option<&PasswordHash>,
    creator: Option<i64>,
    now: Timestamp,
) -> [Sql; 4] {
    let cells = cells(user);
    let username = &user.username;
    let id = super::UserRef::Username(username.clone()).as_id();
    [
        sql!(
            "INSERT INTO users ({columns}, folded_name, search_name, password_hash, lasting_id, created_by_id, \
             created_at, updated_at) VALUES ({values}, {folded_name}, {search_name}, {password}, \
             lower(hex(randomblob(16))), {creator}, {now}, {now})",
            columns = Sql::join(cells.iter().map(|cell| Sql::raw(cell.column)), ", "),
            values = Sql::join(cells.into_iter().map(|cell| cell.bound), ", "),
            folded_name = text::fold(&user.name),
            search_name = search::stored_name(&user.name),
            password = password.map(PasswordHash::as_stored),
            creator,
            now
        ),
        sql!(
            "INSERT INTO namespaces (kind, full_path, path, owner_id, created_at, updated_at) \
             VALUES ('user', {username}, {username}, {id}, {now}, {now})",
            username,
            id,
            now
        ),
        search_names::index(&id, search::index_keys(&user.name, username)),
        Sql::raw("UPDATE counters SET value = value + 1 WHERE name = 'users'"),
    ]
}

/// Whether the user still exists, with the values that the differences start from.
pub fn is_as_before(id: i64, differences: &[Difference]) -> Condition {
    let same =
        |it: &Difference| sql!("{column} IS {old}", column = Sql::raw(it.from.column), old = it.from.bound);
    condition!(
        "EXISTS (SELECT 1 FROM users WHERE id = {id} AND {same})",
        id,
        same = Sql::all(differences.iter().map(same))
    )
}

/// Sets only what differs, so that a concurrent change of other fields is kept.
pub fn update(id: i64, differences: &[Difference], now: Timestamp) -> Sql {
    let set =
        |it: &Difference| sql!("{column} = {new}, ", column = Sql::raw(it.to.column), new = it.to.bound);
    let sets = Sql::join(differences.iter().map(set), "");
    sql!("UPDATE users SET {sets}updated_at = {now} WHERE id = {id}", sets, now, id)
}

/// Whether the user is still the admin, or not, and has the username and name, that were read.
pub fn is_as_read(user: &User) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users WHERE id = {id} AND username = {username} COLLATE BINARY AND name = {name} \
         AND admin = {admin})",
        id = user.id,
        username = user.username,
        name = user.name,
        admin = user.admin
    )
}

/// Moves the user's namespace and personal projects to the new username.
pub fn rename(user: &User, username: &str) -> [Sql; 3] {
    let namespace = user.namespace_id;
    [
        remember_username(user),
        sql!(
            "UPDATE namespaces SET path = {username}, full_path = {username} WHERE id = {namespace}",
            username,
            namespace
        ),
        sql!(
            "UPDATE namespaces SET full_path = {username} || '/' || path WHERE parent_id = {namespace}",
            username,
            namespace
        ),
    ]
}

fn remember_username(user: &User) -> Sql {
    sql!(
        "INSERT OR IGNORE INTO former_usernames (username, user_id) VALUES ({username}, {id})",
        username = user.username,
        id = user.id
    )
}

pub fn set_password(id: i64, hash: &PasswordHash, change_due: bool) -> Sql {
    sql!(
        "UPDATE users SET password_hash = {hash}, password_change_due = {change_due}, failed_sign_ins = 0, \
         locked_until = NULL WHERE id = {id}",
        hash = hash.as_stored(),
        change_due,
        id
    )
}

pub fn touch(user: &dyn AsId<Users>, now: Timestamp) -> Sql {
    sql!("UPDATE users SET updated_at = {now} WHERE id = {user}", now, user)
}

pub fn has_standing(user: &User) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users WHERE id = {id} AND hold = {hold} AND state = {state} AND expires_on IS {end})",
        end = user.expires_on,
        id = user.id,
        hold = user.hold.as_str(),
        state = user.state.as_str()
    )
}

pub fn set_hold(user: &dyn AsId<Users>, hold: State, now: Timestamp) -> Sql {
    sql!(
        "UPDATE users SET hold = {hold}, updated_at = {now} WHERE id = {user}",
        hold = hold.as_str(),
        now,
        user
    )
}

/// The state that user `u` should show. A deactivation comes after a suspension, since a sign-in lifts it.
pub(in crate::store) fn due_state(now: Timestamp) -> Sql {
    sql!(
        "CASE WHEN u.hold IN ('blocked', 'banned') THEN u.hold WHEN u.expires_on <= {today} THEN 'blocked' \
         WHEN EXISTS (SELECT 1 FROM identities WHERE user_id = u.id AND suspended = 1) THEN 'ldap_blocked' ELSE u.hold END",
        today = now.date()
    )
}

pub fn update_state(users: &Ids<Users>, now: Timestamp) -> Sql {
    sql!(
        "UPDATE users AS u SET state = {due}, updated_at = {now} WHERE u.id IN ({users}) AND u.state <> {due}",
        due = due_state(now),
        now,
        users
    )
}

/// What the user owns goes by cascade.
pub fn delete(user: &User) -> [Sql; 4] {
    let id = user.id;
    [
        remember_username(user),
        search_names::unindex(user),
        sql!("DELETE FROM users WHERE id = {id}", id),
        Sql::raw("UPDATE counters SET value = value - 1 WHERE name = 'users'"),
    ]
}
