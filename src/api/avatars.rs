//! Setting one's avatar, finding one by address, and serving the uploads.

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::owner::{Me, Owner};
use crate::directory;
use crate::directory::users::{AvatarEdit, ProfileEdit, UserEdit};
use crate::http::call::{Anyone, Call, Exchange, SignedIn};
use crate::http::params::{UserId, params};
use crate::http::reply::{Json, Reply, ReplyDescription, Schemas};
use crate::http::response::{self, WithHeader};
use crate::http::route::{Route, Scopes};
use crate::http::{Response, links};
use crate::model::error::{Error, Found, Result};
use crate::model::{avatar, email};
use crate::store::{avatars, users};

/// The largest picture that Gravatar serves.
const MAX_PIXELS: i64 = 2048;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("PUT /user/avatar", "Set one's avatar", set),
        Route::new("GET /avatar", "The avatar for an address", find),
        Route::new("GET /uploads/-/system/user/avatar/{id}/{file}", "An uploaded avatar", serve)
            .outside_api()
            .scopes(Scopes::User),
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
    let (caller, me, current) = Me.load(call, |me| users::editable(me)).await?;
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
    let (viewer, user) = call.load(users::basic(&users::by_public_email(&address))).await?;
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

struct Picture {
    content_type: &'static str,
    bytes: Vec<u8>,
}

async fn serve(call: Call<Anyone>, OfUpload { id, file }: OfUpload) -> Result<Picture> {
    let (_, bytes) = call.load(avatars::bytes(id.0, &file)).await?;
    let content_type =
        file.rsplit('.').next().and_then(avatar::content_type_of).filter(|_| !bytes.is_empty());
    Ok(Picture { content_type: content_type.ok_or_else(Error::record_not_found)?, bytes })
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
