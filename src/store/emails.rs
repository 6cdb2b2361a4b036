//! Addresses. Primaries and secondaries share a table, and so one uniqueness rule.

use serde::Deserialize;

use super::listing::{Listing, Window};
use super::{AsId, Condition, Id, Query, Sql, Users, condition, flag, id, sql};
use crate::model::email::Mailbox;
use crate::model::time::Timestamp;

const COLUMNS: &str = "id, email, confirmed_at, created_at";

#[derive(Deserialize)]
pub struct Email {
    pub id: i64,
    pub email: String,
    pub confirmed_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

fn secondaries_of(user: &dyn AsId<Users>) -> Sql {
    sql!("emails WHERE user_id = {user} AND NOT is_primary", user)
}

pub fn secondaries(user: &dyn AsId<Users>, window: Window) -> Query<Listing<Email>> {
    Listing::query(Sql::raw(COLUMNS), secondaries_of(user), Sql::raw("id"), window)
}

pub fn secondary(user: &dyn AsId<Users>, id: i64) -> Query<Option<Email>> {
    Query::row(sql!(
        "SELECT {columns} FROM {source} AND id = {id}",
        columns = Sql::raw(COLUMNS),
        source = secondaries_of(user),
        id
    ))
}

pub fn by_address(address: &str) -> Query<Option<Email>> {
    Query::row(sql!(
        "SELECT {columns} FROM emails WHERE email = {address}",
        columns = Sql::raw(COLUMNS),
        address
    ))
}

#[derive(Deserialize)]
pub struct HeldAddress {
    pub id: i64,
    pub user_id: i64,
    pub username: String,
    #[serde(deserialize_with = "flag")]
    pub is_primary: bool,
}

/// For `IN`.
pub(super) fn spellings(mailbox: &Mailbox) -> Sql {
    Sql::join(mailbox.spellings().map(|spelling| sql!("{spelling}", spelling)), ", ")
}

/// The user of the first spelling that has one. Older rows may give each spelling to another user.
pub(super) fn first_user(mailbox: &Mailbox, user_of: impl Fn(&str) -> Sql) -> Id<Users> {
    let users = mailbox.spellings().map(|it| sql!("({user}), ", user = user_of(it)));
    id!("coalesce({users}NULL, NULL)", users = Sql::join(users, ""))
}

pub fn holder(mailbox: &Mailbox) -> Query<Option<HeldAddress>> {
    Query::row(sql!(
        "SELECT e.id, e.user_id, u.username, e.is_primary FROM emails e JOIN users u ON u.id = e.user_id \
         WHERE e.email IN ({mailbox})",
        mailbox = spellings(mailbox)
    ))
}

pub fn confirmed_addresses(user: &dyn AsId<Users>) -> Query<Vec<String>> {
    Query::values(sql!(
        "SELECT email AS value FROM emails WHERE user_id = {user} AND confirmed_at IS NOT NULL",
        user
    ))
}

pub fn is_confirmed_for(user: &dyn AsId<Users>, address: &str) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM emails WHERE email = {address} AND user_id = {user} AND confirmed_at IS NOT NULL)",
        address,
        user
    )
}

pub fn is_secondary(id: i64) -> Condition {
    condition!("EXISTS (SELECT 1 FROM emails WHERE id = {id} AND NOT is_primary)", id)
}

pub fn is_free(mailbox: &Mailbox) -> Condition {
    condition!("NOT EXISTS (SELECT 1 FROM emails WHERE email IN ({mailbox}))", mailbox = spellings(mailbox))
}

/// Whether someone other than `except` has it as their primary or as a confirmed secondary. A user's own
/// primary is never taken, even if an older row gives its other spelling to someone else.
pub fn taken(mailbox: &Mailbox, except: Option<i64>) -> Condition {
    condition!(
        "(SELECT coalesce(max(user_id IS NOT {except}) AND NOT max(user_id IS {except} AND is_primary), 0) \
         FROM emails WHERE email IN ({mailbox}) AND (is_primary OR confirmed_at IS NOT NULL))",
        mailbox = spellings(mailbox),
        except
    )
}

pub fn has_fewer_than(user: &dyn AsId<Users>, limit: i64) -> Condition {
    condition!("(SELECT count(*) FROM {source}) < {limit}", source = secondaries_of(user), limit)
}

/// The id of whoever other than `except` has the address, or null.
pub fn other_holder(address: &str, except: Option<i64>) -> Id<Users> {
    id!("(SELECT user_id FROM emails WHERE email = {address} AND user_id IS NOT {except})", address, except)
}

pub fn insert(
    user: &dyn AsId<Users>,
    address: &str,
    is_primary: bool,
    confirmed_at: Option<Timestamp>,
    now: Timestamp,
) -> Sql {
    sql!(
        "INSERT INTO emails (user_id, email, is_primary, confirmed_at, created_at) \
         VALUES ({user}, {address}, {is_primary}, {confirmed_at}, {now})",
        user,
        address,
        is_primary,
        confirmed_at,
        now
    )
}

pub fn confirm(address: &str, now: Timestamp) -> Sql {
    sql!(
        "UPDATE emails SET confirmed_at = {now} WHERE email = {address} AND confirmed_at IS NULL",
        now,
        address
    )
}

pub fn demote(address: &str) -> Sql {
    sql!("UPDATE emails SET is_primary = 0 WHERE email = {address}", address)
}

pub fn delete(address: &str) -> Sql {
    sql!("DELETE FROM emails WHERE email = {address}", address)
}

/// Stops the profile from showing an address that the user no longer has.
pub fn unpublish(user: &dyn AsId<Users>, address: &str, now: Timestamp) -> Sql {
    sql!(
        "UPDATE users SET public_email = nullif(public_email, {address}), commit_email = nullif(commit_email, {address}), \
         updated_at = {now} WHERE id = {user} AND {address} IN (public_email, commit_email)",
        address,
        now,
        user
    )
}
