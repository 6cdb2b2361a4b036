//! The audit trail against the clock.

use super::Scene;
use crate::support::stage::SECOND;
use crate::support::*;

/// 2030-01-02T03:00:00Z.
const START: i64 = 1_893_553_200_000;

fn scene_with_events_at(seconds: &[i64]) -> Scene {
    let scene = Scene::with_hooks(0);
    for (number, second) in seconds.iter().enumerate() {
        scene.stage.now.set(START + second * SECOND);
        scene.create(&format!("u{number}"));
    }
    scene
}

fn ids(scene: &Scene, query: &str) -> Value {
    pluck(&scene.root.get(&format!("/audit_events?sort=asc&{query}")).expect(200), "id")
}

#[test]
fn both_ends_of_a_span_of_time_are_included() {
    let scene = scene_with_events_at(&[0, 10, 10, 20]);
    let at = |seconds| format!("2030-01-02T03:00:{seconds}Z");
    for (after, before, expected) in [
        ("10", "10", json!([2, 3])),
        ("00", "20", json!([1, 2, 3, 4])),
        ("00.001", "19.999", json!([2, 3])),
        ("11", "19", json!([])),
        ("20", "00", json!([])),
        ("21", "59", json!([])),
    ] {
        let query = format!("created_after={}&created_before={}", at(after), at(before));
        assert_eq!(ids(&scene, &query), expected, "{query}");
    }
    assert_eq!(ids(&scene, "created_after=2030-01-02T08:30:10%2B05:30&id_before=4"), json!([2, 3]));
}

#[test]
fn a_change_that_commits_late_is_not_dated_before_one_that_a_reader_has_seen() {
    let scene = scene_with_events_at(&[10, 5]);
    let times = pluck(&scene.root.get("/audit_events").expect(200), "created_at");
    assert_eq!(times, json!(["2030-01-02T03:00:10.000Z", "2030-01-02T03:00:10.000Z"]));
}
