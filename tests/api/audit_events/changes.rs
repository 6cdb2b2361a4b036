//! What each kind of change of the REST API leaves in the trail.

use super::newest;
use crate::support::samples::{gpg_key, png, ssh_key};
use crate::support::*;

/// With Ann, user 2.
fn app() -> App {
    let app = App::start();
    app.create_user("ann", json!({}));
    app
}

/// The events of a request by root, as the entity and target of each, and its details less those and the author.
#[track_caller]
fn events_of(app: &App, request: &str, body: Value) -> Vec<(String, Value)> {
    let (last, (method, path)) = (newest(app)["id"].clone(), request.split_once(' ').unwrap());
    let answer = app.root.draft(method, path).json(body).send();
    assert!(answer.status < 300, "{request}: {}", answer.text());
    let mut events = app.root.get(&format!("/audit_events?sort=asc&id_after={last}")).expect(200);
    let split = |event: &mut Value| {
        let mut details = event["details"].take();
        let mut take = |field| details.as_object_mut().unwrap().remove(field).unwrap();
        assert_eq!(
            json!([event["author_id"], take("author_name"), take("author_email"), take("ip_address")]),
            json!([1, "Administrator", "root@roster.invalid", app.root.address])
        );
        let subject = [&event["entity_type"], &event["entity_id"]].map(Value::clone).into_iter();
        let subject = subject.chain(["entity_path", "target_type", "target_id", "target_details"].map(take));
        (subject.map(|it| it.to_string().replace('"', "")).collect::<Vec<_>>().join(" "), details)
    };
    events.as_array_mut().unwrap().iter_mut().map(split).collect()
}

#[track_caller]
fn assert_logs(app: &App, request: &str, body: Value, subject: &str, details: Value) {
    assert_eq!(events_of(app, request, body), [(subject.to_owned(), details)], "{request}");
}

fn added(thing: &str) -> Value {
    json!({ "event_name": format!("{thing}_added"), "add": thing })
}

fn removed(thing: &str) -> Value {
    json!({ "event_name": format!("{thing}_removed"), "remove": thing })
}

fn changed(name: &str, thing: &str, from: impl Into<Value>, to: impl Into<Value>) -> Value {
    json!({ "event_name": name, "change": thing, "from": from.into(), "to": to.into() })
}

fn message(name: &str, text: &str) -> Value {
    json!({ "event_name": name, "custom_message": text })
}

const ANN: &str = "User 2 ann User 2 Ann Example";

#[test]
fn an_edit_is_one_event_with_each_field_from_and_to() {
    let app = app();
    let edit = json!({ "admin": true, "bio": "R&D <core> \"李\"", "name": "Ann Example", "password": "plover-quartz-71",
                       "provider": "sso", "extern_uid": "42" });
    let changes = json!({
        "admin": { "from": false, "to": true }, "bio": { "from": "", "to": "R&D <core> \"李\"" }, "password": {},
        "identity": { "from": null, "to": { "provider": "sso", "extern_uid": "42" } },
    });
    let details = merged(changed("user_changed", "admin", false, true), json!({ "changes": changes }));
    assert_logs(&app, "PUT /users/2", edit.clone(), ANN, details);
    assert_eq!(events_of(&app, "PUT /users/2", edit), []);

    let subject = "User 2 ann Identity null sso";
    assert_logs(&app, "DELETE /users/2/identities/sso", json!({}), subject, removed("identity"));
    assert_logs(
        &app,
        "DELETE /users/2",
        json!({}),
        ANN,
        merged(removed("user"), json!({ "email": "ann@example.com" })),
    );
}

#[test]
fn changes_of_state() {
    let app = app();
    for (action, from, to) in [
        ("block", "active", "blocked"),
        ("unblock", "blocked", "active"),
        ("deactivate", "active", "deactivated"),
        ("activate", "deactivated", "active"),
        ("ban", "active", "banned"),
        ("unban", "banned", "active"),
    ] {
        let details = changed(&format!("user_{action}"), "state", from, to);
        assert_logs(&app, &format!("POST /users/2/{action}"), json!({}), ANN, details);
    }
    assert_eq!(events_of(&app, "POST /users/2/unblock", json!({})), []);

    app.root.post("/users/2/ban", json!({})).expect(201);
    app.root.put("/users/2", json!({ "provider": "hr", "extern_uid": "1" })).expect(200);
    app.sql("UPDATE identities SET suspended = 1");
    let details = changed("user_unban", "state", "banned", "ldap_blocked");
    assert_logs(&app, "POST /users/2/unban", json!({}), ANN, details);
}

#[test]
fn keys_and_addresses() {
    let app = app();
    let key = app.root.post("/users/2/keys", json!({ "title": "Desk", "key": ssh_key(1) })).expect(201);
    let fingerprint =
        json!({ "fingerprint_sha256": key["fingerprint_sha256"], "usage_type": "auth_and_signing" });
    let details = merged(message("ssh_key_removed", "Removed SSH key"), fingerprint.clone());
    assert_logs(&app, "DELETE /users/2/keys/1", json!({}), "User 2 ann Key 1 Desk", details);
    let details = merged(message("ssh_key_added", "Added SSH key"), fingerprint);
    assert_logs(&app, "POST /users/2/keys", key, "User 2 ann Key 2 Desk", details);

    let events = events_of(&app, "POST /users/2/gpg_keys", json!({ "key": gpg_key(1) }));
    let stored = app.sql("SELECT fingerprint FROM gpg_keys");
    let subject = format!("User 2 ann GpgKey 1 {}", stored[0]["fingerprint"].as_str().unwrap());
    assert_eq!(events, [(subject.clone(), message("gpg_key_added", "Added GPG key"))]);
    let details = message("gpg_key_removed", "Removed GPG key");
    assert_logs(&app, "DELETE /users/2/gpg_keys/1", json!({}), &subject, details);

    let subject = "User 2 ann Email 3 ann@other.example";
    assert_logs(
        &app,
        "POST /users/2/emails",
        json!({ "email": "ann@other.example" }),
        subject,
        added("email"),
    );
    assert_logs(&app, "DELETE /users/2/emails/3", json!({}), subject, removed("email"));
}

#[test]
fn tokens() {
    let app = app();
    let new = json!({ "name": "ci", "scopes": ["read_api"], "expires_at": "2099-01-02" });
    let subject = |id| format!("User 2 ann PersonalAccessToken {id} ci");
    let of = |kind, event| {
        merged(event, json!({ "kind": kind, "scopes": ["read_api"], "expires_at": "2099-01-02" }))
    };
    let revoked = || message("token_revoked", "Revoked token");

    let details = of("personal", added("token"));
    assert_logs(&app, "POST /users/2/personal_access_tokens", new.clone(), &subject(1), details);
    let details =
        of("personal", merged(message("token_rotated", "Rotated token"), json!({ "previous_token_id": 1 })));
    assert_logs(&app, "POST /personal_access_tokens/1/rotate", new.clone(), &subject(2), details);
    assert_logs(&app, "DELETE /personal_access_tokens/2", json!({}), &subject(2), of("personal", revoked()));
    assert_eq!(events_of(&app, "DELETE /personal_access_tokens/2", json!({})), []);

    assert_logs(
        &app,
        "POST /users/2/impersonation_tokens",
        new,
        &subject(3),
        of("impersonation", added("token")),
    );
    let details = of("impersonation", revoked());
    assert_logs(&app, "DELETE /users/2/impersonation_tokens/3", json!({}), &subject(3), details);
}

#[test]
fn attributes_status_and_avatar() {
    let app = app();
    for (method, from, to) in
        [("PUT", None, Some("a")), ("PUT", Some("a"), Some("b")), ("DELETE", Some("b"), None)]
    {
        let request = format!("{method} /users/2/custom_attributes/team");
        let details = changed("custom_attribute_changed", "custom_attribute", from, to);
        assert_logs(&app, &request, json!({ "value": to }), "User 2 ann CustomAttribute null team", details);
    }

    let status = json!({ "emoji": "coffee", "message": "Out", "availability": "busy", "clear_at": null });
    let details = changed("status_changed", "status", Value::Null, status.clone());
    assert_logs(&app, "PUT /user/status", status, "User 1 root User 1 Administrator", details);

    let upload = app.root.draft("PUT", "/user/avatar").multipart(&[], &[("avatar", &png(100))]).send();
    let url = upload.expect(200)["avatar_url"].take();
    let file = url.as_str().unwrap().rsplit('/').next();
    assert_eq!(newest(&app)["details"]["changes"], json!({ "avatar": { "from": null, "to": file } }));
}

#[test]
fn groups_projects_and_members() {
    let app = app();
    let (ops, project) = ("Group 3 ops Group 3 Ops", "Project 4 ops/app Project 4 App");
    let owner = merged(added("user_access"), json!({ "as": "Owner" }));
    assert_eq!(
        events_of(&app, "POST /groups", json!({ "name": "Ops", "path": "ops" })),
        [(ops.into(), added("group")), ("Group 3 ops User 1 Administrator".into(), owner)]
    );
    let new = json!({ "name": "App", "path": "app", "namespace_id": 3 });
    assert_logs(&app, "POST /projects", new, project, added("project"));

    let member = "Project 4 ops/app User 2 Ann Example";
    let grant = json!({ "user_id": 2, "access_level": 30, "expires_at": "2099-01-02" });
    let details = merged(added("user_access"), json!({ "as": "Developer", "expires_at": "2099-01-02" }));
    assert_logs(&app, "POST /projects/4/members", grant, member, details);
    let details = merged(
        changed("member_changed", "access_level", "Developer", "Guest"),
        json!({ "custom_message": "Changed membership", "as": "Guest", "expiry_from": "2099-01-02" }),
    );
    assert_logs(
        &app,
        "PUT /projects/4/members/2",
        json!({ "access_level": 10, "expires_at": null }),
        member,
        details,
    );
    let details = merged(removed("user_access"), json!({ "as": "Guest" }));
    assert_logs(&app, "DELETE /projects/4/members/2", json!({}), member, details);

    let taken_along = merged(removed("user_access"), json!({ "deleted_with": "namespace", "as": "Owner" }));
    assert_eq!(
        events_of(&app, "DELETE /groups/3", json!({})),
        [
            ("Group 3 ops User 1 Administrator".into(), taken_along),
            (ops.into(), removed("group")),
            (project.into(), removed("project"))
        ]
    );
}

#[test]
fn hooks() {
    let app = app();
    let site = app.receiver().url;
    let subject = &format!("Gitlab::Audit::InstanceScope 1 gitlab_instance SystemHook 1 {site}");
    assert_logs(&app, "POST /hooks", json!({ "url": format!("{site}/first") }), subject, added("hook"));

    let edit = json!({ "url": format!("{site}/second"), "name": "HR", "signing_token": format!("whsec_{}", "A".repeat(32)) });
    let changes = json!({ "url": { "from": site, "to": site }, "name": { "from": null, "to": "HR" }, "signing_token": {} });
    let details = merged(message("hook_changed", "Changed system hook"), json!({ "changes": changes }));
    assert_logs(&app, "PUT /hooks/1", edit, subject, details);

    assert_logs(&app, "POST /hooks/1", json!({}), subject, message("hook_tested", "Tested system hook"));
    let id = app.root.get("/hooks/1/events").expect(200)[0]["message_id"].take();
    let details =
        merged(message("hook_event_resent", "Resent system hook event"), json!({ "message_id": id }));
    assert_logs(&app, "POST /hooks/1/events/1/resend", json!({}), subject, details);
    assert_logs(&app, "DELETE /hooks/1", json!({}), subject, removed("hook"));
}

#[test]
fn a_refused_change_leaves_no_event() {
    let app = app();
    app.root.put("/users/2", json!({ "name": "Annie", "username": "root" })).expect(409);
    app.root.post("/users/2/emails", json!({ "email": "ann@example.com" })).expect(400);
    app.root.post("/users/1/ban", json!({})).expect(403);
    assert_eq!(tally(&app.all_at_once(vec![app.root.draft("POST", "/users/2/block"); 5])), [(201, 5)]);
    assert_eq!(app.count("audit_events"), 2);
}

#[test]
fn no_secret_is_in_the_trail_or_in_a_hooks_events() {
    let app = App::start();
    let site = app.receiver().url;
    let entry = |value| json!([{ "key": "k", "value": value }]);
    let hook = json!({ "url": format!("{}/{{k}}", site.replace("://", "://hush:hush@")), "token": "hush",
                       "url_variables": entry("hush"), "custom_headers": entry("hush") });
    let hook = app.root.post("/hooks", hook).expect(201);
    let ann = app.person_with("ann", json!({ "password": "hush-plover-71", "force_random_password": false }));
    app.root.put("/users/2", json!({ "password": "hush-quartz-72" })).expect(200);
    let rotated = app.root.post("/personal_access_tokens/1/rotate", json!({})).expect(200);
    app.root
        .put("/hooks/1", json!({ "url": format!("{site}/hush?key=hush"), "token": "hush-2" }))
        .expect(200);

    let stored =
        app.sql("SELECT digest AS it FROM tokens UNION SELECT password_hash FROM users WHERE id = 2");
    let known = [json!("hush"), json!(ann.token), rotated["token"].clone(), hook["signing_token"].clone()];
    let trail = app.root.get("/audit_events").expect(200);
    let events = pluck(&app.root.get("/hooks/1/events").expect(200), "request_data");
    assert_eq!([&trail, &events].map(|list| list.as_array().unwrap().len()), [6, 2]);
    let all = json!([trail, events]).to_string();
    for secret in stored.iter().map(|row| &row["it"]).chain(&known) {
        assert!(!all.contains(secret.as_str().unwrap()), "{secret} is in {all}");
    }
}
