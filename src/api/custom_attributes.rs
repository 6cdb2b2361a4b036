//! `/users/:id/custom_attributes`.

use super::users::OfUser;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::reply::{All, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory;
use crate::http::params::{UserId, params};
use crate::model::error::{Error, Found, Result};
use crate::model::text;
use crate::store::attributes::{self, Attribute};
use crate::store::users;

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /users/{id}/custom_attributes", "List a user's custom attributes", list),
        Route::about_users("GET /users/{id}/custom_attributes/{key}", "Get a custom attribute", show),
        Route::about_users("PUT /users/{id}/custom_attributes/{key}", "Set a custom attribute", set),
        Route::about_users("DELETE /users/{id}/custom_attributes/{key}", "Remove a custom attribute", remove),
    ]
}

params! {
    struct OfAttribute {
        id: UserId,
        key: String,
    }
}

impl OfAttribute {
    /// The key in the form that it would be stored in.
    fn key(&self) -> String {
        text::line(&self.key, usize::MAX).unwrap_or_default()
    }
}

params! {
    struct SetAttribute {
        of: OfAttribute,
        value: String,
    }
}

async fn list(call: Call<Admin>, OfUser { id }: OfUser) -> Result<All<Attribute>> {
    let (admin, user) = call.load(users::basic(&id.0)).await?;
    admin.read(attributes::of(&user.found("User")?.id)).await.map(All)
}

async fn show(call: Call<Admin>, of: OfAttribute) -> Result<Json<Attribute>> {
    let (_, (user, value)) =
        call.load((users::basic(&of.id.0), attributes::value(&of.id.0, &of.key()))).await?;
    user.found("User")?;
    Ok(Json(Attribute { key: of.key(), value: value.ok_or_else(Error::record_not_found)? }))
}

async fn set(call: Call<Admin>, SetAttribute { of, value }: SetAttribute) -> Result<Json<Attribute>> {
    let (admin, (user, old)) =
        call.load((users::basic(&of.id.0), attributes::value(&of.id.0, &of.key()))).await?;
    let user = user.found("User")?;
    let attribute = directory::attributes::parse(&of.key, &value)?;
    let mut change = admin.change();
    directory::attributes::set(
        &mut change,
        admin.viewer.admin_rights()?,
        &(&user).into(),
        &attribute,
        old.as_deref(),
    );
    change.commit(()).await.map(|()| Json(attribute))
}

async fn remove(call: Call<Admin>, of: OfAttribute) -> Result<NoContent> {
    let (admin, (user, old)) =
        call.load((users::basic(&of.id.0), attributes::value(&of.id.0, &of.key()))).await?;
    let user = user.found("User")?;
    let mut change = admin.change();
    directory::attributes::remove(
        &mut change,
        admin.viewer.admin_rights()?,
        &(&user).into(),
        &of.key(),
        &old.found("Custom attribute")?,
    );
    change.commit(()).await.map(|()| NoContent)
}
