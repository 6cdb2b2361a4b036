//! Sources and their secrets.

use serde::Deserialize;

use crate::model::choice::{Choice, choice};
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::listing::{Listing, Window};
use crate::store::users::{Creator, creator_columns};
use crate::store::{AsId, Bind, Condition, Id, Query, Sources, Sql, condition, id, sql};

const COLUMNS: &str = "id, name, kind, digest, sealed, previous_digest, previous_sealed, previous_expires_at, created_at, \
    adopts_until, upstream_url, upstream_token, sync_minutes, sync_problem, pulled_at, full_import_id";

choice! {
    pub enum SourceKind {
        Standard = "standard",
        Gitlab = "gitlab",
        Scim = "scim",
        Csv = "csv",
    }
}

choice! {
    pub enum SyncProblem {
        Failed = "failed",
        /// It would take access from many.
        Waiting = "waiting",
    }
}

/// What admins can change about a source.
#[derive(Clone, Default, PartialEq, Deserialize)]
pub struct SourceSettings {
    pub adopts_until: Option<Timestamp>,
    /// Without a trailing slash.
    pub upstream_url: Option<String>,
    /// Sealed.
    pub upstream_token: Option<String>,
    pub sync_minutes: Option<i64>,
}

#[derive(Clone, Deserialize)]
pub struct Source {
    pub id: i64,
    pub name: String,
    pub kind: SourceKind,
    digest: String,
    sealed: Option<String>,
    previous_digest: Option<String>,
    previous_sealed: Option<String>,
    previous_expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
    #[serde(flatten)]
    pub settings: SourceSettings,
    pub sync_problem: Option<SyncProblem>,
    /// The migration says what these two are for.
    pub pulled_at: Option<Timestamp>,
    pub full_import_id: Option<i64>,
    #[serde(flatten)]
    pub creator: Creator,
}

fn columns() -> Sql {
    sql!("{own}, {creator}", own = Sql::raw(COLUMNS), creator = creator_columns("sources.created_by_id"))
}

pub struct StoredSecret {
    pub digest: String,
    /// Only for a source that signs.
    pub sealed: Option<String>,
}

impl Source {
    pub fn provider(&self) -> Provider {
        Provider(sql!("{name}", name = self.name))
    }
    /// When it stops adopting, if it adopts now.
    pub fn adoption_expiry(&self, now: Timestamp) -> Option<Timestamp> {
        self.settings.adopts_until.filter(|expiry| *expiry > now)
    }

    /// When the secret before the last rotation stops working, if it still works.
    pub fn previous_secret_expiry(&self, now: Timestamp) -> Option<Timestamp> {
        self.previous_expires_at.filter(|expiry| *expiry > now)
    }

    pub fn secret(&self) -> StoredSecret {
        StoredSecret { digest: self.digest.clone(), sealed: self.sealed.clone() }
    }

    pub fn previous_secret(&self, now: Timestamp) -> Option<StoredSecret> {
        self.previous_secret_expiry(now)?;
        Some(StoredSecret { digest: self.previous_digest.clone()?, sealed: self.previous_sealed.clone() })
    }
}

/// A source's name, which may be one that only the database knows yet.
#[derive(Clone)]
pub struct Provider(Sql);

impl Bind for Provider {
    fn bind(&self, sql: &mut Sql) {
        self.0.bind(sql);
    }
}

/// The source that a secret opens, if any does.
pub struct Holder(Sql);

impl Holder {
    pub fn of(kind: SourceKind, secret: &Secret, now: Timestamp) -> Self {
        Self(sql!(
            "kind = {kind} AND (digest = {digest} OR (previous_digest = {digest} AND previous_expires_at > {now}))",
            kind = kind.as_str(),
            digest = secret.digest(),
            now
        ))
    }

    pub fn find(&self) -> Query<Option<Source>> {
        find(&self.0)
    }

    pub fn id(&self) -> Id<Sources> {
        id!("(SELECT id FROM sources WHERE {holder})", holder = self.0)
    }

    pub fn provider(&self) -> Provider {
        Provider(sql!("(SELECT name FROM sources WHERE {holder})", holder = self.0))
    }
}

fn find(condition: &Sql) -> Query<Option<Source>> {
    Query::row(sql!("SELECT {columns} FROM sources WHERE {condition}", columns = columns(), condition))
}

pub fn by_id(id: &dyn AsId<Sources>) -> Query<Option<Source>> {
    find(&sql!("id = {id}", id))
}

pub fn by_name(name: &str) -> Query<Option<Source>> {
    find(&sql!("name = {name}", name))
}

pub fn id_of(name: &str) -> Id<Sources> {
    id!("(SELECT id FROM sources WHERE name = {name})", name)
}

pub fn page(window: Window) -> Query<Listing<Source>> {
    Listing::query(columns(), Sql::raw("sources"), Sql::raw("id"), window)
}

pub fn exists(id: &dyn AsId<Sources>) -> Condition {
    condition!("EXISTS (SELECT 1 FROM sources WHERE id = {id})", id)
}

pub fn insert(
    name: &str,
    kind: SourceKind,
    secret: &StoredSecret,
    creator: Option<i64>,
    now: Timestamp,
) -> Sql {
    sql!(
        "INSERT INTO sources (id, name, kind, digest, sealed, created_by_id, created_at) VALUES ((SELECT id FROM \
         former_sources WHERE name = {name} AND kind = {kind}), {name}, {kind}, {digest}, {sealed}, {creator}, {now})",
        creator,
        name,
        kind = kind.as_str(),
        digest = secret.digest,
        sealed = secret.sealed,
        now
    )
}

pub fn rotate(id: i64, secret: &StoredSecret, previous_expires_at: Timestamp) -> Sql {
    sql!(
        "UPDATE sources SET previous_digest = digest, previous_sealed = sealed, \
         previous_expires_at = {previous_expires_at}, digest = {digest}, sealed = {sealed} WHERE id = {id}",
        previous_expires_at,
        digest = secret.digest,
        sealed = secret.sealed,
        id
    )
}

pub fn has_settings(id: i64, settings: &SourceSettings) -> Condition {
    let SourceSettings { adopts_until, upstream_url, upstream_token, sync_minutes } = settings;
    condition!(
        "EXISTS (SELECT 1 FROM sources WHERE id = {id} AND (adopts_until, upstream_url, upstream_token, sync_minutes) \
         IS ({adopts_until}, {upstream_url}, {upstream_token}, {sync_minutes}))",
        id,
        adopts_until,
        upstream_url,
        upstream_token,
        sync_minutes
    )
}

/// With another address or token, the next sync is due at once.
pub fn set_settings(id: &dyn AsId<Sources>, settings: &SourceSettings) -> Sql {
    let SourceSettings { adopts_until, upstream_url, upstream_token, sync_minutes } = settings;
    sql!(
        "UPDATE sources SET adopts_until = {adopts_until}, upstream_url = {upstream_url}, upstream_token = {upstream_token}, \
         sync_minutes = {sync_minutes}, sync_problem = iif({sync_minutes} IS NULL, NULL, sync_problem), \
         synced_at = iif((upstream_url, upstream_token) IS ({upstream_url}, {upstream_token}), synced_at, NULL), \
         pulled_at = iif(upstream_url IS {upstream_url}, pulled_at, NULL) WHERE id = {id}",
        id,
        adopts_until,
        upstream_url,
        upstream_token,
        sync_minutes
    )
}

pub fn delete(id: i64) -> [Sql; 2] {
    [
        sql!(
            "REPLACE INTO former_sources (name, kind, id) SELECT name, kind, id FROM sources WHERE id = {id}",
            id
        ),
        sql!("DELETE FROM sources WHERE id = {id}", id),
    ]
}
