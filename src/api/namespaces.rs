//! `/namespaces`: the groups, and the users as places for projects.

use serde::Serialize;
use utoipa::ToSchema;

use super::groups_and_projects::OfNamespace;
use crate::api::framework::call::{Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::Json;
use crate::api::framework::route::Route;
use crate::context::Context;
use crate::directory::{reads, search_index};
use crate::http::links;
use crate::http::params::params;
use crate::model::error::{Found, Result};
use crate::model::namespace::NamespaceKind;
use crate::store::namespace_lists::HomeSearch;
use crate::store::namespaces::Parent;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /namespaces", "List one's own namespace and groups, or as an admin everyone's", list),
        Route::new("GET /namespaces/{id}", "Get a namespace", show),
    ]
}

#[derive(Serialize, ToSchema)]
#[schema(as = ProjectNamespace)]
pub struct NamespaceBasic {
    id: i64,
    name: String,
    path: String,
    kind: NamespaceKind,
    full_path: String,
    parent_id: Option<i64>,
    avatar_url: Option<String>,
    web_url: String,
}

impl NamespaceBasic {
    pub fn new(context: &Context, Parent { id, kind, name, path, full_path, parent_id, .. }: Parent) -> Self {
        let link = if kind == NamespaceKind::Group { links::group_url } else { links::web_url };
        Self {
            web_url: link(context, &full_path),
            id,
            name,
            path,
            kind,
            full_path,
            parent_id,
            avatar_url: None,
        }
    }
}

params! {
    struct List {
        /// Part of the name or path. A whole path comes first.
        search: Option<String>,
        owned_only: Option<bool>,
        top_level_only: Option<bool>,
        paging: Paging,
    }
}

async fn list(call: Call<SignedIn>, asked: List) -> Result<Paged<NamespaceBasic>> {
    let (caller, ()) = call.load(()).await?;
    let search = HomeSearch { text: asked.search, top_level_only: asked.top_level_only == Some(true) };
    let page =
        || reads::namespaces::homes(&caller, &search, asked.owned_only == Some(true), asked.paging.window());
    let homes = search_index::search(&caller, search.text.as_ref(), page).await?;
    Ok(asked.paging.reply(homes, |it| NamespaceBasic::new(&caller, it.into())))
}

async fn show(call: Call<SignedIn>, of: OfNamespace) -> Result<Json<NamespaceBasic>> {
    let (caller, namespace) = call.load(call.visible().find(&of.id)).await?;
    let home =
        namespace.filter(|it| reads::namespaces::is_known_home(&caller.viewer, it)).found("Namespace")?;
    Ok(Json(NamespaceBasic::new(&caller, home.into())))
}
