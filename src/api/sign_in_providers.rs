//! `/sign_in_providers`: the OpenID providers that people sign in to Roster with.

use serde::Serialize;
use utoipa::ToSchema;

use crate::api::framework::call::{Admin, Call};
use crate::api::framework::reply::{All, Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::Caller;
use crate::directory::sign_on::links;
use crate::directory::sign_on::providers::{self, ProviderEdit};
use crate::http::params::{Patch, UserId, params};
use crate::model::error::{Found, Result};
use crate::model::link;
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::sign_on::links::{Offer, offers};
use crate::store::sign_on::providers::{self as stored, Provider};
use crate::store::users;

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /sign_in_providers", "List sign-in providers", list),
        Route::new("POST /sign_in_providers", "Add a sign-in provider", create),
        Route::new("GET /sign_in_providers/{id}", "Get a sign-in provider", show),
        Route::new("PUT /sign_in_providers/{id}", "Change a sign-in provider", update),
        Route::new("DELETE /sign_in_providers/{id}", "Remove a sign-in provider with its links", delete),
        Route::about_users(
            "GET /users/{id}/sign_in_links",
            "List who a user is at each provider",
            list_links,
        ),
        Route::new("DELETE /users/{id}/sign_in_links/{provider_id}", "Unlink a user from a provider", unlink),
    ]
    .map(Route::admin_first)
    .into()
}

#[derive(Serialize, ToSchema)]
struct SignInProvider {
    id: i64,
    name: String,
    issuer: String,
    client_id: String,
    /// To register at the provider.
    redirect_uri: String,
    allowed_domains: Vec<String>,
    addresses_verified: bool,
    create_users: bool,
    gives_second_factor: bool,
    only_way_in: bool,
    /// Usernames.
    password_users: Vec<String>,
    created_by_id: Option<i64>,
    created_at: Timestamp,
    updated_at: Timestamp,
}

fn view(
    admin: &Caller,
    Provider { id, slug, terms, created_by_id, created_at, updated_at, .. }: Provider,
) -> SignInProvider {
    SignInProvider {
        id,
        name: terms.name,
        issuer: terms.issuer,
        client_id: terms.client_id,
        redirect_uri: link::provider_callback(&admin.base_url, &slug),
        allowed_domains: terms.allowed_domains,
        addresses_verified: terms.addresses_verified,
        create_users: terms.create_users,
        gives_second_factor: terms.gives_second_factor,
        only_way_in: terms.only_way_in,
        password_users: terms.password_users.into_iter().map(|(_, username)| username).collect(),
        created_by_id,
        created_at,
        updated_at,
    }
}

params! {
    struct OfProvider {
        id: i64,
    }
}

params! {
    struct Fields {
        /// On its button. A new provider needs this and the next four.
        name: Patch<String>,
        /// A new one drops every link, and needs the secret again.
        issuer: Patch<String>,
        client_id: Patch<String>,
        client_secret: Option<Secret>,
        /// Only an address in one of these is linked.
        allowed_domains: Patch<Vec<String>>,
        /// Takes its addresses as verified, whatever it says. Only for an issuer that serves one company.
        addresses_verified: Option<bool>,
        /// Makes an account at the first sign-in of someone who has none.
        create_users: Option<bool>,
        /// Signing in there meets every demand for two-factor.
        gives_second_factor: Option<bool>,
        /// Turns off passwords.
        only_way_in: Option<bool>,
        /// The ids or usernames of those who keep their password.
        password_users: Patch<Vec<String>>,
    }
}

/// With the provider, if `id` names one.
async fn load(
    call: &Call<Admin>,
    id: Option<i64>,
    fields: Fields,
) -> Result<(Caller, Option<Provider>, ProviderEdit)> {
    let reads =
        (id.map(|id| stored::find(&id)), fields.password_users.or_default().map(providers::password_users));
    let (admin, (provider, password_users)) = call.load(reads).await?;
    let edit = ProviderEdit {
        name: fields.name.or_default(),
        issuer: fields.issuer.or_default(),
        client_id: fields.client_id.or_default(),
        client_secret: fields.client_secret,
        allowed_domains: fields.allowed_domains.or_default(),
        addresses_verified: fields.addresses_verified,
        create_users: fields.create_users,
        gives_second_factor: fields.gives_second_factor,
        only_way_in: fields.only_way_in,
        password_users,
    };
    Ok((admin, provider.flatten(), edit))
}

async fn list(call: Call<Admin>, (): ()) -> Result<All<SignInProvider>> {
    let (admin, all) = call.load(stored::all()).await?;
    Ok(All(all.into_iter().map(|provider| view(&admin, provider)).collect()))
}

async fn show(call: Call<Admin>, OfProvider { id }: OfProvider) -> Result<Json<SignInProvider>> {
    let (admin, provider) = call.load(stored::find(&id)).await?;
    Ok(Json(view(&admin, provider.found("Provider")?)))
}

async fn create(call: Call<Admin>, fields: Fields) -> Result<Created<SignInProvider>> {
    let (admin, _, edit) = load(&call, None, fields).await?;
    let mut change = admin.change();
    let created = providers::create(&mut change, admin.viewer.admin_rights()?, edit).await?;
    Ok(Created(view(&admin, change.commit(created).await?)))
}

async fn update(
    call: Call<Admin>,
    (OfProvider { id }, fields): (OfProvider, Fields),
) -> Result<Json<SignInProvider>> {
    let (admin, old, edit) = load(&call, Some(id), fields).await?;
    let mut change = admin.change();
    providers::update(&mut change, admin.viewer.admin_rights()?, &old.found("Provider")?, edit).await?;
    Ok(Json(view(&admin, change.commit(stored::find(&id)).await?.found("Provider")?)))
}

async fn delete(call: Call<Admin>, OfProvider { id }: OfProvider) -> Result<NoContent> {
    let (admin, provider) = call.load(stored::find(&id)).await?;
    let mut change = admin.change();
    providers::delete(&mut change, admin.viewer.admin_rights()?, &provider.found("Provider")?)?;
    change.commit(()).await.map(|()| NoContent)
}

#[derive(Serialize, ToSchema)]
struct SignInLink {
    provider_id: i64,
    provider: String,
    subject: String,
    /// What the provider gave when the link was made.
    email: String,
    created_at: Timestamp,
}

params! {
    struct OfUser {
        id: UserId,
    }
}

params! {
    struct OfLink {
        id: UserId,
        provider_id: i64,
    }
}

async fn load_offers(call: &Call<Admin>, UserId(id): UserId) -> Result<(Caller, Vec<Offer>)> {
    let (admin, (user, offers)) = call.load((users::basic(&id), offers(&id))).await?;
    user.found("User").map(|_| (admin, offers))
}

async fn list_links(call: Call<Admin>, OfUser { id }: OfUser) -> Result<All<SignInLink>> {
    let view = |it: Offer| {
        Some(SignInLink {
            provider_id: it.provider_id,
            provider: it.name,
            subject: it.subject?,
            email: it.address?,
            created_at: it.linked_at?,
        })
    };
    Ok(All(load_offers(&call, id).await?.1.into_iter().filter_map(view).collect()))
}

async fn unlink(call: Call<Admin>, OfLink { id, provider_id }: OfLink) -> Result<NoContent> {
    let (admin, offers) = load_offers(&call, id).await?;
    let mut change = admin.change();
    let offer = offers.iter().find(|it| it.provider_id == provider_id).found("Link")?;
    links::unlink(&mut change, id.0, offer)?;
    change.commit(()).await.map(|()| NoContent)
}
