//! SSH keys: managing them, looking one up, and the list that sshd asks for.

use serde::Serialize;
use utoipa::ToSchema;

use super::owner::{Me, Owner};
use super::users::{OfAnyUser, OfUser, Presenter, UserOwn};
use crate::api::framework::call::{Admin, Anyone, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent, PlainText};
use crate::api::framework::route::Route;
use crate::directory::{self, reads};
use crate::http::params::params;
use crate::model::error::{Error, Found, Result};
use crate::model::ssh_key::Fingerprint;
use crate::model::time::Timestamp;
use crate::store::ssh_keys::{self, Keys, Login, SshKey, Usage};
use crate::store::users::{self};

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /user/keys", "List one's SSH keys", list_own),
        Route::about_users("POST /user/keys", "Add an SSH key", add::<Me>),
        Route::about_users("GET /user/keys/{key_id}", "Get one's SSH key", show_own),
        Route::about_users("DELETE /user/keys/{key_id}", "Remove an SSH key", remove::<Me>),
        Route::about_users("GET /users/{id}/keys", "List a user's SSH keys", list),
        Route::about_users("POST /users/{id}/keys", "Add an SSH key for a user", add::<OfUser>),
        Route::about_users("GET /users/{id}/keys/{key_id}", "Get a user's SSH key", show),
        Route::about_users("DELETE /users/{id}/keys/{key_id}", "Remove a user's SSH key", remove::<OfUser>),
        Route::new("GET /keys", "Find an SSH key and its owner by fingerprint", find_by_fingerprint),
        Route::new("GET /keys/{id}", "Get an SSH key and its owner", find_by_id),
        Route::about_users(
            "GET /{username}.keys",
            "The keys that may log in as a user, for sshd",
            authorized_keys,
        )
        .outside_api(),
    ]
}

#[derive(Serialize, ToSchema)]
#[schema(as = SshKey)]
struct KeyView {
    id: i64,
    title: String,
    created_at: Timestamp,
    expires_at: Option<Timestamp>,
    /// Always null: sshd does not say which key it used.
    last_used_at: Option<Timestamp>,
    /// With its own comment for the owner and admins, and the username for others.
    key: String,
    usage_type: Usage,
    /// MD5.
    fingerprint: String,
    fingerprint_sha256: String,
}

impl From<SshKey> for KeyView {
    fn from(key: SshKey) -> Self {
        Self {
            id: key.id,
            title: key.title,
            created_at: key.created_at,
            expires_at: key.expires_at,
            last_used_at: None,
            key: format!("{} {}", key.key, key.comment).trim_end().to_owned(),
            usage_type: key.usage_type,
            fingerprint: key.fingerprint_md5,
            fingerprint_sha256: key.fingerprint_sha256,
        }
    }
}

params! {
    struct OfKey {
        key_id: i64,
    }
}

async fn list_own(call: Call<SignedIn>, paging: Paging) -> Result<Paged<KeyView>> {
    let (.., keys) = Me.load(&call, |me| Keys::of(me).page(paging.window())).await?;
    Ok(paging.reply(keys, KeyView::from))
}

async fn show_own(call: Call<SignedIn>, OfKey { key_id }: OfKey) -> Result<Json<KeyView>> {
    let (.., key) = Me.load(&call, |me| Keys::of(me).and(Keys::with_id(key_id)).first()).await?;
    Ok(Json(key.found("Key")?.into()))
}

async fn list(call: Call<Anyone>, (OfAnyUser { id }, paging): (OfAnyUser, Paging)) -> Result<Paged<KeyView>> {
    let keys = reads::keys::visible(&call.me_in_person(), &id, call.now());
    let (viewer, (owner, keys)) = call.load((users::basic(&id), keys.page(paging.window()))).await?;
    let owner = owner.found("User")?;
    Ok(paging.reply(keys, |key| reads::keys::shown(&viewer, &owner, key).into()))
}

async fn show(call: Call<Anyone>, (OfAnyUser { id }, of): (OfAnyUser, OfKey)) -> Result<Json<KeyView>> {
    let key = reads::keys::visible(&call.me_in_person(), &id, call.now()).and(Keys::with_id(of.key_id));
    let (viewer, (owner, key)) = call.load((users::basic(&id), key.first())).await?;
    Ok(Json(reads::keys::shown(&viewer, &owner.found("User")?, key.found("Key")?).into()))
}

params! {
    struct NewKey {
        /// An OpenSSH line or an RFC 4716 block.
        key: String,
        title: String,
        expires_at: Option<Timestamp>,
        usage_type: Option<Usage>,
    }
}

async fn add<O: Owner>(call: Call<O::Access>, (owner, asked): (O, NewKey)) -> Result<Created<KeyView>> {
    let (caller, owner, ()) = owner.load(&call, |_| ()).await?;
    let usage = asked.usage_type.unwrap_or_default();
    let new = directory::ssh_keys::parse(&asked.title, &asked.key, usage, asked.expires_at)?;
    let mut change = caller.change();
    let key = directory::ssh_keys::add(&mut change, &owner, &new)?;
    Ok(Created(change.commit(key.first().required()).await?.into()))
}

async fn remove<O: Owner>(call: Call<O::Access>, (owner, of): (O, OfKey)) -> Result<NoContent> {
    let this = Keys::with_id(of.key_id);
    let (caller, owner, key) = owner.load(&call, |user| Keys::of(user).and(this).first()).await?;
    let key = key.found("Key")?;
    call.require_unmodified(key.created_at)?;
    let mut change = caller.change();
    directory::ssh_keys::remove_one(&mut change, &owner, &key)?;
    change.commit(()).await.map(|()| NoContent)
}

#[derive(Serialize, ToSchema)]
struct SshKeyWithUser {
    #[serde(flatten)]
    key: KeyView,
    user: UserOwn,
}

params! {
    struct ById {
        id: i64,
    }
}

params! {
    struct ByFingerprint {
        /// MD5 pairs, or `SHA256:` and base64.
        fingerprint: String,
    }
}

async fn find_by_id(call: Call<Admin>, ById { id }: ById) -> Result<Json<SshKeyWithUser>> {
    find(call, &Keys::with_id(id)).await?.ok_or_else(Error::record_not_found)
}

async fn find_by_fingerprint(call: Call<Admin>, asked: ByFingerprint) -> Result<Json<SshKeyWithUser>> {
    let Some(fingerprint) = Fingerprint::parse(&asked.fingerprint) else {
        call.load(()).await?;
        return Err(Error::Worded(400, "Failed to return the key".into()));
    };
    find(call, &Keys::with_fingerprint(&fingerprint)).await?.found("Key")
}

async fn find(call: Call<Admin>, key: &Keys) -> Result<Option<Json<SshKeyWithUser>>> {
    let (admin, (key, owner)) = call.load((key.first(), users::find(&key.owner()))).await?;
    let presenter = Presenter(&admin.viewer);
    Ok(key
        .zip(owner)
        .map(|(key, owner)| Json(SshKeyWithUser { key: key.into(), user: presenter.own(&owner) })))
}

params! {
    struct OfLogin {
        username: String,
    }
}

/// A line holds only base64 that Roster wrote and a username, so no text of a user's can add to it.
async fn authorized_keys(call: Call<Anyone>, OfLogin { username }: OfLogin) -> Result<PlainText> {
    let login = ssh_keys::login(&username, call.now());
    let Login { username, keys } = call.load(login).await?.1.found("User")?;
    Ok(PlainText(keys.iter().flat_map(|key| [key, " ", &username, "\n"]).collect()))
}
