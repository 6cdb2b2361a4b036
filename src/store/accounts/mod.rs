//! What signing in reads and writes: the account, its lock and its stamps.

pub mod links;
pub mod sessions;
pub mod two_factor;

use super::credentials::Principal;
use super::record::record;
use super::{AsId, Condition, Id, Query, Sql, Users, condition, emails, flag, id, sql};
use crate::model::choice::Choice;
use crate::model::email::Mailbox;
use crate::model::password::PasswordHash;
use crate::model::settings::Settings;
use crate::model::time::Timestamp;
use crate::model::{path, text, unicode};

record! {
    /// A user who is not a bot, with their credentials.
    #[derive(Clone)]
    pub struct Account from "u" {
        pub user: Principal = Principal::json_array(),
        pub password_hash: Option<PasswordHash>,
        #[serde(deserialize_with = "flag")]
        pub password_change_due: bool,
        #[serde(deserialize_with = "flag")]
        pub may_use_password: bool = MAY_USE_PASSWORD,
        pub locked_until: Option<Timestamp>,
        /// Sealed. `None` while two-factor is off.
        pub seed: Option<String> = SEED,
        /// While two-factor is off, when a group begins to require it.
        pub two_factor_due: Option<Timestamp> = "NULL",
    }
}

impl Account {
    /// One that works.
    pub fn has_password(&self) -> bool {
        self.password_hash.is_some() && self.may_use_password
    }

    pub fn is_locked(&self, now: Timestamp) -> bool {
        self.locked_until.is_some_and(|end| end > now)
    }

    /// For a sign-in that brings no second factor of its own.
    pub fn owes_two_factor(&self, settings: &Settings, now: Timestamp) -> bool {
        (settings.require_two_factor && self.seed.is_none())
            || self.two_factor_due.is_some_and(|due| due <= now)
    }
}

const SEED: &str = "(SELECT seed FROM authenticators WHERE user_id = u.id)";

/// For `users u`: no provider is the only way in, or one that is names them.
pub(super) const MAY_USE_PASSWORD: &str = "(SELECT coalesce(max(EXISTS (SELECT 1 FROM password_users \
    WHERE provider_id = sign_in_providers.id AND user_id = u.id)), 1) FROM sign_in_providers WHERE only_way_in)";

/// The user's id while passwords are not turned off for them, else null.
pub fn unless_passwords_are_off(user: &dyn AsId<Users>) -> Id<Users> {
    id!("(SELECT u.id FROM users u WHERE u.id = {user} AND {may})", user, may = Sql::raw(MAY_USE_PASSWORD))
}

pub fn find(user: &dyn AsId<Users>, now: Timestamp) -> Query<Option<Account>> {
    Query::<Option<(Account, _)>>::json(sql!(
        "SELECT json_array({record}, {due}) FROM users u WHERE u.id = {user} AND NOT u.bot",
        record = Account::json_array(),
        due = two_factor::due(now.date()),
        user
    ))
    .map(|row| row.map(|(account, two_factor_due)| Account { two_factor_due, ..account }))
}

/// The id of the user with this username or primary address, or null.
pub fn with_login(typed: &str) -> Id<Users> {
    if unicode::is_far_longer(typed, path::MAX_CHARACTERS) {
        // Nobody's, and not worth copying into each statement that names the user.
        return Id::null();
    }
    let login = text::identifier(typed);
    let username = login.strip_prefix('@').unwrap_or(&login);
    if username.contains('@') {
        emails::first_user(&Mailbox::of(typed), |address| {
            sql!("SELECT user_id FROM emails WHERE email = {address} AND is_primary", address)
        })
    } else {
        id!("(SELECT id FROM users WHERE username = {username})", username)
    }
}

/// Whether the user's credentials and state are still those that were read.
pub fn is_as_read(account: &Account) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users u WHERE u.id = {id} AND u.password_hash IS {hash} AND {seed} IS {sealed} \
         AND u.state = {state} AND u.expires_on IS {expires_on} AND {may} = {might})",
        may = Sql::raw(MAY_USE_PASSWORD),
        might = account.may_use_password,
        expires_on = account.user.expires_on,
        id = account.user.id,
        hash = account.password_hash.as_ref().map(PasswordHash::as_stored),
        seed = Sql::raw(SEED),
        sealed = account.seed,
        state = account.user.state.as_str()
    )
}

/// The user's id while they are not locked out, else null.
pub fn unless_locked(user: &dyn AsId<Users>, now: Timestamp) -> Id<Users> {
    id!("(SELECT id FROM users WHERE id = {user} AND coalesce(locked_until, 0) <= {now})", user, now)
}

/// The user's id when one more failure would be their `limit`th, else null.
pub fn at_last_try(user: &dyn AsId<Users>, limit: i64) -> Id<Users> {
    id!("(SELECT id FROM users WHERE id = {user} AND failed_sign_ins + 1 >= {limit})", user, limit)
}

/// The `limit`th locks the user out until `until`, and starts the count again.
pub fn count_failure(user: &dyn AsId<Users>, limit: i64, until: Timestamp) -> Sql {
    sql!(
        "UPDATE users SET failed_sign_ins = (failed_sign_ins + 1) % {limit}, \
         locked_until = iif(failed_sign_ins + 1 >= {limit}, {until}, NULL) WHERE id = {user}",
        limit,
        until,
        user
    )
}

pub fn unlock(user_id: i64) -> Sql {
    sql!("UPDATE users SET failed_sign_ins = 0, locked_until = NULL WHERE id = {user_id}", user_id)
}

/// Gives a batch something to write even when it is about no one, since a commit takes time.
pub fn count_unproven_request() -> Sql {
    Sql::raw("UPDATE counters SET value = value + 1 WHERE name = 'unproven_requests'")
}

/// As in GitLab, a first sign-in is also the last one.
pub fn stamp_sign_in(user_id: i64, address: Option<&str>, now: Timestamp) -> Sql {
    sql!(
        "UPDATE users SET last_sign_in_at = coalesce(current_sign_in_at, {now}), current_sign_in_at = {now}, \
         last_sign_in_ip = iif(sign_in_count = 0, {address}, current_sign_in_ip), current_sign_in_ip = {address}, \
         sign_in_count = sign_in_count + 1, last_activity_on = {today}, failed_sign_ins = 0, locked_until = NULL \
         WHERE id = {user_id}",
        now,
        address,
        today = now.date(),
        user_id
    )
}

pub fn sweep(now: Timestamp, limit: i64) -> [Sql; 2] {
    ["mail_links", "browser_sessions"].map(|table| {
        sql!(
            "DELETE FROM {table} WHERE digest IN (SELECT digest FROM {table} WHERE expires_at <= {now} LIMIT {limit})",
            table = Sql::raw(table),
            now,
            limit
        )
    })
}
