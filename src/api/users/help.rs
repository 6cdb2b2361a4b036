//! Helping someone who cannot sign in.

use serde::Serialize;
use utoipa::ToSchema;

use super::OfUser;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::reply::{Created, NoContent};
use crate::directory::accounts::help::{self, LinkDelivery};
use crate::directory::accounts::two_factor;
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::store::users;

pub async fn disable_two_factor(call: Call<Admin>, OfUser { id }: OfUser) -> Result<NoContent> {
    let (admin, user) = call.load(users::find(&id.0)).await?;
    let mut change = admin.change();
    two_factor::disable(&mut change, admin.viewer.admin_rights()?, &user.found("User")?)?;
    change.commit(()).await.map(|()| NoContent)
}

pub async fn unlock(call: Call<Admin>, OfUser { id }: OfUser) -> Result<NoContent> {
    let (admin, user) = call.load(users::basic(&id.0)).await?;
    let mut change = admin.change();
    help::unlock(&mut change, admin.viewer.admin_rights()?, user.found("User")?.id);
    change.commit(()).await.map(|()| NoContent)
}

params! {
    pub struct AskForLink {
        user: OfUser,
        /// The default is `mail`. `show` puts the link in the answer instead.
        delivery: Option<LinkDelivery>,
    }
}

#[derive(Serialize, ToSchema)]
pub struct PasswordLink {
    /// Null when it is mailed.
    url: Option<String>,
}

pub async fn password_link(
    call: Call<Admin>,
    AskForLink { user, delivery }: AskForLink,
) -> Result<Created<PasswordLink>> {
    let (admin, user) = call.load(users::editable(&user.id.0)).await?;
    let (mut change, delivery) = (admin.change(), delivery.unwrap_or(LinkDelivery::Mail));
    let url = help::password_link(&mut change, admin.viewer.admin_rights()?, &user.found("User")?, delivery)?;
    change.commit(()).await.map(|()| Created(PasswordLink { url }))
}
