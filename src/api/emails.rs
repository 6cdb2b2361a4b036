//! Secondary addresses.

use serde::Serialize;
use utoipa::ToSchema;

use super::owner::{Me, Owner};
use super::users::OfUser;
use crate::api::framework::call::{Admin, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory;
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::model::time::Timestamp;
use crate::store::emails::{self, Email};

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /user/emails", "List one's secondary addresses", list::<Me>),
        Route::about_users("POST /user/emails", "Add an address", add_own),
        Route::about_users("GET /user/emails/{email_id}", "Get one's address", show::<Me>),
        Route::about_users("DELETE /user/emails/{email_id}", "Remove an address", remove::<Me>),
        Route::about_users("GET /users/{id}/emails", "List a user's secondary addresses", list::<OfUser>),
        Route::about_users("POST /users/{id}/emails", "Add an address for a user", add_for_user),
        Route::about_users("GET /users/{id}/emails/{email_id}", "Get a user's address", show::<OfUser>),
        Route::about_users(
            "DELETE /users/{id}/emails/{email_id}",
            "Remove a user's address",
            remove::<OfUser>,
        ),
    ]
}

#[derive(Serialize, ToSchema)]
#[schema(as = Email)]
struct EmailView {
    id: i64,
    email: String,
    confirmed_at: Option<Timestamp>,
}

impl From<Email> for EmailView {
    fn from(Email { id, email, confirmed_at, .. }: Email) -> Self {
        Self { id, email, confirmed_at }
    }
}

params! {
    struct OfEmail {
        email_id: i64,
    }
}

params! {
    struct NewEmail {
        email: String,
    }
}

params! {
    struct AddForUser {
        user: OfUser,
        new: NewEmail,
        /// Takes the address as confirmed, and mails nothing about it.
        skip_confirmation: Option<bool>,
    }
}

async fn list<O: Owner>(call: Call<O::Access>, (owner, paging): (O, Paging)) -> Result<Paged<EmailView>> {
    let (.., listing) = owner.load(&call, |user| emails::secondaries(user, paging.window())).await?;
    Ok(paging.reply(listing, EmailView::from))
}

async fn show<O: Owner>(call: Call<O::Access>, (owner, of): (O, OfEmail)) -> Result<Json<EmailView>> {
    let (.., email) = owner.load(&call, |user| emails::secondary(user, of.email_id)).await?;
    Ok(Json(email.found("Email")?.into()))
}

async fn add_own(call: Call<SignedIn>, new: NewEmail) -> Result<Created<EmailView>> {
    add(call, Me, new, false).await
}

async fn add_for_user(call: Call<Admin>, asked: AddForUser) -> Result<Created<EmailView>> {
    add(call, asked.user, asked.new, asked.skip_confirmation == Some(true)).await
}

async fn add<O: Owner>(
    call: Call<O::Access>,
    owner: O,
    new: NewEmail,
    vouch: bool,
) -> Result<Created<EmailView>> {
    let (caller, owner, ()) = owner.load(&call, |_| ()).await?;
    let mut change = caller.change();
    let email = directory::emails::add(
        &mut change,
        &owner,
        &new.email,
        caller.viewer.admin_rights().ok().filter(|_| vouch),
    )?;
    Ok(Created(change.commit(email).await?.into()))
}

async fn remove<O: Owner>(call: Call<O::Access>, (owner, of): (O, OfEmail)) -> Result<NoContent> {
    let (caller, owner, email) = owner.load(&call, |user| emails::secondary(user, of.email_id)).await?;
    let email = email.found("Email")?;
    call.require_unmodified(email.created_at.max(email.confirmed_at.unwrap_or(email.created_at)))?;
    let mut change = caller.change();
    directory::emails::remove(&mut change, &owner, &email)?;
    change.commit(()).await.map(|()| NoContent)
}
