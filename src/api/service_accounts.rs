//! Service accounts: users that cannot sign in, and act through tokens and keys.

use data_encoding::HEXLOWER;
use serde::Serialize;
use utoipa::ToSchema;

use super::users::OfUser;
use crate::directory;
use crate::directory::users::{AccountEdit, AdminEdit, ProfileEdit, UserEdit};
use crate::http::call::{Admin, Call};
use crate::http::paging::{Paged, Paging};
use crate::http::params::params;
use crate::http::reply::{Created, Json};
use crate::http::route::Route;
use crate::model::choice::choice;
use crate::model::error::{Error, Found, Result};
use crate::store::listing::Direction;
use crate::store::users::list::{Filter, OrderBy, UserList};
use crate::store::users::{self, User};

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
}

impl From<User> for ServiceAccount {
    fn from(User { id, username, public_email, name, email, unconfirmed_email, .. }: User) -> Self {
        Self { id, username, public_email, name, email, unconfirmed_email }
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
    let order = Some((order_by, sort.unwrap_or(Direction::Descending)));
    let bots = UserList { filters: vec![Filter::Bot(true)], order, with_attributes: false };
    Ok(paging.reply(admin.read(bots.page(paging.window())).await?, ServiceAccount::from))
}

params! {
    struct Names {
        name: Option<String>,
        username: Option<String>,
        /// Waits for its confirmation.
        email: Option<String>,
    }
}

async fn create(
    call: Call<Admin>,
    Names { name, username, email }: Names,
) -> Result<Created<ServiceAccount>> {
    let (admin, ()) = call.load(()).await?;
    let made_up = format!("service_account_{}", HEXLOWER.encode(&admin.random::<16>()?));
    let host =
        url::Url::parse(&admin.base_url).map_err(Error::internal)?.host_str().unwrap_or_default().to_owned();
    let rights = AdminEdit { bot: Some(true), confirm_email: email.is_none(), ..AdminEdit::default() };
    let edit = AccountEdit {
        name: name.or(Some("Service account user".to_owned())),
        email: email.or(Some(format!("{made_up}@noreply.{host}"))),
        username: username.or(Some(made_up)),
        ..AccountEdit::default()
    };
    let mut change = admin.change();
    let edit = UserEdit::by_admin(admin.rights, ProfileEdit::default(), edit, rights);
    let account = directory::users::create(&mut change, edit)?;
    Ok(Created(change.commit(users::find(&account).required()).await.map_err(clash_as_400)?.into()))
}

async fn update(call: Call<Admin>, (OfUser { id }, names): (OfUser, Names)) -> Result<Json<ServiceAccount>> {
    let (admin, current) = call.load(users::editable(&id.0)).await?;
    let current = current.filter(|it| it.user.bot).found("User")?;
    let edit = AccountEdit {
        name: names.name,
        username: names.username,
        email: names.email,
        ..AccountEdit::default()
    };
    let mut change = admin.change();
    let edit = UserEdit::by_admin(admin.rights, ProfileEdit::default(), edit, AdminEdit::default());
    directory::users::update(&mut change, &current, edit)?;
    Ok(Json(change.commit(users::find(&id.0)).await.map_err(clash_as_400)?.found("User")?.into()))
}

fn clash_as_400(error: Error) -> Error {
    match error {
        Error::Refused(409, reason) => Error::bad_request(&reason),
        other => other,
    }
}
