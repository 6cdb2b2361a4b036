//! The providers that admins have added.

use serde::Deserialize;
use serde_json::json;

use crate::model::oauth::metadata::Metadata;
use crate::model::time::Timestamp;
use crate::store::gate::Way;
use crate::store::users::UserRef;
use crate::store::{AsId, Condition, Id, Query, Sql, Users, always_embedded, condition, flag, id, sql};

/// What an admin sets, but for the secret.
#[derive(Clone, Default, Deserialize)]
pub struct Terms {
    pub name: String,
    pub issuer: String,
    pub client_id: String,
    /// In ASCII and lower case.
    #[serde(deserialize_with = "always_embedded")]
    pub allowed_domains: Vec<String>,
    #[serde(deserialize_with = "flag")]
    pub addresses_verified: bool,
    #[serde(deserialize_with = "flag")]
    pub create_users: bool,
    #[serde(deserialize_with = "flag")]
    pub gives_second_factor: bool,
    #[serde(deserialize_with = "flag")]
    pub only_way_in: bool,
    /// Each id with its username.
    #[serde(deserialize_with = "always_embedded")]
    pub password_users: Vec<(i64, String)>,
}

#[derive(Clone, Deserialize)]
pub struct Provider {
    pub id: i64,
    pub slug: String,
    /// Sealed.
    pub client_secret: String,
    #[serde(deserialize_with = "always_embedded")]
    pub metadata: Metadata,
    pub fetched_at: Timestamp,
    pub revision: i64,
    pub created_by_id: Option<i64>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    #[serde(flatten)]
    pub terms: Terms,
}

const COLUMNS: &str = "*, (SELECT json_group_array(json_array(u.id, u.username)) FROM password_users named \
    CROSS JOIN users u ON u.id = named.user_id WHERE named.provider_id = sign_in_providers.id) AS password_users";

impl Provider {
    pub fn is_as_read(&self) -> Condition {
        condition!(
            "(SELECT revision FROM sign_in_providers WHERE id = {id}) = {revision}",
            id = self.id,
            revision = self.revision
        )
    }
}

pub fn with_slug(slug: &str) -> Id<Provider> {
    id!("(SELECT id FROM sign_in_providers WHERE slug = {slug})", slug)
}

pub fn find(provider: &dyn AsId<Provider>) -> Query<Option<Provider>> {
    Query::row(sql!(
        "SELECT {columns} FROM sign_in_providers WHERE id = {provider}",
        columns = Sql::raw(COLUMNS),
        provider
    ))
}

pub fn all() -> Query<Vec<Provider>> {
    Query::rows(sql!("SELECT {columns} FROM sign_in_providers ORDER BY id", columns = Sql::raw(COLUMNS)))
}

pub fn fewer_than(limit: i64) -> Condition {
    condition!("(SELECT count(*) FROM sign_in_providers) < {limit}", limit)
}

pub fn is_name_free(name: &str, except: Option<i64>) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM sign_in_providers WHERE name = {name} COLLATE NOCASE AND id IS NOT {except})",
        name,
        except
    )
}

/// The id and username of a user who is no service account.
pub fn person(user: &UserRef) -> Query<Option<(i64, String)>> {
    let user: Id<Users> = user.as_id();
    Query::json(sql!("SELECT json_array(id, username) FROM users WHERE id = {user} AND NOT bot", user))
}

/// Whether an active admin is linked to it, or is named by it and has a password.
pub fn lets_an_admin_in(provider: &dyn AsId<Provider>, now: Timestamp) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users u INDEXED BY users_admins WHERE u.admin = 1 AND {is_active} AND \
         (EXISTS (SELECT 1 FROM sign_in_links WHERE user_id = u.id AND provider_id = {provider}) OR u.password_hash IS NOT NULL \
         AND EXISTS (SELECT 1 FROM password_users WHERE user_id = u.id AND provider_id = {provider})))",
        is_active = Way::Browser.is_open(now),
        provider
    )
}

/// It is whole once [`update`] has followed.
pub fn insert(slug: &str, creator: Option<i64>, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO sign_in_providers (slug, name, issuer, client_id, client_secret, allowed_domains, addresses_verified, \
         create_users, gives_second_factor, only_way_in, metadata, fetched_at, created_by_id, created_at, updated_at) \
         VALUES ({slug}, '', '', '', '', '[]', 0, 0, 0, 0, 'null', 0, {creator}, {now}, {now})",
        slug,
        creator,
        now
    )
}

/// `None` leaves the secret alone.
pub fn update(
    provider: &dyn AsId<Provider>,
    terms: &Terms,
    sealed_secret: Option<&str>,
    now: Timestamp,
) -> [Sql; 3] {
    [
        sql!(
            "UPDATE sign_in_providers SET name = {name}, issuer = {issuer}, client_id = {client_id}, \
             client_secret = coalesce({sealed_secret}, client_secret), allowed_domains = {domains}, addresses_verified = {verified}, \
             create_users = {creates}, gives_second_factor = {factor}, only_way_in = {only}, revision = revision + 1, \
             updated_at = {now} WHERE id = {provider}",
            name = terms.name,
            issuer = terms.issuer,
            client_id = terms.client_id,
            sealed_secret,
            domains = json!(terms.allowed_domains),
            verified = terms.addresses_verified,
            creates = terms.create_users,
            factor = terms.gives_second_factor,
            only = terms.only_way_in,
            now,
            provider
        ),
        sql!("DELETE FROM password_users WHERE provider_id = {provider}", provider),
        sql!(
            "INSERT INTO password_users (provider_id, user_id) SELECT {provider}, value FROM ({users})",
            provider,
            users = Sql::list(terms.password_users.iter().map(|(id, _)| *id))
        ),
    ]
}

/// Does nothing if the provider has another issuer by now.
pub fn keep_metadata(
    provider: &dyn AsId<Provider>,
    issuer: &str,
    metadata: &Metadata,
    now: Timestamp,
) -> Sql {
    sql!(
        "UPDATE sign_in_providers SET metadata = {metadata}, fetched_at = {now} WHERE id = {provider} AND issuer = {issuer}",
        metadata = metadata.0,
        now,
        provider,
        issuer
    )
}

pub fn delete(id: i64) -> Sql {
    sql!("DELETE FROM sign_in_providers WHERE id = {id}", id)
}
