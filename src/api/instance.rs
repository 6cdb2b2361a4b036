//! Facts about this instance.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::openapi;
use crate::api::framework::call::{Admin, Call, Public, SignedIn};
use crate::api::framework::reply::{Created, Json};
use crate::api::framework::route::Route;
use crate::directory::accounts::root_link;
use crate::directory::health;
use crate::model::GITLAB_VERSION;
use crate::model::error::Result;
use crate::model::link::{self, ROOT_SIGN_IN_PATH};
use crate::model::time::Timestamp;
use crate::store::cron;

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /version", "The GitLab version imitated, and Roster's own", metadata),
        Route::about_users("GET /metadata", "The same as /version", metadata),
        Route::new(
            "GET /application/settings",
            "The few of GitLab's settings that have a meaning here",
            settings,
        ),
        Route::new("GET /openapi.json", "This API's description", description),
        Route::new("GET /-/health", "Whether settings, bindings and database are in order", health)
            .outside_api(),
        Route::new(
            "GET /admin/diagnostics",
            "Try KV and the rate limiters, and show the last cron run",
            diagnostics,
        ),
        Route::new(
            "POST /admin/sign_in_link",
            "Make a link that signs root in. Only with ROOT_TOKEN",
            sign_in_link,
        ),
    ]
}

#[derive(Serialize, ToSchema)]
struct Metadata {
    version: &'static str,
    revision: &'static str,
    kas: Agent,
    enterprise: bool,
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Agent {
    enabled: bool,
    external_url: Option<String>,
    version: Option<String>,
}

async fn metadata(call: Call<SignedIn>, (): ()) -> Result<Json<Metadata>> {
    call.load(()).await?;
    let revision = concat!("roster-", env!("CARGO_PKG_VERSION"));
    Ok(Json(Metadata { version: GITLAB_VERSION, revision, kas: Agent::default(), enterprise: false }))
}

/// Terraform reads these when it makes a personal project.
#[derive(Serialize, ToSchema)]
struct ApplicationSettings {
    /// Always 0: there are no branches.
    default_branch_protection: i64,
    /// Always false.
    signup_enabled: bool,
    gravatar_enabled: bool,
    allow_local_requests_from_system_hooks: bool,
}

async fn settings(call: Call<Admin>, (): ()) -> Result<Json<ApplicationSettings>> {
    let (admin, ()) = call.load(()).await?;
    Ok(Json(ApplicationSettings {
        default_branch_protection: 0,
        signup_enabled: false,
        gravatar_enabled: admin.settings.gravatar,
        allow_local_requests_from_system_hooks: admin.settings.allow_local_hooks,
    }))
}

#[derive(Serialize, ToSchema)]
#[schema(value_type = Object)]
struct OpenApiDocument(Value);

async fn description(call: Call<Public>, (): ()) -> Result<Json<OpenApiDocument>> {
    let (context, ()) = call.load(()).await?;
    Ok(Json(OpenApiDocument(openapi::document(&context.base_url))))
}

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
    /// What needs an admin's attention, each with its cure.
    warnings: Vec<String>,
}

async fn health(call: Call<Public>, (): ()) -> Result<Json<Health>> {
    let (context, ()) = call.load(()).await?;
    Ok(Json(Health { status: "ok", warnings: health::warnings(&context).await? }))
}

#[derive(Serialize, ToSchema)]
struct Diagnostics {
    /// Null if a value could be written and read back.
    kv_error: Option<String>,
    /// Null if each limiter answered.
    rate_limit_error: Option<String>,
    last_cron_run_at: Option<Timestamp>,
    cron_has_stopped: bool,
}

async fn diagnostics(call: Call<Admin>, (): ()) -> Result<Json<Diagnostics>> {
    let (admin, runs) = call.load(cron::runs()).await?;
    let rights = admin.viewer.admin_rights()?;
    Ok(Json(Diagnostics {
        kv_error: health::try_cache(&admin, rights).await.err().map(|failure| failure.0),
        rate_limit_error: health::try_rate_limits(&admin, rights).await.err().map(|failure| failure.0),
        last_cron_run_at: runs.last,
        cron_has_stopped: health::has_cron_stopped(&admin, &runs),
    }))
}

#[derive(Serialize, ToSchema)]
struct SignInLink {
    /// It works once, when its page's form is sent.
    url: String,
    expires_at: Timestamp,
}

async fn sign_in_link(call: Call<Admin>, (): ()) -> Result<Created<SignInLink>> {
    let (admin, ()) = call.load(()).await?;
    let mut change = admin.change();
    let (secret, expires_at) = root_link::make(&mut change)?;
    let url = format!("{}{}", admin.base_url, link::with_secret(ROOT_SIGN_IN_PATH, &secret));
    change.commit(()).await.map(|()| Created(SignInLink { url, expires_at }))
}
