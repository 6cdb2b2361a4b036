//! What a user is a member of.

use serde::Serialize;
use utoipa::ToSchema;

use super::owner::Owner;
use super::users::OfUser;
use crate::api::framework::call::{Admin, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::Json;
use crate::api::framework::route::Route;
use crate::directory::reads;
use crate::http::params::params;
use crate::model::choice::choice;
use crate::model::error::{Found, Result};
use crate::model::namespace::NamespaceKind;
use crate::store::{member_lists, users};

pub fn routes() -> Vec<Route> {
    vec![
        Route::about_users("GET /users/{id}/memberships", "List a user's direct memberships", list),
        Route::about_users("GET /users/{id}/associations_count", "Count a user's direct memberships", count),
    ]
}

choice! {
    enum SourceType {
        Project = "Project",
        Group = "Namespace",
    }
}

#[derive(Serialize, ToSchema)]
struct Membership {
    source_id: i64,
    source_name: String,
    source_type: SourceType,
    access_level: i64,
}

params! {
    struct List {
        user: OfUser,
        r#type: Option<SourceType>,
        paging: Paging,
    }
}

async fn list(call: Call<Admin>, List { user, r#type, paging }: List) -> Result<Paged<Membership>> {
    let kind =
        r#type.map(|it| if it == SourceType::Group { NamespaceKind::Group } else { NamespaceKind::Project });
    let today = call.today();
    let (.., page) =
        user.load(&call, |user| member_lists::memberships(user, kind, today, paging.window())).await?;
    Ok(paging.reply(page, |it| Membership {
        source_id: it.id,
        source_name: it.name,
        source_type: if it.kind == NamespaceKind::Group { SourceType::Group } else { SourceType::Project },
        access_level: it.access_level,
    }))
}

#[derive(Default, Serialize, ToSchema)]
struct Associations {
    groups_count: i64,
    projects_count: i64,
    /// Always 0, like the next: no one writes issues or merge requests in Roster.
    issues_count: i64,
    merge_requests_count: i64,
}

async fn count(call: Call<SignedIn>, OfUser { id }: OfUser) -> Result<Json<Associations>> {
    let (caller, user) = call.load(users::basic(&id.0)).await?;
    let counts = reads::namespaces::count_memberships(&caller.viewer, &user.found("User")?)?;
    let (groups_count, projects_count) = caller.read(counts).await?;
    Ok(Json(Associations { groups_count, projects_count, ..Associations::default() }))
}
