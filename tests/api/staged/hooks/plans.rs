//! The outbox, its log and the audit trail grow without limit, so no statement may read all of one.

use roster::platform::Statement;

use super::Scene;
use crate::support::stage::DAY;
use crate::support::*;

/// The steps of SQLite's plans for the statements on `tables` that the work runs.
fn plans(scene: &Scene, tables: &str, work: impl FnOnce()) -> Vec<String> {
    scene.stage.statements.replace(Some(Vec::new()));
    work();
    let statements = scene.stage.statements.take().unwrap().into_iter();
    let explain = |Statement { sql, values }| {
        scene.stage.database.run(&Statement { sql: format!("EXPLAIN QUERY PLAN {sql}"), values }).unwrap()
    };
    let steps = statements.filter(|it| it.sql.contains(&format!(" FROM {tables}"))).flat_map(explain);
    let steps: Vec<_> = steps.map(|step| step["detail"].as_str().unwrap().to_owned()).collect();
    assert!(steps.iter().any(|step| step.starts_with("SEARCH")));
    steps
}

fn assert_seeks(steps: &[String]) {
    let is_large = |name| matches!(name, "hook_deliveries" | "d" | "hook_attempts" | "a" | "audit_events");
    for step in steps {
        let scanned = step.strip_prefix("SCAN ").and_then(|rest| rest.split(' ').next());
        assert!(!scanned.is_some_and(is_large), "{step} in {steps:#?}");
    }
}

#[test]
fn delivering_and_sweeping_seek() {
    let scene = Scene::with_hooks(1);
    let steps = plans(&scene, "hook", || {
        scene.answer(|_| Some(422));
        scene.create("ann");
        scene.cron_after(DAY);
        scene.root.get("/hooks/1/events").expect(200);
        scene.root.get("/hooks/1/events?state=set_aside").expect(200);
        scene.root.post("/hooks/1/events/1/resend", json!({})).expect(201);
    });
    assert_seeks(&steps);
}

#[test]
fn a_page_of_the_audit_trail_is_a_range_that_needs_no_sorting() {
    let scene = Scene::with_hooks(0);
    for entity in ["", "entity_type=User", "entity_type=Group", "entity_type=User&entity_id=2"] {
        for range in ["", "sort=asc&id_after=5", "created_after=2030-01-01&created_before=2031-01-01"] {
            let path = format!("/audit_events?{entity}&{range}");
            let steps = plans(&scene, "audit_events", || drop(scene.root.get(&path).expect(200)));
            assert_seeks(&steps);
            assert!(!steps.iter().any(|step| step.contains("TEMP B-TREE")), "{path}: {steps:#?}");
        }
    }
}
