//! The database fails before, and after, each round trip of each route in turn.

use crate::routes::row::Row;
use crate::routes::table;
use crate::routes::world::World;
use crate::support::stage::{Fault, HOUR, RESET, Stage};
use crate::support::*;

/// The tables that a request changed, each with the number of rows that it then has.
type Footprint = Vec<(String, usize)>;

fn attempt(row: &Row, world: &World, stage: &Stage, fault: Option<Fault>) -> (Answer, Footprint) {
    world.app.restore();
    let before = stage.database.contents();
    stage.fault.set(fault);
    let answer = row.send(world, row.rightful_caller());
    assert!(stage.fault.get().is_none(), "{row} never reached {fault:?}");
    let changed = stage.database.contents().into_iter().zip(before).filter(|(after, before)| after != before);
    (answer, changed.map(|((table, rows), _)| (table, rows.len())).collect())
}

#[test]
fn a_change_is_whole_or_absent_and_the_caller_gets_a_503() {
    let (app, stage) = App::staged();
    let (world, mut injected) = (World::new(app), 0);
    // Leaves the outbox as the change wrote it.
    stage.dies_after_response.set(true);
    for row in table::rows().into_iter().filter(|row| !row.is_preview()) {
        let (sound, whole) = attempt(&row, &world, &stage, None);
        for fault in (0..sound.round_trips).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
            let (answer, footprint) = attempt(&row, &world, &stage, Some(fault));
            assert_eq!((answer.status, answer.header("retry-after")), (503, Some("2")), "{row}, {fault:?}");
            assert!(!answer.text().contains("D1_ERROR"), "{row} shows the platform's words");
            let is_committed = matches!(fault, Fault::After(trip) if trip + 1 == sound.round_trips);
            assert_eq!(footprint, if is_committed { whole.clone() } else { Vec::new() }, "{row}, {fault:?}");
            injected += 1;
        }
    }
    println!("{injected} faults injected");
}

#[test]
fn a_transient_fault_is_retried_and_nothing_is_applied_twice() {
    let (app, stage) = App::staged();
    let world = World::new(app);
    stage.dies_after_response.set(true);
    stage.fault_message.set(RESET);
    let fields = |answer: &Answer| {
        let body = serde_json::from_slice::<Value>(&answer.body).unwrap_or_default();
        (answer.status, body["id"].clone(), body.as_object().map(|it| it.len()))
    };
    for row in table::rows() {
        let (sound, whole) = attempt(&row, &world, &stage, None);
        for fault in (0..sound.round_trips).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
            let (answer, footprint) = attempt(&row, &world, &stage, Some(fault));
            assert_eq!((fields(&answer), &footprint), (fields(&sound), &whole), "{row}, {fault:?}");
        }
    }
}

#[test]
fn retries_are_few_and_further_apart_each_time() {
    for (repeats, status, users) in [(2, 201, 2), (3, 503, 1)] {
        let (app, stage) = App::staged();
        stage.fault_message.set(RESET);
        stage.fault_repeats.set(repeats);
        stage.fault.set(Some(Fault::Before(1)));
        crate::input::create(&app, "ann", "ann@example.com").expect(status);
        let waits = stage.waits.take();
        let is_in_range = |(wait, least): (&u32, u32)| (least..2 * least).contains(wait);
        assert!(waits.len() == 3 && waits.iter().zip([50, 200, 800]).all(is_in_range), "{waits:?}");
        assert_eq!(app.count("users"), users);
    }
}

#[test]
fn a_retry_does_not_undo_what_was_done_after_the_lost_answer() {
    let (app, stage) = App::staged();
    app.root.post(&format!("/users/{}/block", app.user_id("ann", json!({}))), json!({})).expect(201);
    stage.fault_message.set(RESET);
    stage.fault.set(Some(Fault::After(1)));
    stage.meanwhile.replace(Some("UPDATE users SET hold = 'blocked', state = 'blocked' WHERE id = 2".into()));
    app.root.post("/users/2/unblock", json!({})).expect(201);
    assert_eq!(app.fields_of(2, "state"), json!(["blocked"]));
}

#[test]
fn the_answer_after_a_lost_one_is_about_the_callers_own_record() {
    let (app, stage) = App::staged();
    app.root.get("/user").expect(200);
    stage.fault_message.set(RESET);
    stage.fault.set(Some(Fault::After(1)));
    let another = "INSERT INTO hooks (profile, destination, created_at, updated_at) SELECT profile, 'other', 1, 1 FROM hooks";
    stage.meanwhile.replace(Some(another.into()));
    let hook = app.root.post("/hooks", json!({ "url": "https://example.com" })).expect(201);
    assert_eq!((&hook["id"], app.count("hooks")), (&json!(1), 2));
}

#[test]
fn receipts_are_swept_after_an_hour() {
    let (app, stage) = App::staged();
    app.create_user("ann", json!({}));
    let earlier = format!("receipts WHERE id < '{}'", stage.now.get() + 1);
    for (wait, is_kept) in [(HOUR, true), (1, false)] {
        stage.advance(wait);
        app.run_cron();
        assert_eq!(app.count(&earlier) > 0, is_kept);
    }
}

#[test]
fn a_failure_after_the_response_is_logged_and_the_answer_stands() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    stage.fault.set(Some(Fault::Before(1)));
    ann.get("/user").expect(200);
    assert!(stage.log.borrow().last().unwrap().contains(r#""task":"usage stamp""#));
}
