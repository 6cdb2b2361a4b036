//! Repeats, late events and ties. `staged::provisioning::histories` tries them in bulk.

use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

fn ann(kind: &str, second: i64, more: Value) -> Value {
    event(kind, second, record("ann", more))
}

/// Ann's state, title and keys after the events, which must be the same in both orders. Null if she is absent.
#[track_caller]
fn in_both_orders(one: Value, other: Value) -> Value {
    let ends = [[&one, &other], [&other, &one]].map(|order| {
        let app = App::start();
        let hr = Sender::standard(&app, "hr");
        hr.send(&ann("provisioned", 0, json!({}))).gives("created");
        order.iter().for_each(|event| drop(hr.send(event).expect(200)));
        let id = app.root.get("/users?username=ann").expect(200)[0]["id"].as_i64();
        json!(id.map(|id| (Seen(&app, id).fields("state job_title"), Seen(&app, id).keys().len())))
    });
    assert_eq!(ends[0], ends[1]);
    ends[0].clone()
}

#[test]
fn an_applied_id_is_a_duplicate_whatever_it_carries() {
    let app = App::start();
    let (hr, it) = (Sender::standard(&app, "hr"), Sender::standard(&app, "it"));
    let send = |source: &Sender, event: Value| source.signed("m1", event.to_string()).send();
    send(&hr, ann("provisioned", 1, json!({}))).gives("created");
    send(&hr, ann("deleted", 2, json!({}))).is(200, json!({ "result": "duplicate", "user_id": 2 }));
    send(&it, event("provisioned", 1, record("bob", json!({})))).gives("created");
    assert_eq!(app.count("users"), 3);
}

#[test]
fn older_news_is_stale() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let tell = |kind, second| hr.send(&ann(kind, second, json!({ "job_title": format!("t{second}") })));
    let first = Seen(&app, tell("provisioned", 20).gives("created"));
    tell("provisioned", 10).is(200, json!({ "result": "stale", "user_id": first.1 }));
    tell("deleted", 19).gives("stale");
    tell("resumed", 5).gives("unchanged");
    tell("suspended", 4).gives("stale");
    assert_eq!(first.fields("state job_title"), json!(["active", "t20"]));
    tell("deleted", 30).gives("deleted");
    tell("provisioned", 25).is(200, json!({ "result": "stale", "user_id": null }));
    assert_ne!(tell("provisioned", 31).gives("created"), first.1);
}

#[test]
fn news_of_an_unknown_id_is_kept() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    hr.send(&ann("deleted", 10, json!({}))).gives("unchanged");
    hr.send(&ann("suspended", 5, json!({}))).gives("unchanged");
    hr.send(&ann("provisioned", 9, json!({}))).gives("stale");
    assert_eq!(
        Seen(&app, hr.send(&ann("provisioned", 11, json!({}))).gives("created")).state(),
        "ldap_blocked"
    );
}

#[test]
fn a_tie_goes_to_less_access() {
    let bare = |kind| ann(kind, 1, json!({}));
    assert_eq!(in_both_orders(bare("suspended"), bare("resumed")), json!([["ldap_blocked", ""], 0]));
    assert_eq!(in_both_orders(bare("provisioned"), bare("deleted")), json!(null));
    let with_key = ann("provisioned", 1, json!({ "ssh_keys": [ssh_key(1)], "job_title": "a" }));
    assert_eq!(in_both_orders(with_key, bare("provisioned")), json!([["active", ""], 0]));
}

#[test]
fn records_with_one_time_and_equal_access_end_alike_in_either_order() {
    let titled = |title| ann("provisioned", 1, json!({ "job_title": title }));
    assert_ne!(in_both_orders(titled("a"), titled("b"))[0][1], "");
}

#[test]
fn a_timestamp_counts_in_any_zone_and_to_the_millisecond() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let send =
        |timestamp| hr.send(&merged(ann("provisioned", 0, json!({})), json!({ "timestamp": timestamp })));
    send("2024-01-01T12:00:00.002Z").gives("created");
    send("2024-01-01T14:00:00.001+02:00").gives("stale");
    send("2024-01-01T07:00:00.003-05:00").gives("unchanged");
}
