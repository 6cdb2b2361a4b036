//! What is sent to a hook: the test event, the log of attempts, and resending.

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::OfHook;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::Created;
use crate::directory::hooks::sending;
use crate::http::params::params;
use crate::model::error::{Error, Result};
use crate::model::hook_retry::DeliveryState;
use crate::model::time::{SECOND, Timestamp};
use crate::store::hooks;
use crate::store::hooks::attempts::{self, Logged};

#[derive(Serialize, ToSchema)]
pub struct HookTestEvent {
    event_name: &'static str,
    name: &'static str,
    path: &'static str,
    project_id: i64,
    owner_name: &'static str,
    owner_email: &'static str,
}

/// GitLab's, which receivers know to expect.
const TEST_EVENT: HookTestEvent = HookTestEvent {
    event_name: "project_create",
    name: "Ruby",
    path: "ruby",
    project_id: 1,
    owner_name: "Someone",
    owner_email: "example@gitlabhq.com",
};

pub(super) async fn test(call: Call<Admin>, OfHook { hook_id }: OfHook) -> Result<Created<HookTestEvent>> {
    let (admin, hook) = super::load(&call, hook_id).await?;
    sending::test(&admin, admin.viewer.admin_rights()?, &hook, json!(TEST_EVENT).to_string()).await?;
    Ok(Created(TEST_EVENT))
}

/// One attempt, in the shape of GitLab's log of project hooks.
#[derive(Serialize, ToSchema)]
pub struct HookEvent {
    id: i64,
    url: String,
    trigger: &'static str,
    /// The `webhook-id`, which all attempts at one event share.
    message_id: String,
    #[schema(value_type = Object)]
    request_data: Value,
    /// The status code, or `internal error` when no answer came.
    response_status: String,
    /// The first 2 KiB, or why no answer came.
    response_body: String,
    /// In seconds.
    execution_duration: f64,
    created_at: Timestamp,
    /// Of the event, as it stands now.
    state: DeliveryState,
    retry_at: Option<Timestamp>,
}

impl From<Logged> for HookEvent {
    fn from(Logged { id, url, attempt, message_id, payload, state, retry_at }: Logged) -> Self {
        Self {
            id,
            url,
            trigger: "system_hooks",
            message_id,
            request_data: payload,
            response_status: attempt.status.map_or_else(|| "internal error".to_owned(), |it| it.to_string()),
            response_body: attempt.response,
            execution_duration: attempt.duration_ms as f64 / SECOND as f64,
            created_at: attempt.created_at,
            state,
            retry_at,
        }
    }
}

params! {
    pub struct ListEvents {
        hook_id: i64,
        /// Only attempts at events that are now in this state.
        state: Option<DeliveryState>,
        paging: Paging,
    }
}

pub async fn list(
    call: Call<Admin>,
    ListEvents { hook_id, state, paging }: ListEvents,
) -> Result<Paged<HookEvent>> {
    let (admin, hook) = super::load(&call, hook_id).await?;
    let listing = admin.read(attempts::page(hook.id, state, paging.window())).await?;
    Ok(paging.reply(listing, HookEvent::from))
}

params! {
    pub struct OfEvent {
        hook_id: i64,
        event_id: i64,
    }
}

#[derive(Serialize, ToSchema)]
pub struct HookResend {
    /// Null when no answer came. The log of attempts says why.
    response_status: Option<u16>,
}

pub async fn resend(
    call: Call<Admin>,
    OfEvent { hook_id, event_id }: OfEvent,
) -> Result<Created<HookResend>> {
    let (admin, (hook, delivery)) =
        call.load((hooks::by_id(hook_id), attempts::delivery_of(hook_id, event_id))).await?;
    let (hook, delivery) = hook.zip(delivery).ok_or_else(Error::record_not_found)?;
    let attempt = sending::resend(&admin, admin.viewer.admin_rights()?, &hook, &delivery).await?;
    Ok(Created(HookResend { response_status: attempt.status }))
}
