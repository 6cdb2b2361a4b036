//! Turning off two-factor for a user who can no longer give a code.

use super::OfUser;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::reply::NoContent;
use crate::directory::accounts::two_factor;
use crate::model::error::{Found, Result};
use crate::store::users;

pub async fn disable(call: Call<Admin>, OfUser { id }: OfUser) -> Result<NoContent> {
    let (admin, user) = call.load(users::find(&id.0)).await?;
    let mut change = admin.change();
    two_factor::disable(&mut change, admin.viewer.admin_rights()?, &user.found("User")?)?;
    change.commit(()).await.map(|()| NoContent)
}
