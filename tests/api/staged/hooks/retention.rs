//! The sweep of old events and their attempts.

use super::Scene;
use crate::support::stage::{DAY, MINUTE};

fn rows(scene: &Scene) -> (i64, i64) {
    (scene.count("hook_deliveries"), scene.count("hook_attempts"))
}

#[test]
fn events_and_their_attempts_are_kept_for_seven_days_and_the_audit_trail_for_good() {
    let scene = Scene::with_hooks(1);
    scene.answer(|username| Some(if username == "ann" { 200 } else { 422 }));
    scene.create("ann bob");
    scene.cron_after(7 * DAY - 1);
    assert_eq!(rows(&scene), (2, 3));
    scene.cron_after(1);
    assert_eq!(rows(&scene), (0, 0));
    scene.cron_after(3650 * DAY);
    assert_eq!(scene.count("audit_events"), 3);
}

#[test]
fn a_backlog_is_given_up_and_then_removed_a_thousand_a_run() {
    let scene = Scene::with_hooks(1);
    scene.answer(|_| None);
    scene.backlog(2500);
    scene.stage.advance(3 * DAY);
    for given_up in [1000, 2000, 2500] {
        scene.cron_after(MINUTE);
        assert_eq!(scene.in_state("given_up"), given_up);
    }
    scene.stage.advance(4 * DAY);
    // Two of the events were also tried.
    for attempts in [1502, 502, 0] {
        let (events_before, _) = rows(&scene);
        scene.cron_after(MINUTE);
        assert_eq!(rows(&scene).1, attempts);
        assert!(events_before - rows(&scene).0 <= 1000);
    }
    assert_eq!(rows(&scene), (0, 0));
}

#[test]
fn the_attempts_of_one_event_are_removed_a_thousand_a_run_too() {
    let scene = Scene::with_hooks(1);
    scene.create("ann");
    scene.sql(
        "WITH RECURSIVE n (n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM n WHERE n < 2500) \
         INSERT INTO hook_attempts SELECT n, 1, 1, '', 503, '', 0, 0 FROM n",
    );
    scene.stage.advance(7 * DAY);
    for left in [(1, 1500), (1, 500), (0, 0)] {
        scene.cron_after(MINUTE);
        assert_eq!(rows(&scene), left);
    }
}
