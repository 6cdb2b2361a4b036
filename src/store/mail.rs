//! The outbox of mail.

use super::{Bind, Sql, sql};
use crate::model::choice::{Choice, choice};
use crate::model::time::Timestamp;

choice! {
    pub enum Purpose {
        ConfirmAddress = "confirm_address",
        /// Asks a new user to set a password.
        Invitation = "invitation",
        ResetPassword = "reset_password",
        NewSshKey = "new_ssh_key",
        NewGpgKey = "new_gpg_key",
        PasswordChanged = "password_changed",
    }
}

pub struct QueuedMail<'a> {
    pub user: &'a dyn Bind,
    pub purpose: Purpose,
    /// `None` is the user's primary address.
    pub address: Option<&'a str>,
    pub detail: Option<&'a str>,
}

/// Queues nothing unless the condition holds, and nothing for bots or for `.invalid` addresses, which no one reads.
pub fn queue(mail: &QueuedMail, origin: &str, now: Timestamp, condition: &Sql) -> Sql {
    sql!(
        "INSERT INTO mail_outbox (user_id, purpose, address, detail, origin, next_attempt_at, created_at) \
         SELECT id, {purpose}, coalesce({address}, email), {detail}, {origin}, {now}, {now} FROM users \
         WHERE id = {user} AND {condition} AND substr(coalesce({address}, email), -8) <> '.invalid' \
         AND (NOT bot OR {purpose} = 'confirm_address')",
        purpose = mail.purpose.as_str(),
        address = mail.address,
        detail = mail.detail,
        origin,
        now,
        user = mail.user,
        condition
    )
}
