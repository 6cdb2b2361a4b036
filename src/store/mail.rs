//! The outbox of mail.

use serde::Deserialize;
use serde_json::json;

use super::listing::Direction;
use super::{AsId, Condition, Query, Sql, Users, sql};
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
        TwoFactorOff = "two_factor_off",
    }
}

pub struct QueuedMail<'a> {
    pub user: &'a dyn AsId<Users>,
    pub purpose: Purpose,
    /// `None` is the user's primary address.
    pub address: Option<&'a str>,
    pub detail: Option<&'a str>,
}

/// Queues nothing unless the condition holds, and nothing for bots or for `.invalid` addresses, which no one reads.
pub fn queue(mail: &QueuedMail, origin: &str, now: Timestamp, condition: &Condition) -> Sql {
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

#[derive(Deserialize)]
pub struct DueMail {
    pub id: i64,
    pub purpose: Purpose,
    pub address: String,
    pub detail: Option<String>,
    pub origin: String,
    /// This one included.
    pub attempts: i64,
    pub name: String,
    pub username: String,
}

/// Takes mail that is due, and puts off its next attempt: by `first_wait`, doubled for each earlier attempt
/// up to `longest_wait`. No other run takes it meanwhile, and a failure needs no further write.
pub fn lease(
    now: Timestamp,
    order: Direction,
    limit: usize,
    (first_wait, longest_wait): (i64, i64),
) -> Query<Vec<DueMail>> {
    Query::rows(sql!(
        "UPDATE mail_outbox SET attempts = attempts + 1, \
         next_attempt_at = {now} + min({first_wait} << min(attempts, 20), {longest_wait}) \
         WHERE id IN (SELECT id FROM mail_outbox WHERE next_attempt_at <= {now} \
                      ORDER BY next_attempt_at {order}, id {order} LIMIT {limit}) \
         RETURNING id, purpose, address, detail, origin, attempts, \
         (SELECT name FROM users WHERE users.id = user_id) AS name, \
         (SELECT username FROM users WHERE users.id = user_id) AS username",
        now,
        first_wait,
        longest_wait,
        order = order.keyword(),
        limit
    ))
}

pub struct NewLink {
    pub mail_id: i64,
    pub digest: String,
    pub expires_at: Timestamp,
}

/// Answers the digests stored. Mail that was voided since it was leased gets no link.
pub fn store_links(links: &[NewLink]) -> Query<Vec<String>> {
    if links.is_empty() {
        return Query::ready(Vec::new());
    }
    Query::values(sql!(
        "INSERT INTO mail_links (digest, user_id, purpose, address, expires_at) \
         SELECT link.value ->> 1, m.user_id, m.purpose, m.address, link.value ->> 2 \
         FROM ({links}) link CROSS JOIN mail_outbox m ON m.id = link.value ->> 0 RETURNING digest AS value",
        links = Sql::list(links.iter().map(|link| json!([link.mail_id, link.digest, link.expires_at.0])))
    ))
}

pub fn delete(ids: Vec<i64>) -> Sql {
    sql!("DELETE FROM mail_outbox WHERE id IN ({ids})", ids = Sql::list(ids))
}
