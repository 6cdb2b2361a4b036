//! What users have used of the limits that run over a period.

use super::{Sql, sql};
use crate::model::time::Timestamp;

pub fn has_room(user_id: i64, allowance: &str, limit: i64, now: Timestamp) -> Sql {
    sql!(
        "(SELECT count(*) FROM allowance_uses WHERE user_id = {user_id} AND allowance = {allowance} \
         AND expires_at > {now}) < {limit}",
        user_id,
        allowance,
        now,
        limit
    )
}

pub fn spend(user_id: i64, allowance: &str, until: Timestamp, condition: &Sql) -> Sql {
    sql!(
        "INSERT INTO allowance_uses (user_id, allowance, expires_at) SELECT {user_id}, {allowance}, {until} WHERE {condition}",
        user_id,
        allowance,
        until,
        condition
    )
}

pub fn sweep(now: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM allowance_uses WHERE rowid IN (SELECT rowid FROM allowance_uses WHERE expires_at <= {now} LIMIT {limit})",
        now,
        limit
    )
}
