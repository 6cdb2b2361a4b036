//! The links that were mailed, or shown to an admin.

use crate::model::choice::Choice;
use crate::model::email::Mailbox;
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::gate::Way;
use crate::store::mail::Purpose;
use crate::store::{AsId, Condition, Id, Ids, Query, Sql, Users, condition, emails, id, sql};

/// For `users u`.
fn may_set_password(now: Timestamp) -> Condition {
    condition!("NOT u.bot AND {is_open}", is_open = Way::MailedLink.is_open(now))
}

#[derive(Clone, Copy, PartialEq)]
pub enum LinkKind {
    Password,
    Confirmation,
}

/// A link as someone presents it. Its queries find nothing unless it can be used now.
#[derive(Clone)]
pub struct Link {
    digest: String,
    kind: LinkKind,
    now: Timestamp,
}

impl Link {
    pub fn new(secret: &Secret, kind: LinkKind, now: Timestamp) -> Self {
        Self { digest: secret.digest(), kind, now }
    }

    /// The id of the user that it was sent for, or null.
    pub fn user(&self) -> Id<Users> {
        Id::new(self.select("u.id"))
    }

    pub fn address(&self) -> Query<Option<String>> {
        Query::value(self.select("l.address"))
    }

    pub fn is_usable(&self) -> Condition {
        condition!("{user} IS NOT NULL", user = self.user())
    }

    pub fn spend(&self) -> Sql {
        sql!("DELETE FROM mail_links WHERE digest = {digest}", digest = self.digest)
    }

    fn select(&self, column: &'static str) -> Sql {
        let still_applies = match self.kind {
            LinkKind::Password => sql!(
                "l.purpose IN ('invitation', 'reset_password') AND l.address = u.email AND {may}",
                may = may_set_password(self.now)
            ),
            LinkKind::Confirmation => sql!(
                "l.purpose = 'confirm_address' AND {is_open} AND (l.address = u.unconfirmed_email OR EXISTS \
                 (SELECT 1 FROM emails WHERE email = l.address AND user_id = u.id AND confirmed_at IS NULL))",
                is_open = Way::MailedLink.is_open(self.now)
            ),
        };
        sql!(
            "(SELECT {column} FROM mail_links l JOIN users u ON u.id = l.user_id \
             WHERE l.digest = {digest} AND l.expires_at > {now} AND {still_applies} \
             AND (l.issued_by_id IS NULL OR EXISTS (SELECT 1 FROM users u WHERE u.id = l.issued_by_id AND u.admin AND {is_active})))",
            is_active = Way::Impersonation.is_open(self.now),
            column = Sql::raw(column),
            digest = self.digest,
            now = self.now,
            still_applies
        )
    }
}

/// One that sets a password, for an admin to pass on.
pub fn insert_shown(
    user_id: &dyn AsId<Users>,
    secret: &Secret,
    purpose: Purpose,
    issuer: Option<i64>,
    expires_at: Timestamp,
) -> Sql {
    sql!(
        "INSERT INTO mail_links (digest, user_id, purpose, address, issued_by_id, expires_at) \
         SELECT {digest}, id, {purpose}, email, {issuer}, {expires_at} FROM users WHERE id = {user_id}",
        digest = secret.digest(),
        purpose = purpose.as_str(),
        issuer,
        expires_at,
        user_id
    )
}

/// A link that signs root in, by `Settings::root_key` of its secret.
pub struct RootLink(pub String);

impl RootLink {
    pub fn insert(&self, expires_at: Timestamp) -> Sql {
        sql!(
            "INSERT INTO mail_links (digest, user_id, purpose, address, expires_at) VALUES ({key}, 1, 'root_sign_in', '', {expires_at})",
            key = self.0,
            expires_at
        )
    }

    pub fn is_usable(&self, now: Timestamp) -> Condition {
        condition!(
            "EXISTS (SELECT 1 FROM mail_links WHERE digest = {key} AND purpose = 'root_sign_in' AND expires_at > {now})",
            key = self.0,
            now
        )
    }

    pub fn spend(&self) -> Sql {
        sql!("DELETE FROM mail_links WHERE digest = {key}", key = self.0)
    }
}

/// The user's id if they may set a password by a link, else null.
pub fn password_setter(user: &dyn AsId<Users>, now: Timestamp) -> Id<Users> {
    id!("(SELECT u.id FROM users u WHERE u.id = {user} AND {may})", user, may = may_set_password(now))
}

/// The id of the user for whom the mailbox waits to be confirmed, or null. Anyone can add any address as
/// a secondary, so one that an admin gave comes first.
fn awaiting(mailbox: &Mailbox) -> Id<Users> {
    id!(
        "coalesce((SELECT max(id) FROM users WHERE unconfirmed_email IN ({mailbox})), \
         (SELECT user_id FROM emails WHERE email IN ({mailbox}) AND confirmed_at IS NULL))",
        mailbox = emails::spellings(mailbox)
    )
}

/// As [`awaiting`], if the user has it in this spelling.
pub fn awaiting_as(mailbox: &Mailbox, spelling: &str) -> Id<Users> {
    id!(
        "(SELECT u.id FROM users u WHERE u.id = {user} AND (u.unconfirmed_email = {spelling} \
         OR EXISTS (SELECT 1 FROM emails WHERE email = {spelling} AND user_id = u.id AND confirmed_at IS NULL)))",
        user = awaiting(mailbox),
        spelling
    )
}

/// Voids the links that were sent, and those still waiting to be.
pub fn void(user_id: i64) -> [Sql; 2] {
    void_where(&sql!("user_id = {user_id}", user_id), "'confirm_address', 'invitation', 'reset_password'")
}

/// As [`void`], for the links that confirm one address.
pub fn void_confirmations(user: &dyn AsId<Users>, address: &str) -> [Sql; 2] {
    void_where(&sql!("user_id = {user} AND address = {address}", user, address), "'confirm_address'")
}

/// As [`void`], for the links that reset a password. An invitation stays, for someone who is yet to start.
pub fn void_resets(users: &Ids<Users>) -> [Sql; 2] {
    void_where(&sql!("user_id IN ({users})", users), "'reset_password'")
}

fn void_where(condition: &Sql, purposes: &'static str) -> [Sql; 2] {
    ["mail_links", "mail_outbox"].map(|table| {
        sql!(
            "DELETE FROM {table} WHERE {condition} AND purpose IN ({purposes})",
            table = Sql::raw(table),
            condition,
            purposes = Sql::raw(purposes)
        )
    })
}
