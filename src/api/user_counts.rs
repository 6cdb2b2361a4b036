//! `/user_counts`.

use serde::Serialize;
use utoipa::ToSchema;

use crate::api::framework::call::{Call, SignedIn};
use crate::api::framework::reply::Json;
use crate::api::framework::route::Route;
use crate::model::error::Result;
use crate::store::provisioning::merge_requests;

pub fn routes() -> Vec<Route> {
    vec![Route::new("GET /user_counts", "Count the caller's open merge requests", show)]
}

#[derive(Serialize, ToSchema)]
struct UserCounts {
    /// The same as `assigned_merge_requests`.
    merge_requests: i64,
    /// Always 0: Roster has no issues.
    assigned_issues: i64,
    assigned_merge_requests: i64,
    review_requested_merge_requests: i64,
    /// Always 0: Roster has no to-do items.
    todos: i64,
}

async fn show(call: Call<SignedIn>, (): ()) -> Result<Json<UserCounts>> {
    let me = call.me();
    let (_, counts) = call.load(merge_requests::counts(&me)).await?;
    Ok(Json(UserCounts {
        merge_requests: counts.assigned,
        assigned_issues: 0,
        assigned_merge_requests: counts.assigned,
        review_requested_merge_requests: counts.to_review,
        todos: 0,
    }))
}
