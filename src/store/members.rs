//! Memberships of groups and projects. Writes work on sets, so that 500 members cost what one does.

use serde::Deserialize;

use super::listing::{Listing, Window};
use super::users::{BasicUser, basic_json};
use super::{
    AsId, Condition, Ids, Namespaces, Query, Sources, Sql, Users, always_embedded, condition, embedded, ids,
    sql,
};
use crate::model::choice::Choice;
use crate::model::namespace::{MINIMAL_ACCESS, NamespaceKind, ROLES};
use crate::model::text;
use crate::model::time::{Date, Timestamp};

#[derive(Clone, Copy, PartialEq)]
pub struct Grant {
    pub access_level: i64,
    /// It ends when this day begins.
    pub expires_on: Option<Date>,
}

/// A condition on `members m`.
#[derive(Clone)]
pub struct Members(pub(super) Sql);

/// Memberships as they are or are about to be: `namespace_id`, `user_id`, `access_level`, `expires_on`,
/// `created_at`, `updated_at`, and for a change `old_access_level` and `old_expires_on`.
pub struct MemberRows(pub(super) Sql);

/// For `members m`. The sweep removes expired memberships, but access must not wait for it.
fn is_live(today: Date) -> Condition {
    condition!("(m.expires_on IS NULL OR m.expires_on > {today})", today)
}

/// For `members m` and `lineage l` from its namespace down. Minimal Access opens nothing inside a group.
const REACHES: &str = "(l.distance = 0 OR m.access_level > 5)";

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

pub fn insert(rows: &MemberRows, creator: Option<i64>, source: Option<i64>) -> Sql {
    sql!(
        "INSERT INTO members (namespace_id, user_id, access_level, expires_on, created_at, updated_at, created_by_id, source_id) \
         SELECT namespace_id, user_id, access_level, expires_on, created_at, updated_at, {creator}, {source} FROM ({rows})",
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

/// Ends in a `WHERE` that the caller may add to, with `l.ancestor_id`.
pub fn ancestors_of_memberships(user: &dyn AsId<Users>, today: Date) -> Sql {
    sql!(
        "SELECT 1 FROM members m CROSS JOIN lineage l ON l.namespace_id = m.namespace_id WHERE m.user_id = {user} AND {live}",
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

#[derive(Deserialize)]
pub struct Member {
    #[serde(deserialize_with = "always_embedded")]
    pub user: BasicUser,
    #[serde(deserialize_with = "embedded")]
    pub created_by: Option<BasicUser>,
    pub access_level: i64,
    pub expires_on: Option<Date>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl Member {
    pub fn grant(&self) -> Grant {
        Grant { access_level: self.access_level, expires_on: self.expires_on }
    }
}

#[derive(Default)]
pub struct MemberSearch {
    /// Adds those who are members of a group above, each at their highest level.
    pub inherited: bool,
    pub user_ids: Option<Vec<i64>>,
    pub text: Option<String>,
}

pub fn page(
    namespace: &dyn AsId<Namespaces>,
    search: &MemberSearch,
    today: Date,
    window: Window,
) -> Query<Listing<Member>> {
    let by_id =
        search.user_ids.iter().map(|ids| sql!("m.user_id IN ({ids})", ids = Sql::list(ids.iter().copied())));
    let by_text = search.text.iter().map(|typed| {
        sql!(
            "EXISTS (SELECT 1 FROM users WHERE id = m.user_id \
             AND (instr(folded_name, {term}) > 0 OR instr(lower(username), {term}) > 0 OR public_email = {term}))",
            term = text::fold(text::trim(typed))
        )
    });
    let conditions = Sql::all([is_live(today).0].into_iter().chain(by_id).chain(by_text));
    let source = if search.inherited {
        // Beside max(), SQLite takes the other columns from the row that has the maximum.
        sql!(
            "(SELECT m.user_id, max(m.access_level) AS access_level, m.expires_on, m.created_by_id, m.created_at, m.updated_at \
             FROM lineage l CROSS JOIN members m ON m.namespace_id = l.ancestor_id \
             WHERE l.namespace_id = {namespace} AND {reaches} AND {conditions} GROUP BY m.user_id) m",
            namespace,
            reaches = Sql::raw(REACHES),
            conditions
        )
    } else {
        sql!("members m WHERE m.namespace_id = {namespace} AND {conditions}", namespace, conditions)
    };
    let columns = sql!(
        "{user} AS user, {creator} AS created_by, m.access_level, m.expires_on, m.created_at, m.updated_at",
        user = basic_json(Sql::raw("m.user_id")),
        creator = basic_json(Sql::raw("m.created_by_id"))
    );
    Listing::query(columns, source, Sql::raw("m.user_id"), window)
}

pub fn find(
    namespace: &dyn AsId<Namespaces>,
    user_id: i64,
    inherited: bool,
    today: Date,
) -> Query<Option<Member>> {
    let search = MemberSearch { inherited, user_ids: Some(vec![user_id]), text: None };
    page(namespace, &search, today, Window { offset: 0, size: 1 })
        .map(|listing| listing.rows.into_iter().next())
}

#[derive(Deserialize)]
pub struct Membership {
    pub id: i64,
    pub name: String,
    pub kind: NamespaceKind,
    pub access_level: i64,
}

fn memberships_of(user: &dyn AsId<Users>, kind: Option<NamespaceKind>, today: Date) -> Sql {
    sql!(
        "members m JOIN namespaces n ON n.id = m.namespace_id WHERE m.user_id = {user} AND {live} \
         AND n.kind = coalesce({kind}, n.kind)",
        user,
        live = is_live(today),
        kind = kind.map(Choice::as_str)
    )
}

pub fn memberships(
    user: &dyn AsId<Users>,
    kind: Option<NamespaceKind>,
    today: Date,
    window: Window,
) -> Query<Listing<Membership>> {
    let columns = Sql::raw("n.id, n.name, n.kind, m.access_level");
    Listing::query(columns, memberships_of(user, kind, today), Sql::raw("m.namespace_id"), window)
}

pub fn count_memberships(user: &dyn AsId<Users>, kind: NamespaceKind, today: Date) -> Query<i64> {
    Query::value(sql!("SELECT count(*) FROM {source}", source = memberships_of(user, Some(kind), today)))
        .map(Option::unwrap_or_default)
}
