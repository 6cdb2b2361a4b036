//! Grants: a group or a user may log in to the hosts of a host group.

use serde::Deserialize;

use super::access;
use crate::model::time::{Date, Timestamp};
use crate::store::audit::Subjects;
use crate::store::listing::{Listing, Window};
use crate::store::users::{BasicUser, Creator, basic_json, creator_columns};
use crate::store::{
    AsId, Condition, Id, Ids, Namespaces, Query, Sql, condition, embedded, flag, id, members, sql,
};

/// What makes one grant another. No host group has two alike, or deleting one would seem to do nothing.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub struct Terms {
    pub host_group_id: i64,
    pub group_id: Option<i64>,
    pub user_id: Option<i64>,
    /// Only for a group.
    pub min_access_level: Option<i64>,
    #[serde(deserialize_with = "flag")]
    pub sudo: bool,
}

#[derive(Clone, Deserialize)]
pub struct Grant {
    pub id: i64,
    #[serde(flatten)]
    pub terms: Terms,
    pub expires_on: Option<Date>,
    #[serde(deserialize_with = "flag")]
    pub delegated: bool,
    pub host_group: String,
    pub group_full_path: Option<String>,
    #[serde(deserialize_with = "embedded")]
    pub user: Option<BasicUser>,
    pub created_at: Timestamp,
    #[serde(flatten)]
    pub creator: Creator,
}

/// Someone who decides who is in a group.
#[derive(Clone, Deserialize)]
pub struct Owner {
    pub id: i64,
    pub username: String,
    #[serde(deserialize_with = "flag")]
    pub admin: bool,
}

/// A condition on `host_grants g`.
pub struct Grants(pub(super) Sql);

impl Grants {
    pub fn of(host_group_id: i64) -> Self {
        Self(sql!("g.host_group_id = {host_group_id}", host_group_id))
    }

    pub fn one(host_group_id: i64, id: i64) -> Self {
        Self(sql!("g.id = {id} AND g.host_group_id = {host_group_id}", id, host_group_id))
    }

    pub fn to_user(user_id: i64) -> Self {
        Self(sql!("g.user_id = {user_id}", user_id))
    }

    pub fn to_groups(groups: &Ids<Namespaces>) -> Self {
        Self(sql!("g.group_id IN ({groups})", groups))
    }

    pub fn with_terms(Terms { host_group_id, group_id, user_id, min_access_level, sudo }: Terms) -> Self {
        Self(sql!(
            "g.host_group_id = {host_group_id} AND g.user_id IS {user_id} \
             AND (+g.group_id, g.min_access_level, g.sudo) IS ({group_id}, {min_access_level}, {sudo})",
            host_group_id,
            group_id,
            user_id,
            min_access_level,
            sudo
        ))
    }

    pub fn as_read(grant: &Grant) -> Self {
        let terms = Self::with_terms(grant.terms).0;
        Self(sql!(
            "g.id = {id} AND {terms} AND g.expires_on IS {end}",
            id = grant.id,
            terms,
            end = grant.expires_on
        ))
    }

    pub fn fewer_than(&self, limit: i64) -> Condition {
        condition!("(SELECT count(*) FROM host_grants g WHERE {these}) < {limit}", these = self.0, limit)
    }

    pub fn first(&self) -> Query<Option<Grant>> {
        Query::row(sql!(
            "SELECT {columns} FROM host_grants g WHERE {these}",
            columns = columns(),
            these = self.0
        ))
    }

    pub fn page(&self, window: Window) -> Query<Listing<Grant>> {
        Listing::query(
            columns(),
            sql!("host_grants g WHERE {these}", these = self.0),
            Sql::raw("g.id"),
            window,
        )
    }

    /// How many people they cover today.
    pub fn count_people(&self, today: Date) -> Query<i64> {
        let covered = access::covered(&self.0, None, today);
        Query::value(sql!("SELECT count(DISTINCT user_id) FROM ({covered})", covered))
            .map(Option::unwrap_or_default)
    }

    /// Each under its host group, with its terms as text.
    pub fn subjects(&self) -> Subjects {
        Subjects(sql!(
            "SELECT 'Gitlab::Audit::InstanceScope', 1, 'gitlab_instance', 'HostGrant', g.id, \
             coalesce((SELECT full_path FROM namespaces WHERE id = g.group_id), (SELECT username FROM users WHERE id = g.user_id)), \
             json_object('host_group_id', g.host_group_id, 'host_group', (SELECT name FROM host_groups WHERE id = g.host_group_id), \
             'group_id', g.group_id, 'user_id', g.user_id, 'min_access_level', g.min_access_level, 'expires_at', g.expires_on, \
             'sudo', json(iif(g.sudo, 'true', 'false')), 'delegated', json(iif(g.delegated, 'true', 'false'))) \
             FROM host_grants g WHERE {these}",
            these = self.0
        ))
    }

    pub fn delete(&self) -> Sql {
        sql!("DELETE FROM host_grants AS g WHERE {these}", these = self.0)
    }
}

fn columns() -> Sql {
    sql!(
        "g.id, g.host_group_id, g.group_id, g.user_id, g.min_access_level, g.sudo, g.expires_on, g.delegated, g.created_at, \
         (SELECT name FROM host_groups WHERE id = g.host_group_id) AS host_group, \
         (SELECT full_path FROM namespaces WHERE id = g.group_id) AS group_full_path, {user} AS user, {creator}",
        user = basic_json(Sql::raw("g.user_id")),
        creator = creator_columns("g.created_by_id")
    )
}

pub fn insert(
    terms: Terms,
    expires_on: Option<Date>,
    delegated: bool,
    creator: Option<i64>,
    now: Timestamp,
) -> Sql {
    let Terms { host_group_id, group_id, user_id, min_access_level, sudo } = terms;
    sql!(
        "INSERT INTO host_grants (host_group_id, group_id, user_id, min_access_level, sudo, expires_on, delegated, \
         created_by_id, created_at) VALUES ({host_group_id}, {group_id}, {user_id}, {min_access_level}, {sudo}, \
         {expires_on}, {delegated}, {creator}, {now})",
        host_group_id,
        group_id,
        user_id,
        min_access_level,
        sudo,
        expires_on,
        delegated,
        creator,
        now
    )
}

pub fn update(
    id: i64,
    Terms { min_access_level, sudo, .. }: Terms,
    expires_on: Option<Date>,
    delegated: bool,
) -> Sql {
    sql!(
        "UPDATE host_grants SET min_access_level = {min_access_level}, sudo = {sudo}, expires_on = {expires_on}, \
         delegated = {delegated} WHERE id = {id}",
        min_access_level,
        sudo,
        expires_on,
        delegated,
        id
    )
}

/// What follows `FROM`. Blocked Owners are among them, since they may come back.
fn owning(group: &Sql, today: Date) -> Sql {
    sql!(
        "users WHERE id IN (SELECT m.user_id FROM lineage l CROSS JOIN members m ON m.namespace_id = l.ancestor_id \
         WHERE l.namespace_id = {group} AND m.access_level = 50 AND {live})",
        group,
        live = members::is_live(today)
    )
}

/// The Owners of the group and of those above it.
pub fn owners(group: &dyn AsId<Namespaces>, today: Date) -> Query<Vec<Owner>> {
    Query::rows(sql!(
        "SELECT id, username, admin FROM {owning} ORDER BY id",
        owning = owning(&sql!("{group}", group), today)
    ))
}

/// As [`owners`], for the group of a grant.
pub fn owners_behind(grant: &Grants, today: Date) -> Query<Vec<Owner>> {
    let group: Id<Namespaces> = id!("(SELECT group_id FROM host_grants g WHERE {grant})", grant = grant.0);
    owners(&group, today)
}

pub fn is_owned_by_admins_alone(group_id: Option<i64>, today: Date) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM {owning} AND NOT admin)",
        owning = owning(&sql!("{group_id}", group_id), today)
    )
}
