//! An admin, the user and every kind of source act on one person in shuffled order. One rule must hold after every
//! step: access that a party took away returns only by that party's or an admin's explicit act.
//!
//! `ROSTER_HISTORY_CASES` and `ROSTER_HISTORY_SEED` vary the run.

mod model;
mod sign_on;
mod steps;
mod world;

use proptest::prelude::*;

use self::model::Model;
use self::world::World;
use crate::staged::provisioning::histories::config;
use crate::support::App;

proptest! {
    #![proptest_config(config())]

    #[test]
    fn access_that_was_taken_away_returns_only_by_an_explicit_act(history in steps::history()) {
        let (app, _) = App::staged();
        let (world, mut model) = (World::new(&app), Model::default());
        let mut before = world.observe();
        prop_assert!(before.access.values().all(|amount| *amount > 0), "Ann starts with everything: {before:?}");
        for (time, step) in history {
            let status = world.perform(time, step, &before);
            prop_assert!(status < 500, "{step:?} gave {status}");
            model.note(time, step, status, &before);
            before = world.observe();
            prop_assert_eq!(model.broken_by(&before), None, "after {:?}: {:?}", step, before);
        }
    }
}
