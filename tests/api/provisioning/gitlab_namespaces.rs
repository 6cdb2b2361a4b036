//! A `gitlab` source: groups, projects and memberships.

use super::sender::*;
use crate::support::*;

pub fn group(id: i64, full_path: &str) -> Value {
    let path = full_path.rsplit('/').next().unwrap();
    json!({ "group_id": id, "name": path.to_uppercase(), "path": path, "full_path": full_path })
}

pub fn project(id: i64, full_path: &str, owner_email: &str) -> Value {
    json!({ "project_id": id, "name": "App", "path_with_namespace": full_path, "owner_email": owner_email, "project_visibility": "public" })
}

pub fn in_group(id: i64, path: &str, role: &str) -> Value {
    json!({ "user_id": 7, "group_id": id, "group_path": path, "group_access": role, "user_email": "[REDACTED]" })
}

fn in_project(id: i64, full_path: &str) -> Value {
    json!({ "user_id": 7, "project_id": id, "project_path_with_namespace": full_path, "access_level": "Maintainer" })
}

pub fn with_ann(app: &App) -> (Sender<'_>, Seen<'_>) {
    let upstream = Sender::gitlab(app);
    let id = upstream.mirror_user(7, "ann");
    (upstream, Seen(app, id))
}

pub fn paths(app: &App) -> Value {
    pluck(&app.sql("SELECT full_path FROM namespaces WHERE kind <> 'user' ORDER BY 1").into(), "full_path")
}

#[test]
fn groups_projects_and_memberships_are_mirrored() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    upstream.hook("group_create", group(1, "eng")).gives("created");
    upstream.hook("group_create", group(2, "eng/api")).gives("created");
    upstream.hook("project_create", project(1, "eng/api/app", "")).gives("created");
    upstream.hook("project_create", project(2, "ann/dotfiles", "u7@example.com")).gives("created");
    upstream.hook("user_add_to_group", in_group(2, "api", "Guest")).gives("created");
    upstream.hook("user_add_to_team", in_project(1, "eng/api/app")).gives("created");
    let raised = merged(in_group(2, "api", "Developer"), json!({ "expires_at": "2099-01-01T00:00:00Z" }));
    upstream.hook("user_update_for_group", raised.clone()).gives("updated");
    upstream.hook("user_update_for_group", raised).gives("unchanged");

    assert_eq!(ann.memberships(), json!({ "eng/api": 30, "eng/api/app": 40 }));
    assert_eq!(app.root.get("/groups/eng%2Fapi/members/2").expect(200)["expires_at"], "2099-01-01");
    assert_eq!(
        pick(&app.root.get("/projects/eng%2Fapi%2Fapp").expect(200), "name_with_namespace visibility"),
        json!(["ENG / API / App", "private"])
    );
    upstream.hook("user_remove_from_team", in_project(1, "eng/api/app")).gives("deleted");
    upstream.hook("project_destroy", project(2, "ann/dotfiles", "")).gives("deleted");
    assert_eq!(ann.memberships(), json!({ "eng/api": 30 }));
    upstream.hook("group_destroy", group(1, "eng")).gives("deleted");
    upstream.hook("group_create", group(1, "eng")).gives("stale");
    upstream.hook("user_add_to_group", in_group(1, "eng", "Owner")).gives("stale");
    assert_eq!(paths(&app), json!([]));
}

#[test]
fn a_group_that_was_never_announced_is_made_and_put_right_later() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    upstream.hook("user_add_to_group", in_group(2, "web", "Developer")).gives("created");
    upstream.hook("group_create", group(2, "eng/web")).gives("updated");
    upstream.hook("group_create", group(1, "eng")).gives("created");
    upstream.hook("user_add_to_team", in_project(1, "eng/ops/app")).gives("created");
    upstream.hook("user_add_to_group", in_group(1, "eng", "Guest")).gives("created");
    assert_eq!(ann.memberships(), json!({ "eng": 10, "eng/web": 30, "eng/ops/app": 40 }));
    assert_eq!(app.root.get("/groups/eng%2Fweb").expect(200)["full_name"], "ENG / WEB");
}

#[test]
fn a_move_takes_the_contents_along_and_changes_what_is_inherited() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    upstream.hook("group_create", group(3, "eng/web/ui")).gives("created");
    upstream.hook("group_create", group(2, "eng/web")).gives("created");
    upstream.hook("project_create", project(1, "eng/web/ui/app", "")).gives("created");
    upstream.hook("group_create", merged(group(1, "eng"), json!({ "name": "eng" }))).gives("created");
    upstream.hook("user_add_to_group", in_group(1, "eng", "Guest")).gives("created");
    let (client, id) =
        (ann.client(), app.root.get("/projects/eng%2Fweb%2Fui%2Fapp").expect(200)["id"].clone());
    let seen_as = || client.get(&format!("/projects/{id}")).json()["name_with_namespace"].clone();
    assert_eq!(seen_as(), "eng / WEB / UI / App");

    upstream.hook("group_rename", group(2, "site")).gives("updated");
    assert_eq!((paths(&app), seen_as()), (json!(["eng", "site", "site/ui", "site/ui/app"]), json!(null)));
    assert_eq!(Seen(&app, 1).memberships(), json!({ "eng": 50, "site": 50 }));
    upstream.hook("group_rename", merged(group(2, "eng/web"), json!({ "updated_at": at(0) }))).gives("stale");
    upstream.hook("group_rename", group(2, "site/ui/web")).says(409, "site cannot be moved inside itself");
    upstream.hook("group_rename", group(2, "eng/site")).gives("updated");
    assert_eq!(seen_as(), "eng / SITE / UI / App");
    upstream.hook("project_transfer", project(1, "ann/tool", "u7@example.com")).gives("updated");
    assert_eq!(app.root.get("/projects/ann%2Ftool").expect(200)["name_with_namespace"], "ann / App");
}

#[test]
fn what_is_not_the_sources_is_left_alone() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    let own = app.root.post("/groups", json!({ "name": "Admins", "path": "admins" })).expect(201)["id"]
        .as_i64()
        .unwrap();
    upstream.hook("group_create", group(1, "web")).gives("created");
    app.root.post("/groups/web/members", json!({ "user_id": ann.1, "access_level": 40 })).expect(201);
    for (name, fields) in [
        ("group_create", group(2, "admins")),
        ("group_rename", group(1, "admins")),
        ("project_create", project(1, "admins/app", "")),
    ] {
        upstream.hook(name, fields).clashes("upstream touches only groups that it created");
    }
    upstream.hook("group_create", group(2, "web")).clashes("has the id 1 at upstream");
    for (name, fields, result) in [
        ("group_destroy", group(own, "admins"), "unchanged"),
        ("user_update_for_group", in_group(1, "web", "Guest"), "unchanged"),
        ("user_remove_from_group", in_group(1, "web", "Guest"), "unchanged"),
        ("user_add_to_group", merged(in_group(1, "web", "Guest"), json!({ "user_id": 1 })), "ignored"),
        ("project_create", project(1, "root/app", "root@example.com"), "ignored"),
        ("project_create", project(2, "stranger/app", "s@example.com"), "ignored"),
        ("user_add_to_team", in_project(2, "stranger/app"), "ignored"),
    ] {
        upstream.hook(name, fields).gives(result);
    }
    assert_eq!((paths(&app), ann.memberships()), (json!(["admins", "web"]), json!({ "web": 40 })));
}

#[test]
fn a_late_addition_does_not_undo_a_removal() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    let body = |name: &str, second| {
        merged(
            in_group(1, "web", "Guest"),
            json!({ "event_name": format!("user_{name}_group"), "updated_at": at(second) }),
        )
    };
    upstream.send(&body("remove_from", 5)).gives("unchanged");
    upstream.send(&body("add_to", 5)).gives("stale");
    let addition = upstream.draft(&body("add_to", 6));
    addition.clone().send().gives("created");
    upstream.send(&body("remove_from", 5)).gives("stale");
    upstream.send(&body("remove_from", 6)).gives("deleted");
    addition.send().gives("duplicate");
    upstream.without_id(&body("add_to", 6)).send().gives("stale");
    assert_eq!(ann.memberships(), json!({}));
    // Added, removed and added again within one second.
    upstream.send(&body("add_to", 6)).gives("created");
}

#[test]
fn bad_data_is_named() {
    let app = App::start();
    let (upstream, _) = with_ann(&app);
    for (name, fields, field, cause) in [
        (
            "user_add_to_group",
            merged(in_group(1, "web", ""), json!({ "group_access": 30 })),
            "group_access",
            "must be a string",
        ),
        ("user_add_to_group", in_group(1, "", "Guest"), "group_path", "can't be blank"),
        ("project_create", project(1, "app", ""), "path_with_namespace", "must start with a namespace"),
        ("group_destroy", json!({}), "group_id", "is missing"),
    ] {
        upstream.hook(name, fields).says(400, json!({ field: [cause] }));
    }
    assert_eq!(paths(&app), json!([]));
}
