use crate::support::*;

#[test]
fn each_action_from_each_state() {
    let app = App::start();
    let cannot_deactivate = "Error occurred. A blocked user cannot be deactivated";
    let cannot_activate = "Error occurred. A blocked user must be unblocked to be activated";
    let cases = [
        ("", "block", json!(true), "blocked"),
        ("", "unblock", json!(false), "active"),
        ("", "deactivate", json!(true), "deactivated"),
        ("", "activate", json!(true), "active"),
        ("", "ban", json!(true), "banned"),
        ("", "unban", json!("You cannot unban active users."), "active"),
        ("block", "block", json!(null), "blocked"),
        ("block", "unblock", json!(true), "active"),
        ("block", "deactivate", json!(cannot_deactivate), "blocked"),
        ("block", "activate", json!(cannot_activate), "blocked"),
        ("block", "ban", json!("You cannot ban blocked users."), "blocked"),
        ("block", "unban", json!("You cannot unban blocked users."), "blocked"),
        ("deactivate", "block", json!(true), "blocked"),
        (
            "deactivate",
            "unblock",
            json!("403 Forbidden - Deactivated users cannot be unblocked by the API"),
            "deactivated",
        ),
        ("deactivate", "deactivate", json!(null), "deactivated"),
        ("deactivate", "activate", json!(true), "active"),
        ("deactivate", "ban", json!("You cannot ban deactivated users."), "deactivated"),
        ("ban", "block", json!(null), "banned"),
        ("ban", "unblock", json!(true), "active"),
        ("ban", "deactivate", json!(cannot_deactivate), "banned"),
        ("ban", "activate", json!(cannot_activate), "banned"),
        ("ban", "unban", json!(true), "active"),
    ];
    for (first, action, outcome, state) in cases {
        let id = app.user_id(&format!("{first}_{action}"), json!({}));
        let act = |action| app.root.post(&format!("/users/{id}/{action}"), json!({}));
        if !first.is_empty() {
            act(first).expect(201);
        }
        if outcome.is_string() {
            act(action).says(403, outcome)
        } else {
            act(action).is(201, outcome)
        }
        assert_eq!(
            app.root.get(&format!("/users/{id}")).expect(200)["state"],
            state,
            "{first}, then {action}"
        );
    }
}

#[test]
fn a_block_stops_tokens_at_once_and_an_unblock_brings_them_back() {
    let app = App::start();
    let ann = app.person("ann");
    app.root.post("/users/2/block", json!({})).expect(201);
    ann.get("/user").says(403, "403 Forbidden - Your account has been blocked.");
    let note = app.root.get("/users/2/custom_attributes/blocked_by").expect(200);
    assert!(note["value"].as_str().unwrap().starts_with("root/1+20"));
    app.root.post("/users/2/unblock", json!({})).expect(201);
    ann.get("/user").expect(200);
}

#[test]
fn a_deactivated_users_token_is_told_the_way_back_and_is_no_activity() {
    let app = App::start();
    let ann = app.person("ann");
    app.root.post("/users/2/deactivate", json!({})).expect(201);
    assert!(
        ann.get("/user").expect(403)["message"]
            .as_str()
            .unwrap()
            .ends_with(&format!("account at {}", app.url("")))
    );
    assert_eq!(app.root.get("/users/2").expect(200)["last_activity_on"], Value::Null);
}

#[test]
fn an_admin_cannot_block_themselves() {
    let ada = App::start().admin("ada");
    ada.post("/users/2/block", json!({}))
        .says(403, "403 Forbidden - The API initiating user cannot be blocked by the API");
}
