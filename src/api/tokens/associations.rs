//! `GET /personal_access_tokens/self/associations`.

use serde::Serialize;
use utoipa::ToSchema;

use super::NOT_PERSONAL;
use crate::api::framework::call::{Call, SignedIn};
use crate::api::framework::paging::Paging;
use crate::api::framework::reply::Json;
use crate::api::namespaces::NamespaceBasic;
use crate::directory::reads;
use crate::http::links;
use crate::http::params::params;
use crate::model::error::{Error, Result};
use crate::model::namespace::{NamespaceKind, Visibility};
use crate::model::time::Timestamp;
use crate::store::namespaces::Namespace;

params! {
    pub struct List {
        min_access_level: Option<i64>,
        /// Of both lists.
        paging: Paging,
    }
}

#[derive(Serialize, ToSchema)]
pub struct Associations {
    groups: Vec<AssociatedGroup>,
    projects: Vec<AssociatedProject>,
}

#[derive(Serialize, ToSchema)]
struct AssociatedGroup {
    id: i64,
    web_url: String,
    name: String,
    parent_id: Option<i64>,
    /// Always 1.
    organization_id: i64,
    access_levels: Option<i64>,
    visibility: Visibility,
}

#[derive(Serialize, ToSchema)]
struct AssociatedProject {
    id: i64,
    description: Option<String>,
    name: String,
    name_with_namespace: String,
    path: String,
    path_with_namespace: String,
    created_at: Timestamp,
    access_levels: AccessLevels,
    visibility: Visibility,
    web_url: String,
    namespace: Option<NamespaceBasic>,
}

#[derive(Serialize, ToSchema)]
struct AccessLevels {
    project_access_level: Option<i64>,
    group_access_level: Option<i64>,
}

pub async fn list(call: Call<SignedIn>, asked: List) -> Result<Json<Associations>> {
    let (caller, token) = call.load(call.token_digest().map(reads::tokens::presented)).await?;
    token.flatten().ok_or_else(|| Error::not_applicable(NOT_PERSONAL))?;
    let page = |kind| {
        reads::namespaces::with_levels(&caller.viewer, kind, asked.min_access_level, asked.paging.window())
    };
    let (groups, projects) = caller.read((page(NamespaceKind::Group), page(NamespaceKind::Project))).await?;

    let level = |level: i64| (level > 0).then_some(level);
    let group = |it: Namespace| AssociatedGroup {
        id: it.id,
        web_url: links::group_url(&caller, &it.full_path),
        name: it.name,
        parent_id: it.parent.map(|parent| parent.id),
        organization_id: 1,
        access_levels: level(it.access_level),
        visibility: it.visibility,
    };
    let project = |it: Namespace| AssociatedProject {
        id: it.id,
        description: it.description,
        name: it.name,
        name_with_namespace: it.full_name,
        path: it.path,
        web_url: links::web_url(&caller, &it.full_path),
        path_with_namespace: it.full_path,
        created_at: it.created_at,
        access_levels: AccessLevels {
            project_access_level: level(it.direct_level),
            group_access_level: level(it.parent_level),
        },
        visibility: it.visibility,
        namespace: it.parent.map(|parent| NamespaceBasic::new(&caller, parent)),
    };
    Ok(Json(Associations { groups: groups.map(group).rows, projects: projects.map(project).rows }))
}
