//! Users' statuses.

use serde::Serialize;
use utoipa::ToSchema;

use super::owner::{Me, Owner};
use super::users::OfAnyUser;
use crate::api::framework::call::{Anyone, Call, SignedIn};
use crate::api::framework::reply::Json;
use crate::api::framework::route::Route;
use crate::directory::status::{self, Term};
use crate::http::params::{Patch, params};
use crate::model::choice::Choice;
use crate::model::emoji;
use crate::model::error::{Found, Result};
use crate::model::time::Timestamp;
use crate::store::statuses::{self, Availability, Status};

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /user/status", "Get one's status", show_own),
        Route::about_users("PUT /user/status", "Replace one's status", |call, asked| {
            set(call, asked, Omitted::Cleared)
        }),
        Route::about_users("PATCH /user/status", "Change parts of one's status", |call, asked| {
            set(call, asked, Omitted::Kept)
        }),
        Route::about_users("GET /users/{id}/status", "Get a user's status", show),
    ]
}

#[derive(Default, Serialize, ToSchema)]
#[schema(as = Status)]
struct StatusView {
    emoji: Option<String>,
    message: Option<String>,
    availability: Option<Availability>,
    message_html: String,
    clear_status_at: Option<Timestamp>,
}

impl From<Status> for StatusView {
    fn from(status: Status) -> Self {
        Self {
            emoji: Some(status.emoji),
            message_html: status.message.as_deref().map(emoji::message_html).unwrap_or_default(),
            message: status.message,
            availability: Some(status.availability),
            clear_status_at: status.clear_at.map(Timestamp),
        }
    }
}

/// `found` is `None` when there is no such user.
fn present(found: Option<Option<Status>>, now: Timestamp) -> Result<Json<StatusView>> {
    Ok(Json(found.found("User")?.filter(|status| status.is_current(now)).map(Into::into).unwrap_or_default()))
}

async fn show_own(call: Call<SignedIn>, (): ()) -> Result<Json<StatusView>> {
    let (caller, _, found) = Me.load(&call, |me| statuses::of(me)).await?;
    present(found, caller.now)
}

/// A token costs a round trip anyway, so only strangers are served from the cache.
async fn show(call: Call<Anyone>, OfAnyUser { id }: OfAnyUser) -> Result<Json<StatusView>> {
    let rides_along = (!call.is_anonymous()).then(|| statuses::of(&id));
    let (viewer, found) = call.load(rides_along).await?;
    match found {
        Some(found) => present(found, viewer.now),
        None => present(status::cache::read_through(&viewer, &id).await?, viewer.now),
    }
}

params! {
    struct SetStatus {
        /// A Gemojione name. The default is `speech_balloon`.
        emoji: Patch<String>,
        /// At most 100 characters. May hold `:emoji:` names.
        message: Patch<String>,
        /// `busy`; anything else is `not_set`.
        availability: Patch<String>,
        clear_status_after: Patch<Term>,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Omitted {
    Cleared,
    Kept,
}

/// Null when the status is now cleared.
#[derive(Serialize, ToSchema)]
struct NewStatus(Option<StatusView>);

async fn set(call: Call<SignedIn>, asked: SetStatus, omitted: Omitted) -> Result<Json<NewStatus>> {
    let (caller, _, found) = Me.load(&call, |me| statuses::of(me)).await?;
    let old = found.flatten();
    let kept = old.as_ref().filter(|old| omitted == Omitted::Kept && old.is_current(caller.now));
    let availability =
        asked.availability.or_default().map(|word| Availability::parse(&word).unwrap_or_default());
    let clear_at = match asked.clear_status_after.0 {
        Some(term) => term.map(|term| term.end(caller.now)),
        None => kept.and_then(|it| it.clear_at).map(Timestamp),
    };
    let new = status::parse(
        &asked.emoji.or_default().or(kept.map(|it| it.emoji.clone())).unwrap_or_default(),
        &asked.message.or_default().or(kept.and_then(|it| it.message.clone())).unwrap_or_default(),
        availability.or(kept.map(|it| it.availability)).unwrap_or_default(),
        clear_at,
    )?;
    let mut change = caller.change();
    status::set(&mut change, old.as_ref(), new.as_ref())?;
    change.commit(()).await.map(|()| Json(NewStatus(new.map(Into::into))))
}
