//! The outbox of mail.

use serde::Deserialize;
use serde_json::json;

use super::listing::{Direction, Listing, Window};
use super::{AsId, Condition, Query, Sql, Users, accounts, condition, flag, id, sql};
use crate::model::choice::{Choice, choice};
use crate::model::mail_retry::SendError;
use crate::model::time::Timestamp;

/// Of the notices that one mail stands for, so many are named.
const MAX_DETAILS: i64 = 20;
/// The next attempt of a mail that was given up.
const NEVER: i64 = 1 << 52;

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
        EndDate = "end_date",
        ProviderLinked = "provider_linked",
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
    /// Anyone could have caused it, by naming the user.
    pub is_asked_for: bool,
}

impl<'a> QueuedMail<'a> {
    pub fn new(user: &'a dyn AsId<Users>, purpose: Purpose) -> Self {
        Self {
            user,
            purpose,
            address: None,
            detail: None,
            put_off: None,
            is_notice: false,
            is_asked_for: false,
        }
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
        "INSERT INTO mail_outbox (user_id, purpose, address, detail, origin, is_asked_for, next_attempt_at, created_at) \
         SELECT id, {purpose}, coalesce({address}, email), {detail}, {origin}, {is_asked_for}, \
         {now} + coalesce({wait}, 0), {now} FROM users \
         WHERE id = {user} AND {twin} IS NULL AND substr(coalesce({address}, email), -8) <> '.invalid' \
         AND (NOT bot OR {purpose} = 'confirm_address')",
        purpose = mail.purpose.as_str(),
        address = mail.address,
        detail = mail.detail,
        is_asked_for = mail.is_asked_for,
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
    #[serde(deserialize_with = "flag")]
    pub may_use_password: bool,
}

/// Takes mail that is due, and puts off its next attempt: by `first_wait`, doubled for each earlier attempt
/// up to `longest_wait`. No other run takes it meanwhile, and if this one dies it is tried again.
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
         (SELECT username FROM users WHERE users.id = user_id) AS username, {with_password} IS NOT NULL AS may_use_password",
        with_password = accounts::unless_passwords_are_off(&id!("mail_outbox.user_id")),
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

pub fn note_failures(failures: &[(i64, SendError)], now: Timestamp) -> Sql {
    sql!(
        "UPDATE mail_outbox SET error_code = f.value ->> 1, error = f.value ->> 2, failed_at = iif(f.value ->> 3, {now}, NULL), \
         next_attempt_at = iif(f.value ->> 3, {never}, next_attempt_at) FROM ({failures}) f WHERE id = f.value ->> 0",
        now,
        never = NEVER,
        failures = Sql::list(failures.iter().map(|(id, it)| json!([id, it.code, it.message, it.is_final])))
    )
}

/// Makes it due, with all of its attempts ahead.
pub fn restart(id: i64, now: Timestamp) -> Sql {
    sql!(
        "UPDATE mail_outbox SET attempts = 0, failed_at = NULL, next_attempt_at = {now} WHERE id = {id}",
        now,
        id
    )
}

pub fn sweep(failed_before: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM mail_outbox WHERE id IN (SELECT id FROM mail_outbox WHERE failed_at <= {failed_before} LIMIT {limit})",
        failed_before,
        limit
    )
}

/// Leaves out what a stranger could have asked for: its failure would tell them that the account exists.
pub fn is_any_failing() -> Condition {
    condition!("EXISTS (SELECT 1 FROM mail_outbox WHERE error IS NOT NULL AND is_asked_for = 0)")
}

choice! {
    pub enum MailState {
        Waiting = "waiting",
        Failed = "failed",
    }
}

#[derive(Deserialize)]
pub struct Unsent {
    pub id: i64,
    pub user_id: i64,
    pub username: String,
    pub purpose: Purpose,
    pub address: String,
    pub attempts: i64,
    pub error_code: Option<String>,
    pub error: Option<String>,
    pub next_attempt_at: Option<Timestamp>,
    pub failed_at: Option<Timestamp>,
    pub created_at: Timestamp,
}

const UNSENT: &str = "id, user_id, (SELECT username FROM users WHERE users.id = user_id) AS username, purpose, address, \
    attempts, error_code, error, iif(failed_at IS NULL, next_attempt_at, NULL) AS next_attempt_at, failed_at, created_at";

pub fn by_id(id: i64) -> Query<Option<Unsent>> {
    Query::row(sql!("SELECT {columns} FROM mail_outbox WHERE id = {id}", columns = Sql::raw(UNSENT), id))
}

pub fn exists(id: i64) -> Condition {
    condition!("EXISTS (SELECT 1 FROM mail_outbox WHERE id = {id})", id)
}

/// Newest first.
pub fn page(state: Option<MailState>, window: Window) -> Query<Listing<Unsent>> {
    let source = match state {
        None => "mail_outbox",
        Some(MailState::Waiting) => "mail_outbox WHERE failed_at IS NULL",
        Some(MailState::Failed) => "mail_outbox WHERE failed_at IS NOT NULL",
    };
    Listing::query(Sql::raw(UNSENT), Sql::raw(source), Sql::raw("id DESC"), window)
}
