//! Personal, impersonation and password-grant tokens. Only a digest of each secret is stored.

use serde::Deserialize;
use serde_json::json;

use super::listing::{Listing, Window};
use super::users::{Creator, creator_columns};
use super::{AsId, Condition, Id, Ids, Query, Sql, Users, condition, embedded, flag, sql};
use crate::model::choice::{Choice, choice};
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::model::token::{Scope, TokenKind};

const COLUMNS: &str = "id, user_id, kind, name, description, scopes, revoked, expires_at, family_id, \
                       last_used_at, last_used_ips, created_at, updated_at";

#[derive(Deserialize)]
pub struct Token {
    pub id: i64,
    pub user_id: i64,
    pub kind: TokenKind,
    pub name: String,
    pub description: Option<String>,
    #[serde(deserialize_with = "embedded")]
    pub scopes: Vec<Scope>,
    #[serde(deserialize_with = "flag")]
    pub revoked: bool,
    pub expires_at: Option<Timestamp>,
    pub family_id: Option<i64>,
    /// The longest term, in days, that a non-admin may give its successor.
    pub line_days: i64,
    pub last_used_at: Option<Timestamp>,
    #[serde(deserialize_with = "embedded")]
    pub last_used_ips: Vec<String>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    #[serde(flatten)]
    pub creator: Creator,
}

fn columns() -> Sql {
    sql!(
        "{own}, {creator}, coalesce(line_days, (SELECT coalesce(first.expires_at / {day} - first.created_at / {day}, {endless}) \
         FROM tokens first WHERE first.id = coalesce(tokens.family_id, tokens.id)), 0) AS line_days",
        day = Sql::raw("86400000"),
        endless = Sql::raw("3650000"),
        own = Sql::raw(COLUMNS),
        creator = creator_columns("tokens.created_by_id")
    )
}

impl Token {
    pub fn is_expired(&self, now: Timestamp) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= now)
    }
}

pub struct NewToken {
    pub kind: TokenKind,
    pub name: String,
    pub description: Option<String>,
    pub scopes: Vec<Scope>,
    pub expires_at: Option<Timestamp>,
}

pub enum Filter {
    Id(i64),
    Owner(Id<Users>),
    Owners(Ids<Users>),
    /// The kinds that the function allows.
    Kinds(fn(TokenKind) -> bool),
    Kind(TokenKind),
    Digest(String),
    /// The token with this id and every other in its line of rotations.
    FamilyOf(i64),
    Active(bool, Timestamp),
    Revoked(bool),
    NameHolds(String),
    NotAfter(Moment, Timestamp),
    NotBefore(Moment, Timestamp),
}

#[derive(Clone, Copy)]
pub enum Moment {
    Created,
    LastUsed,
    Expires,
}

choice! {
    pub enum Sort {
        CreatedAscending = "created_asc",
        CreatedDescending = "created_desc",
        ExpiresAscending = "expires_asc",
        ExpiresDescending = "expires_desc",
        LastUsedAscending = "last_used_asc",
        LastUsedDescending = "last_used_desc",
        NameAscending = "name_asc",
        NameDescending = "name_desc",
    }
}

impl Filter {
    pub fn owner(user: &dyn AsId<Users>) -> Self {
        Self::Owner(user.as_id())
    }

    fn condition(&self) -> Sql {
        let column = |moment: &Moment| {
            Sql::raw(match moment {
                Moment::Created => "created_at",
                Moment::LastUsed => "last_used_at",
                Moment::Expires => "expires_at",
            })
        };
        match self {
            Self::Id(id) => sql!("id = {id}", id),
            Self::Owner(user) => sql!("user_id = {user}", user),
            Self::Owners(users) => sql!("user_id IN ({users})", users),
            Self::Kind(kind) => sql!("kind = {kind}", kind = kind.as_str()),
            Self::Kinds(allows) => {
                let kinds = TokenKind::ALL.iter().filter(|kind| allows(**kind)).map(|kind| kind.as_str());
                sql!("kind IN ({kinds})", kinds = Sql::list(kinds))
            }
            Self::Digest(digest) => sql!("digest = {digest}", digest),
            Self::FamilyOf(id) => sql!(
                "(user_id, coalesce(family_id, id)) = (SELECT user_id, coalesce(family_id, id) FROM tokens WHERE id = {id})",
                id
            ),
            Self::Active(active, now) => {
                sql!("(NOT revoked AND (expires_at IS NULL OR expires_at > {now})) = {active}", now, active)
            }
            Self::Revoked(revoked) => sql!("revoked = {revoked}", revoked),
            Self::NameHolds(term) => sql!("instr(lower(name), lower({term})) > 0", term),
            Self::NotAfter(moment, instant) => {
                sql!("{column} <= {instant}", column = column(moment), instant)
            }
            Self::NotBefore(moment, instant) => {
                sql!("{column} >= {instant}", column = column(moment), instant)
            }
        }
    }
}

/// What follows `FROM`.
pub(super) fn matching(filters: &[Filter]) -> Sql {
    sql!("tokens WHERE {conditions}", conditions = Sql::all(filters.iter().map(Filter::condition)))
}

pub fn find(filters: &[Filter]) -> Query<Option<Token>> {
    Query::row(sql!("SELECT {columns} FROM {source}", columns = columns(), source = matching(filters)))
}

pub fn page(filters: &[Filter], sort: Option<Sort>, window: Window) -> Query<Listing<Token>> {
    let order = match sort {
        None | Some(Sort::CreatedAscending) => "id",
        Some(Sort::CreatedDescending) => "id DESC",
        Some(Sort::ExpiresAscending) => "expires_at NULLS LAST, id",
        Some(Sort::ExpiresDescending) => "expires_at DESC NULLS FIRST, id DESC",
        Some(Sort::LastUsedAscending) => "last_used_at, id",
        Some(Sort::LastUsedDescending) => "last_used_at DESC, id DESC",
        Some(Sort::NameAscending) => "name COLLATE NOCASE, id",
        Some(Sort::NameDescending) => "name COLLATE NOCASE DESC, id DESC",
    };
    Listing::query(columns(), matching(filters), Sql::raw(order), window)
}

pub fn exist(filters: &[Filter]) -> Condition {
    condition!("EXISTS (SELECT 1 FROM {source})", source = matching(filters))
}

pub fn fewer_than(filters: &[Filter], limit: i64) -> Condition {
    condition!("(SELECT count(*) FROM {source}) < {limit}", source = matching(filters), limit)
}

pub struct Origin {
    pub issued_by_id: Option<i64>,
    pub created_by_id: Option<i64>,
    pub family_id: Option<i64>,
    pub line_days: Option<i64>,
}

pub fn insert(user_id: i64, new: &NewToken, secret: &Secret, origin: &Origin, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO tokens (user_id, kind, digest, name, description, scopes, expires_at, issued_by_id, created_by_id, \
         family_id, line_days, prunable, created_at, updated_at) VALUES ({user_id}, {kind}, {digest}, {name}, {description}, \
         {scopes}, {expires_at}, {issuer}, {creator}, {family}, {line_days}, 1, {now}, {now})",
        user_id,
        kind = new.kind.as_str(),
        digest = secret.digest(),
        name = new.name,
        description = new.description,
        scopes = json!(new.scopes),
        expires_at = new.expires_at,
        issuer = origin.issued_by_id,
        creator = origin.created_by_id,
        family = origin.family_id,
        line_days = origin.line_days,
        now
    )
}

/// Deletes all but `kept` of the user's dead tokens. Those that lived longest stay, so that a thief cannot rotate
/// the stolen one out of the table: its reuse is what revokes its successors.
pub fn prune(user_id: i64, kept: i64, now: Timestamp) -> Sql {
    sql!(
        "DELETE FROM tokens WHERE id IN (SELECT id FROM {dead} AND prunable \
         ORDER BY iif(revoked, updated_at, expires_at) - created_at DESC, id DESC LIMIT -1 OFFSET {kept})",
        dead = matching(&[Filter::owner(&user_id), Filter::Active(false, now)]),
        kept
    )
}

pub fn revoke(filters: &[Filter], now: Timestamp) -> Sql {
    sql!(
        "UPDATE tokens SET revoked = 1, updated_at = {now} WHERE id IN (SELECT id FROM {source})",
        now,
        source = matching(filters)
    )
}

/// Password-grant tokens are in no list, so nothing is lost with them.
pub fn sweep(expired_before: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM tokens WHERE id IN \
         (SELECT id FROM tokens WHERE kind = 'password_grant' AND expires_at < {expired_before} LIMIT {limit})",
        expired_before,
        limit
    )
}

/// The password grants of those whose password is now turned off.
pub fn end_by_passwords_off(now: Timestamp) -> Sql {
    sql!(
        "UPDATE tokens SET revoked = 1, updated_at = {now} WHERE kind = 'password_grant' AND expires_at > {now} \
         AND NOT EXISTS (SELECT 1 FROM users u WHERE u.id = tokens.user_id AND {may})",
        now,
        may = Sql::raw(super::accounts::MAY_USE_PASSWORD)
    )
}
