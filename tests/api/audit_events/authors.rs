//! Who an event names.

use super::newest;
use crate::support::*;

/// Has the caller make a change, and gives its author and the admin behind them.
fn author_for(app: &App, caller: &Client) -> Value {
    let message = format!("Change {}", app.count("audit_events"));
    caller.put("/user/status", json!({ "message": message })).expect(200);
    let event = newest(app);
    let details = &event["details"];
    assert_eq!(details["to"]["message"], message);
    json!([
        event["author_id"],
        details["author_name"],
        details["impersonated_by_id"],
        details["impersonated_by"]
    ])
}

#[test]
fn an_event_says_who_what_when_and_from_where() {
    let app = App::start();
    let ann = app.create_user("ann", json!({}));
    let expected = json!({
        "id": 1, "author_id": 1, "entity_id": 2, "entity_type": "User", "created_at": ann["created_at"],
        "details": {
            "event_name": "user_added", "add": "user", "email": "ann@example.com", "admin": false,
            "author_name": "Administrator", "author_email": "root@roster.invalid", "ip_address": app.root.address,
            "target_id": 2, "target_type": "User", "target_details": "Ann Example", "entity_path": "ann",
        },
    });
    app.root.get("/audit_events").is(200, json!([expected]));
    app.root.get("/audit_events/1").is(200, expected);
    app.root.get("/audit_events/2").says(404, "404 Not found");
}

#[test]
fn the_admin_behind_a_sudo_or_an_impersonation_token_is_named() {
    let app = App::start();
    let (ann, max, eve) = (app.person("ann"), app.admin("max"), app.admin("eve"));
    let impersonate = |id: i64| {
        let token = json!({ "name": "support", "scopes": ["api", "sudo"] });
        app.holder_of(&max.post(&format!("/users/{id}/impersonation_tokens"), token).expect(201))
    };
    let by_max = json!([ann.id, "Ann Example", max.id, "Max Example"]);

    assert_eq!(author_for(&app, &ann), json!([ann.id, "Ann Example", null, null]));
    assert_eq!(author_for(&app, &app.root.sudo("ann")), json!([ann.id, "Ann Example", 1, "Administrator"]));
    assert_eq!(author_for(&app, &app.root.sudo("root")), json!([1, "Administrator", null, null]));
    assert_eq!(author_for(&app, &impersonate(ann.id)), by_max);
    // Going through another admin hides no one.
    assert_eq!(author_for(&app, &impersonate(eve.id).sudo("ann")), by_max);
}

#[test]
fn what_the_cron_run_does_has_no_author() {
    let app = App::start();
    let ann = app.user_id("ann", json!({}));
    app.root.post("/groups", json!({ "name": "Ops", "path": "ops" })).expect(201);
    app.root.post("/groups/ops/members", json!({ "user_id": ann, "access_level": 30 })).expect(201);
    app.sql("UPDATE members SET expires_on = '2001-01-01' WHERE access_level = 30");
    app.run_cron();
    let event = newest(&app);
    assert_eq!(pick(&event, "author_id entity_type"), json!([null, "Group"]));
    assert_eq!(
        pick(&event["details"], "event_name target_id author_name author_email ip_address"),
        json!(["user_access_removed", ann, "(System)", null, null])
    );
}

#[test]
fn events_outlive_their_author_and_their_subject_unchanged() {
    let app = App::start();
    let max = app.admin("max");
    let ann = app.user_id("ann", json!({}));
    max.post(&format!("/users/{ann}/block"), json!({})).expect(201);
    let event = newest(&app);
    app.root.put(&format!("/users/{}", max.id), json!({ "name": "Someone Else" })).expect(200);
    for id in [ann, max.id] {
        app.root.delete(&format!("/users/{id}")).expect(204);
    }
    assert_eq!(event["details"]["author_name"], "Max Example");
    app.root.get(&format!("/audit_events/{}", event["id"])).is(200, event);
}
