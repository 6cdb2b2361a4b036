//! Memberships of groups and projects. Writes work on sets, so that 500 members cost what one does.

use std::fmt;

use serde::Deserialize;

use super::{AsId, Condition, Ids, Namespaces, Query, Sources, Sql, Users, condition, ids, sql};
use crate::model::namespace::{self, MINIMAL_ACCESS, ROLES};
use crate::model::time::{Date, Timestamp};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Grant {
    pub access_level: i64,
    /// It ends when this day begins.
    pub expires_on: Option<Date>,
}

impl fmt::Display for Grant {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(namespace::role_name(self.access_level).unwrap_or_default())?;
        self.expires_on.map_or(Ok(()), |day| write!(formatter, " until {day}"))
    }
}

/// A condition on `members m`.
#[derive(Clone)]
pub struct Members(pub(super) Sql);

/// Memberships as they are or are about to be: `namespace_id`, `user_id`, `access_level`, `expires_on`,
/// `created_at`, `updated_at`, and for a change `old_access_level` and `old_expires_on`.
pub struct MemberRows(pub(super) Sql);

/// For `members m`: the member made it or raised it, with rights that they had from a group above.
const IS_SELF_GIVEN: &str = "(m.created_by_id IS m.user_id OR m.self_raised)";

/// For `members m`. The sweep removes what has expired, and what the member gave themselves inside it, but
/// access must not wait for that.
pub(super) fn is_live(today: Date) -> Condition {
    condition!(
        "(m.expires_on IS NULL OR m.expires_on > {today}) AND NOT ({is_self_given} AND EXISTS (SELECT 1 FROM lineage up \
         CROSS JOIN members above ON above.namespace_id = up.ancestor_id AND above.user_id = m.user_id \
         WHERE up.namespace_id = m.namespace_id AND above.expires_on <= {today}))",
        is_self_given = Sql::raw(IS_SELF_GIVEN),
        today
    )
}

/// For `members m`: the day on which [`is_live`] stops holding, or `never`.
pub(super) fn until() -> Sql {
    sql!(
        "min(coalesce(m.expires_on, 'never'), coalesce((SELECT min(above.expires_on) FROM lineage up \
         CROSS JOIN members above ON above.namespace_id = up.ancestor_id AND above.user_id = m.user_id \
         WHERE {is_self_given} AND up.namespace_id = m.namespace_id), 'never'))",
        is_self_given = Sql::raw(IS_SELF_GIVEN)
    )
}

/// For `members m` and `lineage l` from its namespace down. Minimal Access opens nothing inside a group.
pub(super) const REACHES: &str = "(l.distance = 0 OR m.access_level > 5)";

impl Members {
    pub fn among(namespaces: &Ids<Namespaces>, users: &Ids<Users>) -> Self {
        Self(sql!("m.namespace_id IN ({namespaces}) AND m.user_id IN ({users})", namespaces, users))
    }

    pub fn one(namespace: &dyn AsId<Namespaces>, user: &dyn AsId<Users>) -> Self {
        Self(sql!("m.namespace_id = {namespace} AND m.user_id = {user}", namespace, user))
    }

    pub fn of_user(user: &dyn AsId<Users>) -> Self {
        Self(sql!("m.user_id = {user}", user))
    }

    pub fn of_namespaces(namespaces: &Ids<Namespaces>) -> Self {
        Self(sql!("m.namespace_id IN ({namespaces})", namespaces))
    }

    pub fn all_or_none(all: bool) -> Self {
        Self(sql!("{all}", all))
    }

    pub fn self_given() -> Self {
        Self(Sql::raw(IS_SELF_GIVEN))
    }

    pub fn lapsed(today: Date) -> Self {
        Self((!is_live(today)).0)
    }

    /// These, and those of `inner` that the same users have inside them.
    pub fn with_inside(&self, inner: &Self) -> Self {
        Self(sql!(
            "(m.namespace_id, m.user_id) IN (WITH outside AS MATERIALIZED \
               (SELECT m.namespace_id, m.user_id FROM members m WHERE {these}) \
             SELECT * FROM (SELECT namespace_id, user_id FROM outside UNION ALL \
               SELECT m.namespace_id, m.user_id FROM outside CROSS JOIN members m ON m.user_id = outside.user_id \
               CROSS JOIN lineage l ON l.namespace_id = m.namespace_id AND l.ancestor_id = outside.namespace_id \
               WHERE l.distance > 0 AND ({inner})))",
            these = self.0,
            inner = inner.0
        ))
    }

    /// Ahead of a change by the user `author`.
    pub fn note_self_raised(&self, Grant { access_level, expires_on }: Grant, author: Option<i64>) -> Sql {
        sql!(
            "UPDATE members AS m SET self_raised = m.user_id IS {author} AND (m.self_raised OR m.access_level < {access_level} \
             OR coalesce(m.expires_on < coalesce({expires_on}, 'never'), 0)) WHERE {these}",
            author,
            access_level,
            expires_on,
            these = self.0
        )
    }

    pub fn added_by(source_id: &dyn AsId<Sources>) -> Self {
        // Without the plus SQLite builds an index of this column, from every row.
        Self(sql!("+m.source_id = {source_id}", source_id))
    }

    pub fn expired(today: Date) -> Self {
        Self(sql!("m.expires_on <= {today}", today))
    }

    pub fn holding(Grant { access_level, expires_on }: Grant) -> Self {
        Self(sql!(
            "m.access_level = {access_level} AND m.expires_on IS {expires_on}",
            access_level,
            expires_on
        ))
    }

    pub fn and(self, other: Self) -> Self {
        Self(Sql::all([self.0, other.0]))
    }

    pub fn first(self, limit: i64) -> Self {
        Self(sql!(
            "(m.namespace_id, m.user_id) IN (SELECT m.namespace_id, m.user_id FROM members m WHERE {these} LIMIT {limit})",
            these = self.0,
            limit
        ))
    }

    pub fn exist(&self) -> Condition {
        condition!("EXISTS (SELECT 1 FROM members m WHERE {these})", these = self.0)
    }

    pub fn rows(&self) -> MemberRows {
        MemberRows(sql!(
            "SELECT m.namespace_id, m.user_id, m.access_level, m.expires_on, m.created_at, m.updated_at, \
             NULL AS old_access_level, NULL AS old_expires_on FROM members m WHERE {these}",
            these = self.0
        ))
    }

    /// Those that the grant would change.
    pub fn differing_from(self, Grant { access_level, expires_on }: Grant) -> Self {
        self.and(Self(sql!(
            "(m.access_level, m.expires_on) IS NOT ({access_level}, {expires_on})",
            access_level,
            expires_on
        )))
    }

    pub fn rows_with(&self, Grant { access_level, expires_on }: Grant, now: Timestamp) -> MemberRows {
        MemberRows(sql!(
            "SELECT m.namespace_id, m.user_id, {access_level} AS access_level, {expires_on} AS expires_on, m.created_at, \
             {now} AS updated_at, m.access_level AS old_access_level, m.expires_on AS old_expires_on \
             FROM members m WHERE {these}",
            access_level,
            expires_on,
            now,
            these = self.0
        ))
    }

    pub fn update(&self, Grant { access_level, expires_on }: Grant, now: Timestamp) -> Sql {
        sql!(
            "UPDATE members AS m SET access_level = {access_level}, expires_on = {expires_on}, updated_at = {now} WHERE {these}",
            access_level,
            expires_on,
            now,
            these = self.0
        )
    }

    pub fn delete(&self) -> Sql {
        sql!("DELETE FROM members AS m WHERE {these}", these = self.0)
    }

    /// The ids of the groups that would be left with no lasting owner without these memberships.
    /// Only top-level groups can be: the rest inherit their owners.
    pub fn solely_owned_groups(&self) -> Ids<Namespaces> {
        ids!(
            "SELECT n.id FROM members m JOIN namespaces n ON n.id = m.namespace_id \
             WHERE ({these}) AND m.access_level = 50 AND n.kind = 'group' AND n.parent_id IS NULL \
             AND NOT EXISTS (SELECT 1 FROM members m WHERE m.namespace_id = n.id AND m.access_level = 50 \
                             AND m.expires_on IS NULL AND ({these}) IS NOT TRUE)",
            these = self.0
        )
    }

    pub fn leave_every_group_an_owner(&self) -> Condition {
        condition!("NOT EXISTS ({groups})", groups = self.solely_owned_groups())
    }
}

/// Each of the users in each of the namespaces, where not a member yet.
pub fn newcomers(
    namespaces: &Ids<Namespaces>,
    users: &Ids<Users>,
    Grant { access_level, expires_on }: Grant,
    now: Timestamp,
) -> MemberRows {
    MemberRows(sql!(
        "SELECT place.id AS namespace_id, person.id AS user_id, {access_level} AS access_level, {expires_on} AS expires_on, \
         {now} AS created_at, {now} AS updated_at, NULL AS old_access_level, NULL AS old_expires_on \
         FROM namespaces place, users person WHERE place.id IN ({namespaces}) AND person.id IN ({users}) \
         AND NOT EXISTS (SELECT 1 FROM members WHERE namespace_id = place.id AND user_id = person.id)",
        access_level,
        expires_on,
        now,
        namespaces,
        users
    ))
}

/// One that a source still asks for is that source's, whoever puts it back.
pub fn insert(rows: &MemberRows, creator: Option<i64>, source: Option<i64>) -> Sql {
    sql!(
        "INSERT INTO members (namespace_id, user_id, access_level, expires_on, created_at, updated_at, created_by_id, by_admin, source_id) \
         SELECT namespace_id, user_id, access_level, expires_on, created_at, updated_at, {creator}, \
         EXISTS (SELECT 1 FROM users WHERE id = {creator} AND admin), coalesce({source}, \
         (SELECT source_id FROM member_limits WHERE user_id = r.user_id AND namespace_id = r.namespace_id)) FROM ({rows}) r",
        creator,
        source,
        rows = rows.0
    )
}

/// The role's name for the access level in `column`.
pub fn role_name(column: &'static str) -> Sql {
    let names = ROLES.iter().map(|(level, name)| (level.to_string(), (*name).into())).collect();
    sql!(
        "json_extract({names}, '$.' || {column})",
        names = serde_json::Value::Object(names),
        column = Sql::raw(column)
    )
}

/// The user's highest level in the namespace or above it, or 0.
pub fn access_level(namespace: &dyn AsId<Namespaces>, user: &dyn AsId<Users>, today: Date) -> Sql {
    sql!(
        "(SELECT coalesce(max(m.access_level), 0) FROM lineage l CROSS JOIN members m ON m.namespace_id = l.ancestor_id \
         AND m.user_id = {user} WHERE l.namespace_id = {namespace} AND {reaches} AND {live})",
        user,
        namespace,
        reaches = Sql::raw(REACHES),
        live = is_live(today)
    )
}

pub fn has_level(
    namespace: &dyn AsId<Namespaces>,
    user: &dyn AsId<Users>,
    least: i64,
    today: Date,
) -> Condition {
    condition!("{level} >= {least}", level = access_level(namespace, user, today), least)
}

/// The ids of the namespaces in which the user has at least this level.
pub fn reached_by(user: &dyn AsId<Users>, access_level: i64, today: Date) -> Ids<Namespaces> {
    ids!(
        "SELECT l.namespace_id FROM members m CROSS JOIN lineage l ON l.ancestor_id = m.namespace_id \
         WHERE m.user_id = {user} AND m.access_level >= {access_level} AND {reaches} AND {live}",
        user,
        access_level,
        reaches = Sql::raw(REACHES),
        live = is_live(today)
    )
}

/// What the user is a member of, and all that is above that.
pub fn ancestors_of_memberships(user: &dyn AsId<Users>, today: Date) -> Ids<Namespaces> {
    ids!(
        "SELECT l.ancestor_id FROM members m CROSS JOIN lineage l ON l.namespace_id = m.namespace_id WHERE m.user_id = {user} AND {live}",
        user,
        live = is_live(today)
    )
}

pub fn reaches_a_project(user: &dyn AsId<Users>, today: Date) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM ({reached}) r CROSS JOIN namespaces n ON n.id = r.namespace_id WHERE n.kind = 'project')",
        reached = reached_by(user, MINIMAL_ACCESS, today)
    )
}

pub fn highest_role(user: &dyn AsId<Users>, today: Date) -> Query<i64> {
    Query::value(sql!(
        "SELECT max(m.access_level) FROM members m WHERE m.user_id = {user} AND {live}",
        user,
        live = is_live(today)
    ))
    .map(Option::unwrap_or_default)
}

#[derive(Deserialize)]
pub struct Inherited {
    pub access_level: i64,
    pub group_name: String,
}

/// The highest level that any of `users` has from a group above the namespace.
pub fn highest_inherited(
    namespace: &dyn AsId<Namespaces>,
    users: &Ids<Users>,
    today: Date,
) -> Query<Option<Inherited>> {
    Query::row(sql!(
        "SELECT m.access_level, n.name AS group_name FROM lineage l CROSS JOIN members m ON m.namespace_id = l.ancestor_id \
         JOIN namespaces n ON n.id = m.namespace_id WHERE l.namespace_id = {namespace} AND l.distance > 0 \
         AND m.user_id IN ({users}) AND {live} ORDER BY m.access_level DESC LIMIT 1",
        namespace,
        users,
        live = is_live(today)
    ))
}
