//! Service accounts: users that cannot sign in, and act through tokens and keys.

use serde::Serialize;
use utoipa::ToSchema;

use super::users::{CreatedBy, OfUser, Presenter};
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json};
use crate::api::framework::route::Route;
use crate::directory::users::{AccountEdit, service_accounts};
use crate::directory::{Caller, reads};
use crate::http::params::params;
use crate::model::choice::choice;
use crate::model::error::{Error, Found, Result};
use crate::model::refusal::Cause;
use crate::store::listing::Direction;
use crate::store::users::list::OrderBy;
use crate::store::users::{self, Creator, User};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /service_accounts", "List service accounts", list),
        Route::new("POST /service_accounts", "Create a service account", create),
        Route::new("PATCH /service_accounts/{id}", "Change a service account", update),
    ]
}

#[derive(Serialize, ToSchema)]
struct ServiceAccount {
    id: i64,
    username: String,
    public_email: Option<String>,
    name: String,
    email: String,
    /// Only while a new address waits for its confirmation.
    #[serde(skip_serializing_if = "Option::is_none")]
    unconfirmed_email: Option<String>,
    #[serde(flatten)]
    creator: CreatedBy,
}

impl ServiceAccount {
    fn new(admin: &Caller, user: User) -> Self {
        let User {
            id,
            username,
            public_email,
            name,
            email,
            unconfirmed_email,
            created_by_id,
            created_by,
            ..
        } = user;
        let creator = Presenter(&admin.viewer).creator(Creator { created_by_id, created_by });
        Self { id, username, public_email, name, email, unconfirmed_email, creator }
    }
}

choice! {
    enum AccountOrder {
        Id = "id",
        Username = "username",
    }
}

params! {
    struct List {
        order_by: Option<AccountOrder>,
        sort: Option<Direction>,
        paging: Paging,
    }
}

async fn list(call: Call<Admin>, List { order_by, sort, paging }: List) -> Result<Paged<ServiceAccount>> {
    let (admin, ()) = call.load(()).await?;
    let order_by = if order_by == Some(AccountOrder::Username) { OrderBy::Username } else { OrderBy::Id };
    let order = (order_by, sort.unwrap_or(Direction::Descending));
    let bots = reads::users::service_accounts(admin.viewer.admin_rights()?, order);
    Ok(paging.reply(admin.read(bots.page(paging.window())).await?, |user| ServiceAccount::new(&admin, user)))
}

params! {
    struct Names {
        name: Option<String>,
        username: Option<String>,
        /// Waits for its confirmation.
        email: Option<String>,
    }
}

impl From<Names> for AccountEdit {
    fn from(Names { name, username, email }: Names) -> Self {
        Self { name, username, email, ..Self::default() }
    }
}

async fn create(call: Call<Admin>, names: Names) -> Result<Created<ServiceAccount>> {
    let (admin, ()) = call.load(()).await?;
    let mut change = admin.change();
    let account = service_accounts::create(&mut change, admin.viewer.admin_rights()?, names.into())?;
    let account = change.commit(users::find(&account).required()).await.map_err(clash_as_400)?;
    Ok(Created(ServiceAccount::new(&admin, account)))
}

async fn update(call: Call<Admin>, (OfUser { id }, names): (OfUser, Names)) -> Result<Json<ServiceAccount>> {
    let (admin, current) = call.load(users::editable(&id.0)).await?;
    let mut change = admin.change();
    service_accounts::update(&mut change, admin.viewer.admin_rights()?, current, names.into())?;
    let account = change.commit(users::find(&id.0)).await.map_err(clash_as_400)?.found("User")?;
    Ok(Json(ServiceAccount::new(&admin, account)))
}

fn clash_as_400(error: Error) -> Error {
    match error {
        Error::Refused(cause @ (Cause::Taken(_) | Cause::Conflict(_))) => {
            Error::not_applicable(cause.to_string())
        }
        other => other,
    }
}
