//! Reading the audit trail. Every filter comes down to a range of ids in one index, so no page is sorted.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::listing::{self, Direction, Listing, MAX_COUNTED, Window};
use super::users::MAX_ID;
use super::{Query, Sql, embedded, sql};
use crate::model::choice::{Choice, choice};
use crate::model::time::Timestamp;

const COLUMNS: &str = "id, author_id, entity_id, entity_type, details, created_at";

choice! {
    pub enum EntityType {
        User = "User",
        Group = "Group",
        Project = "Project",
        Instance = "Gitlab::Audit::InstanceScope",
    }
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct AuditEvent {
    pub id: i64,
    /// Null for a source, and for Roster itself.
    pub author_id: Option<i64>,
    pub entity_id: i64,
    pub entity_type: EntityType,
    #[serde(deserialize_with = "embedded")]
    #[schema(value_type = Object)]
    pub details: Value,
    pub created_at: Timestamp,
}

#[derive(Clone)]
pub enum Filter {
    Type(EntityType),
    /// For a user, also the events of their memberships, which belong to the group or project.
    Entity(EntityType, i64),
    Author(i64),
    /// Both include the instant itself.
    Since(Timestamp),
    Until(Timestamp),
    /// The ids that come after this one in that direction.
    Beyond(i64, Direction),
}

#[derive(Clone)]
pub struct Trail {
    pub filters: Vec<Filter>,
    pub direction: Direction,
}

impl Trail {
    pub fn page(&self, window: Window) -> Query<Listing<AuditEvent>> {
        Listing::combine(self.rows(window), listing::count(self.source(MAX_COUNTED + 1)), window)
    }

    pub fn page_without_total(&self, size: i64) -> Query<Listing<AuditEvent>> {
        let window = Window { offset: 0, size };
        Listing::combine(self.rows(window), Query::ready(None), window)
    }

    fn rows(&self, window: Window) -> Query<Vec<AuditEvent>> {
        Query::rows(sql!(
            "SELECT {columns} FROM {source} ORDER BY id {direction} {window}",
            columns = Sql::raw(COLUMNS),
            source = self.source(window.offset.saturating_add(window.size + 1).min(MAX_ID)),
            direction = self.direction.keyword(),
            window = window.clause()
        ))
    }

    /// SQLite seeks by one bound on each side and only checks the rest, so the tightest is worked out first.
    /// No more than the first `needed` events are read from it.
    fn source(&self, needed: i64) -> Sql {
        let (mut author, mut member) = (None, None);
        let (mut index, mut entity) = ("NOT INDEXED", Sql::raw("1"));
        let (mut lowest, mut highest) = (Sql::raw("0"), sql!("{max}", max = MAX_ID));
        for filter in &self.filters {
            let mut at_least = |id: Sql| lowest = sql!("max({lowest}, {id})", lowest, id);
            let mut at_most = |id: Sql| highest = sql!("min({highest}, {id})", highest, id);
            match *filter {
                // Nearly every event is a user's.
                Filter::Type(EntityType::User) => entity = Sql::raw("entity_type = 'User'"),
                Filter::Type(kind) => {
                    index = "INDEXED BY audit_events_of_rare_types";
                    entity = sql!("entity_type = {kind} AND entity_type <> 'User'", kind = kind.as_str());
                }
                Filter::Entity(kind, id) => {
                    index = "INDEXED BY audit_events_by_entity";
                    entity = sql!("entity_type = {kind} AND entity_id = {id}", kind = kind.as_str(), id);
                    member = (kind == EntityType::User).then_some(id);
                }
                Filter::Author(id) => author = Some(sql!("author_id = {id}", id)),
                Filter::Since(time) => at_least(first_from(time, Direction::Ascending)),
                Filter::Until(time) => at_most(first_from(time, Direction::Descending)),
                Filter::Beyond(id, Direction::Ascending) => at_least(sql!("{id} + 1", id)),
                Filter::Beyond(id, Direction::Descending) => at_most(sql!("{id} - 1", id)),
            }
        }
        if author.is_some() && index == "NOT INDEXED" {
            index = "INDEXED BY audit_events_by_author";
        }
        let rest = sql!(
            "{author} AND id BETWEEN {lowest} AND {highest}",
            author = Sql::all(author),
            lowest,
            highest
        );
        let own =
            sql!("audit_events {index} WHERE {entity} AND {rest}", index = Sql::raw(index), entity, rest);
        let Some(member) = member else { return own };
        // Repeats the index's expression and condition word for word.
        let memberships = sql!(
            "audit_events INDEXED BY audit_events_by_member WHERE json_extract(details, '$.target_id') = +{member} \
             AND entity_type <> 'User' AND json_extract(details, '$.target_type') = 'User' AND {rest}",
            member,
            rest
        );
        let first = |source| {
            let way = self.direction.keyword();
            sql!(
                "SELECT id FROM (SELECT id FROM {source} ORDER BY id {way} LIMIT {needed})",
                source,
                way,
                needed
            )
        };
        sql!(
            "audit_events WHERE id IN ({own} UNION ALL {memberships})",
            own = first(own),
            memberships = first(memberships)
        )
    }
}

/// The id of the first event at or beyond an instant. Without one it is null, and so the range is empty.
fn first_from(time: Timestamp, direction: Direction) -> Sql {
    sql!(
        "(SELECT id FROM audit_events WHERE created_at {after}= {time} ORDER BY created_at {way}, id {way} LIMIT 1)",
        after = direction.after(),
        time,
        way = direction.keyword()
    )
}

pub fn by_id(id: i64) -> Query<Option<AuditEvent>> {
    Query::row(sql!("SELECT {columns} FROM audit_events WHERE id = {id}", columns = Sql::raw(COLUMNS), id))
}
