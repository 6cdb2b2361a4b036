//! Reading a GitLab: what is still to be asked, and the keys and memberships that it gave.

use serde::Deserialize;
use serde_json::json;

use crate::model::import::Entry;
use crate::model::upstream::{Holding, Resource};
use crate::store::provisioning::sources::Source;
use crate::store::provisioning::timelines::Topic;
use crate::store::{Query, Sql, embedded, flag, sql};

#[derive(Clone, Deserialize)]
pub struct Request {
    pub id: i64,
    pub resource: Resource,
    /// GitLab's ids of the user, and of the key or group. Empty where there is none.
    pub user_ref: String,
    pub r#ref: String,
    pub query: Option<String>,
    pub pages: i64,
}

impl Request {
    pub fn new(resource: Resource, user_ref: &str, r#ref: &str) -> Self {
        Self {
            id: 0,
            resource,
            user_ref: user_ref.to_owned(),
            r#ref: r#ref.to_owned(),
            query: None,
            pages: 0,
        }
    }
}

pub fn next_requests(import_id: i64, limit: usize) -> Query<Vec<Request>> {
    Query::rows(sql!(
        "SELECT id, resource, user_ref, ref, query, pages FROM import_requests WHERE import_id = {import_id} \
         ORDER BY id LIMIT {limit}",
        import_id,
        limit
    ))
}

pub fn ask(import_id: i64, requests: &[Request]) -> Sql {
    sql!(
        "INSERT INTO import_requests (import_id, resource, user_ref, ref, query, pages) \
         SELECT {import_id}, value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4 FROM ({requests})",
        import_id,
        requests = Sql::list(requests.iter().map(|it| json!([
            it.resource,
            it.user_ref,
            it.r#ref,
            it.query,
            it.pages
        ])))
    )
}

pub fn answered(ids: Vec<i64>) -> Sql {
    sql!("DELETE FROM import_requests WHERE id IN ({ids})", ids = Sql::list(ids))
}

/// For a column of ids that webhooks or admins gave. Only a number can go into a URL.
fn is_number(column: &'static str) -> Sql {
    sql!("{column} NOT GLOB '*[^0-9]*'", column = Sql::raw(column))
}

/// For the source's users who were not listed. Those whom it has suspended are left as they are.
pub fn ask_for_unlisted_users(import_id: i64, source: &Source) -> Sql {
    sql!(
        "INSERT INTO import_requests (import_id, resource, user_ref, ref) SELECT {import_id}, 'user', i.folded_uid, '' \
         FROM identities i WHERE i.provider = {provider} AND NOT i.suspended AND {is_number} \
         AND NOT EXISTS (SELECT 1 FROM import_rows WHERE import_id = {import_id} AND topic = 'user' AND ref = i.folded_uid)",
        import_id,
        provider = source.name,
        is_number = is_number("i.folded_uid")
    )
}

/// For the keys and memberships that the source gave its listed users, and that were not listed.
pub fn ask_for_unlisted_holdings(import_id: i64, source: &Source) -> [Sql; 2] {
    let ask = |topic: &str, held: Sql| {
        sql!(
            "INSERT INTO import_requests (import_id, resource, user_ref, ref) SELECT {import_id}, {topic}, r.ref, held.source_ref \
             FROM import_rows r CROSS JOIN identities i ON i.provider = {provider} AND i.folded_uid = r.ref CROSS JOIN {held} \
             WHERE r.import_id = {import_id} AND r.topic = 'user' AND +held.source_id = {source} AND {is_number} \
             AND NOT EXISTS (SELECT 1 FROM import_holdings h WHERE h.import_id = {import_id} AND h.user_ref = r.ref \
                             AND h.topic = {topic} AND h.ref = held.source_ref)",
            import_id,
            topic,
            provider = source.name,
            held,
            source = source.id,
            is_number = is_number("held.source_ref")
        )
    };
    let memberships = sql!(
        "members m ON m.user_id = i.user_id AND +m.source_id = {source} \
         CROSS JOIN namespaces held ON held.id = m.namespace_id AND +held.kind = 'group'",
        source = source.id
    );
    [ask("key", Sql::raw("ssh_keys held ON held.user_id = i.user_id")), ask("member", memberships)]
}

/// A key or a membership, by GitLab's id of the key or the group. `None` is one that is gone.
pub struct NewHolding {
    pub user_ref: String,
    pub topic: Topic,
    pub r#ref: String,
    pub holding: Option<Holding>,
}

pub fn insert_holdings(import_id: i64, holdings: &[NewHolding]) -> Sql {
    let values = |it: &NewHolding| {
        json!([it.user_ref, it.topic, it.r#ref, it.holding.as_ref().map(|it| json!(it).to_string())])
    };
    sql!(
        "REPLACE INTO import_holdings (import_id, user_ref, topic, ref, holding) \
         SELECT {import_id}, value ->> 0, value ->> 1, value ->> 2, value ->> 3 FROM ({holdings})",
        import_id,
        holdings = Sql::list(holdings.iter().map(values))
    )
}

#[derive(Deserialize)]
pub struct PulledHolding {
    pub topic: Topic,
    pub r#ref: String,
    #[serde(deserialize_with = "embedded")]
    pub holding: Option<Holding>,
    /// For a membership, its group as it was listed, and whether the import has yet to make that.
    #[serde(deserialize_with = "embedded")]
    pub group: Option<Entry>,
    #[serde(deserialize_with = "flag")]
    pub is_group_coming: bool,
}

pub fn holdings_of(import_id: i64, user_ref: &str) -> Query<Vec<PulledHolding>> {
    Query::rows(sql!(
        "SELECT h.topic, h.ref, h.holding, g.entry AS \"group\", g.action IS 'create' AND g.turn IS NOT NULL AS is_group_coming \
         FROM import_holdings h LEFT JOIN import_rows g ON h.topic = 'member' AND g.import_id = h.import_id \
         AND g.topic = 'group' AND g.ref = h.ref WHERE h.import_id = {import_id} AND h.user_ref = {user_ref}",
        import_id,
        user_ref
    ))
}
