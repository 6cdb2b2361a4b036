//! `/projects`: as much as memberships need. A project here has no repository.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::groups_and_projects::{self, Appearance, Criteria, Edit, OfNamespace};
use super::namespace_settings::{OfProject, Shown};
use super::namespaces::NamespaceBasic;
use super::users::OfAnyUser;
use crate::api::framework::call::{Access, Admin, Anyone, Call, SignedIn};
use crate::api::framework::paging::{Paged, Pagination, Paging};
use crate::api::framework::reply::{Created, Json};
use crate::api::framework::route::Route;
use crate::context::Context;
use crate::directory::{Caller, Viewer, access, reads, search_index};
use crate::http::links;
use crate::http::params::{AtLeastOne, params};
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::NamespaceKind::{self, Project as PROJECT};
use crate::model::namespace::{MINIMAL_ACCESS, Visibility};
use crate::model::time::Timestamp;
use crate::model::{path, text};
use crate::store::listing::{Direction, Window};
use crate::store::namespace_lists::{Filter, OrderBy, Visible};
use crate::store::namespaces::{Namespace, NamespaceRef};
use crate::store::{self, AsId, Id, Users, users};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /projects", "List projects", list),
        Route::new("POST /projects", "Create a project", create_own),
        Route::new("POST /projects/user/{user_id}", "Create a project as a user", create_as_user),
        Route::new("GET /projects/{id}", "Get a project", show),
        Route::new("PUT /projects/{id}", "Change a project", update),
        Route::new("GET /groups/{id}/projects", "List a group's projects", list_of_group),
        Route::new("DELETE /projects/{id}", "Delete a project", |call, of| {
            groups_and_projects::delete(call, of, PROJECT)
        }),
        Route::new("GET /users/{id}/projects", "List a user's personal projects", list_personal),
    ]
}

/// GitLab's simple view, with the settings. What is about a repository is null, empty or 0.
#[derive(Default, Serialize, ToSchema)]
struct Project {
    id: i64,
    description: Option<String>,
    name: String,
    name_with_namespace: String,
    path: String,
    path_with_namespace: String,
    created_at: Timestamp,
    #[schema(value_type = Vec<String>)]
    tag_list: Value,
    ssh_url_to_repo: Option<String>,
    http_url_to_repo: Option<String>,
    web_url: String,
    readme_url: Option<String>,
    forks_count: i64,
    avatar_url: Option<String>,
    star_count: i64,
    last_activity_at: Timestamp,
    visibility: Visibility,
    namespace: Option<NamespaceBasic>,
    archived: bool,
    /// Always `none`.
    import_status: &'static str,
    /// Always empty: there is no sharing.
    shared_with_groups: Vec<i64>,
    #[serde(flatten)]
    settings: Shown,
}

impl Project {
    fn new(context: &Context, project: Namespace) -> Self {
        Self {
            id: project.id,
            description: project.description,
            name: project.name,
            name_with_namespace: project.full_name,
            path: project.path,
            web_url: links::web_url(context, &project.full_path),
            path_with_namespace: project.full_path,
            created_at: project.created_at,
            last_activity_at: project.updated_at,
            visibility: project.visibility,
            namespace: project.parent.map(|parent| NamespaceBasic::new(context, parent)),
            tag_list: project.settings.0.get("topics").cloned().unwrap_or(Value::Array(Vec::new())),
            import_status: "none",
            settings: Shown::new(PROJECT, &project.settings),
            ..Self::default()
        }
    }
}

params! {
    struct List {
        criteria: Criteria,
        membership: Option<bool>,
        /// No project is archived or starred.
        archived: Option<bool>,
        starred: Option<bool>,
        id_after: Option<i64>,
        id_before: Option<i64>,
        /// The default is `created_at`, descending. Keyset paging needs `id`.
        order_by: Option<OrderBy>,
        sort: Option<Direction>,
        pagination: Option<Pagination>,
        paging: Paging,
    }
}

async fn list(call: Call<Anyone>, asked: List) -> Result<Paged<Project>> {
    let (viewer, ()) = call.load(()).await?;
    asked.answer(&viewer, None).await
}

params! {
    struct InGroup {
        of: OfNamespace,
        include_subgroups: Option<bool>,
    }
}

async fn list_of_group(
    call: Call<Anyone>,
    (InGroup { of, include_subgroups }, asked): (InGroup, List),
) -> Result<Paged<Project>> {
    let (viewer, group, ()) = of.load(&call, NamespaceKind::Group, ()).await?;
    let place = if include_subgroups == Some(true) { Filter::Inside } else { Filter::Parent };
    asked.answer(&viewer, Some(place(group.id))).await
}

async fn update(
    call: Call<SignedIn>,
    (asked, settings): ((OfNamespace, Edit), OfProject),
) -> Result<Json<Project>> {
    let (caller, project) = groups_and_projects::update(call, asked, PROJECT, settings.0).await?;
    Ok(Json(Project::new(&caller, project)))
}

async fn list_personal(
    call: Call<Anyone>,
    (OfAnyUser { id }, asked): (OfAnyUser, List),
) -> Result<Paged<Project>> {
    let (viewer, user) = call.load(users::find(&id)).await?;
    let place = reads::namespaces::personal_projects(&viewer, &user.found("User")?);
    asked.answer(&viewer, Some(place)).await
}

impl List {
    async fn answer(self, viewer: &Viewer, place: Option<Filter>) -> Result<Paged<Project>> {
        let is_keyset = self.pagination == Some(Pagination::Keyset);
        let order = (self.order_by.unwrap_or(OrderBy::CreatedAt), self.sort.unwrap_or(Direction::Descending));
        if is_keyset && !matches!(order.0, OrderBy::Id | OrderBy::CreatedAt) {
            return Err(Error::Protocol(
                405,
                "Keyset pagination is not yet available for this type of request".into(),
            ));
        }
        let mut filters = self.criteria.filters();
        let more = [
            place,
            (self.membership == Some(true)).then_some(Filter::MinAccessLevel(MINIMAL_ACCESS)),
            (self.archived == Some(true) || self.starred == Some(true)).then_some(Filter::Nothing),
            self.id_after.map(Filter::IdAfter),
            self.id_before.map(Filter::IdBefore),
        ];
        filters.extend(more.into_iter().flatten());
        let window =
            if is_keyset { Window { offset: 0, size: self.paging.size } } else { self.paging.window() };
        let page = || Ok(reads::namespaces::page(viewer, PROJECT, &filters, order, window));
        let projects = search_index::search(viewer, self.criteria.search.as_ref(), page).await?;

        let view = |project| Project::new(viewer, project);
        let bound = if order.1 == Direction::Ascending { "id_after" } else { "id_before" };
        Ok(if is_keyset {
            self.paging.reply_by_keyset(projects, |last| (bound, last.id.to_string()), view)
        } else {
            self.paging.reply(projects, view)
        })
    }
}

async fn show(call: Call<Anyone>, of: OfNamespace) -> Result<Json<Project>> {
    let (viewer, project, ()) = of.load(&call, PROJECT, ()).await?;
    Ok(Json(Project::new(&viewer, project)))
}

params! {
    struct Names {
        name: Option<String>,
        path: Option<String>,
    }
}

params! {
    struct Placement {
        /// A group, or by default the creator's own namespace.
        namespace_id: Option<NamespaceRef>,
        appearance: Appearance,
        settings: OfProject,
    }
}

params! {
    struct AsUser {
        user_id: i64,
        name: String,
        path: Option<String>,
    }
}

async fn create_own(
    call: Call<SignedIn>,
    (AtLeastOne(names), placement): (AtLeastOne<Names>, Placement),
) -> Result<Created<Project>> {
    let creator = call.me();
    create(call, creator, names, placement).await
}

async fn create_as_user(
    call: Call<Admin>,
    (asked, placement): (AsUser, Placement),
) -> Result<Created<Project>> {
    create(call, asked.user_id.as_id(), Names { name: Some(asked.name), path: asked.path }, placement).await
}

async fn create<A: Access<Caller = Caller>>(
    call: Call<A>,
    creator: Id<Users>,
    Names { name, path }: Names,
    Placement { namespace_id, appearance, settings }: Placement,
) -> Result<Created<Project>> {
    let visible = Visible::to(&creator, call.today());
    let parent = match namespace_id {
        Some(namespace) => visible.find(&namespace),
        None => visible.find(&store::namespaces::of_user(&creator)),
    };
    let (caller, (user, parent)) = call.load((users::find(&creator), parent)).await?;
    let user = user.found("User")?;
    let parent = parent.filter(|parent| parent.kind != PROJECT).found("Namespace")?;
    let name = name.and_then(text::non_empty).or(path.clone()).unwrap_or_default();
    let path = path.and_then(text::non_empty).unwrap_or_else(|| path::from_name(&name));

    let mut change = caller.change();
    let project = access::create_project(
        &mut change,
        &user,
        &parent,
        appearance.of_new(PROJECT, name, path, settings.0),
    )?;
    let project = change.commit(visible.find(&project).required()).await?;
    Ok(Created(Project::new(&caller, project)))
}
