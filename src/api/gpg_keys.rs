//! GPG keys.

use serde::Serialize;
use utoipa::ToSchema;

use super::owner::{Me, Owner};
use super::users::OfUser;
use crate::api::framework::call::Call;
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{ACCEPTED, Accepted, Acknowledgement, Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory;
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::model::time::Timestamp;
use crate::store::gpg_keys::{self, StoredGpgKey};

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /user/gpg_keys", "List one's GPG keys", list::<Me>),
        Route::about_users("POST /user/gpg_keys", "Add a GPG key", add::<Me>),
        Route::about_users("GET /user/gpg_keys/{key_id}", "Get one's GPG key", show::<Me>),
        Route::about_users("DELETE /user/gpg_keys/{key_id}", "Remove a GPG key", remove::<Me>),
        Route::about_users("POST /user/gpg_keys/{key_id}/revoke", "The same as removing it", revoke::<Me>),
        Route::about_users("GET /users/{id}/gpg_keys", "List a user's GPG keys", list::<OfUser>),
        Route::about_users("POST /users/{id}/gpg_keys", "Add a GPG key for a user", add::<OfUser>),
        Route::about_users("GET /users/{id}/gpg_keys/{key_id}", "Get a user's GPG key", show::<OfUser>),
        Route::about_users(
            "DELETE /users/{id}/gpg_keys/{key_id}",
            "Remove a user's GPG key",
            remove::<OfUser>,
        ),
        Route::about_users(
            "POST /users/{id}/gpg_keys/{key_id}/revoke",
            "The same as removing it",
            revoke::<OfUser>,
        ),
    ]
}

#[derive(Serialize, ToSchema)]
struct GpgKey {
    id: i64,
    key: String,
    created_at: Timestamp,
    fingerprint: String,
}

impl From<StoredGpgKey> for GpgKey {
    fn from(StoredGpgKey { id, fingerprint, armor, created_at }: StoredGpgKey) -> Self {
        Self { id, key: armor, created_at, fingerprint }
    }
}

params! {
    struct OfKey {
        key_id: i64,
    }
}

params! {
    struct NewKey {
        /// One armoured public key.
        key: String,
    }
}

async fn list<O: Owner>(call: Call<O::Access>, (owner, paging): (O, Paging)) -> Result<Paged<GpgKey>> {
    let (.., keys) = owner.load(&call, |user| gpg_keys::page(user, paging.window())).await?;
    Ok(paging.reply(keys, GpgKey::from))
}

async fn show<O: Owner>(call: Call<O::Access>, (owner, of): (O, OfKey)) -> Result<Json<GpgKey>> {
    let (.., key) = owner.load(&call, |user| gpg_keys::find(user, of.key_id)).await?;
    Ok(Json(key.found("GPG Key")?.into()))
}

async fn add<O: Owner>(call: Call<O::Access>, (owner, asked): (O, NewKey)) -> Result<Created<GpgKey>> {
    let (caller, owner, ()) = owner.load(&call, |_| ()).await?;
    let mut change = caller.change();
    let key = directory::gpg_keys::add(&mut change, &owner, &asked.key)?;
    Ok(Created(change.commit(key).await?.into()))
}

async fn remove<O: Owner>(call: Call<O::Access>, (owner, of): (O, OfKey)) -> Result<NoContent> {
    let (caller, owner, key) = owner.load(&call, |user| gpg_keys::find(user, of.key_id)).await?;
    let key = key.found("GPG Key")?;
    call.require_unmodified(key.created_at)?;
    let mut change = caller.change();
    directory::gpg_keys::remove(&mut change, &owner, key.id, &key.fingerprint)?;
    change.commit(()).await.map(|()| NoContent)
}

async fn revoke<O: Owner>(call: Call<O::Access>, asked: (O, OfKey)) -> Result<Accepted<Acknowledgement>> {
    remove(call, asked).await.map(|NoContent| ACCEPTED)
}
