//! The audit trail can say who had access.

use crate::support::samples::ssh_key;
use crate::support::*;

/// Oldest first: each event's name and path.
fn trail(app: &App, query: &str) -> Vec<String> {
    let events = app.root.get(&format!("/audit_events?sort=asc&{query}")).expect(200);
    let line = |it: &Value| {
        ["event_name", "entity_path"].map(|field| it["details"][field].as_str().unwrap()).join(" ")
    };
    events.as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_users_trail_has_their_memberships_and_all_that_a_deletion_takes_along() {
    let app = App::start();
    app.create_user("ann", json!({}));
    let key = json!({ "title": "t", "key": ssh_key(1), "expires_at": "2098-01-01T12:00:00Z" });
    app.root.post("/users/2/keys", key).expect(201);
    assert_eq!(app.last_audit()["expires_at"], "2098-01-01T12:00:00.000Z");
    for path in ["eng", "ops"] {
        app.root.post("/groups", json!({ "name": path, "path": path })).expect(201);
        app.root
            .post(&format!("/groups/{path}/members"), json!({ "user_id": 2, "access_level": 30 }))
            .expect(201);
    }
    app.root.delete("/groups/eng").expect(202);
    app.root.delete("/users/2").expect(204);
    let all = [
        "user_added ann",
        "ssh_key_added ann",
        "user_access_added eng",
        "user_access_added ops",
        "user_access_removed eng",
        "user_access_removed ops",
        "ssh_key_removed ann",
        "user_removed ann",
    ];
    let of_ann = "entity_type=User&entity_id=2";
    assert_eq!(trail(&app, of_ann), all);
    assert_eq!(trail(&app, &format!("{of_ann}&per_page=3&page=2")), all[3..6]);
    assert_eq!(trail(&app, &format!("{of_ann}&pagination=keyset&per_page=2&id_after=2")), all[2..4]);
    assert_eq!(app.root.get(&format!("/audit_events?{of_ann}&per_page=1")).header("x-total"), Some("8"));
}

#[test]
fn author_id_filters_alone_and_beside_the_others() {
    let app = App::start();
    let ada = app.admin("ada");
    ada.post("/groups", json!({ "name": "Eng", "path": "eng" })).expect(201);
    ada.put("/users/1", json!({ "bio": "Hello" })).expect(200);
    assert_eq!(trail(&app, "author_id=2"), ["group_added eng", "user_access_added eng", "user_changed root"]);
    assert_eq!(trail(&app, "author_id=2&entity_type=Group"), ["group_added eng", "user_access_added eng"]);
    assert_eq!(trail(&app, "author_id=2&entity_type=User&entity_id=2"), ["user_access_added eng"]);
    assert_eq!(trail(&app, "author_id=9"), [""; 0]);
}
