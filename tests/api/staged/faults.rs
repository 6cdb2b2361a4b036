//! The database fails before, and after, each round trip of each route in turn.

use std::rc::Rc;

use crate::routes::row::Row;
use crate::routes::table;
use crate::routes::world::World;
use crate::support::stage::{Fault, Stage};
use crate::support::*;

/// The tables that a request changed, each with the number of rows that it then has.
type Footprint = Vec<(String, usize)>;

fn world() -> (World, Rc<Stage>) {
    let (app, stage) = App::staged();
    let world = World::new(app);
    // Leaves the outbox as the change wrote it.
    stage.dies_after_response.set(true);
    (world, stage)
}

fn attempt(row: &Row, (world, stage): &(World, Rc<Stage>), fault: Option<Fault>) -> (Answer, Footprint) {
    let before = stage.database.contents();
    stage.fault.set(fault);
    let answer = row.send(world, row.rightful_caller());
    assert!(stage.fault.get().is_none(), "{row} never reached {fault:?}");
    let changed = stage.database.contents().into_iter().zip(before).filter(|(after, before)| after != before);
    (answer, changed.map(|((table, rows), _)| (table, rows.len())).collect())
}

#[test]
fn a_change_is_whole_or_absent_and_the_caller_gets_a_503() {
    let (mut place, mut injected) = (world(), 0);
    for row in table::rows() {
        let (sound, whole) = attempt(&row, &place, None);
        let mut is_used = !whole.is_empty();
        for fault in (0..sound.round_trips).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
            if is_used {
                place = world();
            }
            let (answer, footprint) = attempt(&row, &place, Some(fault));
            assert_eq!((answer.status, answer.header("retry-after")), (503, Some("2")), "{row}, {fault:?}");
            assert!(!answer.text().contains("Network connection"), "{row} shows the platform's words");
            let is_committed = matches!(fault, Fault::After(trip) if trip + 1 == sound.round_trips);
            assert_eq!(footprint, if is_committed { whole.clone() } else { Vec::new() }, "{row}, {fault:?}");
            is_used = !footprint.is_empty();
            injected += 1;
        }
        if is_used {
            place = world();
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
