//! Changing groups and projects, their settings, and the lists that cross them.

mod changes;
mod lists;
mod settings;

use crate::support::*;

/// Creates the group at a full path. Its parent must exist.
pub fn group(by: &Client, full_path: &str, more: Value) -> Answer {
    let (parent, path) =
        full_path.rsplit_once('/').map_or((None, full_path), |(parent, path)| (Some(parent), path));
    let parent_id = parent.map(|parent| by.get(&at("groups", parent)).expect(200)["id"].clone());
    by.post("/groups", merged(json!({ "name": path, "path": path, "parent_id": parent_id }), more))
}

pub fn project(by: &Client, full_path: &str, more: Value) -> Answer {
    let (parent, path) = full_path.rsplit_once('/').unwrap();
    by.post("/projects", merged(json!({ "path": path, "namespace_id": parent }), more))
}

pub fn at(kind: &str, full_path: &str) -> String {
    format!("/{kind}/{}", full_path.replace('/', "%2F"))
}

pub fn admit(by: &Client, place: &str, user_id: i64, access_level: i64) {
    by.post(&format!("{place}/members"), json!({ "user_id": user_id, "access_level": access_level }))
        .expect(201);
}
