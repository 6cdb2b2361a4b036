//! `/groups`: as much as memberships need.

use serde::Serialize;
use utoipa::ToSchema;

use super::groups_and_projects::{self, Appearance, Criteria, Edit, OfNamespace};
use super::namespace_settings::{OfGroup, Shown};
use crate::api::framework::call::{Anyone, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json};
use crate::api::framework::route::Route;
use crate::context::Context;
use crate::directory::{Viewer, access, reads, search_index};
use crate::http::links;
use crate::http::params::params;
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::NamespaceKind::Group as GROUP;
use crate::model::namespace::Visibility;
use crate::model::time::Timestamp;
use crate::store::listing::Direction;
use crate::store::namespace_lists::{Filter, OrderBy};
use crate::store::namespaces::Namespace;
use crate::store::users;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /groups", "List groups", list),
        Route::new("POST /groups", "Create a group", create),
        Route::new("GET /groups/{id}", "Get a group", show),
        Route::new("PUT /groups/{id}", "Change a group", update),
        Route::new("GET /groups/{id}/subgroups", "List a group's subgroups", |call, asked| {
            list_inside(call, asked, Filter::Parent)
        }),
        Route::new(
            "GET /groups/{id}/descendant_groups",
            "List a group's subgroups at any depth",
            |call, asked| list_inside(call, asked, Filter::Inside),
        ),
        Route::new("DELETE /groups/{id}", "Delete a group with everything in it", |call, of| {
            groups_and_projects::delete(call, of, GROUP)
        }),
    ]
}

#[derive(Serialize, ToSchema)]
struct Group {
    id: i64,
    web_url: String,
    name: String,
    path: String,
    description: String,
    visibility: Visibility,
    /// Always null.
    avatar_url: Option<String>,
    full_name: String,
    full_path: String,
    created_at: Timestamp,
    parent_id: Option<i64>,
    /// Always empty: there is no sharing.
    shared_with_groups: Vec<i64>,
    #[serde(flatten)]
    settings: Shown,
}

impl Group {
    fn new(context: &Context, group: Namespace) -> Self {
        Self {
            id: group.id,
            web_url: links::group_url(context, &group.full_path),
            name: group.name,
            path: group.path,
            description: group.description.unwrap_or_default(),
            visibility: group.visibility,
            avatar_url: None,
            full_name: group.full_name,
            full_path: group.full_path,
            created_at: group.created_at,
            parent_id: group.parent.map(|parent| parent.id),
            shared_with_groups: Vec::new(),
            settings: Shown::new(GROUP, &group.settings),
        }
    }
}

params! {
    struct List {
        criteria: Criteria,
        /// Also those that the caller sees without being a member. The default for admins.
        all_available: Option<bool>,
        top_level_only: Option<bool>,
        skip_groups: Option<Vec<i64>>,
        /// The default is `name`, ascending. `similarity` puts the closest to `search` first.
        order_by: Option<OrderBy>,
        sort: Option<Direction>,
        paging: Paging,
    }
}

async fn list(call: Call<Anyone>, asked: List) -> Result<Paged<Group>> {
    let (viewer, ()) = call.load(()).await?;
    asked.answer(&viewer, None).await
}

async fn list_inside(
    call: Call<Anyone>,
    (of, asked): (OfNamespace, List),
    place: fn(i64) -> Filter,
) -> Result<Paged<Group>> {
    let (viewer, group, ()) = of.load(&call, GROUP, ()).await?;
    asked.answer(&viewer, Some(place(group.id))).await
}

impl List {
    async fn answer(self, viewer: &Viewer, place: Option<Filter>) -> Result<Paged<Group>> {
        let more = [
            place,
            reads::namespaces::own_groups(viewer, self.all_available),
            (self.top_level_only == Some(true)).then_some(Filter::TopLevel),
            self.skip_groups.map(Filter::Except),
        ];
        let filters: Vec<_> = self.criteria.filters().into_iter().chain(more.into_iter().flatten()).collect();
        let order = (self.order_by.unwrap_or(OrderBy::Name), self.sort.unwrap_or(Direction::Ascending));
        let page = || Ok(reads::namespaces::page(viewer, GROUP, &filters, order, self.paging.window()));
        let groups = search_index::search(viewer, self.criteria.search.as_ref(), page).await?;
        Ok(self.paging.reply(groups, |group| Group::new(viewer, group)))
    }
}

async fn update(
    call: Call<SignedIn>,
    (asked, settings): ((OfNamespace, Edit), OfGroup),
) -> Result<Json<Group>> {
    let (caller, group) = groups_and_projects::update(call, asked, GROUP, settings.0).await?;
    Ok(Json(Group::new(&caller, group)))
}

async fn show(call: Call<Anyone>, of: OfNamespace) -> Result<Json<Group>> {
    let (viewer, group, ()) = of.load(&call, GROUP, ()).await?;
    Ok(Json(Group::new(&viewer, group)))
}

params! {
    struct Create {
        name: String,
        path: String,
        parent_id: Option<i64>,
        appearance: Appearance,
        settings: OfGroup,
    }
}

async fn create(call: Call<SignedIn>, asked: Create) -> Result<Created<Group>> {
    let visible = call.visible();
    let reads = (users::find(&call.me()), asked.parent_id.map(|id| visible.find(&id)));
    let (caller, (creator, parent)) = call.load(reads).await?;
    let parent = parent.map(|parent| groups_and_projects::of_kind(parent, GROUP)).transpose()?;
    let new = asked.appearance.of_new(GROUP, asked.name, asked.path, asked.settings.0);

    let mut change = caller.change();
    let group = access::create_group(&mut change, &creator.found("User")?, parent.as_ref(), new)
        .map_err(as_ruby_hash)?;
    let group = change.commit(visible.find(&group).required()).await.map_err(as_ruby_hash)?;
    Ok(Created(Group::new(&caller, group)))
}

/// GitLab prints a group's problems into a sentence, and clients match on its text.
fn as_ruby_hash(error: Error) -> Error {
    let Error::Invalid(fields) = error else { return error };
    let pairs: Vec<_> = fields.iter().map(|(field, problem)| format!(":{field}=>[\"{problem}\"]")).collect();
    Error::Worded(400, format!("Failed to save group {{{}}}", pairs.join(", ")))
}
