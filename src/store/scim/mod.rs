//! SCIM's users and groups. Every read starts from the source, so one for a wrong secret finds nothing
//! and costs nothing, and can ride with the check of that secret.

mod filter;
pub mod groups;
mod keys;
mod tables;
pub mod users;

use serde::Deserialize;

use super::listing::Window;
use super::provisioning::sources::{Provider, Source};
use super::{AsId, Id, Query, Sources, Sql, embedded, sql};
use crate::model::scim::Object;
use crate::model::scim::id::ScimId;
use crate::model::time::{Date, Timestamp};

/// Whose resources a read is of.
pub struct Scope {
    /// Null for a wrong secret, like the next.
    pub source_id: Id<Sources>,
    pub provider: Provider,
    pub today: Date,
    /// Ends in `/scim/v2`.
    pub base_url: String,
}

impl Scope {
    /// For reading back a write, which must not depend on the secret still being in force.
    pub fn of(&self, source: &Source) -> Self {
        let (source_id, provider) = (source.id.as_id(), source.provider());
        Self { source_id, provider, today: self.today, base_url: self.base_url.clone() }
    }

    /// The source as a table `src` of one row, or of none for a wrong secret. Today's date and the base URL are
    /// columns of it so that they are bound once and not for each term of a filter: D1 binds at most 100 values.
    fn table(&self) -> Sql {
        sql!(
            "(SELECT id, name, {today} AS today, {base_url} AS base_url FROM sources WHERE id = {id}) src",
            today = self.today,
            base_url = self.base_url,
            id = self.source_id
        )
    }

    /// The ids of the admins whom the source deleted. To it they are gone.
    fn deleted_users(&self) -> Sql {
        sql!(
            "SELECT user_id FROM scim_users WHERE provider = {provider} AND folded_name IS NULL",
            provider = self.provider
        )
    }
}

#[derive(Deserialize)]
pub struct Stored {
    pub row: i64,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    /// 0 for a user of whom the source has written nothing yet.
    pub version: i64,
    #[serde(deserialize_with = "embedded")]
    pub document: Object,
    /// A user's groups or a group's members. Empty unless asked for.
    #[serde(default, deserialize_with = "embedded")]
    pub related: Vec<Related>,
}

/// A row's id, the time of its creation, and its name.
#[derive(Deserialize)]
pub struct Related(pub i64, pub Timestamp, pub String);

impl Stored {
    pub fn id(&self) -> ScimId {
        ScimId { row: self.row, created_at: self.created_at }
    }
}

/// A document in the forms in which it is written.
pub struct Written {
    /// Of `userName` or `displayName`.
    pub folded_name: String,
    pub document: serde_json::Value,
    pub folded: serde_json::Value,
}

pub struct Page {
    pub resources: Vec<Stored>,
    pub total: i64,
}

/// `matching` is what follows `FROM`.
fn total(matching: &Sql) -> Query<i64> {
    // Not as a subquery, which would count the filter's depth once more.
    Query::<Vec<i64>>::values(sql!("SELECT count(*) AS value FROM {matching}", matching))
        .map(|rows| rows.iter().sum())
}

/// The rows of one page, in the order of their creation.
fn page_of(row: &'static str, matching: &Sql, Window { offset, size }: Window) -> Sql {
    sql!(
        "SELECT {row} AS row FROM {matching} ORDER BY {row} LIMIT {size} OFFSET {offset}",
        row = Sql::raw(row),
        matching,
        size,
        offset
    )
}
