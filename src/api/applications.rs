//! `/applications`: what signs people in with Roster, and `/signing_keys`: what signs their ID tokens.

use serde::Serialize;
use utoipa::ToSchema;

use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{All, Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::Caller;
use crate::directory::applications::{self, ApplicationEdit, signing};
use crate::http::params::{Patch, params};
use crate::model::error::{Found, Result};
use crate::model::oauth::ApplicationScope;
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::applications::signing_keys::{self, StoredKey};
use crate::store::applications::{self as stored, Application};

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /applications", "List applications", list),
        Route::new("POST /applications", "Register an application", create),
        Route::new("GET /applications/{id}", "Get an application", show),
        Route::new("PUT /applications/{id}", "Change an application", update),
        Route::new("DELETE /applications/{id}", "Delete an application with its tokens", delete),
        Route::new("POST /applications/{id}/renew-secret", "Give an application a new secret", renew_secret),
        Route::new("POST /signing_keys/rotate", "Sign ID tokens with a new key", rotate_key),
    ]
    .map(Route::admin_first)
    .into()
}

#[derive(Serialize, ToSchema)]
#[schema(as = Application)]
struct ApplicationView {
    id: i64,
    /// OAuth's `client_id`.
    application_id: String,
    application_name: String,
    /// Shown only when it is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
    /// One address on each line.
    callback_url: String,
    confidential: bool,
    scopes: Vec<ApplicationScope>,
    /// The full paths of the groups that it is limited to. Null when it is not, and empty when they were all deleted.
    groups: Option<Vec<String>>,
    created_by_id: Option<i64>,
    created_at: Timestamp,
}

fn view(
    Application { id, client_id, terms, created_by_id, created_at, .. }: Application,
    secret: Option<Secret>,
) -> ApplicationView {
    ApplicationView {
        id,
        application_id: client_id,
        application_name: terms.name,
        secret: secret.map(|secret| secret.reveal().to_owned()),
        callback_url: terms.redirect_uris.join("\n"),
        confidential: terms.confidential,
        scopes: terms.scopes,
        groups: terms.limited.then(|| terms.groups.into_iter().map(|(_, path)| path).collect()),
        created_by_id,
        created_at,
    }
}

params! {
    struct OfApplication {
        id: i64,
    }
}

params! {
    struct Fields {
        /// A new application needs this and the next two.
        name: Patch<String>,
        /// One address on each line.
        redirect_uri: Patch<String>,
        /// Any of `openid`, `profile`, `email`, `read_user` and `read_api`, with spaces between or as a list.
        scopes: Patch<Vec<String>>,
        /// Whether it can keep a secret. The default is true. If not, it must use PKCE.
        confidential: Option<bool>,
        /// Ids or full paths. Only their members are let in. Null lets everyone in.
        groups: Patch<Vec<String>>,
    }
}

/// With the application, if `id` names one.
async fn load(
    call: &Call<Admin>,
    id: Option<i64>,
    fields: Fields,
) -> Result<(Caller, Option<Application>, ApplicationEdit)> {
    let reads =
        (id.map(|id| stored::find(&id)), fields.groups.0.map(|typed| typed.map(applications::groups)));
    let (admin, (application, groups)) = call.load(reads).await?;
    let edit = ApplicationEdit {
        name: fields.name.or_default(),
        redirect_uris: fields.redirect_uri.or_default(),
        scopes: fields.scopes.or_default().map(|words| words.join(" ")),
        confidential: fields.confidential,
        groups,
    };
    Ok((admin, application.flatten(), edit))
}

async fn find(call: &Call<Admin>, id: i64) -> Result<(Caller, Application)> {
    let (admin, application) = call.load(stored::find(&id)).await?;
    Ok((admin, application.found("Application")?))
}

async fn list(call: Call<Admin>, paging: Paging) -> Result<Paged<ApplicationView>> {
    let (_, listing) = call.load(stored::page(paging.window())).await?;
    Ok(paging.reply(listing, |application| view(application, None)))
}

async fn show(call: Call<Admin>, OfApplication { id }: OfApplication) -> Result<Json<ApplicationView>> {
    Ok(Json(view(find(&call, id).await?.1, None)))
}

async fn create(call: Call<Admin>, fields: Fields) -> Result<Created<ApplicationView>> {
    let (admin, _, edit) = load(&call, None, fields).await?;
    let mut change = admin.change();
    let created = applications::create(&mut change, admin.viewer.admin_rights()?, edit)?;
    let (application, secret) = change.commit(created).await?;
    Ok(Created(view(application, Some(secret))))
}

async fn update(
    call: Call<Admin>,
    (OfApplication { id }, fields): (OfApplication, Fields),
) -> Result<Json<ApplicationView>> {
    let (admin, old, edit) = load(&call, Some(id), fields).await?;
    let mut change = admin.change();
    applications::update(&mut change, admin.viewer.admin_rights()?, &old.found("Application")?, edit)?;
    Ok(Json(view(change.commit(stored::find(&id)).await?.found("Application")?, None)))
}

async fn renew_secret(
    call: Call<Admin>,
    OfApplication { id }: OfApplication,
) -> Result<Created<ApplicationView>> {
    let (admin, application) = find(&call, id).await?;
    let mut change = admin.change();
    let secret = applications::renew_secret(&mut change, admin.viewer.admin_rights()?, &application)?;
    change.commit(()).await.map(|()| Created(view(application, Some(secret))))
}

async fn delete(call: Call<Admin>, OfApplication { id }: OfApplication) -> Result<NoContent> {
    let (admin, application) = find(&call, id).await?;
    let mut change = admin.change();
    applications::delete(&mut change, admin.viewer.admin_rights()?, &application);
    change.commit(()).await.map(|()| NoContent)
}

#[derive(Serialize, ToSchema)]
struct SigningKey {
    kid: String,
    created_at: Timestamp,
    /// When it stops being published. Null for the key in use.
    expires_at: Option<Timestamp>,
}

params! {
    struct Rotate {
        /// The default is true: the old key stays published for a day. Send false if it has leaked.
        overlap: Option<bool>,
    }
}

async fn rotate_key(call: Call<Admin>, Rotate { overlap }: Rotate) -> Result<All<SigningKey>> {
    let (admin, ()) = call.load(()).await?;
    let mut change = admin.change();
    signing::rotate(&mut change, admin.viewer.admin_rights()?, overlap != Some(false)).await?;
    let view = |StoredKey { kid, created_at, expires_at, .. }| SigningKey { kid, created_at, expires_at };
    Ok(All(change.commit(signing_keys::published(admin.now)).await?.into_iter().map(view).collect()))
}
