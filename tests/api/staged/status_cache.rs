//! Statuses in KV.

use crate::support::stage::{CacheHealth, MINUTE};
use crate::support::*;

/// What a stranger is told, and the round trips that it took.
fn seen(app: &App, user: &str) -> (Value, usize) {
    let answer = app.anonymous.get(&format!("/users/{user}/status"));
    (
        if answer.status == 200 { answer.json()["message"].clone() } else { answer.status.into() },
        answer.round_trips,
    )
}

fn say(person: &Person, message: &str) {
    assert_eq!(person.put("/user/status", json!({ "message": message })).expect(200)["message"], message);
}

#[test]
fn a_hit_costs_no_query() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    assert_eq!([seen(&app, "ann"), seen(&app, "ANN")], [(Value::Null, 1), (Value::Null, 0)]);
    say(&ann, "here");
    assert_eq!([seen(&app, "ann"), seen(&app, "2")], [(json!("here"), 0), (json!("here"), 0)]);
    stage.advance(5 * MINUTE);
    assert_eq!([seen(&app, "2"), seen(&app, "2")], [(json!("here"), 1), (json!("here"), 0)]);
}

#[test]
fn a_rename_and_a_deletion_refresh_it() {
    let (app, _) = App::staged();
    say(&app.person("ann"), "here");
    app.root.put("/users/2", json!({ "username": "anne" })).expect(200);
    assert_eq!([seen(&app, "ann").0, seen(&app, "anne").0], [json!(404), json!("here")]);
    app.root.delete("/users/2").expect(204);
    assert_eq!([seen(&app, "2").0, seen(&app, "anne").0], [json!(404), json!(404)]);
    app.person("anne");
    assert_eq!(seen(&app, "anne").0, Value::Null);
}

#[test]
fn a_cached_status_still_ends_on_time() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    ann.put("/user/status", json!({ "message": "lunch", "clear_status_after": "30_minutes" })).expect(200);
    stage.advance(30 * MINUTE - 1);
    assert_eq!(seen(&app, "ann"), (json!("lunch"), 1));
    stage.advance(1);
    assert_eq!(seen(&app, "ann"), (Value::Null, 0));
    assert_eq!(ann.get("/user/status").expect(200)["message"], Value::Null);
    assert_eq!(ann.patch("/user/status", json!({ "emoji": "tea" })).expect(200)["message"], Value::Null);
}

#[test]
fn with_a_sick_cache_calls_succeed_and_the_owner_reads_their_write() {
    for health in [CacheHealth::Failing, CacheHealth::Throttled, CacheHealth::Stale] {
        let (app, stage) = App::staged();
        let ann = app.person("ann");
        say(&ann, "old");
        stage.cache_health.set(health);
        say(&ann, "new");
        for path in ["/user/status", "/users/ann/status"] {
            assert_eq!(ann.get(path).expect(200)["message"], "new", "{health:?}");
        }
        assert_eq!(seen(&app, "ann").0, if health == CacheHealth::Failing { "new" } else { "old" });
        stage.advance(5 * MINUTE);
        assert_eq!(seen(&app, "ann").0, "new", "{health:?}");
        app.root.delete("/users/2").expect(204);
    }
}
