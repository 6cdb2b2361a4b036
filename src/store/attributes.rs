//! Custom attributes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{AsId, Condition, Query, Sql, Users, condition, sql};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Attribute {
    pub key: String,
    pub value: String,
}

pub fn of(user: &dyn AsId<Users>) -> Query<Vec<Attribute>> {
    Query::rows(sql!("SELECT key, value FROM custom_attributes WHERE user_id = {user} ORDER BY key", user))
}

pub fn value(user: &dyn AsId<Users>, key: &str) -> Query<Option<String>> {
    Query::value(stored_value(user, key))
}

pub fn has_value(user: &dyn AsId<Users>, key: &str, value: Option<&str>) -> Condition {
    condition!("({stored}) IS {value}", stored = stored_value(user, key), value)
}

pub fn has_fewer_than(user: &dyn AsId<Users>, limit: i64) -> Condition {
    condition!("(SELECT count(*) FROM custom_attributes WHERE user_id = {user}) < {limit}", user, limit)
}

fn stored_value(user: &dyn AsId<Users>, key: &str) -> Sql {
    sql!("SELECT value FROM custom_attributes WHERE user_id = {user} AND key = {key}", user, key)
}

pub fn upsert(user: &dyn AsId<Users>, Attribute { key, value }: &Attribute, source: Option<i64>) -> Sql {
    sql!(
        "INSERT INTO custom_attributes (user_id, key, value, source_id) VALUES ({user}, {key}, {value}, {source}) \
         ON CONFLICT (user_id, key) DO UPDATE SET value = excluded.value, source_id = excluded.source_id",
        user,
        key,
        value,
        source
    )
}

pub fn delete(user: &dyn AsId<Users>, key: &str) -> Sql {
    sql!("DELETE FROM custom_attributes WHERE user_id = {user} AND key = {key}", user, key)
}
