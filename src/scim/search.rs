//! Lists and `.search`. Resources come in the order of their creation, users ahead of groups.

use serde_json::Value;

use super::call::Call;
use super::reply::{self, View};
use crate::http::Response;
use crate::http::params::Scalar;
use crate::model::error::Result;
use crate::model::scim::schema::ResourceType;
use crate::model::scim::{Mistake, Object, SEARCH_URN, field, filter, message};
use crate::store::listing::Window;
use crate::store::scim::{groups, users};

const DEFAULT_COUNT: i64 = 100;
pub const MAX_COUNT: i64 = 500;

pub async fn by_query(call: &Call<'_>, kind: Option<ResourceType>) -> Result<Response> {
    search(call, kind, &call.query()?).await
}

pub async fn by_body(call: &Call<'_>, kind: Option<ResourceType>) -> Result<Response> {
    let body = call.body().await??;
    search(call, kind, message(&body, SEARCH_URN)?).await
}

async fn search(call: &Call<'_>, only: Option<ResourceType>, asked: &Object) -> Result<Response> {
    let start_index = integer(asked, "startIndex")?.unwrap_or(1).max(1);
    let count = integer(asked, "count")?.unwrap_or(DEFAULT_COUNT).clamp(0, MAX_COUNT);
    let text = field(asked, "filter").filter(|it| !it.is_null());
    let text = text.map(|it| it.as_str().ok_or_else(|| Mistake::Filter.because("filter must be a string")));
    let text = text.transpose()?;
    let parse = if only.is_some() { filter::parse } else { filter::parse_across };

    let kinds = ResourceType::ALL.into_iter().filter(|kind| only.is_none_or(|only| only == *kind));
    let views = kinds.map(|kind| View::new(&call.scope.base_url, kind, asked)).collect::<Result<Vec<_>>>()?;
    let (mut resources, mut total) = (Vec::new(), 0);
    for view in &views {
        let filter = text.map(|text| parse(view.kind, text)).transpose()?;
        let window =
            Window { offset: (start_index - 1 - total).max(0), size: count - resources.len() as i64 };
        let find = if view.kind == ResourceType::User { users::search } else { groups::search };
        let (_, page) = call.load(find(&call.scope, filter.as_ref(), window, view.shows_related())).await?;
        resources.extend(page.resources.into_iter().map(|stored| view.resource(stored)));
        total += page.total;
    }
    reply::list(&resources, total, start_index)
}

fn integer(asked: &Object, name: &str) -> Result<Option<i64>> {
    let value = field(asked, name).filter(|value| **value != Value::Null && *value != "");
    value
        .map(i64::from_value)
        .transpose()
        .map_err(|_| Mistake::Value.because(format!("{name} must be an integer")))
}
