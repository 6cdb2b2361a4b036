//! `/audit_events`.

use serde::{Deserialize, Serialize};

use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{self, Paged, Pagination, Paging};
use crate::api::framework::reply::Json;
use crate::api::framework::route::Route;
use crate::http::params::{Patch, params};
use crate::model::error::{Error, Result};
use crate::model::time::Timestamp;
use crate::store::audit_trail::{self, AuditEvent, EntityType, Filter, Trail};
use crate::store::listing::Direction;

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /audit_events", "List audit events", list),
        Route::new("GET /audit_events/{id}", "Get an audit event", show),
    ]
    .map(Route::admin_first)
    .into()
}

params! {
    pub struct EventFilters {
        /// Inclusive.
        created_after: Option<Timestamp>,
        /// Inclusive.
        created_before: Option<Timestamp>,
        entity_type: Option<EntityType>,
        /// Needs `entity_type`.
        entity_id: Option<i64>,
        /// Refused when empty.
        author_id: Patch<i64>,
        id_after: Option<i64>,
        id_before: Option<i64>,
        /// By id, which is also by time. The default is `desc`.
        sort: Option<Direction>,
    }
}

params! {
    struct ListEvents {
        filters: EventFilters,
        pagination: Option<Pagination>,
        /// From the `Link` header of a keyset page.
        cursor: Option<String>,
        paging: Paging,
    }
}

#[derive(Serialize, Deserialize)]
struct Cursor {
    id: i64,
}

impl ListEvents {
    fn is_keyset(&self) -> bool {
        self.pagination == Some(Pagination::Keyset)
    }

    fn trail(&self) -> Result<Trail> {
        let mut trail = self.filters.trail()?;
        let cursor = self.cursor.as_deref().filter(|cursor| self.is_keyset() && !cursor.is_empty());
        let after = cursor.map(paging::read_cursor).transpose()?;
        trail.filters.extend(after.map(|Cursor { id }| Filter::Beyond(id, trail.direction)));
        Ok(trail)
    }
}

impl EventFilters {
    pub fn trail(&self) -> Result<Trail> {
        let direction = self.sort.unwrap_or(Direction::Descending);
        let entity = match (self.entity_type, self.entity_id) {
            (None, Some(_)) => return Err(Error::parameters("entity_type is missing")),
            (Some(kind), Some(id)) => Some(Filter::Entity(kind, id)),
            (kind, None) => kind.map(Filter::Type),
        };
        let filters = [
            entity,
            self.author_id
                .0
                .map(|id| id.map(Filter::Author).ok_or_else(|| Error::parameters("author_id is empty")))
                .transpose()?,
            self.created_after.map(Filter::Since),
            self.created_before.map(Filter::Until),
            self.id_after.map(|id| Filter::Beyond(id, Direction::Ascending)),
            self.id_before.map(|id| Filter::Beyond(id, Direction::Descending)),
        ];
        Ok(Trail { filters: filters.into_iter().flatten().collect(), direction })
    }
}

async fn list(call: Call<Admin>, asked: ListEvents) -> Result<Paged<AuditEvent>> {
    let (admin, ()) = call.load(()).await?;
    let (trail, paging) = (asked.trail()?, asked.paging);
    if asked.is_keyset() {
        let listing = admin.read(trail.page_without_total(paging.size)).await?;
        return Ok(paging.reply_by_keyset(listing, |last| paging::cursor(&Cursor { id: last.id }), |it| it));
    }
    Ok(paging.reply(admin.read(trail.page(paging.window())).await?, |it| it))
}

params! {
    struct OfEvent {
        id: i64,
    }
}

async fn show(call: Call<Admin>, OfEvent { id }: OfEvent) -> Result<Json<AuditEvent>> {
    let (_, event) = call.load(audit_trail::by_id(id)).await?;
    event.ok_or_else(Error::record_not_found).map(Json)
}
