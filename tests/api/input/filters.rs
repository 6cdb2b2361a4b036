//! What an unset variable does to a script.

use crate::support::*;

#[test]
fn an_empty_value_that_names_whose_records_are_meant_does_what_gitlab_does() {
    let app = App::start();
    let ann = app.person_with("ann", json!({ "provider": "okta", "extern_uid": "1" }));
    app.root.post("/groups", json!({ "name": "T", "path": "team" })).expect(201);
    let count = |by: &Client, place: &str| by.get(place).expect(200).as_array().unwrap().len();

    app.root.get("/personal_access_tokens?user_id=").expect(404);
    app.root.draft("GET", "/personal_access_tokens").json(json!({ "user_id": null })).send().expect(404);
    app.root.get("/personal_access_tokens?user_id=undefined").complains("user_id is invalid");
    assert_eq!(count(&ann, "/personal_access_tokens?user_id="), 1);
    app.root.get("/user?sudo=").says(404, "404 User with ID or username '' Not Found");
    app.root.get("/audit_events?author_id=").complains("author_id is empty");
    for nobody in ["username=", "provider=okta&extern_uid=", "provider=&extern_uid=1", "public_email="] {
        assert_eq!(count(&app.root, &format!("/users?{nobody}")), 0, "{nobody}");
    }
    for (place, everyone) in [
        ("/users?", "search="),
        ("/groups/team/members?", "user_ids="),
        ("/audit_events?entity_type=User&", "entity_id="),
    ] {
        assert_eq!(count(&app.root, &format!("{place}{everyone}")), count(&app.root, place), "{everyone}");
    }
}

#[test]
fn anyone_can_list_the_external_users() {
    let app = App::start();
    app.create_user("bob", json!({ "external": true }));
    assert_eq!(pluck(&app.person("ann").get("/users?external=true").expect(200), "username"), json!(["bob"]));
}

#[test]
fn a_token_shows_the_use_that_asks() {
    let app = App::start();
    let id = app.user_id("ann", json!({}));
    for place in ["/self", ""] {
        let token = app.token(id, &["api"]);
        let answer = app
            .holder_of(&token)
            .get(&format!("/personal_access_tokens{place}?sort=created_desc"))
            .expect(200);
        let shown = answer.get(0).unwrap_or(&answer);
        let stored = app.root.get(&format!("/personal_access_tokens/{}", token["id"])).expect(200);
        assert!(shown["last_used_at"].is_string() && shown["last_used_ips"][0].is_string(), "{shown}");
        assert_eq!(shown, &stored);
    }
}
