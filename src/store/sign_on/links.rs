//! Which subject at a provider is which user. Deleting a link ends the sign-ins that came through it.

use serde::Deserialize;

use super::providers::Provider;
use crate::model::email::Mailbox;
use crate::model::time::Timestamp;
use crate::store::{AsId, Condition, Id, Ids, Query, Sql, Users, condition, emails, flag, id, ids, sql};

/// A provider, as it concerns one user or a stranger.
#[derive(Deserialize)]
pub struct Offer {
    pub provider_id: i64,
    pub slug: String,
    pub name: String,
    #[serde(deserialize_with = "flag")]
    pub only_way_in: bool,
    /// These three are `None` unless the user is linked there.
    pub subject: Option<String>,
    pub address: Option<String>,
    pub linked_at: Option<Timestamp>,
}

pub fn offers(user: &dyn AsId<Users>) -> Query<Vec<Offer>> {
    Query::json_rows(sql!(
        "SELECT json_array(sign_in_providers.id, slug, name, only_way_in, k.subject, k.address, k.created_at) AS json FROM sign_in_providers \
         LEFT JOIN sign_in_links k ON k.user_id = {user} AND k.provider_id = sign_in_providers.id ORDER BY sign_in_providers.id",
        user
    ))
}

pub struct Subject<'a> {
    pub provider: &'a Provider,
    pub subject: &'a str,
}

impl Subject<'_> {
    fn select(&self, column: &'static str) -> Sql {
        sql!(
            "(SELECT {column} FROM sign_in_links WHERE provider_id = {provider} AND subject = {subject})",
            column = Sql::raw(column),
            provider = self.provider.id,
            subject = self.subject
        )
    }

    pub fn user(&self) -> Id<Users> {
        Id::new(self.select("user_id"))
    }

    /// It has one even after its user was deleted.
    pub fn link_id(&self) -> Query<Option<i64>> {
        Query::value(self.select("id"))
    }

    pub fn is_known(&self) -> Condition {
        condition!("{id} IS NOT NULL", id = self.select("id"))
    }

    /// The subject must be no one's.
    pub fn link(&self, user: &dyn AsId<Users>, address: &str, now: Timestamp) -> Sql {
        sql!(
            "INSERT INTO sign_in_links (provider_id, subject, address, user_id, created_at) VALUES ({provider}, {subject}, {address}, {user}, {now}) \
             ON CONFLICT (provider_id, subject) DO UPDATE SET (address, user_id, created_at) = (excluded.address, excluded.user_id, {now})",
            address,
            provider = self.provider.id,
            subject = self.subject,
            user,
            now
        )
    }
}

pub fn is_linked(user: &dyn AsId<Users>, provider_id: i64) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM sign_in_links WHERE user_id = {user} AND provider_id = {provider_id})",
        user,
        provider_id
    )
}

/// The user whose confirmed primary address this is, unless they are an admin or a service account.
pub fn by_address(mailbox: &Mailbox) -> Id<Users> {
    let holder = emails::first_user(mailbox, |address| {
        sql!("SELECT user_id FROM emails WHERE email = {address} AND is_primary", address)
    });
    id!(
        "(SELECT id FROM users WHERE id = {holder} AND confirmed_at IS NOT NULL AND NOT admin AND NOT bot)",
        holder
    )
}

pub fn is_confirmed_for(user_id: i64, mailbox: &Mailbox) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM emails WHERE email IN ({mailbox}) AND user_id = {user_id} AND confirmed_at IS NOT NULL)",
        mailbox = emails::spellings(mailbox),
        user_id
    )
}

/// Ahead of its user's deletion.
pub fn remember_address(address: &str) -> Sql {
    sql!("INSERT OR IGNORE INTO former_addresses (email) VALUES ({address})", address)
}

pub fn was_a_deleted_users(mailbox: &Mailbox) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM former_addresses WHERE email IN ({mailbox}))",
        mailbox = emails::spellings(mailbox)
    )
}

pub fn users_of(provider_id: i64) -> Ids<Users> {
    ids!("SELECT user_id FROM sign_in_links WHERE provider_id = {provider_id}", provider_id)
}

pub fn delete(user_id: i64, provider_id: i64) -> Sql {
    sql!(
        "DELETE FROM sign_in_links WHERE user_id = {user_id} AND provider_id = {provider_id}",
        user_id,
        provider_id
    )
}

pub fn delete_all(provider_id: i64) -> Sql {
    sql!("DELETE FROM sign_in_links WHERE provider_id = {provider_id}", provider_id)
}
