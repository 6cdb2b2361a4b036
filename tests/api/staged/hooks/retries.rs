//! What follows a failure: backoff, order, setting aside and giving up.

use std::collections::BTreeSet;

use super::Scene;
use crate::support::stage::{DAY, HOUR, MINUTE, SECOND};
use crate::support::*;

#[test]
fn an_event_is_retried_with_backoff_for_three_days_under_one_id() {
    let scene = Scene::with_hooks(1);
    scene.answer(|_| None);
    scene.create("ann");
    let (mut posts, mut minutes) = (scene.posts(), Vec::new());
    let start = scene.stage.now.get();
    // Once the waits are an hour long, only the minute of each attempt and the one before it are run.
    for minute in (1..3 * 24 * 60 + 120).filter(|minute| *minute < 200 || matches!(minute % 60, 19 | 20)) {
        scene.stage.now.set(start + minute * MINUTE);
        scene.run_cron();
        for post in scene.posts() {
            assert_eq!(post.headers["webhook-timestamp"], (scene.stage.now.get() / SECOND).to_string());
            minutes.push(minute);
            posts.push(post);
        }
    }
    let hourly = (200..3 * 24 * 60).step_by(60);
    let expected: Vec<_> = [1, 2, 3, 5, 8, 12, 18, 27, 41, 62, 93, 140].into_iter().chain(hourly).collect();
    assert_eq!(minutes, expected);
    let messages: BTreeSet<_> = posts.iter().map(|post| (&post.headers["webhook-id"], &post.body)).collect();
    assert_eq!(messages.len(), 1);
    assert_eq!(
        scene.last_attempt("state retry_at response_body"),
        json!(["given_up", null, "Given up: not delivered within three days"])
    );
    let log = scene.stage.log.borrow();
    assert_eq!(log.iter().filter(|line| line.contains("gave up on 1 system hook events")).count(), 1);
}

#[test]
fn events_wait_in_order_while_the_receiver_is_down() {
    for status in [None, Some(401), Some(408), Some(429), Some(502), Some(503), Some(530)] {
        let scene = Scene::with_hooks(1);
        scene.answer(move |_| status);
        scene.create("ann bob cat");
        scene.cron_after(DAY);
        assert_eq!(scene.sent(), "ann ann ann ann", "{status:?}");

        scene.answer(|_| Some(204));
        scene.cron_after(HOUR);
        assert_eq!(scene.sent(), "ann bob cat", "{status:?}");
        scene.cron_after(HOUR);
        assert_eq!(scene.sent(), "");
    }
}

#[test]
fn a_new_event_cuts_the_backoff_short_and_a_change_without_one_does_not() {
    let scene = Scene::with_hooks(1);
    scene.create("ann");
    scene.root.post("/groups", json!({ "name": "Ops", "path": "ops" })).expect(201);
    let member = json!({ "user_id": 2, "access_level": 30 });
    scene.root.post("/groups/ops/members", member.clone()).expect(201);
    scene.answer(|_| None);
    scene.create("bob");
    scene.cron_after(DAY);
    scene.posts();

    scene.answer(|_| Some(200));
    scene.root.put("/groups/ops/members/2", member).expect(200);
    scene.cron_after(MINUTE);
    assert_eq!(scene.sent(), "");
    scene.create("cat");
    assert_eq!(scene.sent(), "bob cat");
}

#[test]
fn what_the_cron_run_itself_queues_goes_out_once_in_that_run() {
    let scene = Scene::with_hooks(1);
    scene.create("ann");
    scene.root.post("/groups", json!({ "name": "Ops", "path": "ops" })).expect(201);
    let member = json!({ "user_id": 2, "access_level": 30, "expires_at": scene.stage.date_in(1) });
    scene.root.post("/groups/ops/members", member).expect(201);
    scene.posts();
    scene.answer(|_| None);
    scene.cron_after(DAY);
    let [post] = &scene.posts()[..] else { panic!("not one request") };
    assert_eq!(post.json()["event_name"], "user_remove_from_group");
}

#[test]
fn an_event_that_is_refused_is_set_aside_and_retried() {
    for status in [400, 409, 413, 422] {
        let scene = Scene::with_hooks(1);
        scene.answer(move |username| Some(if username == "ann" { status } else { 200 }));
        scene.create("ann bob");
        scene.run_cron();
        assert_eq!((scene.sent().as_str(), scene.in_state("set_aside")), ("ann bob", 1), "{status}");

        scene.create_unsent("cat");
        scene.cron_after(MINUTE);
        assert_eq!(scene.sent(), "cat ann");
        scene.answer(|_| Some(200));
        scene.cron_after(MINUTE);
        assert_eq!((scene.sent().as_str(), scene.in_state("delivered")), ("ann", 3));
    }
}

#[test]
fn an_unclear_failure_holds_the_line_for_five_minutes() {
    for status in [403, 404, 500] {
        let scene = Scene::with_hooks(1);
        scene.answer(move |username| Some(if username == "ann" { status } else { 200 }));
        scene.create("ann bob");
        (0..4).for_each(|_| scene.cron_after(MINUTE));
        assert_eq!(scene.sent(), "ann ann ann ann ann", "{status}");
        scene.cron_after(MINUTE);
        assert_eq!((scene.sent().as_str(), scene.in_state("set_aside")), ("ann bob", 1), "{status}");
    }
}

#[test]
fn a_receiver_that_goes_down_is_not_sent_all_that_was_set_aside() {
    let scene = Scene::with_hooks(1);
    scene.answer(|_| Some(422));
    scene.create("ann bob cat");
    scene.posts();
    scene.answer(|_| None);
    scene.cron_after(MINUTE);
    assert_eq!(scene.sent(), "ann");
}

#[test]
fn an_event_that_was_given_up_untried_can_be_resent() {
    let scene = Scene::with_hooks(1);
    scene.answer(|_| None);
    scene.create("ann bob");
    scene.posts();
    scene.answer(|_| Some(200));
    scene.cron_after(3 * DAY);
    assert_eq!((scene.sent().as_str(), scene.in_state("given_up")), ("", 2));

    let given_up = scene.root.get("/hooks/1/events?state=given_up").expect(200);
    let bobs =
        given_up.as_array().unwrap().iter().find(|it| it["request_data"]["username"] == "bob").unwrap();
    let resent = scene.root.post(&format!("/hooks/1/events/{}/resend", bobs["id"]), json!({}));
    resent.is(201, json!({ "response_status": 200 }));
    assert_eq!((scene.sent().as_str(), scene.in_state("given_up")), ("bob", 1));
}

#[test]
fn under_a_new_secret_key_events_wait_until_the_hook_is_given_again() {
    let scene = Scene::with_hooks(1);
    scene.stage.set("SECRET_KEY", "another-secret-key-for-the-test-suite");
    scene.create("ann");
    assert_eq!(scene.sent(), "");
    assert!(scene.last_attempt("response_body")[0].as_str().unwrap().contains("SECRET_KEY"));

    let mut hook = json!({ "url": super::url(1) });
    assert!(scene.root.put("/hooks/1", hook.clone()).expect(503).to_string().contains("SECRET_KEY"));
    hook["signing_token"] = format!("whsec_{}", "A".repeat(32)).into();
    scene.root.put("/hooks/1", hook).expect(200);
    assert_eq!(scene.sent(), "ann");
}
