//! Applications that sign people in with Roster.

pub mod authorizations;
pub mod signing_keys;

use serde::Deserialize;
use serde_json::json;

use super::gate::Way;
use super::listing::{Listing, Window};
use super::namespaces::{HAS_TRUSTED_PATH, NamespaceRef};
use super::users::ROOT_ID;
use super::{
    AsId, Condition, Id, Namespaces, Query, Sql, Users, always_embedded, condition, flag, id, members, sql,
};
use crate::model::namespace::GUEST;
use crate::model::oauth::ApplicationScope;
use crate::model::secret::Secret;
use crate::model::time::{Date, Timestamp};

/// What an admin sets.
#[derive(Clone, Default, Deserialize)]
pub struct Terms {
    pub name: String,
    #[serde(deserialize_with = "always_embedded")]
    pub redirect_uris: Vec<String>,
    #[serde(deserialize_with = "always_embedded")]
    pub scopes: Vec<ApplicationScope>,
    #[serde(deserialize_with = "flag")]
    pub confidential: bool,
    #[serde(deserialize_with = "flag")]
    pub limited: bool,
    /// Each id with its full path.
    #[serde(deserialize_with = "always_embedded")]
    pub groups: Vec<(i64, String)>,
}

impl Terms {
    /// Whether the groups that it was limited to are all deleted.
    pub fn is_closed(&self) -> bool {
        self.limited && self.groups.is_empty()
    }
}

#[derive(Clone, Deserialize)]
pub struct Application {
    pub id: i64,
    pub client_id: String,
    digest: String,
    revision: i64,
    pub created_by_id: Option<i64>,
    pub created_at: Timestamp,
    #[serde(flatten)]
    pub terms: Terms,
}

const COLUMNS: &str = "id, client_id, digest, revision, created_by_id, created_at, name, redirect_uris, scopes, confidential, \
    limited, (SELECT json_group_array(json_array(n.id, n.full_path)) FROM application_groups g \
    CROSS JOIN namespaces n ON n.id = g.group_id WHERE g.application_id = applications.id) AS groups";

impl Application {
    pub fn has_secret(&self, secret: &Secret) -> bool {
        Secret::new(secret.digest()).matches(&Secret::new(&self.digest))
    }

    pub fn is_as_read(&self) -> Condition {
        condition!(
            "(SELECT revision FROM applications WHERE id = {id}) = {revision}",
            id = self.id,
            revision = self.revision
        )
    }
}

pub fn with_client_id(client_id: &str) -> Id<Application> {
    id!("(SELECT id FROM applications WHERE client_id = {client_id})", client_id)
}

pub fn find(application: &dyn AsId<Application>) -> Query<Option<Application>> {
    Query::row(sql!(
        "SELECT {columns} FROM applications WHERE id = {application}",
        columns = Sql::raw(COLUMNS),
        application
    ))
}

pub fn page(window: Window) -> Query<Listing<Application>> {
    Listing::query(Sql::raw(COLUMNS), Sql::raw("applications"), Sql::raw("id"), window)
}

/// Whether the user may be signed in to the application now. Codes, tokens and refreshes all ask this.
pub fn admits(application: &dyn AsId<Application>, user: &dyn AsId<Users>, now: Timestamp) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users u CROSS JOIN applications app WHERE u.id = {user} AND app.id = {application} \
         AND u.id <> {root} AND {is_open} AND (NOT app.limited OR EXISTS \
         (SELECT 1 FROM application_groups g WHERE g.application_id = app.id AND {is_member})))",
        user,
        application,
        root = ROOT_ID,
        is_open = Way::Application.is_open(now),
        is_member = members::has_level(&id!("g.group_id"), &id!("u.id"), GUEST, now.date())
    )
}

/// The group's id and full path.
pub fn group(group: &NamespaceRef) -> Query<Option<(i64, String)>> {
    let group: Id<Namespaces> = group.as_id();
    Query::json(sql!(
        "SELECT json_array(id, full_path) FROM namespaces WHERE id = {group} AND kind = 'group'",
        group
    ))
}

/// The groups that applications are told of: each full path, with the user's level there, or 0 where it is only inherited.
pub fn groups_of(user: &dyn AsId<Users>, today: Date) -> Query<Vec<(String, i64)>> {
    Query::json_rows(sql!(
        "SELECT json_array(n.full_path, max(iif(l.distance = 0, m.access_level, 0))) AS json FROM members m \
         CROSS JOIN lineage l ON l.ancestor_id = m.namespace_id CROSS JOIN namespaces n ON n.id = l.namespace_id \
         WHERE m.user_id = {user} AND m.access_level >= {guest} AND {live} AND +n.kind = 'group' AND {trusted} \
         GROUP BY n.id ORDER BY n.full_path",
        user,
        guest = GUEST,
        live = members::is_live(today),
        trusted = Sql::raw(HAS_TRUSTED_PATH)
    ))
}

/// It admits no one until [`update`] has given it its terms.
pub fn insert(client_id: &str, secret: &Secret, creator: Option<i64>, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO applications (name, client_id, digest, redirect_uris, scopes, confidential, limited, created_by_id, created_at) \
         VALUES ('', {client_id}, {digest}, '[]', '[]', 1, 1, {creator}, {now})",
        client_id,
        digest = secret.digest(),
        creator,
        now
    )
}

pub fn update(application: &dyn AsId<Application>, terms: &Terms) -> [Sql; 3] {
    [
        sql!(
            "UPDATE applications SET name = {name}, redirect_uris = {redirect_uris}, scopes = {scopes}, \
             confidential = {confidential}, limited = {limited}, revision = revision + 1 WHERE id = {application}",
            name = terms.name,
            redirect_uris = json!(terms.redirect_uris),
            scopes = json!(terms.scopes),
            confidential = terms.confidential,
            limited = terms.limited,
            application
        ),
        sql!("DELETE FROM application_groups WHERE application_id = {application}", application),
        sql!(
            "INSERT INTO application_groups (application_id, group_id) SELECT {application}, value FROM ({groups})",
            application,
            groups = Sql::list(terms.groups.iter().map(|(id, _)| *id))
        ),
    ]
}

pub fn set_secret(id: i64, secret: &Secret) -> Sql {
    sql!(
        "UPDATE applications SET digest = {digest}, revision = revision + 1 WHERE id = {id}",
        digest = secret.digest(),
        id
    )
}

pub fn delete(id: i64) -> Sql {
    sql!("DELETE FROM applications WHERE id = {id}", id)
}
