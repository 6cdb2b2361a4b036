//! Runs that overlap, die or lose the database, and receivers that take their time.

use std::collections::BTreeSet;

use super::{Scene, numbered, sent_to, usernames};
use crate::support::flight::Flight;
use crate::support::stage::{DAY, Fault, HOUR, MINUTE, SECOND};
use crate::support::*;

#[test]
fn the_cron_run_sends_what_a_worker_that_died_after_its_response_did_not() {
    let scene = Scene::with_hooks(1);
    scene.create_unsent("ann bob");
    assert_eq!(scene.sent(), "");
    scene.run_cron();
    let posts = scene.posts();
    assert_eq!(usernames(posts.iter()), "ann bob");
    // A cron run has no request to take it from.
    assert_eq!(posts[0].headers["x-gitlab-instance"], scene.url(""));
}

#[test]
fn runs_that_overlap_send_each_event_once_and_in_order() {
    let scene = Scene::with_hooks(1);
    scene.backlog(40);
    scene.delay(1, SECOND);
    let mut first = Flight::of_cron(&scene.stage);
    // Longer than one lease lasts, so the first run must be renewing its own.
    for _ in 0..40 {
        assert_eq!(Flight::of_cron(&scene.stage).finish(), 0);
        first.wait(1);
    }
    assert_eq!((first.finish(), scene.sent()), (0, numbered(40)));
    assert_eq!((scene.in_state("delivered"), scene.count("hook_attempts")), (40, 40));
}

#[test]
fn a_change_during_a_run_is_sent_by_that_run() {
    let scene = Scene::with_hooks(1);
    scene.delay(1, 3 * SECOND);
    let first = Flight::of_request(&scene.stage, scene.creation("ann"));
    assert_eq!(Flight::of_request(&scene.stage, scene.creation("bob")).finish(), 0);
    assert_eq!(scene.sent(), "ann");
    assert_eq!((first.finish(), scene.sent().as_str()), (6, "bob"));
}

#[test]
fn a_run_that_dies_holds_its_hook_for_thirty_seconds_and_only_its_last_step_is_repeated() {
    let scene = Scene::with_hooks(1);
    scene.backlog(15);
    scene.delay(1, SECOND);
    Flight::of_cron(&scene.stage).wait(12);
    let before = scene.posts();
    assert_eq!(usernames(before.iter()), numbered(13));

    scene.delay(1, 0);
    scene.cron_after(27 * SECOND);
    assert_eq!(scene.sent(), "");
    scene.cron_after(SECOND);
    let after = scene.posts();
    assert_eq!(usernames(after.iter()), "u11 u12 u13 u14 u15");
    assert_eq!(after[0].headers["webhook-id"], before[10].headers["webhook-id"]);
}

#[test]
fn a_run_that_stalls_past_its_lease_undoes_nothing_and_sends_no_more() {
    let scene = Scene::with_hooks(1);
    scene.backlog(2);
    scene.delay(1, HOUR);
    let stalled = Flight::of_cron(&scene.stage);
    scene.delay(1, 0);
    scene.cron_after(30 * SECOND);
    stalled.finish();
    assert_eq!(scene.last_attempt("response_status state"), json!(["internal error", "delivered"]));
    scene.cron_after(HOUR);
    assert_eq!(scene.sent(), "u1 u1 u2");
}

#[test]
fn no_fault_of_the_database_loses_an_event() {
    let round_trips_with = |fault: Option<Fault>| {
        let scene = Scene::with_hooks(2);
        scene.backlog(60);
        scene.stage.all_round_trips.set(0);
        scene.stage.fault.set(fault);
        scene.run_cron();
        let round_trips = scene.stage.all_round_trips.get();
        assert!(scene.stage.fault.get().is_none(), "{fault:?} did not strike");
        scene.cron_after(MINUTE);

        let (mut posts, mut seen) = (scene.posts(), BTreeSet::new());
        posts.retain(|post| seen.insert(post.headers["webhook-id"].clone()));
        assert_eq!([sent_to(&posts, 1), sent_to(&posts, 2)], [numbered(60), numbered(60)], "{fault:?}");
        assert_eq!(scene.in_state("delivered"), 120, "{fault:?}");
        round_trips
    };
    for trip in 0..round_trips_with(None) {
        round_trips_with(Some(Fault::Before(trip)));
        round_trips_with(Some(Fault::After(trip)));
    }
}

#[test]
fn a_receiver_that_hangs_delays_no_other_and_is_left_after_ten_seconds() {
    let scene = Scene::with_hooks(2);
    scene.delay(1, HOUR);
    let first = Flight::of_request(&scene.stage, scene.creation("ann"));
    assert_eq!(Flight::of_request(&scene.stage, scene.creation("bob")).finish(), 0);
    scene.create_unsent("cat");
    assert_eq!(Flight::of_cron(&scene.stage).finish(), 0);
    let posts = scene.posts();
    assert_eq!([sent_to(&posts, 1), sent_to(&posts, 2)], ["ann", "ann bob cat"]);

    assert_eq!(first.finish(), 10);
    assert_eq!(
        scene.last_attempt("response_status response_body execution_duration state"),
        json!(["internal error", "The operation was aborted due to timeout", 10.0, "waiting"])
    );
}

#[test]
fn receivers_known_to_hang_go_last_when_there_are_more_than_connections() {
    let scene = Scene::with_hooks(9);
    (1..=8).for_each(|hook| scene.delay(hook, HOUR));
    Flight::of_request(&scene.stage, scene.creation("ann")).finish();
    scene.posts();
    let _waiting = Flight::of_request(&scene.stage, scene.creation("bob"));
    assert_eq!(sent_to(&scene.posts(), 9), "bob");
}

#[test]
fn a_hook_deleted_during_a_run_gets_the_rest_of_that_step_and_is_swept_in_silence() {
    let scene = Scene::with_hooks(1);
    scene.backlog(30);
    scene.delay(1, SECOND);
    let run = Flight::of_cron(&scene.stage);
    scene.root.delete("/hooks/1").expect(204);
    run.finish();
    for _ in 0..8 {
        scene.cron_after(DAY);
    }
    assert_eq!(scene.sent(), numbered(10));
    assert_eq!((scene.count("hook_deliveries"), scene.count("hook_attempts")), (0, 0));
    assert!(!scene.stage.log.borrow().iter().any(|line| line.contains("\"error\"")));
}
