//! Contribution events: creating, joining and leaving projects.

use serde::Serialize;
use utoipa::ToSchema;

use super::users::{OfAnyUser, Presenter, UserBasic};
use crate::api::framework::call::{Anyone, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::route::Route;
use crate::directory::{Viewer, reads};
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::model::time::{Date, Timestamp};
use crate::store::contributions::Criteria;
use crate::store::listing::{Direction, Listing};
use crate::store::users::{self, BasicUser};

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /events", "List one's contribution events", list_own),
        Route::about_users("GET /users/{id}/events", "List a user's contribution events", list),
    ]
}

/// The targets are always null: these events are about the project itself.
#[derive(Serialize, ToSchema)]
struct ContributionEvent {
    id: i64,
    project_id: i64,
    action_name: String,
    target_id: Option<i64>,
    target_iid: Option<i64>,
    target_type: Option<String>,
    author_id: i64,
    target_title: Option<String>,
    created_at: Timestamp,
    author: UserBasic,
    author_username: String,
}

params! {
    struct List {
        /// `created`, `joined` or `left`. Any other has no events.
        action: Option<String>,
        /// `project`. Any other has no events.
        target_type: Option<String>,
        before: Option<Date>,
        after: Option<Date>,
        sort: Option<Direction>,
        paging: Paging,
    }
}

async fn list_own(call: Call<SignedIn>, asked: List) -> Result<Paged<ContributionEvent>> {
    let (caller, me) = call.load(users::basic(&call.me())).await?;
    asked.answer(&caller.viewer, me.found("User")?).await
}

async fn list(
    call: Call<Anyone>,
    (OfAnyUser { id }, asked): (OfAnyUser, List),
) -> Result<Paged<ContributionEvent>> {
    let (viewer, author) = call.load(users::basic(&id)).await?;
    asked.answer(&viewer, author.found("User")?).await
}

impl List {
    async fn answer(self, viewer: &Viewer, author: BasicUser) -> Result<Paged<ContributionEvent>> {
        if self.target_type.as_ref().is_some_and(|kind| !kind.eq_ignore_ascii_case("project")) {
            return Ok(self.paging.reply(Listing::empty(), |event| event));
        }
        let direction = self.sort.unwrap_or(Direction::Descending);
        let action = self.action.map(|action| action.to_ascii_lowercase());
        let criteria = Criteria { action, before: self.before, after: self.after, direction };
        let events = viewer
            .read(reads::namespaces::contributions(viewer, &author, &criteria, self.paging.window()))
            .await?;
        Ok(self.paging.reply(events, |event| ContributionEvent {
            id: event.id,
            project_id: event.project_id,
            action_name: event.action,
            target_id: None,
            target_iid: None,
            target_type: None,
            author_id: author.id,
            target_title: None,
            created_at: event.created_at,
            author: Presenter(viewer).basic(author.clone()),
            author_username: author.username.clone(),
        }))
    }
}
