//! `/mail`: what has not gone out. A mail that was sent is not kept.

use serde::Serialize;
use utoipa::ToSchema;

use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::outgoing_mail;
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::model::time::Timestamp;
use crate::store::mail::{self, MailState, Purpose, Unsent};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /mail", "List the mail that waits or has failed", list),
        Route::new("GET /mail/{id}", "Get a mail that waits or has failed", show),
        Route::new("POST /mail/{id}/retry", "Try a mail again now", retry),
        Route::new("DELETE /mail/{id}", "Remove a mail that has failed", dismiss),
    ]
}

#[derive(Serialize, ToSchema)]
struct Mail {
    id: i64,
    state: MailState,
    user_id: i64,
    username: String,
    to: String,
    purpose: Purpose,
    attempts: i64,
    /// Cloudflare's code for the last failure, such as `E_RECIPIENT_SUPPRESSED`.
    error_code: Option<String>,
    error: Option<String>,
    next_attempt_at: Option<Timestamp>,
    failed_at: Option<Timestamp>,
    created_at: Timestamp,
}

impl From<Unsent> for Mail {
    fn from(mail: Unsent) -> Self {
        Self {
            id: mail.id,
            state: if mail.failed_at.is_some() { MailState::Failed } else { MailState::Waiting },
            user_id: mail.user_id,
            username: mail.username,
            to: mail.address,
            purpose: mail.purpose,
            attempts: mail.attempts,
            error_code: mail.error_code,
            error: mail.error,
            next_attempt_at: mail.next_attempt_at,
            failed_at: mail.failed_at,
            created_at: mail.created_at,
        }
    }
}

params! {
    struct List {
        state: Option<MailState>,
        paging: Paging,
    }
}

async fn list(call: Call<Admin>, List { state, paging }: List) -> Result<Paged<Mail>> {
    let (admin, ()) = call.load(()).await?;
    let page = admin.read(outgoing_mail::page(admin.viewer.admin_rights()?, state, paging.window())).await?;
    Ok(paging.reply(page, Mail::from))
}

params! {
    struct OfMail {
        id: i64,
    }
}

async fn show(call: Call<Admin>, OfMail { id }: OfMail) -> Result<Json<Mail>> {
    let (_, unsent) = call.load(mail::by_id(id)).await?;
    Ok(Json(unsent.found("Mail")?.into()))
}

async fn retry(call: Call<Admin>, OfMail { id }: OfMail) -> Result<Json<Mail>> {
    let (admin, unsent) = call.load(mail::by_id(id)).await?;
    let mut change = admin.change();
    outgoing_mail::retry(&mut change, admin.viewer.admin_rights()?, &unsent.found("Mail")?)?;
    Ok(Json(change.commit(mail::by_id(id)).await?.found("Mail")?.into()))
}

async fn dismiss(call: Call<Admin>, OfMail { id }: OfMail) -> Result<NoContent> {
    let (admin, unsent) = call.load(mail::by_id(id)).await?;
    let mut change = admin.change();
    outgoing_mail::dismiss(&mut change, admin.viewer.admin_rights()?, &unsent.found("Mail")?)?;
    change.commit(()).await.map(|()| NoContent)
}
