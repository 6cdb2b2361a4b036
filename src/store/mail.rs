//! The outbox of mail.

use serde::Deserialize;
use serde_json::json;

use super::listing::Direction;
use super::{AsId, Condition, Query, Sql, Users, sql};
use crate::model::choice::{Choice, choice};
use crate::model::time::Timestamp;

/// Of the notices that one mail stands for, so many are named.
const MAX_DETAILS: i64 = 20;

choice! {
    pub enum Purpose {
        ConfirmAddress = "confirm_address",
        /// Asks a new user to set a password.
        Invitation = "invitation",
        ResetPassword = "reset_password",
        NewSshKey = "new_ssh_key",
        NewGpgKey = "new_gpg_key",
        NewToken = "new_token",
        PasswordChanged = "password_changed",
        TwoFactorOff = "two_factor_off",
    }
}

pub struct QueuedMail<'a> {
    pub user: &'a dyn AsId<Users>,
    pub purpose: Purpose,
    /// `None` is the user's primary address.
    pub address: Option<&'a str>,
    /// One line.
    pub detail: Option<&'a str>,
    /// If the condition holds, it waits this long.
    pub put_off: Option<(Condition, i64)>,
    /// A notice is not queued beside one that [`merge`] has added it to.
    pub is_notice: bool,
}

impl<'a> QueuedMail<'a> {
    pub fn new(user: &'a dyn AsId<Users>, purpose: Purpose) -> Self {
        Self { user, purpose, address: None, detail: None, put_off: None, is_notice: false }
    }

    /// The notice of the same kind that has not been tried yet.
    fn waiting_twin(&self) -> Sql {
        sql!(
            "(SELECT max(o.id) FROM mail_outbox o WHERE o.user_id = {user} AND o.purpose = {purpose} AND o.attempts = 0 \
             AND o.address = (SELECT email FROM users WHERE id = o.user_id))",
            user = self.user,
            purpose = self.purpose.as_str()
        )
    }
}

/// Queues nothing for bots or for `.invalid` addresses, which no one reads.
pub fn queue(mail: &QueuedMail, origin: &str, now: Timestamp) -> Sql {
    let wait =
        mail.put_off.as_ref().map(|(condition, wait)| sql!("iif({condition}, {wait}, 0)", condition, wait));
    sql!(
        "INSERT INTO mail_outbox (user_id, purpose, address, detail, origin, next_attempt_at, created_at) \
         SELECT id, {purpose}, coalesce({address}, email), {detail}, {origin}, {now} + coalesce({wait}, 0), {now} FROM users \
         WHERE id = {user} AND {twin} IS NULL AND substr(coalesce({address}, email), -8) <> '.invalid' \
         AND (NOT bot OR {purpose} = 'confirm_address')",
        purpose = mail.purpose.as_str(),
        address = mail.address,
        detail = mail.detail,
        origin,
        now,
        wait,
        user = mail.user,
        twin = mail.is_notice.then(|| mail.waiting_twin())
    )
}

/// Adds the notice to a waiting one of its kind, if there is one.
pub fn merge(notice: &QueuedMail) -> Sql {
    sql!(
        "UPDATE mail_outbox SET notices = notices + 1, detail = iif(notices < {most}, detail || char(10) || {detail}, detail) \
         WHERE id = {twin}",
        most = MAX_DETAILS,
        detail = notice.detail,
        twin = notice.waiting_twin()
    )
}

#[derive(Deserialize)]
pub struct DueMail {
    pub id: i64,
    pub purpose: Purpose,
    pub address: String,
    pub detail: Option<String>,
    pub notices: usize,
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
         RETURNING id, purpose, address, detail, notices, origin, attempts, \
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
