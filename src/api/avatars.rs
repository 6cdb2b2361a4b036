//! Setting one's avatar, finding one by address, and serving the uploads.

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::framework::exchange::Exchange;
use super::owner::{Me, Owner};
use crate::api::framework::call::{Anyone, Call, SignedIn};
use crate::api::framework::reply::{Json, Reply, ReplyDescription, Schemas};
use crate::api::framework::route::Route;
use crate::directory::reads::users::Picture;
use crate::directory::users::{AvatarEdit, ProfileEdit, UserEdit};
use crate::directory::{self, reads};
use crate::http::params::{UserId, params};
use crate::http::response::{self, WithHeader};
use crate::http::{Response, links};
use crate::model::email;
use crate::model::email::Mailbox;
use crate::model::error::{Error, Found, Result};
use crate::store::users;

/// The largest picture that Gravatar serves.
const MAX_PIXELS: i64 = 2048;

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("PUT /user/avatar", "Set one's avatar", set),
        Route::new("GET /avatar", "The avatar for an address", find),
        Route::about_users("GET /uploads/-/system/user/avatar/{id}/{file}", "An uploaded avatar", serve)
            .outside_api(),
    ]
}

#[derive(Serialize, ToSchema)]
struct AvatarLink {
    avatar_url: Option<String>,
}

params! {
    struct SetAvatar {
        /// At most 200 KiB. Empty text removes it.
        avatar: AvatarEdit,
    }
}

async fn set(call: Call<SignedIn>, SetAvatar { avatar }: SetAvatar) -> Result<Json<AvatarLink>> {
    let (caller, me, current) = Me.load(&call, |me| users::editable(me)).await?;
    let edit = UserEdit::of_own_profile(ProfileEdit { avatar: Some(avatar), ..ProfileEdit::default() });
    let mut change = caller.change();
    directory::users::update(&mut change, &current.found("User")?, edit)
        .map_err(|it| it.into_sentence(400))?;
    let user = change.commit(users::basic(&me)).await?.found("User")?;
    Ok(Json(AvatarLink {
        avatar_url: links::avatar_url(&caller, user.id, user.avatar.as_deref(), &user.email),
    }))
}

params! {
    struct FindAvatar {
        /// Matches public addresses only. Any other gets its Gravatar.
        email: String,
        /// In points. Gravatar is asked for twice as many pixels.
        size: Option<i64>,
    }
}

async fn find(call: Call<Anyone>, asked: FindAvatar) -> Result<Json<AvatarLink>> {
    let address = email::normalize(&asked.email);
    let (viewer, user) = call.load(users::basic(&users::by_public_email(&Mailbox::of(&asked.email)))).await?;
    let pixels = asked.size.filter(|size| *size > 0).map(|size| (size * 2).min(MAX_PIXELS));
    let avatar_url = match user {
        Some(user) if user.avatar.is_some() => {
            links::avatar_url(&viewer, user.id, user.avatar.as_deref(), &user.email)
        }
        user => links::gravatar_url(&viewer, &user.map_or(address, |user| user.email), pixels),
    };
    Ok(Json(AvatarLink { avatar_url }))
}

params! {
    struct OfUpload {
        id: UserId,
        file: String,
    }
}

async fn serve(call: Call<Anyone>, OfUpload { id, file }: OfUpload) -> Result<Picture> {
    let (_, picture) = call.load(reads::users::avatar(id.0, &file)).await?;
    picture.ok_or_else(Error::record_not_found)
}

impl Reply for Picture {
    fn into_response(self, _: &Exchange) -> Result<Response> {
        // A new picture has a new name. Private, so that no shared cache outlasts a deletion.
        Ok(response::with_body(200, self.content_type, self.bytes)
            .with_header("cache-control", "private, max-age=86400, immutable")
            .with_header("content-security-policy", "default-src 'none'; sandbox"))
    }

    fn describe(_: &mut Schemas) -> ReplyDescription {
        ReplyDescription { status: 200, content: Some(("image/*", json!({}))) }
    }
}
