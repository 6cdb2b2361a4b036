//! What people decided about memberships in what a source has, or could adopt. The migration says what each column is for.

use serde::Deserialize;

use super::members::{Grant, MemberRows, Members};
use super::{Condition, Query, Sql, condition, sql};
use crate::model::error::Error;
use crate::model::time::Date;

#[derive(Deserialize)]
pub struct Limit {
    pub user_id: i64,
    pub namespace_id: i64,
    pub full_path: String,
    pub access_level: Option<i64>,
    pub expires_on: Option<Date>,
    pub given_level: i64,
    pub source_id: Option<i64>,
}

/// Some limits, as they were read.
pub struct Limits {
    pub rows: Vec<Limit>,
    pub are_as_read: Condition,
}

impl Default for Limits {
    fn default() -> Self {
        Self { rows: Vec::new(), are_as_read: Condition::always() }
    }
}

/// `memberships` need not exist, and must be picked by namespace and user alone.
pub fn of(memberships: &Members) -> Query<Limits> {
    let all = sql!(
        "(SELECT json_group_array(json_array(m.user_id, m.namespace_id, n.full_path, m.access_level, m.expires_on, \
         m.given_level, m.source_id)) FROM member_limits m CROSS JOIN namespaces n ON n.id = m.namespace_id WHERE {these})",
        these = memberships.0
    );
    Query::<Option<String>>::value(all.clone()).required().try_map(move |json| {
        let rows = serde_json::from_str(&json).map_err(Error::internal)?;
        Ok(Limits { rows, are_as_read: condition!("{all} = {json}", all, json) })
    })
}

/// Ahead of a person's removal of the memberships.
pub fn note_removal(memberships: &Members) -> Sql {
    note(memberships, sql!("0"), sql!("NULL"))
}

/// Ahead of a person's change of the memberships. What it leaves alone keeps its limit, or its lack of one.
pub fn note_change(memberships: &Members, Grant { access_level, expires_on }: Grant) -> Sql {
    let level = sql!(
        "iif(m.access_level = {access_level}, l.access_level, nullif({access_level}, coalesce(l.given_level, m.access_level)))",
        access_level
    );
    note(
        memberships,
        level,
        sql!("iif(m.expires_on IS {expires_on}, l.expires_on, {expires_on})", expires_on),
    )
}

fn note(memberships: &Members, level: Sql, expiry: Sql) -> Sql {
    sql!(
        "REPLACE INTO member_limits (user_id, namespace_id, access_level, expires_on, given_level, source_id) \
         SELECT m.user_id, m.namespace_id, {level}, {expiry}, coalesce(l.given_level, m.access_level), \
         coalesce(m.source_id, l.source_id) FROM members m CROSS JOIN namespaces n ON n.id = m.namespace_id \
         LEFT JOIN member_limits l ON l.user_id = m.user_id AND l.namespace_id = m.namespace_id \
         WHERE ({these}) AND (n.source_id IS NOT NULL OR n.official)",
        level,
        expiry,
        these = memberships.0
    )
}

/// Ahead of a person's addition. Where the source still asks for the membership, the new terms become its limit.
pub fn note_addition(rows: &MemberRows) -> [Sql; 2] {
    [
        sql!(
            "DELETE FROM member_limits WHERE source_id IS NULL \
             AND (user_id, namespace_id) IN (SELECT user_id, namespace_id FROM ({rows}))",
            rows = rows.0
        ),
        sql!(
            "UPDATE member_limits AS l SET access_level = nullif(r.access_level, l.given_level), expires_on = r.expires_on \
             FROM ({rows}) r WHERE l.user_id = r.user_id AND l.namespace_id = r.namespace_id",
            rows = rows.0
        ),
    ]
}

pub fn note_asked(memberships: &Members, source_id: i64, given_level: i64) -> Sql {
    sql!(
        "UPDATE member_limits AS m SET source_id = {source_id}, given_level = {given_level} WHERE {these}",
        source_id,
        given_level,
        these = memberships.0
    )
}

pub fn note_no_longer_asked(memberships: &Members) -> Sql {
    sql!("UPDATE member_limits AS m SET source_id = NULL WHERE {these}", these = memberships.0)
}
