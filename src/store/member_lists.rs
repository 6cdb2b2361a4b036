//! Reading the members of a group or project, and the memberships of a user.

use serde::Deserialize;

use super::listing::{Listing, Window};
use super::members::{Grant, REACHES, is_live};
use super::users::{BasicUser, basic_json};
use super::{AsId, Namespaces, Query, Sql, Users, always_embedded, embedded, sql};
use crate::model::choice::Choice;
use crate::model::email::Mailbox;
use crate::model::namespace::NamespaceKind;
use crate::model::time::{Date, Timestamp};
use crate::model::{search, text};
use crate::store::emails;

#[derive(Deserialize)]
pub struct Member {
    #[serde(deserialize_with = "always_embedded")]
    pub user: BasicUser,
    #[serde(deserialize_with = "embedded")]
    pub created_by: Option<BasicUser>,
    pub access_level: i64,
    pub expires_on: Option<Date>,
    /// The name of the source that gave it.
    pub source: Option<String>,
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
             AND (instr(coalesce(search_name, folded_name), {term}) > 0 OR instr(folded_name, {exact}) > 0 \
             OR instr(lower(username), {term}) > 0 OR public_email IN ({mailbox})))",
            term = search::fold(text::trim(typed)),
            exact = text::fold(text::trim(typed)),
            mailbox = emails::spellings(&Mailbox::of(typed))
        )
    });
    let conditions = Sql::all([is_live(today).0].into_iter().chain(by_id).chain(by_text));
    let source = if search.inherited {
        // Beside max(), SQLite takes the other columns from the row that has the maximum.
        sql!(
            "(SELECT m.user_id, max(m.access_level) AS access_level, m.expires_on, m.source_id, m.created_by_id, m.created_at, m.updated_at \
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
        "{user} AS user, {creator} AS created_by, m.access_level, m.expires_on, m.created_at, m.updated_at, \
         (SELECT name FROM sources WHERE id = m.source_id) AS source",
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
