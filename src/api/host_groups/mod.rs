//! `/host_groups`: sets of servers that the same people may log in to.

mod access;
mod grants;

use serde::Serialize;
use utoipa::ToSchema;

use super::users::{CreatedBy, Presenter};
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::{Caller, hosts};
use crate::http::links;
use crate::http::params::{Patch, params};
use crate::model::error::{Found, Result};
use crate::model::secret::Secret;
use crate::model::time::Timestamp;
use crate::store::Read;
use crate::store::hosts::groups::{self, HostGroup};

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /host_groups", "List host groups", list),
        Route::new("POST /host_groups", "Add a host group", create),
        Route::new("GET /host_groups/{id}", "Get a host group", show),
        Route::new("PUT /host_groups/{id}", "Change a host group", update),
        Route::new("DELETE /host_groups/{id}", "Delete a host group with its grants", delete),
        Route::new("POST /host_groups/{id}/rotate", "Give a host group a new secret", rotate),
        Route::new("GET /host_groups/{id}/grants", "List a host group's grants", grants::list),
        Route::new("POST /host_groups/{id}/grants", "Let a group or a user log in", grants::create)
            .has_sudo_field(),
        Route::new(
            "GET /host_groups/{id}/grants/{grant_id}",
            "Get a grant, with who decides whom it covers",
            grants::show,
        ),
        Route::new("PUT /host_groups/{id}/grants/{grant_id}", "Change a grant", grants::update)
            .has_sudo_field(),
        Route::new("DELETE /host_groups/{id}/grants/{grant_id}", "Remove a grant", grants::delete),
        Route::new(
            "GET /host_groups/{id}/access",
            "List who is granted, and whether each can log in",
            access::list,
        ),
        Route::new("GET /host_groups/{id}/hosts", "List the hosts that have synced", access::list_hosts),
        Route::about_users(
            "GET /users/{id}/host_groups",
            "List where a user is granted",
            access::list_of_user,
        ),
    ]
    .map(Route::admin_first)
    .into()
}

#[derive(Serialize, ToSchema)]
#[schema(as = HostGroup)]
struct HostGroupView {
    id: i64,
    name: String,
    description: String,
    created_at: Timestamp,
    updated_at: Timestamp,
    /// Null unless the secret from before the last rotation still works.
    previous_secret_expires_at: Option<Timestamp>,
    #[serde(flatten)]
    creator: CreatedBy,
}

impl HostGroupView {
    fn new(admin: &Caller, group: HostGroup) -> Self {
        Self {
            id: group.id,
            name: group.name,
            description: group.description,
            created_at: group.created_at,
            updated_at: group.updated_at,
            previous_secret_expires_at: group.previous_expires_at.filter(|end| *end > admin.now),
            creator: Presenter(&admin.viewer).creator(group.creator),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct HostGroupWithSecret {
    #[serde(flatten)]
    view: HostGroupView,
    /// Shown this once, like the command.
    secret: String,
    /// To run on each host.
    setup_command: String,
}

impl HostGroupWithSecret {
    fn new(admin: &Caller, (group, secret): (HostGroup, Secret)) -> Self {
        let setup_command = links::host_setup_command(admin, &secret);
        Self { view: HostGroupView::new(admin, group), secret: secret.reveal().to_owned(), setup_command }
    }
}

params! {
    struct OfHostGroup {
        id: i64,
    }
}

params! {
    struct Create {
        name: String,
        description: Option<String>,
    }
}

params! {
    struct Update {
        id: i64,
        name: Patch<String>,
        description: Patch<String>,
    }
}

async fn load<R: Read>(call: &Call<Admin>, id: i64, read: R) -> Result<(Caller, HostGroup, R::Rows)> {
    let (admin, (group, rows)) = call.load((groups::find(&id), read)).await?;
    Ok((admin, group.found("Host Group")?, rows))
}

async fn list(call: Call<Admin>, paging: Paging) -> Result<Paged<HostGroupView>> {
    let (admin, listing) = call.load(groups::page(paging.window())).await?;
    Ok(paging.reply(listing, |group| HostGroupView::new(&admin, group)))
}

async fn show(call: Call<Admin>, OfHostGroup { id }: OfHostGroup) -> Result<Json<HostGroupView>> {
    let (admin, group, ()) = load(&call, id, ()).await?;
    Ok(Json(HostGroupView::new(&admin, group)))
}

async fn create(
    call: Call<Admin>,
    Create { name, description }: Create,
) -> Result<Created<HostGroupWithSecret>> {
    let (admin, ()) = call.load(()).await?;
    let mut change = admin.change();
    let created = hosts::groups::create(
        &mut change,
        admin.viewer.admin_rights()?,
        &name,
        &description.unwrap_or_default(),
    )?;
    Ok(Created(HostGroupWithSecret::new(&admin, change.commit(created).await?)))
}

async fn update(call: Call<Admin>, Update { id, name, description }: Update) -> Result<Json<HostGroupView>> {
    let (admin, group, ()) = load(&call, id, ()).await?;
    let (name, description, mut change) = (name.or_default(), description.or_default(), admin.change());
    hosts::groups::update(
        &mut change,
        admin.viewer.admin_rights()?,
        &group,
        name.as_deref(),
        description.as_deref(),
    )?;
    Ok(Json(HostGroupView::new(&admin, change.commit(groups::find(&id)).await?.found("Host Group")?)))
}

async fn rotate(call: Call<Admin>, OfHostGroup { id }: OfHostGroup) -> Result<Json<HostGroupWithSecret>> {
    let (admin, group, ()) = load(&call, id, ()).await?;
    let mut change = admin.change();
    let rotated = hosts::groups::rotate(&mut change, admin.viewer.admin_rights()?, &group)?;
    Ok(Json(HostGroupWithSecret::new(&admin, change.commit(rotated).await?)))
}

async fn delete(call: Call<Admin>, OfHostGroup { id }: OfHostGroup) -> Result<NoContent> {
    let (admin, group, ()) = load(&call, id, ()).await?;
    let mut change = admin.change();
    hosts::groups::delete(&mut change, admin.viewer.admin_rights()?, &group);
    change.commit(()).await.map(|()| NoContent)
}
