use super::usernames;
use crate::support::*;

fn directory() -> (App, Person) {
    let app = App::start();
    let ann = app.person_with(
        "Ann",
        json!({ "public_email": "ann@example.com", "provider": "github", "extern_uid": "Ab" }),
    );
    app.create_user("ext", json!({ "external": true, "name": "émile" }));
    for (username, action) in [("blocked", "block"), ("banned", "ban")] {
        app.root
            .post(&format!("/users/{}/{action}", app.user_id(username, json!({}))), json!({}))
            .expect(201);
    }
    app.root.post("/service_accounts", json!({ "username": "bot" })).expect(201);
    (app, ann)
}

#[test]
fn filters_for_anyone_signed_in() {
    let (app, ann) = directory();
    for (query, expected) in [
        ("", "bot banned blocked ext Ann root"),
        (
            "active=false&blocked=false&exclude_internal=true&without_project_bots=true",
            "bot banned blocked ext Ann root",
        ),
        ("username=aNN", "Ann"),
        ("username=an", ""),
        ("public_email=ANN@example.com", "Ann"),
        ("public_email=ext@example.com", ""),
        ("active=true", "bot ext Ann root"),
        ("exclude_active=true", "banned blocked"),
        ("blocked=true", "blocked"),
        ("active=true&exclude_external=true&humans=true", "Ann root"),
        ("exclude_humans=true", "bot"),
        ("order_by=username&sort=asc", "Ann banned blocked bot ext root"),
        ("order_by=name&active=true", "ext bot Ann root"),
        ("order_by=created_at&sort=asc&per_page=2", "root Ann"),
    ] {
        for caller in [&ann, &app.root] {
            assert_eq!(usernames(caller, query), expected.split_whitespace().collect::<Value>(), "{query}");
        }
    }
}

#[test]
fn filters_for_admins_are_ignored_for_others() {
    let (app, ann) = directory();
    for (id, key, value) in [(2, "team", "edge"), (2, "site", "oslo"), (3, "team", "edge")] {
        app.root.put(&format!("/users/{id}/custom_attributes/{key}"), json!({ "value": value })).expect(200);
    }
    ann.post("/projects", json!({ "name": "app" })).expect(201);
    app.sql("UPDATE users SET two_factor_enabled = 1, created_at = 946684800060 WHERE id = 3");
    for (query, expected) in [
        ("admins=true", "root"),
        ("two_factor=enabled", "ext"),
        ("two_factor=disabled", "bot banned blocked Ann root"),
        ("without_projects=true", "bot banned blocked ext root"),
        ("created_before=2000-01-01T00:00:00.060Z&created_after=2000-01-01T00:00:00.060", "ext"),
        ("created_before=2000-01-01T05:30:00.059%2B05:30", ""),
        ("custom_attributes[team]=edge", "ext Ann"),
        ("custom_attributes[team]=edge&custom_attributes[site]=oslo", "Ann"),
    ] {
        assert_eq!(usernames(&app.root, query), expected.split_whitespace().collect::<Value>(), "{query}");
        assert_eq!(usernames(&ann, query), usernames(&ann, ""), "{query}");
    }
}

#[test]
fn an_identity_is_found_in_any_letter_case() {
    let (app, _) = directory();
    assert_eq!(usernames(&app.root, "provider=github&extern_uid=aB"), json!(["Ann"]));
    assert_eq!(usernames(&app.root, "provider=gitlab&extern_uid=Ab"), json!([]));
}

#[test]
fn a_stranger_may_only_look_up_a_username() {
    let (app, _) = directory();
    assert_eq!(usernames(&app.anonymous, "username=ann"), json!(["Ann"]));
    assert_eq!(usernames(&app.anonymous, "username=ext&search=ext@example.com"), json!([]));
    for (search, found) in
        [("EX", json!(["ext"])), ("@ext", json!(["ext"])), ("xt", json!([])), ("root", json!([]))]
    {
        assert_eq!(usernames(&app.anonymous, &format!("username=ext&search={search}")), found, "{search}");
    }
    app.anonymous
        .get("/users?search=ann")
        .says(403, "403 Forbidden - Not authorized to access /api/v4/users");
    app.anonymous.get("/users/2").says(403, "403 Forbidden - Not authorized!");
}
