//! Who may log in to a host group now, and which hosts it has.

use serde::Serialize;
use utoipa::ToSchema;

use super::grants::List;
use super::load;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::users::OfAnyUser;
use crate::directory::hosts;
use crate::model::error::{Found, Result};
use crate::model::time::{Date, Timestamp};
use crate::model::unix_account::{self, Obstacle};
use crate::store::hosts::access::{self, Granted};
use crate::store::hosts::stamps;
use crate::store::users;

#[derive(Serialize, ToSchema)]
pub struct HostAccess {
    user_id: i64,
    username: String,
    /// Null when the username gives none.
    unix_name: Option<String>,
    uid: Option<i64>,
    sudo: bool,
    grant_ids: Vec<i64>,
    /// When the last of the grants or memberships ends, or the user's end date if that is earlier.
    expires_at: Option<Date>,
    can_log_in: bool,
    /// Why not.
    reason: Option<&'static str>,
    reason_code: Option<Obstacle>,
}

impl From<Granted> for HostAccess {
    fn from(granted: Granted) -> Self {
        let obstacle = granted.obstacle();
        Self {
            unix_name: granted.unix_name(),
            uid: unix_account::uid(granted.user_id),
            user_id: granted.user_id,
            username: granted.username,
            sudo: granted.sudo,
            grant_ids: granted.grant_ids,
            expires_at: granted.until,
            can_log_in: obstacle.is_none(),
            reason: obstacle.map(Obstacle::explanation),
            reason_code: obstacle,
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct UserHostGroup {
    id: i64,
    name: String,
    description: String,
    #[serde(flatten)]
    access: HostAccess,
}

#[derive(Serialize, ToSchema)]
pub struct Host {
    name: String,
    ip_address: Option<String>,
    /// Noted every ten minutes.
    last_synced_at: Timestamp,
    /// In the host's own words.
    problem: Option<String>,
}

pub async fn list(call: Call<Admin>, List { id, paging }: List) -> Result<Paged<HostAccess>> {
    let (admin, ..) = load(&call, id, ()).await?;
    let listing = hosts::access::in_host_group(admin.viewer.admin_rights()?, id, admin.now, paging.window());
    Ok(paging.reply(admin.read(listing).await?, HostAccess::from))
}

pub async fn list_of_user(
    call: Call<Admin>,
    (OfAnyUser { id }, paging): (OfAnyUser, Paging),
) -> Result<Paged<UserHostGroup>> {
    let (admin, user) = call.load(users::basic(&id)).await?;
    let listing = admin.read(access::of_user(&user.found("User")?.id, admin.now, paging.window())).await?;
    Ok(paging.reply(listing, |it| UserHostGroup {
        id: it.host_group_id,
        name: it.host_group.clone(),
        description: it.description.clone(),
        access: it.into(),
    }))
}

pub async fn list_hosts(call: Call<Admin>, List { id, paging }: List) -> Result<Paged<Host>> {
    let (admin, ..) = load(&call, id, ()).await?;
    let listing = admin.read(stamps::page(id, paging.window())).await?;
    Ok(paging.reply(listing, |it| Host {
        name: it.name,
        ip_address: it.address,
        last_synced_at: it.synced_at,
        problem: it.problem,
    }))
}
