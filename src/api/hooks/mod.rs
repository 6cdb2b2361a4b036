//! `/hooks`: system hooks.

mod events;
mod fields;

use serde::Serialize;
use utoipa::ToSchema;

use self::fields::Fields;
use super::users::{CreatedBy, Presenter};
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::hooks::HookEdit;
use crate::directory::{
    Caller, {self},
};
use crate::http::params::params;
use crate::model::error::{Error, Result};
use crate::model::hook::Profile;
use crate::model::time::Timestamp;
use crate::store::hooks::{self, Hook};

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /hooks", "List system hooks", list),
        Route::new("POST /hooks", "Add a system hook", create),
        Route::new("GET /hooks/{hook_id}", "Get a system hook", show),
        Route::new("PUT /hooks/{hook_id}", "Change a system hook", update),
        Route::new("DELETE /hooks/{hook_id}", "Delete a system hook", delete),
        Route::new("POST /hooks/{hook_id}", "Send a system hook a test event", events::test),
        Route::new("GET /hooks/{hook_id}/events", "List a system hook's delivery attempts", events::list),
        Route::new("POST /hooks/{hook_id}/events/{event_id}/resend", "Repeat a delivery", events::resend),
    ]
    .map(Route::admin_first)
    .into()
}

#[derive(Serialize, ToSchema)]
#[schema(as = Hook)]
struct HookView {
    id: i64,
    #[serde(flatten)]
    profile: Profile,
    created_at: Timestamp,
    organization_id: i64,
    /// Always `executable`: a failing hook is retried, never disabled.
    alert_status: &'static str,
    disabled_until: Option<Timestamp>,
    push_events_branch_filter: Option<String>,
    branch_filter_strategy: &'static str,
    custom_webhook_template: Option<String>,
    #[serde(flatten)]
    creator: CreatedBy,
}

impl HookView {
    fn new(admin: &Caller, hook: Hook) -> Self {
        Self {
            id: hook.id,
            profile: hook.profile,
            created_at: hook.created_at,
            organization_id: 1,
            alert_status: "executable",
            disabled_until: None,
            push_events_branch_filter: None,
            branch_filter_strategy: "wildcard",
            custom_webhook_template: None,
            creator: Presenter(&admin.viewer).creator(hook.creator),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct NewHook {
    #[serde(flatten)]
    view: HookView,
    /// The Standard Webhooks secret that signs each delivery. Shown this once.
    signing_token: String,
}

params! {
    struct OfHook {
        hook_id: i64,
    }
}

params! {
    struct CreateHook {
        url: String,
        fields: Fields,
    }
}

params! {
    struct UpdateHook {
        hook_id: i64,
        url: Option<String>,
        fields: Fields,
    }
}

async fn list(call: Call<Admin>, paging: Paging) -> Result<Paged<HookView>> {
    let (admin, listing) = call.load(hooks::page(paging.window())).await?;
    Ok(paging.reply(listing, |hook| HookView::new(&admin, hook)))
}

async fn show(call: Call<Admin>, OfHook { hook_id }: OfHook) -> Result<Json<HookView>> {
    let (admin, hook) = load(&call, hook_id).await?;
    Ok(Json(HookView::new(&admin, hook)))
}

async fn create(call: Call<Admin>, CreateHook { url, fields }: CreateHook) -> Result<Created<NewHook>> {
    let (admin, ()) = call.load(()).await?;
    let mut change = admin.change();
    let created =
        directory::hooks::create(&mut change, admin.viewer.admin_rights()?, &fields.into_edit(Some(url)))?;
    let (hook, signing_token) = change.commit(created).await?;
    Ok(Created(NewHook {
        view: HookView::new(&admin, hook),
        signing_token: signing_token.reveal().to_owned(),
    }))
}

async fn update(
    call: Call<Admin>,
    UpdateHook { hook_id, url, fields }: UpdateHook,
) -> Result<Json<HookView>> {
    let (admin, hook) = load(&call, hook_id).await?;
    let edit = fields.into_edit(url);
    if edit == HookEdit::default() {
        return Err(Error::parameters("No parameters provided"));
    }
    let mut change = admin.change();
    directory::hooks::update(&mut change, admin.viewer.admin_rights()?, &hook, &edit)?;
    Ok(Json(HookView::new(&admin, change.commit(hooks::by_id(hook_id).required()).await?)))
}

async fn delete(call: Call<Admin>, OfHook { hook_id }: OfHook) -> Result<NoContent> {
    let (admin, hook) = load(&call, hook_id).await?;
    call.require_unmodified(hook.updated_at)?;
    let mut change = admin.change();
    directory::hooks::delete(&mut change, admin.viewer.admin_rights()?, &hook);
    change.commit(()).await.map(|()| NoContent)
}

async fn load(call: &Call<Admin>, hook_id: i64) -> Result<(Caller, Hook)> {
    let (admin, hook) = call.load(hooks::by_id(hook_id)).await?;
    Ok((admin, hook.ok_or_else(Error::record_not_found)?))
}
