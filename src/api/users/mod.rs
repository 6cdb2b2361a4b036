//! `/users` and `/user`.

mod help;
mod list;
mod moderation;
mod views;
mod write;

use serde::Serialize;
use utoipa::ToSchema;

use self::views::AnyUser;
use crate::api::framework::call::{Admin, Anyone, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::Json;
use crate::api::framework::route::Route;
use crate::directory::{Detail, reads};
use crate::http::params::{UserId, params};
use crate::model::error::{Found, Result};
use crate::model::refusal::Cause;
use crate::model::time::Date;
use crate::store::users::{self, UserRef};

pub use self::list::UserFilters;
pub use self::views::{CreatedBy, Presenter, UserBasic, UserOwn};

pub fn routes() -> Vec<Route> {
    let mut routes = vec![
        Route::about_users("GET /users", "List and search users", list::list),
        Route::about_users("POST /users", "Create a user", write::create),
        Route::about_users("GET /users/{id}", "Get a user", show),
        Route::about_users("PUT /users/{id}", "Change a user", write::update),
        Route::about_users("DELETE /users/{id}", "Delete a user", write::delete),
        Route::about_users(
            "DELETE /users/{id}/identities/{provider}",
            "Remove an identity",
            write::delete_identity,
        ),
        Route::about_users(
            "PATCH /users/{id}/disable_two_factor",
            "Turn off a user's two-factor",
            help::disable_two_factor,
        ),
        Route::about_users(
            "POST /users/{id}/unlock",
            "Lift the lock that wrong passwords placed",
            help::unlock,
        ),
        Route::about_users(
            "POST /users/{id}/password_link",
            "Make a link that sets a user's password",
            help::password_link,
        ),
        Route::about_users("GET /user", "Get the caller", current),
        Route::about_users("GET /api/v3/user", "Get the caller, for old sign-in clients", current)
            .outside_api(),
        Route::about_users("GET /user/activities", "List when users were last active", activities),
    ];
    routes.extend(moderation::routes());
    routes
}

params! {
    pub struct OfUser {
        pub id: UserId,
    }
}

params! {
    pub struct OfAnyUser {
        pub id: UserRef,
    }
}

params! {
    struct Show {
        id: UserId,
        /// For admins.
        with_custom_attributes: Option<bool>,
    }
}

async fn show(call: Call<Anyone>, asked: Show) -> Result<Json<AnyUser>> {
    let with_attributes = asked.with_custom_attributes == Some(true);
    let read = reads::users::in_detail(&call.me_in_person(), asked.id.0, with_attributes, call.today());
    let (viewer, found) = call.load((!call.is_anonymous()).then_some(read)).await?;
    let (presenter, found) = (Presenter(&viewer), found.flatten().found("User"));
    Ok(Json(match viewer.detail() {
        Detail::Basic => return Err(Cause::ProfileNeedsSignIn.into()),
        Detail::Profile => AnyUser::Profile(presenter.profile(&found?.0).into()),
        Detail::Everything(rights) => {
            let (user, highest_role) = found?;
            AnyUser::AdminDetail(presenter.admin_detail(rights, user, highest_role).into())
        }
    }))
}

async fn current(call: Call<SignedIn>, (): ()) -> Result<Json<AnyUser>> {
    let me = users::find(&call.me());
    let (caller, user) = call.load(me).await?;
    let (presenter, user) = (Presenter(&caller.viewer), user.found("User")?);
    Ok(Json(match caller.viewer.detail() {
        Detail::Everything(rights) => AnyUser::Admin(presenter.admin(rights, user).into()),
        Detail::Basic | Detail::Profile => AnyUser::Own(presenter.own(&user).into()),
    }))
}

params! {
    struct Since {
        /// The default is six months ago.
        from: Option<Date>,
        paging: Paging,
    }
}

#[derive(Serialize, ToSchema)]
struct Activity {
    username: String,
    last_activity_on: Date,
    last_activity_at: Date,
}

async fn activities(call: Call<Admin>, Since { from, paging }: Since) -> Result<Paged<Activity>> {
    let (admin, ()) = call.load(()).await?;
    let from = from.unwrap_or(admin.today().months_before(6));
    let activities = admin.read(users::activities(from, paging.window())).await?;
    Ok(paging.reply(activities, |users::Activity { username, last_activity_on }| Activity {
        username,
        last_activity_on,
        last_activity_at: last_activity_on,
    }))
}
