//! The database fails before, and after, each round trip of each route in turn.

use crate::routes::row::Row;
use crate::routes::table;
use crate::routes::world::World;
use crate::support::stage::{Fault, Stage};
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
    for row in table::rows() {
        let (sound, whole) = attempt(&row, &world, &stage, None);
        for fault in (0..sound.round_trips).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
            let (answer, footprint) = attempt(&row, &world, &stage, Some(fault));
            assert_eq!((answer.status, answer.header("retry-after")), (503, Some("2")), "{row}, {fault:?}");
            assert!(!answer.text().contains("Network connection"), "{row} shows the platform's words");
            let is_committed = matches!(fault, Fault::After(trip) if trip + 1 == sound.round_trips);
            assert_eq!(footprint, if is_committed { whole.clone() } else { Vec::new() }, "{row}, {fault:?}");
            injected += 1;
        }
    }
    println!("{injected} faults injected");
}

#[test]
fn a_failure_after_the_response_is_logged_and_the_answer_stands() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    stage.fault.set(Some(Fault::Before(1)));
    ann.get("/user").expect(200);
    assert!(stage.log.borrow().last().unwrap().contains(r#""task":"usage stamp""#));
}
