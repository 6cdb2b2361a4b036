//! What users have used of the limits that run over a period.

use super::{AsId, Condition, Id, Sql, Users, condition, id, sql};
use crate::model::time::Timestamp;

pub fn has_room(user_id: &dyn AsId<Users>, allowance: &str, limit: i64, now: Timestamp) -> Condition {
    condition!(
        "(SELECT count(*) FROM allowance_uses WHERE user_id = {user_id} AND allowance = {allowance} \
         AND expires_at > {now}) < {limit}",
        user_id,
        allowance,
        now,
        limit
    )
}

/// The user's id while they have room, else null.
pub fn if_room(user: &dyn AsId<Users>, allowance: &str, limit: i64, now: Timestamp) -> Id<Users> {
    id!("iif({has_room}, {user}, NULL)", has_room = has_room(user, allowance, limit, now), user)
}

/// Does nothing when `user` is null.
pub fn spend(user: &dyn AsId<Users>, allowance: &str, until: Timestamp) -> Sql {
    sql!(
        "INSERT INTO allowance_uses (user_id, allowance, expires_at) SELECT id, {allowance}, {until} FROM users WHERE id = {user}",
        allowance,
        until,
        user
    )
}

pub fn sweep(now: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM allowance_uses WHERE rowid IN (SELECT rowid FROM allowance_uses WHERE expires_at <= {now} LIMIT {limit})",
        now,
        limit
    )
}
