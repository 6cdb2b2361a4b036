//! `/provisioning/sources/:id/imports`: bringing in a spreadsheet or a GitLab.

mod views;

use std::collections::BTreeMap;

use bytes::Bytes;

use self::views::{ImportRow, ImportView};
use super::sources;
use crate::api::framework::call::{Admin, Call};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Accepted, Created, Json, NoContent};
use crate::api::framework::route::Route;
use crate::directory::Caller;
use crate::directory::imports::{self, Choices, Input};
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::model::import::{ImportAction, Missing};
use crate::model::staff_file::{DateOrder, Hints};
use crate::store::imports::{Import, by_id, page, rows};
use crate::store::provisioning::sources::{self as stored_sources, Source};

pub fn routes() -> Vec<Route> {
    [
        Route::new("GET /provisioning/sources/{id}/imports", "List a source's imports", list),
        Route::new("POST /provisioning/sources/{id}/imports", "Preview an import", create).takes_file(),
        Route::new("GET /provisioning/sources/{id}/imports/{import_id}", "Get an import", show),
        Route::new(
            "DELETE /provisioning/sources/{id}/imports/{import_id}",
            "Discard or stop an import",
            delete,
        ),
        Route::new(
            "GET /provisioning/sources/{id}/imports/{import_id}/rows",
            "List an import's rows",
            list_rows,
        ),
        Route::new("POST /provisioning/sources/{id}/imports/{import_id}/apply", "Apply an import", apply),
    ]
    .map(Route::admin_first)
    .into()
}

params! {
    struct ListImports {
        id: i64,
        paging: Paging,
    }
}

params! {
    struct Chosen {
        /// What becomes of the source's users who are not in the input. The default is `keep`, and `suspend` for a GitLab.
        missing: Option<Missing>,
        /// Mails each new user a link to set a password.
        invite: Option<bool>,
        /// Allows what `needs_force` warns of.
        force: Option<bool>,
    }
}

impl From<Chosen> for Choices {
    fn from(Chosen { missing, invite, force }: Chosen) -> Self {
        Self { missing, invite, force }
    }
}

params! {
    struct CreateImport {
        id: i64,
        /// For a `csv` source. It may also be the whole body, as `text/csv`.
        file: Option<Bytes>,
        /// Each field with the header of its column. An empty one leaves the field out.
        columns: Option<BTreeMap<String, String>>,
        date_order: Option<DateOrder>,
        /// For a file that is not Unicode, such as `windows-1250`.
        encoding: Option<String>,
        chosen: Chosen,
    }
}

params! {
    struct OfImport {
        id: i64,
        import_id: i64,
    }
}

params! {
    struct ListRows {
        of: OfImport,
        action: Option<ImportAction>,
        paging: Paging,
    }
}

async fn list(call: Call<Admin>, ListImports { id, paging }: ListImports) -> Result<Paged<ImportView>> {
    let (admin, source) = sources::load(&call, id).await?;
    Ok(paging.reply(admin.read(page(source.id, admin.now, paging.window())).await?, ImportView::from))
}

async fn create(call: Call<Admin>, asked: CreateImport) -> Result<Created<ImportView>> {
    let CreateImport { id, file, columns, date_order, encoding, chosen } = asked;
    let (admin, source) = sources::load(&call, id).await?;
    let hints = Hints {
        columns: columns.unwrap_or_default(),
        date_order,
        encoding: encoding.filter(|it| !it.is_empty()),
    };
    let file = file.map(|bytes| imports::read_file(&admin, &bytes, &hints)).transpose()?;
    let input = file.map_or(Input::Upstream, Input::File);
    imports::begin(&admin, &source, input, chosen.into()).await.map(|import| Created(import.into()))
}

async fn show(call: Call<Admin>, of: OfImport) -> Result<Json<ImportView>> {
    let (admin, _, import) = load(&call, of).await?;
    imports::run_if_idle(&admin, &import);
    Ok(Json(import.into()))
}

async fn list_rows(call: Call<Admin>, ListRows { of, action, paging }: ListRows) -> Result<Paged<ImportRow>> {
    let (admin, _, import) = load(&call, of).await?;
    let listing = admin.read(rows::page(import.id, action, paging.window())).await?;
    Ok(paging.reply(listing, |row| ImportRow::new(&import, row)))
}

async fn apply(call: Call<Admin>, (of, chosen): (OfImport, Chosen)) -> Result<Accepted<ImportView>> {
    let (admin, source, import) = load(&call, of).await?;
    let mut change = admin.change();
    let import = imports::apply(&mut change, admin.viewer.admin_rights()?, &source, import, chosen.into())?;
    change.commit(()).await?;
    imports::run_afterwards(&admin, &import);
    Ok(Accepted(import.into()))
}

async fn delete(call: Call<Admin>, of: OfImport) -> Result<NoContent> {
    let (admin, source, import) = load(&call, of).await?;
    let mut change = admin.change();
    imports::discard_or_stop(&mut change, admin.viewer.admin_rights()?, &source, &import);
    change.commit(()).await.map(|()| NoContent)
}

async fn load(call: &Call<Admin>, OfImport { id, import_id }: OfImport) -> Result<(Caller, Source, Import)> {
    let (admin, (source, import)) =
        call.load((stored_sources::by_id(&id), by_id(import_id, call.now()))).await?;
    Ok((admin, source.found("Source")?, import.filter(|import| import.source_id == id).found("Import")?))
}
