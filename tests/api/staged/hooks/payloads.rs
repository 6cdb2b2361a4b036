//! The whole body of each event. Times are the record's own, so the clock moves between changes.

use super::Scene;
use crate::support::browser::PASSWORD;
use crate::support::samples::{gpg_key, ssh_key};
use crate::support::stage::MINUTE;
use crate::support::*;

/// 2030-01-02T03:00:00.999Z.
const START: i64 = 1_893_553_200_999;

/// With Ann, user 2, made in minute 0.
fn scene() -> Scene {
    let scene = Scene::with_hooks(1);
    scene.stage.now.set(START);
    scene.create_user("ann", json!({}));
    scene
}

impl Scene {
    fn events(&self) -> Value {
        self.posts().iter().map(|post| post.json()).collect()
    }

    /// The events that a request causes, made a minute after the last.
    #[track_caller]
    fn events_of(&self, method: &str, path: &str, body: Value) -> Value {
        self.posts();
        self.stage.advance(MINUTE);
        let answer = self.root.draft(method, path).json(body).send();
        assert!(answer.status < 300, "{}", answer.text());
        self.events()
    }
}

/// `minutes` are those of `created_at` and `updated_at`. A later one of `parts` overrides an earlier.
fn event(name: &str, minutes: (u8, u8), parts: &[&Value]) -> Value {
    let time = |minute: u8| format!("2030-01-02T03:{minute:02}:00Z");
    let head = json!({ "event_name": name, "created_at": time(minutes.0), "updated_at": time(minutes.1) });
    [&head].iter().chain(parts).flat_map(|part| part.as_object().unwrap().clone()).collect()
}

fn ann() -> Value {
    json!({ "name": "Ann Example", "email": "ann@example.com", "user_id": 2, "username": "ann" })
}

fn ann_as_member() -> Value {
    json!({ "user_username": "ann", "user_name": "Ann Example", "user_email": "ann@example.com", "user_id": 2,
            "expires_at": null })
}

#[test]
fn a_user_is_created_updated_renamed_and_destroyed() {
    let scene = scene();
    assert_eq!(scene.events(), json!([event("user_create", (0, 0), &[&ann()])]));

    let named = json!({ "name": "O'Brien <R&D> \"李\"" });
    assert_eq!(
        scene.events_of("PUT", "/users/2", named.clone()),
        json!([event("user_update", (0, 1), &[&ann(), &named])])
    );
    let renamed = json!({ "username": "Ann.Lee" });
    assert_eq!(
        scene.events_of("PUT", "/users/2", renamed.clone()),
        json!([
            event("user_rename", (0, 2), &[&ann(), &named, &renamed, &json!({ "old_username": "ann" })]),
            event("user_update", (0, 2), &[&ann(), &named, &renamed]),
        ])
    );
    assert_eq!(
        scene.events_of("DELETE", "/users/2", json!({})),
        json!([event("user_destroy", (0, 2), &[&ann(), &named, &renamed])])
    );
}

#[test]
fn a_state_event_fires_only_when_the_state_changes() {
    let scene = scene();
    let moves = [
        ("unblock", None),
        ("activate", None),
        ("block", Some(("user_block", "blocked"))),
        ("block", None),
        ("unblock", Some(("user_unblock", "active"))),
        ("deactivate", Some(("user_deactivate", "deactivated"))),
        ("deactivate", None),
        ("activate", Some(("user_activate", "active"))),
        ("ban", Some(("user_ban", "banned"))),
        ("block", None),
        ("unban", Some(("user_unban", "active"))),
        ("ban", Some(("user_ban", "banned"))),
        ("unblock", Some(("user_unban", "active"))),
        ("deactivate", Some(("user_deactivate", "deactivated"))),
        ("block", Some(("user_block", "blocked"))),
    ];
    for (minute, (action, outcome)) in (1..).zip(moves) {
        let expected =
            outcome.map(|(name, state)| event(name, (0, minute), &[&ann(), &json!({ "state": state })]));
        let events = scene.events_of("POST", &format!("/users/2/{action}"), json!({}));
        assert_eq!(events, Value::from_iter(expected), "{action} in minute {minute}");
    }
}

#[test]
fn a_suspension_is_a_block_unless_an_admins_hold_hides_it() {
    let scene = scene();
    let secret = scene.source("okta", "scim")["secret"].take();
    let okta = scene.anonymous.with_header("authorization", &format!("Bearer {}", secret.as_str().unwrap()));
    scene.root.put("/users/2", json!({ "provider": "okta", "extern_uid": "1" })).expect(200);
    let id = okta.site("GET", "/scim/v2/Users").send().expect(200)["Resources"][0]["id"].take();
    let place = format!("/scim/v2/Users/{}", id.as_str().unwrap());
    let set_active = |active: bool| {
        scene.posts();
        let patch = json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"],
                            "Operations": [{ "op": "replace", "path": "active", "value": active }] });
        okta.site("PATCH", &place).json(patch).send().expect(200);
        scene.events()
    };
    let state =
        |name, minute, state: &str| json!([event(name, (0, minute), &[&ann(), &json!({ "state": state })])]);

    assert_eq!(set_active(false), state("user_block", 0, "ldap_blocked"));
    assert_eq!(set_active(false), json!([]));
    assert_eq!(scene.events_of("POST", "/users/2/ban", json!({})), state("user_ban", 1, "banned"));
    assert_eq!([set_active(true), set_active(false)], [json!([]), json!([])]);
    assert_eq!(scene.events_of("POST", "/users/2/unban", json!({})), state("user_block", 2, "ldap_blocked"));
    assert_eq!(set_active(true), state("user_unblock", 2, "active"));
}

#[test]
fn only_a_blocked_users_sign_in_is_a_failed_login() {
    let scene = scene();
    scene.root.put("/users/2", json!({ "password": PASSWORD })).expect(200);
    let events_of_sign_in = |password| {
        scene.posts();
        let grant = json!({ "grant_type": "password", "username": "ann", "password": password });
        assert_ne!(scene.anonymous.site("POST", "/oauth/token").json(grant).send().status, 200);
        scene.events()
    };
    assert_eq!(events_of_sign_in("not her password"), json!([]));
    scene.events_of("POST", "/users/2/block", json!({}));
    assert_eq!(
        events_of_sign_in(PASSWORD),
        json!([event("user_failed_login", (0, 1), &[&ann(), &json!({ "state": "blocked" })])])
    );
}

#[test]
fn a_key_comes_and_goes_with_its_comment_expiry_and_usage() {
    let scene = scene();
    let owner = json!({ "username": "ann", "user_id": 2 });
    let plain = json!({ "id": 1, "title": "Desk", "key": ssh_key(1), "expires_at": null,
                        "usage_type": "auth_and_signing" });
    let full = json!({ "id": 2, "title": "Laptop", "key": format!("{} ann at work", ssh_key(2)),
                       "expires_at": "2031-05-06T07:08:09Z", "usage_type": "signing" });
    for (minute, key) in [(1, &plain), (2, &full)] {
        let events = scene.events_of("POST", "/users/2/keys", key.clone());
        assert_eq!(events, json!([event("key_create", (minute, minute), &[&owner, key])]));
    }
    let events = scene.events_of("DELETE", "/users/2/keys/2", json!({}));
    assert_eq!(events, json!([event("key_destroy", (2, 2), &[&owner, &full])]));
}

#[test]
fn a_group_and_its_members() {
    let scene = scene();
    let ops = json!({ "name": "Ops", "path": "ops", "full_path": "ops", "group_id": 3 });
    let in_ops = json!({ "group_name": "Ops", "group_path": "ops", "group_id": 3 });
    let root = json!({ "user_username": "root", "user_name": "Administrator", "user_email": "root@roster.invalid",
                       "user_id": 1, "expires_at": null, "group_access": "Owner" });
    assert_eq!(
        scene.events_of("POST", "/groups", json!({ "name": "Ops", "path": "ops" })),
        json!([
            event("group_create", (1, 1), &[&ops]),
            event("user_add_to_group", (1, 1), &[&in_ops, &root])
        ])
    );

    let of_ann = |name, updated, role| json!([event(name, (2, updated), &[&in_ops, &ann_as_member(), role])]);
    let developer = json!({ "group_access": "Developer" });
    let maintainer = json!({ "group_access": "Maintainer", "expires_at": "2031-05-06T00:00:00Z" });
    let events = scene.events_of("POST", "/groups/3/members", json!({ "user_id": 2, "access_level": 30 }));
    assert_eq!(events, of_ann("user_add_to_group", 2, &developer));
    let grant = json!({ "access_level": 40, "expires_at": "2031-05-06" });
    let events = scene.events_of("PUT", "/groups/3/members/2", grant.clone());
    assert_eq!(events, of_ann("user_update_for_group", 3, &maintainer));
    assert_eq!(scene.events_of("PUT", "/groups/3/members/2", grant), json!([]));
    let events = scene.events_of("DELETE", "/groups/3/members/2", json!({}));
    assert_eq!(events, of_ann("user_remove_from_group", 3, &maintainer));

    let edge = json!({ "name": "Edge", "path": "edge", "full_path": "ops/edge", "group_id": 4 });
    let events =
        scene.events_of("POST", "/groups", json!({ "name": "Edge", "path": "edge", "parent_id": 3 }));
    assert_eq!(events[0], event("group_create", (6, 6), &[&edge]));
    assert_eq!(
        scene.events_of("DELETE", "/groups/3", json!({})),
        json!([event("group_destroy", (1, 1), &[&ops]), event("group_destroy", (6, 6), &[&edge])])
    );
}

#[test]
fn a_project_and_its_members() {
    let scene = scene();
    scene.root.post("/groups", json!({ "name": "Ops", "path": "ops", "visibility": "public" })).expect(201);
    let project = json!({
        "name": "App", "path": "app", "path_with_namespace": "ops/app", "project_id": 4, "owner_name": "Ops",
        "owner_email": "", "owners": [{ "name": "Ops", "email": "" }], "project_visibility": "internal",
    });
    let new = json!({ "name": "App", "path": "app", "namespace_id": 3, "visibility": "internal" });
    assert_eq!(
        scene.events_of("POST", "/projects", new),
        json!([event("project_create", (1, 1), &[&project])])
    );

    let in_app = json!({ "project_name": "App", "project_path": "app", "project_path_with_namespace": "ops/app",
                         "project_id": 4, "project_visibility": "internal" });
    let of_ann = |name, updated, role: &str| {
        json!([event(name, (2, updated), &[&in_app, &ann_as_member(), &json!({ "access_level": role })])])
    };
    let events = scene.events_of("POST", "/projects/4/members", json!({ "user_id": 2, "access_level": 10 }));
    assert_eq!(events, of_ann("user_add_to_team", 2, "Guest"));
    let events = scene.events_of("PUT", "/projects/4/members/2", json!({ "access_level": 20 }));
    assert_eq!(events, of_ann("user_update_for_team", 3, "Reporter"));
    let events = scene.events_of("DELETE", "/projects/4/members/2", json!({}));
    assert_eq!(events, of_ann("user_remove_from_team", 3, "Reporter"));
    let events = scene.events_of("DELETE", "/projects/4", json!({}));
    assert_eq!(events, json!([event("project_destroy", (1, 1), &[&project])]));
}

#[test]
fn what_goes_with_a_user_is_told_before_the_user_is() {
    let scene = scene();
    let project = json!({
        "name": "Notes", "path": "notes", "path_with_namespace": "ann/notes", "project_id": 3,
        "owner_name": "Ann Example", "owner_email": "ann@example.com",
        "owners": [{ "name": "Ann Example", "email": "ann@example.com" }], "project_visibility": "private",
    });
    let events = scene.events_of("POST", "/projects/user/2", json!({ "name": "Notes", "path": "notes" }));
    assert_eq!(events[0], event("project_create", (1, 1), &[&project]));
    scene.root.post("/groups", json!({ "name": "Ops", "path": "ops" })).expect(201);
    scene.root.post("/groups/ops/members", json!({ "user_id": 2, "access_level": 30 })).expect(201);
    scene.root.post("/users/2/keys", json!({ "title": "Desk", "key": ssh_key(1) })).expect(201);

    let events = scene.events_of("DELETE", "/users/2", json!({}));
    assert_eq!(
        pluck(&events, "event_name"),
        json!(["project_destroy", "user_remove_from_group", "key_destroy", "user_destroy"])
    );
    assert_eq!(events[0], event("project_destroy", (1, 1), &[&project]));
}

#[test]
fn other_changes_and_refused_ones_send_nothing() {
    let scene = scene();
    for (method, path, body) in [
        ("PUT", "/users/2", json!({ "name": "Ann Example" })),
        ("POST", "/users/2/emails", json!({ "email": "ann@other.example" })),
        ("POST", "/users/2/gpg_keys", json!({ "key": gpg_key(1) })),
        ("POST", "/users/2/impersonation_tokens", json!({ "name": "ci", "scopes": ["api"] })),
        ("PUT", "/users/2/custom_attributes/team", json!({ "value": "edge" })),
        ("PUT", "/user/status", json!({ "message": "Away" })),
    ] {
        assert_eq!(scene.events_of(method, path, body), json!([]), "{method} {path}");
    }
    assert_eq!(tally(&scene.all_at_once(vec![scene.creation("bob"); 5])), [(201, 1), (409, 4)]);
    assert_eq!(scene.sent(), "bob");
}
