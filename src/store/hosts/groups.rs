//! Host groups and their secrets.

use serde::Deserialize;

use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::listing::{Listing, Window};
use crate::store::users::{Creator, creator_columns};
use crate::store::{AsId, Condition, Id, Query, Sql, condition, id, sql};

#[derive(Clone, Deserialize)]
pub struct HostGroup {
    pub id: i64,
    pub name: String,
    pub description: String,
    pub previous_expires_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    #[serde(flatten)]
    pub creator: Creator,
}

fn columns() -> Sql {
    sql!(
        "id, name, description, previous_expires_at, created_at, updated_at, {creator}",
        creator = creator_columns("host_groups.created_by_id")
    )
}

pub fn find(group: &dyn AsId<HostGroup>) -> Query<Option<HostGroup>> {
    Query::row(sql!("SELECT {columns} FROM host_groups WHERE id = {group}", columns = columns(), group))
}

pub fn page(window: Window) -> Query<Listing<HostGroup>> {
    Listing::query(columns(), Sql::raw("host_groups"), Sql::raw("id"), window)
}

/// The one that a secret opens, or null.
pub fn opened_by(secret: &Secret, now: Timestamp) -> Id<HostGroup> {
    id!(
        "coalesce((SELECT id FROM host_groups WHERE digest = {digest}), \
         (SELECT id FROM host_groups WHERE previous_digest = {digest} AND previous_expires_at > {now}))",
        digest = secret.digest(),
        now
    )
}

pub fn id_of(group: &Id<HostGroup>) -> Query<Option<i64>> {
    Query::value(sql!("{group}", group))
}

pub fn id_after(id: i64) -> Query<Option<i64>> {
    Query::value(sql!("SELECT min(id) FROM host_groups WHERE id > {id}", id))
}

pub fn exists(id: i64) -> Condition {
    condition!("EXISTS (SELECT 1 FROM host_groups WHERE id = {id})", id)
}

pub fn is_name_free(name: &str, except: Option<i64>) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM host_groups WHERE name = {name} AND id IS NOT {except})",
        name,
        except
    )
}

pub fn insert(name: &str, description: &str, secret: &Secret, creator: Option<i64>, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO host_groups (name, description, digest, created_by_id, created_at, updated_at) \
         VALUES ({name}, {description}, {digest}, {creator}, {now}, {now})",
        name,
        description,
        digest = secret.digest(),
        creator,
        now
    )
}

/// `None` leaves a column alone.
pub fn update(id: i64, name: Option<&str>, description: Option<&str>, now: Timestamp) -> Sql {
    sql!(
        "UPDATE host_groups SET name = coalesce({name}, name), description = coalesce({description}, description), \
         updated_at = {now} WHERE id = {id}",
        name,
        description,
        now,
        id
    )
}

pub fn rotate(id: i64, secret: &Secret, previous_expires_at: Timestamp) -> Sql {
    sql!(
        "UPDATE host_groups SET previous_digest = digest, previous_expires_at = {previous_expires_at}, digest = {digest} \
         WHERE id = {id}",
        previous_expires_at,
        digest = secret.digest(),
        id
    )
}

pub fn delete(id: i64) -> Sql {
    sql!("DELETE FROM host_groups WHERE id = {id}", id)
}
