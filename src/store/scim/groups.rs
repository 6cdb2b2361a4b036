//! A source's groups as SCIM shows them. Their members are those of the source's users who are in them.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::json;

use super::keys::Keys;
use super::tables::{IS_LIVE, MEMBERS};
use super::{Page, Related, Scope, Stored, Written, filter, page_of, total};
use crate::model::scim::Mistake;
use crate::model::scim::filter::Filter;
use crate::model::scim::id::ScimId;
use crate::model::scim::members::MemberEdit;
use crate::model::scim::schema::ResourceType::Group;
use crate::model::time::Timestamp;
use crate::store::listing::Window;
use crate::store::member_limits::Limits;
use crate::store::members::Members;
use crate::store::{AsId, Condition, Id, Ids, Namespaces, Query, Read, Sql, condition, member_limits, sql};

/// Of the groups after a page's first, to bound memory. A short page will not do: Okta would skip the rest.
const MAX_FURTHER_MEMBERS: usize = 20_000;

pub fn find(scope: &Scope, group: &dyn AsId<Namespaces>, with_members: bool) -> Query<Option<Stored>> {
    let row = sql!("SELECT {group} AS row", group);
    let members = with_members.then(|| members_of(scope, &row, None));
    (select(scope, &row), members)
        .into_query()
        .map(|(groups, members)| hand_out(groups, members.unwrap_or_default()).into_iter().next())
}

pub fn search(scope: &Scope, filter: Option<&Filter>, window: Window, with_members: bool) -> Query<Page> {
    let narrowed = filter.and_then(|filter| Keys::of(Group, filter)).map(|keys| keys.candidates(Group));
    let conditions = [
        narrowed.map(|candidates| sql!("s.namespace_id IN ({candidates})", candidates)),
        filter.map(|filter| filter::condition(Group, filter)),
    ];
    let matching = sql!(
        "{source} CROSS JOIN scim_groups s ON s.source_id = src.id CROSS JOIN namespaces n ON n.id = s.namespace_id \
         WHERE {conditions}",
        source = scope.table(),
        conditions = Sql::all(conditions.into_iter().flatten())
    );
    let rows = |offset, size| page_of("s.namespace_id", &matching, Window { offset, size });
    let Window { offset, size } = window;
    let members = (with_members && size > 0).then(|| {
        let further = members_of(scope, &rows(offset + 1, size - 1), Some(MAX_FURTHER_MEMBERS + 1));
        (members_of(scope, &rows(offset, 1), None), further)
    });
    (select(scope, &rows(offset, size)), members, total(&matching)).into_query().try_map(
        |(groups, members, total)| {
            let (mut members, further) = members.unwrap_or_default();
            if further.len() > MAX_FURTHER_MEMBERS {
                return Err(Mistake::TooMany.because(format!(
                    "The groups on this page have more than {MAX_FURTHER_MEMBERS} members. \
                     Send a lower count, or excludedAttributes=members"
                )));
            }
            members.extend(further);
            Ok(Page { resources: hand_out(groups, members), total })
        },
    )
}

fn select(scope: &Scope, page: &Sql) -> Query<Vec<Stored>> {
    Query::rows(sql!(
        "SELECT n.id AS row, n.created_at, s.updated_at, s.version, s.document FROM {source} CROSS JOIN ({page}) page \
         CROSS JOIN scim_groups s ON s.namespace_id = page.row AND s.source_id = src.id \
         CROSS JOIN namespaces n ON n.id = s.namespace_id ORDER BY n.id",
        source = scope.table(),
        page
    ))
}

#[derive(Deserialize)]
struct Member {
    namespace_id: i64,
    id: i64,
    created_at: Timestamp,
    name: String,
}

/// A row for each, since D1 limits the size of a row and not their number.
fn members_of(scope: &Scope, page: &Sql, limit: Option<usize>) -> Query<Vec<Member>> {
    Query::rows(sql!(
        "SELECT m.namespace_id, u.id, u.created_at, u.name FROM {source} CROSS JOIN {members} \
         WHERE m.namespace_id IN (SELECT page.row FROM ({page}) page CROSS JOIN scim_groups g \
                                  ON g.namespace_id = page.row AND g.source_id = src.id) \
         AND {live} AND m.user_id NOT IN ({deleted}) ORDER BY m.namespace_id, m.user_id LIMIT coalesce({limit}, -1)",
        source = scope.table(),
        members = Sql::raw(MEMBERS),
        page,
        live = Sql::raw(IS_LIVE),
        deleted = scope.deleted_users(),
        limit
    ))
}

/// Both are in the order of the groups' ids.
fn hand_out(mut groups: Vec<Stored>, members: Vec<Member>) -> Vec<Stored> {
    let mut members = members.into_iter().peekable();
    for group in &mut groups {
        while let Some(member) = members.next_if(|member| member.namespace_id == group.row) {
            group.related.push(Related(member.id, member.created_at, member.name));
        }
    }
    groups
}

/// The users for whom an edit would change something.
pub struct Movers {
    pub joining: Vec<i64>,
    pub leaving: Vec<i64>,
    /// Of the group.
    pub limits: Limits,
}

/// `group` is `None` for one that is yet to be made.
pub fn movers(scope: &Scope, group: Option<Id<Namespaces>>, edit: &MemberEdit) -> Query<Movers> {
    let users = |ids: &BTreeSet<ScimId>| {
        sql!(
            "SELECT u.id FROM ({ids}) named CROSS JOIN users u ON u.id = named.value ->> 0 \
             AND u.created_at = named.value ->> 1",
            ids = Sql::list(ids.iter().map(|id| json!([id.row, id.created_at.0])))
        )
    };
    let named = users(&edit.joining);
    let joining = (!edit.joining.is_empty()).then(|| {
        Query::values(sql!(
            "SELECT u.id AS value FROM {source} CROSS JOIN identities i ON i.provider = src.name AND i.user_id IN ({named}) \
             CROSS JOIN users u ON u.id = i.user_id WHERE NOT u.admin \
             AND NOT EXISTS (SELECT 1 FROM members WHERE namespace_id = {group} AND user_id = u.id)",
            source = scope.table(),
            named,
            group
        ))
    });
    let goes = match edit.replaces_all {
        true => Some(sql!("m.user_id NOT IN ({named})", named)),
        false => (!edit.leaving.is_empty()).then(|| sql!("m.user_id IN ({ids})", ids = users(&edit.leaving))),
    };
    let leaving = goes.zip(group.as_ref()).map(|(goes, group)| {
        Query::values(sql!(
            "SELECT m.user_id AS value FROM {source} CROSS JOIN {members} \
             WHERE m.namespace_id = {group} AND m.source_id = src.id AND {goes}",
            source = scope.table(),
            members = Sql::raw(MEMBERS),
            group,
            goes
        ))
    });
    let limits = member_limits::of(&Members::of_namespaces(&Ids::one(&group)));
    (joining, leaving, limits).into_query().map(|(joining, leaving, limits)| Movers {
        limits,
        joining: joining.unwrap_or_default(),
        leaving: leaving.unwrap_or_default(),
    })
}

pub fn name_is_free(source_id: i64, folded_name: &str, except: Option<i64>) -> Condition {
    condition!(
        "NOT EXISTS (SELECT 1 FROM scim_groups WHERE source_id = {source_id} AND folded_name = {folded_name} \
         AND namespace_id IS NOT {except})",
        source_id,
        folded_name,
        except
    )
}

/// `None` takes any version.
pub fn exists(group: i64, version: Option<i64>) -> Condition {
    condition!(
        "EXISTS (SELECT 1 FROM scim_groups WHERE namespace_id = {group} AND version = coalesce({version}, version))",
        group,
        version
    )
}

pub fn save(source_id: i64, group: &dyn AsId<Namespaces>, written: &Written, now: Timestamp) -> Sql {
    sql!(
        "INSERT INTO scim_groups (namespace_id, source_id, folded_name, external_id, document, folded, version, updated_at) \
         VALUES ({group}, {source_id}, {folded_name}, {folded} ->> '$.externalId', {document}, {folded}, 1, {now}) \
         ON CONFLICT (namespace_id) DO UPDATE SET folded_name = excluded.folded_name, external_id = excluded.external_id, \
         document = excluded.document, folded = excluded.folded, version = version + 1, updated_at = excluded.updated_at",
        group,
        source_id,
        folded_name = written.folded_name,
        folded = written.folded,
        document = written.document,
        now
    )
}

pub fn touch(group: i64, now: Timestamp) -> Sql {
    sql!(
        "UPDATE scim_groups SET version = version + 1, updated_at = {now} WHERE namespace_id = {group}",
        now,
        group
    )
}

pub fn rename(group: i64, name: &str, now: Timestamp) -> Sql {
    sql!(
        "UPDATE namespaces SET name = {name}, updated_at = {now} WHERE id = {group} AND name <> {name}",
        name,
        now,
        group
    )
}
