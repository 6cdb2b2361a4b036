//! `/users` and `/user`.

mod list;
mod moderation;
mod two_factor;
mod views;
mod write;

use serde::Serialize;
use utoipa::ToSchema;

use self::views::AnyUser;
pub use self::views::{Presenter, UserBasic, UserOwn};
use crate::http::call::{Admin, Anyone, Call, SignedIn};
use crate::http::paging::{Paged, Paging};
use crate::http::params::{UserId, params};
use crate::http::reply::Json;
use crate::http::route::Route;
use crate::model::error::{Error, Found, Result};
use crate::model::time::Date;
use crate::store::users::{self, User, UserRef};
use crate::store::{attributes, credentials, members};

pub fn routes() -> Vec<Route> {
    let mut routes = vec![
        Route::new("GET /users", "List and search users", list::list),
        Route::new("POST /users", "Create a user", write::create),
        Route::new("GET /users/{id}", "Get a user", show),
        Route::new("PUT /users/{id}", "Change a user", write::update),
        Route::new("DELETE /users/{id}", "Delete a user", write::delete),
        Route::new("DELETE /users/{id}/identities/{provider}", "Remove an identity", write::delete_identity),
        Route::new(
            "PATCH /users/{id}/disable_two_factor",
            "Turn off a user's two-factor",
            two_factor::disable,
        ),
        Route::new("GET /user", "Get the caller", current),
        Route::new("GET /user/activities", "List when users were last active", activities),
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
    let stranger = Error::forbidden_because("Not authorized!");
    if call.is_anonymous() {
        return Err(stranger);
    }
    let UserId(id) = asked.id;
    // Neither is bounded, so no one else may make the database read them.
    let for_admin = credentials::for_admin(&call.me(), &id);
    let attributes = (asked.with_custom_attributes == Some(true)).then(|| attributes::of(&for_admin));
    let reads = (users::find(&id), members::highest_role(&for_admin, call.today()), attributes);
    let (viewer, (user, highest_role, custom_attributes)) = call.load(reads).await?;
    let (caller, user) = (viewer.caller.ok_or(stranger)?, User { custom_attributes, ..user.found("User")? });
    let presenter = Presenter::of(&caller);
    Ok(Json(match caller.admin_rights() {
        Some(rights) => AnyUser::AdminDetail(presenter.admin_detail(rights, user, highest_role).into()),
        None => AnyUser::Profile(presenter.profile(&user).into()),
    }))
}

async fn current(call: Call<SignedIn>, (): ()) -> Result<Json<AnyUser>> {
    let me = users::find(&call.me());
    let (caller, user) = call.load(me).await?;
    let (presenter, user) = (Presenter::of(&caller), user.found("User")?);
    Ok(Json(match caller.admin_rights() {
        Some(rights) => AnyUser::Admin(presenter.admin(rights, user).into()),
        None => AnyUser::Own(presenter.own(&user).into()),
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
