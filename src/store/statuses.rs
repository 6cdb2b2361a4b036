//! Users' statuses.

use serde::{Deserialize, Serialize};

use super::{AsId, Condition, Query, Sql, Users, condition, embedded, sql};
use crate::model::choice::{Choice, choice};
use crate::model::time::Timestamp;

choice! {
    #[derive(Default)]
    pub enum Availability {
        #[default]
        NotSet = "not_set",
        Busy = "busy",
    }
}

/// Also the form in which the cache holds it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub emoji: String,
    pub message: Option<String>,
    pub availability: Availability,
    /// Milliseconds since 1970.
    pub clear_at: Option<i64>,
}

impl Status {
    pub fn is_current(&self, now: Timestamp) -> bool {
        self.clear_at.is_none_or(|clear_at| clear_at > now.0)
    }
}

/// The outer `None` is no such user. A status whose time is up may still be here.
pub fn of(user: &dyn AsId<Users>) -> Query<Option<Option<Status>>> {
    #[derive(Deserialize)]
    struct Row {
        #[serde(deserialize_with = "embedded")]
        status: Option<Status>,
    }
    Query::<Option<Row>>::row(sql!(
        "SELECT (SELECT json_object('emoji', emoji, 'message', message, 'availability', availability, \
         'clear_at', clear_at) FROM statuses WHERE user_id = u.id) AS status FROM users u WHERE u.id = {user}",
        user
    ))
    .map(|row| row.map(|row| row.status))
}

pub fn is(user_id: i64, status: Option<&Status>) -> Condition {
    let Some(status) = status else {
        return condition!("NOT EXISTS (SELECT 1 FROM statuses WHERE user_id = {user_id})", user_id);
    };
    condition!(
        "EXISTS (SELECT 1 FROM statuses WHERE user_id = {user_id} AND (emoji, message, availability, clear_at) IS ({values}))",
        user_id,
        values = values(status)
    )
}

pub fn replace(user_id: i64, status: Option<&Status>) -> Sql {
    match status {
        Some(status) => sql!(
            "REPLACE INTO statuses (user_id, emoji, message, availability, clear_at) VALUES ({user_id}, {values})",
            user_id,
            values = values(status)
        ),
        None => sql!("DELETE FROM statuses WHERE user_id = {user_id}", user_id),
    }
}

fn values(Status { emoji, message, availability, clear_at }: &Status) -> Sql {
    sql!(
        "{emoji}, {message}, {availability}, {clear_at}",
        emoji,
        message,
        availability = availability.as_str(),
        clear_at
    )
}

pub fn sweep(now: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM statuses WHERE user_id IN (SELECT user_id FROM statuses WHERE clear_at <= {now} LIMIT {limit})",
        now,
        limit
    )
}
