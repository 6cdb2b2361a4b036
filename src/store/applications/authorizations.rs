//! Sign-ins to applications. Each is one row, from its code to its newest tokens, and ends by being deleted.

use serde::Deserialize;
use serde_json::json;

use crate::model::oauth::ApplicationScope;
use crate::model::oauth::request::Request;
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::accounts::MAY_USE_PASSWORD;
use crate::store::accounts::sessions::Session;
use crate::store::credentials::Principal;
use crate::store::{
    AsId, Condition, Id, Ids, Query, Sql, Users, always_embedded, condition, embedded, flag, id, sql,
};

#[derive(Deserialize)]
pub struct Authorization {
    pub id: i64,
    pub application_id: i64,
    #[serde(deserialize_with = "always_embedded")]
    pub user: Principal,
    #[serde(deserialize_with = "always_embedded")]
    pub scopes: Vec<ApplicationScope>,
    pub redirect_uri: String,
    pub code_challenge: Option<String>,
    pub nonce: Option<String>,
    pub proved_at: Timestamp,
    /// `None` until the code is used, like the access token's expiry.
    pub refresh_digest: Option<String>,
    #[serde(deserialize_with = "embedded")]
    pub access_scopes: Vec<ApplicationScope>,
    pub access_expires_at: Option<Timestamp>,
    pub expires_at: Timestamp,
    #[serde(deserialize_with = "flag")]
    pub is_admitted: bool,
}

/// The row that a secret belongs to.
#[derive(Clone)]
pub struct Holding(Sql);

impl Holding {
    pub fn code(code: &Secret) -> Self {
        Self(sql!("a.code_digest = {digest}", digest = code.digest()))
    }

    pub fn access_token(token: &Secret) -> Self {
        Self(sql!("a.access_digest = {digest}", digest = token.digest()))
    }

    pub fn line(line: &Secret) -> Self {
        Self(sql!("a.line_digest = {digest}", digest = line.digest()))
    }

    pub fn user(&self) -> Id<Users> {
        id!("(SELECT a.user_id FROM authorizations a WHERE {holding})", holding = self.0)
    }

    /// Finds none that has expired.
    pub fn find(&self, now: Timestamp) -> Query<Option<Authorization>> {
        Query::row(sql!(
            "SELECT a.id, a.application_id, (SELECT {user} FROM users u WHERE u.id = a.user_id) AS user, a.scopes, a.redirect_uri, \
             a.code_challenge, a.nonce, a.proved_at, a.refresh_digest, a.access_scopes, a.access_expires_at, a.expires_at, \
             {is_admitted} AS is_admitted FROM authorizations a WHERE {holding} AND +a.expires_at > {now}",
            user = Principal::json_array(),
            is_admitted = is_admitted(now),
            holding = self.0,
            now
        ))
    }
}

/// For `authorizations a`.
fn is_admitted(now: Timestamp) -> Condition {
    super::admits(&id!("a.application_id"), &id!("a.user_id"), now)
}

pub struct Tokens {
    pub line: Secret,
    pub refresh_token: Secret,
    pub access_token: Secret,
    pub scopes: Vec<ApplicationScope>,
}

impl Authorization {
    /// Whether it still admits its user, and no one has been given its next tokens.
    pub fn is_as_read(&self, now: Timestamp) -> Condition {
        condition!(
            "EXISTS (SELECT 1 FROM authorizations a WHERE a.id = {id} AND a.refresh_digest IS {digest} AND {is_admitted})",
            id = self.id,
            digest = self.refresh_digest,
            is_admitted = is_admitted(now)
        )
    }

    /// The pair before them stops working.
    pub fn give(&self, tokens: &Tokens, access_expires_at: Timestamp, expires_at: Timestamp) -> Sql {
        sql!(
            "UPDATE authorizations SET line_digest = {line}, refresh_digest = {refresh}, access_digest = {access}, \
             access_scopes = {scopes}, access_expires_at = {access_expires_at}, expires_at = {expires_at} WHERE id = {id}",
            line = tokens.line.digest(),
            refresh = tokens.refresh_token.digest(),
            access = tokens.access_token.digest(),
            scopes = json!(tokens.scopes),
            access_expires_at,
            expires_at,
            id = self.id
        )
    }

    /// Ends all but the newest `kept` of the user's others in the application. Codes that are not used do not count.
    pub fn end_oldest_beside(&self, kept: i64) -> Sql {
        sql!(
            "DELETE FROM authorizations WHERE id IN (SELECT id FROM authorizations WHERE user_id = {user} AND application_id = {application} \
             AND id <> {id} AND refresh_digest IS NOT NULL ORDER BY id DESC LIMIT -1 OFFSET {kept})",
            user = self.user.id,
            application = self.application_id,
            id = self.id,
            kept
        )
    }

    pub fn end(&self) -> Sql {
        sql!("DELETE FROM authorizations WHERE id = {id}", id = self.id)
    }
}

pub fn insert(
    (application_id, redirect_uri): (i64, &str),
    session: &Session,
    request: &Request,
    code: &Secret,
    (now, expires_at): (Timestamp, Timestamp),
) -> Sql {
    sql!(
        "INSERT INTO authorizations (application_id, user_id, link_id, scopes, redirect_uri, code_challenge, nonce, proved_at, \
         code_digest, expires_at, created_at) VALUES ({application_id}, {user_id}, {link_id}, {scopes}, {redirect_uri}, \
         {code_challenge}, {nonce}, {proved_at}, {digest}, {expires_at}, {now})",
        application_id,
        user_id = session.account.user.id,
        link_id = session.origin.provider().map(|it| it.link_id),
        scopes = json!(request.scopes),
        redirect_uri,
        code_challenge = request.code_challenge,
        nonce = request.nonce,
        proved_at = session.proved_at,
        digest = code.digest(),
        expires_at,
        now
    )
}

pub fn end_of_users(users: &Ids<Users>) -> Sql {
    sql!("DELETE FROM authorizations WHERE user_id IN ({users})", users)
}

pub fn end_of_user_in(user_id: i64, application_id: i64) -> Sql {
    sql!(
        "DELETE FROM authorizations WHERE user_id = {user_id} AND application_id = {application_id}",
        user_id,
        application_id
    )
}

pub fn end_in_application(application_id: i64) -> Sql {
    sql!("DELETE FROM authorizations WHERE application_id = {application_id}", application_id)
}

/// Those that began with a password which is now turned off.
pub fn end_by_passwords_off() -> Sql {
    sql!(
        "DELETE FROM authorizations WHERE link_id IS NULL \
         AND NOT EXISTS (SELECT 1 FROM users u WHERE u.id = authorizations.user_id AND {may})",
        may = Sql::raw(MAY_USE_PASSWORD)
    )
}

/// An application that holds tokens of a user's: its id, its name, and when the user last signed in to it.
#[derive(Deserialize)]
pub struct InUse(pub i64, pub String, pub Timestamp);

pub fn in_use_by(user: &dyn AsId<Users>, now: Timestamp) -> Query<Vec<InUse>> {
    Query::json_rows(sql!(
        "SELECT json_array(app.id, app.name, max(a.created_at)) AS json FROM authorizations a \
         CROSS JOIN applications app ON app.id = a.application_id WHERE a.user_id = {user} AND +a.expires_at > {now} \
         GROUP BY a.application_id",
        user,
        now
    ))
}

pub fn sweep(now: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM authorizations WHERE id IN (SELECT id FROM authorizations WHERE expires_at <= {now} LIMIT {limit})",
        now,
        limit
    )
}
