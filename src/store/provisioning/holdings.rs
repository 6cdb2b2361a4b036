//! A user's keys, attributes and memberships, each with the source that added it.

use serde::Deserialize;

use crate::model::choice::Choice;
use crate::model::time::{Date, Timestamp};
use crate::store::members::Grant;
use crate::store::ssh_keys::{Keys, Usage};
use crate::store::{AsId, Id, Namespaces, Query, Sql, Users, sql};

#[derive(Deserialize)]
pub struct HeldKey {
    pub id: i64,
    pub user_id: i64,
    pub fingerprint_sha256: String,
    pub comment: String,
    pub usage_type: Usage,
    pub expires_at: Option<Timestamp>,
    pub source_id: Option<i64>,
    pub source_ref: Option<String>,
}

#[derive(Deserialize)]
pub struct HeldAttribute {
    pub key: String,
    pub value: String,
    pub source_id: Option<i64>,
}

#[derive(Deserialize)]
pub struct HeldMembership {
    pub namespace_id: i64,
    pub full_path: String,
    access_level: i64,
    expires_on: Option<Date>,
    pub source_id: Option<i64>,
}

impl HeldMembership {
    pub fn grant(&self) -> Grant {
        Grant { access_level: self.access_level, expires_on: self.expires_on }
    }
}

impl Keys {
    pub fn with_ids(ids: impl IntoIterator<Item = i64>) -> Self {
        Self(sql!("k.id IN ({ids})", ids = Sql::list(ids)))
    }

    pub fn with_sha256s<'a>(fingerprints: impl IntoIterator<Item = &'a str>) -> Self {
        Self(sql!("k.fingerprint_sha256 IN ({fingerprints})", fingerprints = Sql::list(fingerprints)))
    }

    pub fn with_source_ref(source_id: i64, source_ref: &str) -> Self {
        Self(sql!("k.source_id = {source_id} AND k.source_ref = {source_ref}", source_id, source_ref))
    }

    pub fn set_terms(&self, usage: Usage, expires_at: Option<Timestamp>) -> Sql {
        sql!(
            "UPDATE ssh_keys AS k SET usage_type = {usage}, expires_at = {expires_at} WHERE {keys}",
            usage = usage.as_str(),
            expires_at,
            keys = self.0
        )
    }

    pub fn held(&self) -> Query<Vec<HeldKey>> {
        Query::rows(sql!(
            "SELECT k.id, k.user_id, k.fingerprint_sha256, k.comment, k.usage_type, k.expires_at, k.source_id, k.source_ref \
             FROM ssh_keys k WHERE {keys}",
            keys = self.0
        ))
    }
}

pub fn attributes(user: &dyn AsId<Users>) -> Query<Vec<HeldAttribute>> {
    Query::rows(sql!("SELECT key, value, source_id FROM custom_attributes WHERE user_id = {user}", user))
}

/// `namespace` narrows them to one.
pub fn memberships(user: &dyn AsId<Users>, namespace: Option<Id<Namespaces>>) -> Query<Vec<HeldMembership>> {
    Query::rows(sql!(
        "SELECT m.namespace_id, n.full_path, m.access_level, m.expires_on, m.source_id FROM members m \
         JOIN namespaces n ON n.id = m.namespace_id WHERE m.user_id = {user} AND {narrowed}",
        user,
        narrowed = Sql::all(namespace.map(|namespace| sql!("m.namespace_id = {namespace}", namespace)))
    ))
}
