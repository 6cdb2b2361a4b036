//! `/groups`: as much as memberships need.

use serde::Serialize;
use utoipa::ToSchema;

use super::namespaces::{self, Appearance, Criteria, OfNamespace};
use crate::api::framework::call::{Anyone, Call, SignedIn};
use crate::api::framework::paging::{Paged, Paging};
use crate::api::framework::reply::{Created, Json};
use crate::api::framework::route::Route;
use crate::context::Context;
use crate::directory::{access, reads};
use crate::http::links;
use crate::http::params::params;
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::NamespaceKind::Group as GROUP;
use crate::model::namespace::Visibility;
use crate::model::time::Timestamp;
use crate::store::listing::Direction;
use crate::store::namespaces::{Filter, Namespace, OrderBy};
use crate::store::users;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /groups", "List groups", list),
        Route::new("POST /groups", "Create a group", create),
        Route::new("GET /groups/{id}", "Get a group", show),
        Route::new("DELETE /groups/{id}", "Delete a group with everything in it", |call, of| {
            namespaces::delete(call, of, GROUP)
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
        }
    }
}

params! {
    struct List {
        criteria: Criteria,
        /// Also those that the caller sees without being a member. The default for admins.
        all_available: Option<bool>,
        top_level_only: Option<bool>,
        /// The default is `name`, ascending.
        order_by: Option<OrderBy>,
        sort: Option<Direction>,
        paging: Paging,
    }
}

async fn list(call: Call<Anyone>, asked: List) -> Result<Paged<Group>> {
    let (viewer, ()) = call.load(()).await?;
    let mut filters = asked.criteria.filters();
    filters.extend(reads::namespaces::own_groups(&viewer, asked.all_available));
    filters.extend((asked.top_level_only == Some(true)).then_some(Filter::TopLevel));
    let order = (asked.order_by.unwrap_or(OrderBy::Name), asked.sort.unwrap_or(Direction::Ascending));
    let groups =
        viewer.read(reads::namespaces::page(&viewer, GROUP, filters, order, asked.paging.window())).await?;
    Ok(asked.paging.reply(groups, |group| Group::new(&viewer, group)))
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
    }
}

async fn create(call: Call<SignedIn>, asked: Create) -> Result<Created<Group>> {
    let visible = call.visible();
    let reads = (users::find(&call.me()), asked.parent_id.map(|id| visible.find(&id)));
    let (caller, (creator, parent)) = call.load(reads).await?;
    let parent = parent.map(|parent| namespaces::of_kind(parent, GROUP)).transpose()?;
    let new = asked.appearance.of_new(GROUP, asked.name, asked.path);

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
