//! Merge request hooks, and `/user_counts`.

use super::sender::*;
use crate::support::*;

pub fn merge_request(id: i64, minute: i64, state: &str, assignees: &[i64], reviewers: &[i64]) -> Value {
    let people =
        |ids: &[i64]| ids.iter().map(|id| json!({ "id": id, "username": "other" })).collect::<Value>();
    json!({
        "object_kind": "merge_request", "assignees": people(assignees), "reviewers": people(reviewers),
        "object_attributes": { "id": id, "state": state, "updated_at": format!("2024-05-01 10:{minute:02}:00 UTC") },
    })
}

/// Assigned, and to review.
fn counts(client: &Client) -> Value {
    pick(&client.get("/user_counts").expect(200), "merge_requests review_requested_merge_requests")
}

#[test]
fn assigning_raises_the_count_and_merging_or_reassigning_lowers_it() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let [ann, bob] =
        [(7, "ann"), (8, "bob")].map(|(id, name)| Seen(&app, upstream.mirror_user(id, name)).client());
    upstream.send(&merge_request(1, 1, "opened", &[7, 7], &[8])).gives("created");
    upstream.send(&merge_request(2, 1, "opened", &[7], &[7])).gives("created");
    upstream.send(&merge_request(2, 2, "opened", &[7], &[7])).gives("unchanged");
    let expected = json!({
        "merge_requests": 2, "assigned_issues": 0, "assigned_merge_requests": 2,
        "review_requested_merge_requests": 1, "todos": 0,
    });
    ann.get("/user_counts").is(200, expected.clone());
    ann.site("GET", "/user_counts").send().is(200, expected);

    upstream.send(&merge_request(1, 3, "opened", &[8], &[])).gives("updated");
    assert_eq!([counts(&ann), counts(&bob)], [json!([1, 1]), json!([1, 0])]);
    upstream.send(&merge_request(2, 3, "merged", &[7], &[7])).gives("updated");
    upstream.send(&merge_request(1, 4, "closed", &[8], &[])).gives("updated");
    assert_eq!([counts(&ann), counts(&bob)], [json!([0, 0]), json!([0, 0])]);
}

#[test]
fn the_newest_event_wins() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let ann = Seen(&app, upstream.mirror_user(7, "ann")).client();
    upstream.send(&merge_request(1, 5, "merged", &[7], &[])).gives("created");
    upstream.send(&merge_request(1, 4, "opened", &[7], &[])).gives("stale");
    assert_eq!(counts(&ann), json!([0, 0]));
}

#[test]
fn counts_follow_the_identity_and_the_source() {
    let app = App::start();
    let (upstream, other) = (Sender::gitlab(&app), Sender::of(&app, &app.source("other", "gitlab")));
    let ann = app.person("ann");
    upstream.send(&merge_request(1, 1, "opened", &[7, ann.id], &[])).gives("created");
    other.send(&merge_request(1, 1, "opened", &[7], &[])).gives("created");
    assert_eq!(counts(&ann), json!([0, 0]));
    upstream.link(ann.id, "7");
    assert_eq!(counts(&ann), json!([1, 0]));
    other.link(ann.id, "7");
    assert_eq!(counts(&app.root.sudo("ann")), json!([2, 0]));
    upstream.remove();
    assert_eq!(counts(&ann), json!([1, 0]));
}

#[test]
fn bad_data_is_named() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    upstream
        .send(&json!({ "object_kind": "merge_request" }))
        .says(400, json!({ "object_attributes": ["is missing"] }));
    let nameless =
        merged(merge_request(1, 1, "opened", &[], &[]), json!({ "assignees": [{ "username": "ann" }] }));
    upstream.send(&nameless).says(400, json!({ "assignees": ["item 1: id is missing"] }));
}
