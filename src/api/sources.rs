//! `/provisioning/sources`: the systems that may create and maintain users.

use serde::Serialize;
use utoipa::ToSchema;

use super::users::{CreatedBy, Presenter};
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::provisioning::source_settings::{self, SourceEdit};
use crate::directory::{Caller, provisioning};
use crate::http::links;
use crate::http::params::{Patch, params};
use crate::model::error::{Found, Result};
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::provisioning::deliveries::{self, Logged, Outcome};
use crate::store::provisioning::sources::{self, Source, SourceKind, SyncProblem};

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /provisioning/sources", "List provisioning sources", list),
        Route::new("POST /provisioning/sources", "Add a provisioning source", create),
        Route::new("GET /provisioning/sources/{id}", "Get a provisioning source", show),
        Route::new("PUT /provisioning/sources/{id}", "Edit a provisioning source", update),
        Route::new("DELETE /provisioning/sources/{id}", "Delete a provisioning source", delete),
        Route::new("POST /provisioning/sources/{id}/rotate", "Give a source a new secret", rotate),
        Route::new("GET /provisioning/sources/{id}/deliveries", "List what a source sent", list_deliveries),
    ]
    .map(Route::admin_first)
    .into()
}

#[derive(Serialize, ToSchema)]
#[schema(as = ProvisioningSource)]
struct SourceView {
    id: i64,
    name: String,
    kind: SourceKind,
    /// Where the source sends.
    url: String,
    created_at: Timestamp,
    /// Null unless the secret from before the last rotation still works.
    previous_secret_expires_at: Option<Timestamp>,
    adopt: bool,
    adopt_expires_at: Option<Timestamp>,
    upstream_url: Option<String>,
    has_upstream_token: bool,
    sync_minutes: Option<i64>,
    /// Of the last sync.
    sync_problem: Option<SyncProblem>,
    #[serde(flatten)]
    creator: CreatedBy,
}

impl SourceView {
    fn new(admin: &Caller, source: Source) -> Self {
        Self {
            url: links::source(&admin.base_url, &source),
            adopt: source.adoption_expiry(admin.now).is_some(),
            adopt_expires_at: source.adoption_expiry(admin.now),
            previous_secret_expires_at: source.previous_secret_expiry(admin.now),
            upstream_url: source.settings.upstream_url,
            has_upstream_token: source.settings.upstream_token.is_some(),
            sync_minutes: source.settings.sync_minutes,
            sync_problem: source.sync_problem,
            id: source.id,
            name: source.name,
            kind: source.kind,
            created_at: source.created_at,
            creator: Presenter(&admin.viewer).creator(source.creator),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct SourceWithSecret {
    #[serde(flatten)]
    view: SourceView,
    /// Shown this once. A `csv` source has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
}

impl SourceWithSecret {
    fn new(admin: &Caller, (source, secret): (Source, Secret)) -> Self {
        let secret = (source.kind != SourceKind::Csv).then(|| secret.reveal().to_owned());
        Self { view: SourceView::new(admin, source), secret }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = SourceDelivery)]
struct DeliveryView {
    id: i64,
    /// The sender's id for the message.
    webhook_id: Option<String>,
    /// The type of the event, or the verb and path of a SCIM request.
    event: String,
    external_id: Option<String>,
    /// The HTTP status of the answer.
    status: u16,
    result: Outcome,
    /// Why it was refused or ignored.
    reason: Option<String>,
    user_id: Option<i64>,
    created_at: Timestamp,
}

impl From<Logged> for DeliveryView {
    fn from(logged: Logged) -> Self {
        let Logged { id, message_id, event, external_id, status, outcome, reason, user_id, created_at } =
            logged;
        Self {
            id,
            webhook_id: message_id,
            event,
            external_id,
            status,
            result: outcome,
            reason,
            user_id,
            created_at,
        }
    }
}

params! {
    struct OfSource {
        id: i64,
    }
}

params! {
    struct CreateSource {
        /// The `provider` of the identities that it owns.
        name: String,
        kind: SourceKind,
        settings: Settings,
    }
}

params! {
    struct Settings {
        /// For seven days, links people who are here already by their address.
        adopt: Option<bool>,
        /// The GitLab that imports read. A new one drops the token.
        upstream_url: Patch<String>,
        /// An admin's, with the scope `read_api`.
        upstream_token: Patch<Secret>,
        /// Imports by itself this often. 0 or null ends that.
        sync_minutes: Patch<i64>,
    }
}

impl From<Settings> for SourceEdit {
    fn from(Settings { adopt, upstream_url, upstream_token, sync_minutes }: Settings) -> Self {
        Self {
            adopt,
            upstream_url: upstream_url.or_default(),
            upstream_token: upstream_token.0.map(|token| token.unwrap_or_else(|| Secret::new(""))),
            sync_minutes: sync_minutes.or_default(),
        }
    }
}

params! {
    struct ListDeliveries {
        id: i64,
        result: Option<Outcome>,
        paging: Paging,
    }
}

async fn list(call: Call<Admin>, paging: Paging) -> Result<Paged<SourceView>> {
    let (admin, listing) = call.load(sources::page(paging.window())).await?;
    Ok(paging.reply(listing, |source| SourceView::new(&admin, source)))
}

async fn show(call: Call<Admin>, OfSource { id }: OfSource) -> Result<Json<SourceView>> {
    let (admin, source) = load(&call, id).await?;
    Ok(Json(SourceView::new(&admin, source)))
}

async fn create(
    call: Call<Admin>,
    CreateSource { name, kind, settings }: CreateSource,
) -> Result<Created<SourceWithSecret>> {
    let (admin, ()) = call.load(()).await?;
    let mut change = admin.change();
    let created = provisioning::sources::create(
        &mut change,
        admin.viewer.admin_rights()?,
        &name,
        kind,
        settings.into(),
    )?;
    Ok(Created(SourceWithSecret::new(&admin, change.commit(created).await?)))
}

async fn update(
    call: Call<Admin>,
    (OfSource { id }, settings): (OfSource, Settings),
) -> Result<Json<SourceView>> {
    let (admin, source) = load(&call, id).await?;
    let mut change = admin.change();
    source_settings::update(&mut change, admin.viewer.admin_rights()?, &source, settings.into())?;
    Ok(Json(SourceView::new(&admin, change.commit(sources::by_id(&id)).await?.found("Source")?)))
}

async fn rotate(call: Call<Admin>, OfSource { id }: OfSource) -> Result<Json<SourceWithSecret>> {
    let (admin, source) = load(&call, id).await?;
    let mut change = admin.change();
    let rotated = provisioning::sources::rotate(&mut change, admin.viewer.admin_rights()?, &source)?;
    Ok(Json(SourceWithSecret::new(&admin, change.commit(rotated).await?)))
}

async fn delete(call: Call<Admin>, OfSource { id }: OfSource) -> Result<NoContent> {
    let (admin, source) = load(&call, id).await?;
    let mut change = admin.change();
    provisioning::sources::delete(&mut change, admin.viewer.admin_rights()?, &source);
    change.commit(()).await.map(|()| NoContent)
}

async fn list_deliveries(
    call: Call<Admin>,
    ListDeliveries { id, result, paging }: ListDeliveries,
) -> Result<Paged<DeliveryView>> {
    let (admin, source) = load(&call, id).await?;
    let listing = admin.read(deliveries::page(source.id, result, paging.window())).await?;
    Ok(paging.reply(listing, DeliveryView::from))
}

pub(super) async fn load(call: &Call<Admin>, id: i64) -> Result<(Caller, Source)> {
    let (admin, source) = call.load(sources::by_id(&id)).await?;
    Ok((admin, source.found("Source")?))
}
