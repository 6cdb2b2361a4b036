//! Turning off two-factor for a user who can no longer give a code.

use super::OfUser;
use crate::directory::accounts::two_factor;
use crate::http::call::{Admin, Call};
use crate::http::reply::NoContent;
use crate::model::error::{Found, Result};
use crate::store::users;

pub async fn disable(call: Call<Admin>, OfUser { id }: OfUser) -> Result<NoContent> {
    let (admin, user) = call.load(users::find(&id.0)).await?;
    let mut change = admin.change();
    two_factor::disable(&mut change, admin.rights, &user.found("User")?)?;
    change.commit(()).await.map(|()| NoContent)
}
