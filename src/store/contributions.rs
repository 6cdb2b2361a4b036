//! GitLab's contribution events, as far as Roster has any: creating, joining and leaving projects.

use serde::Deserialize;

use super::listing::{Direction, Listing, Window};
use super::members::MemberRows;
use super::namespace_lists::Visible;
use super::{AsId, Namespaces, Query, Sql, id, sql};
use crate::model::time::{Date, Timestamp};

#[derive(Deserialize)]
pub struct Contribution {
    pub id: i64,
    pub project_id: i64,
    pub action: String,
    pub created_at: Timestamp,
}

pub struct Criteria {
    pub action: Option<String>,
    /// Neither day is itself included.
    pub before: Option<Date>,
    pub after: Option<Date>,
    pub direction: Direction,
}

/// Only those in the projects given.
pub fn page(
    user_id: i64,
    projects: &Visible,
    criteria: &Criteria,
    window: Window,
) -> Query<Listing<Contribution>> {
    let conditions = [
        Some(projects.includes(&id!("c.project_id")).0),
        criteria.action.as_ref().map(|action| sql!("c.action = {action}", action)),
        criteria.before.map(|day| sql!("c.created_at < {start}", start = day.midnight())),
        criteria.after.map(|day| sql!("c.created_at >= {end}", end = day.plus_days(1).midnight())),
    ];
    Listing::query(
        Sql::raw("c.id, c.project_id, c.action, c.created_at"),
        sql!(
            "contributions c WHERE c.user_id = {user_id} AND {conditions}",
            user_id,
            conditions = Sql::all(conditions.into_iter().flatten())
        ),
        sql!("c.id {direction}", direction = criteria.direction.keyword()),
        window,
    )
}

pub fn record_creation(user_id: i64, project: &dyn AsId<Namespaces>, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO contributions (user_id, project_id, action, created_at) VALUES ({user_id}, {project}, 'created', {now})",
        user_id,
        project,
        now
    )
}

/// For those of the memberships that are of projects.
pub fn record_memberships(rows: &MemberRows, action: &str, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO contributions (user_id, project_id, action, created_at) SELECT r.user_id, n.id, {action}, {now} \
         FROM ({rows}) r JOIN namespaces n ON n.id = r.namespace_id WHERE n.kind = 'project'",
        action,
        now,
        rows = rows.0
    )
}
