//! When the Cron Trigger last ran.

use serde::Deserialize;

use super::{Query, Sql, sql};
use crate::model::time::Timestamp;

#[derive(Deserialize)]
pub struct Runs {
    pub last: Option<Timestamp>,
    pub expected_since: Timestamp,
}

pub fn stamp(now: Timestamp) -> Sql {
    sql!("UPDATE counters SET value = {now} WHERE name = 'cron_ran_at'", now)
}

pub fn runs() -> Query<Runs> {
    Query::json(Sql::raw(
        "SELECT json_object('last', (SELECT nullif(value, 0) FROM counters WHERE name = 'cron_ran_at'), \
         'expected_since', coalesce((SELECT value FROM counters WHERE name = 'cron_expected_since'), 0))",
    ))
    .required()
}
