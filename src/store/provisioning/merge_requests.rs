//! Who is an assignee or a reviewer of each open merge request at a source.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::store::{AsId, Query, Sql, Users, sql};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Assignee,
    Reviewer,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Duty {
    pub role: Role,
    pub extern_uid: String,
}

#[derive(Deserialize)]
pub struct Counts {
    pub assigned: i64,
    pub to_review: i64,
}

pub fn duties(source_id: i64, merge_request: &str) -> Query<Vec<Duty>> {
    Query::rows(sql!(
        "SELECT role, extern_uid FROM merge_request_duties WHERE source_id = {source_id} AND merge_request = {merge_request}",
        source_id,
        merge_request
    ))
}

pub fn replace_duties(source_id: i64, merge_request: &str, duties: &impl Serialize) -> [Sql; 2] {
    [
        sql!(
            "DELETE FROM merge_request_duties WHERE source_id = {source_id} AND merge_request = {merge_request}",
            source_id,
            merge_request
        ),
        sql!(
            "INSERT INTO merge_request_duties (source_id, merge_request, role, extern_uid) \
             SELECT {source_id}, {merge_request}, value ->> 'role', value ->> 'extern_uid' FROM json_each({duties})",
            source_id,
            merge_request,
            duties = json!(duties)
        ),
    ]
}

pub fn counts(user: &dyn AsId<Users>) -> Query<Counts> {
    Query::row(sql!(
        "SELECT count(*) FILTER (WHERE d.role = 'assignee') AS assigned, \
         count(*) FILTER (WHERE d.role = 'reviewer') AS to_review \
         FROM identities i CROSS JOIN sources s ON s.name = i.provider \
         CROSS JOIN merge_request_duties d ON d.source_id = s.id AND d.extern_uid = i.folded_uid WHERE i.user_id = {user}",
        user
    ))
    .required()
}
