//! Blocking, deactivating and banning, and undoing each.

use serde::Serialize;
use utoipa::ToSchema;

use super::OfUser;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::reply::Created;
use crate::api::framework::route::Route;
use crate::directory::standing;
use crate::model::error::{Found, Result};
use crate::model::state::Moderation;
use crate::store::users;

pub fn routes() -> Vec<Route> {
    [
        ("POST /users/{id}/block", "Block a user", Moderation::Block),
        ("POST /users/{id}/unblock", "Unblock a user", Moderation::Unblock),
        ("POST /users/{id}/deactivate", "Deactivate a dormant user", Moderation::Deactivate),
        ("POST /users/{id}/activate", "Activate a deactivated user", Moderation::Activate),
        ("POST /users/{id}/ban", "Ban a user", Moderation::Ban),
        ("POST /users/{id}/unban", "Unban a user", Moderation::Unban),
    ]
    .into_iter()
    .map(|(line, summary, action)| {
        Route::about_users(line, summary, move |call, user| moderate(call, user, action))
    })
    .collect()
}

/// True when the move was made. False or null when the user was in that state already.
#[derive(Serialize, ToSchema)]
struct Moderated(Option<bool>);

async fn moderate(
    call: Call<Admin>,
    OfUser { id }: OfUser,
    action: Moderation,
) -> Result<Created<Moderated>> {
    let (admin, user) = call.load(users::find(&id.0)).await?;
    let mut change = admin.change();
    let answer = standing::moderate(&mut change, admin.viewer.admin_rights()?, &user.found("User")?, action)?;
    change.commit(()).await.map(|()| Created(Moderated(answer)))
}
