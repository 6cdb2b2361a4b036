//! What admins set of the rights that a source can move by switching `external`.

use super::User;
use crate::store::{AsId, Condition, Query, Sql, Users, condition, sql};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct UserLimits {
    pub external: bool,
    pub can_create_group: Option<bool>,
    pub projects_limit: Option<i64>,
}

pub fn of(user: &dyn AsId<Users>) -> Query<UserLimits> {
    Query::<Option<(i64, Option<i64>, _)>>::json(sql!(
        "SELECT json_array(external, can_create_group, projects_limit) FROM user_limits WHERE user_id = {user}",
        user
    ))
    .map(|row| {
        let (external, can_create_group, projects_limit) = row.unwrap_or_default();
        UserLimits { external: external != 0, can_create_group: can_create_group.map(|it| it != 0), projects_limit }
    })
}

/// Whether the user's limits and `external` are still those that were read.
pub fn are_as_read(user: &User, limits: UserLimits) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM users u LEFT JOIN user_limits l ON l.user_id = u.id WHERE u.id = {id} \
         AND u.external = {external} AND (coalesce(l.external, 0), l.can_create_group, l.projects_limit) IS ({values}))",
        id = user.id,
        external = user.external,
        values = values(limits)
    )
}

pub fn save(user: &dyn AsId<Users>, limits: UserLimits) -> Sql {
    sql!(
        "REPLACE INTO user_limits (user_id, external, can_create_group, projects_limit) VALUES ({user}, {values})",
        user,
        values = values(limits)
    )
}

fn values(UserLimits { external, can_create_group, projects_limit }: UserLimits) -> Sql {
    sql!("{external}, {can_create_group}, {projects_limit}", external, can_create_group, projects_limit)
}
