//! `/exports`: the directory as spreadsheets.

use super::audit_events::EventFilters;
use super::users::UserFilters;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::route::Route;
use crate::directory::exports::{self, Export};
use crate::model::error::Result;

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /exports/users.csv", "Export users", users),
        Route::new("GET /exports/access.csv", "Export who may log in where", access),
        Route::new("GET /exports/audit_events.csv", "Export audit events", audit_events),
    ]
    .map(Route::admin_first)
    .into()
}

async fn users(call: Call<Admin>, filters: UserFilters) -> Result<Export> {
    let (admin, ()) = call.load(()).await?;
    let list = filters.search(admin.today()).for_viewer(&admin.viewer)?;
    exports::users(&admin, admin.viewer.admin_rights()?, list).await
}

async fn access(call: Call<Admin>, (): ()) -> Result<Export> {
    let (admin, ()) = call.load(()).await?;
    exports::access(&admin, admin.viewer.admin_rights()?).await
}

async fn audit_events(call: Call<Admin>, filters: EventFilters) -> Result<Export> {
    let (admin, ()) = call.load(()).await?;
    exports::audit_events(&admin, admin.viewer.admin_rights()?, filters.trail()?).await
}
