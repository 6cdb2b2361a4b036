//! What Cloudflare allows one invocation, none of which local workerd enforces.

use std::cell::Cell;
use std::rc::Rc;

use super::{Scene, numbered, sent_to};
use crate::support::flight::Flight;
use crate::support::stage::{HOUR, MINUTE, SECOND};

const FREE_QUERIES: usize = 50;
const FREE_SUBREQUESTS: usize = 50;
const PAID_QUERIES: usize = 1000;
const PAID_SUBREQUESTS: usize = 10_000;

/// The round trips and the posts of one invocation.
fn cost(scene: &Scene, invocation: impl FnOnce()) -> (usize, usize) {
    scene.stage.all_round_trips.set(0);
    invocation();
    (scene.stage.all_round_trips.get(), scene.posts().len())
}

#[test]
fn up_to_fifteen_hooks_fit_the_free_plans_queries_whatever_the_backlog() {
    for (hooks, events_a_run) in [(1, 1450), (4, 1200), (15, 750)] {
        let scene = Scene::with_hooks(hooks);
        scene.backlog(3000 / hooks);
        // Mail shares the invocation.
        scene.sql(
            "INSERT INTO mail_outbox (user_id, purpose, address, origin, next_attempt_at, created_at) \
             SELECT 1, 'invitation', 'ann@example.com', '', 0, 0 FROM hook_deliveries LIMIT 300",
        );
        for (queries, posts) in [cost(&scene, || scene.run_cron()), cost(&scene, || scene.create("ann"))] {
            assert!(queries <= FREE_QUERIES, "{queries} queries for {hooks} hooks");
            assert_eq!(posts, events_a_run);
        }
        assert!(scene.mail().len() >= 200);
    }
}

#[test]
fn any_number_of_hooks_fit_the_paid_plan_and_take_turns() {
    let scene = Scene::with_hooks(130);
    scene.backlog(80);
    let (queries, posts) = cost(&scene, || scene.run_cron());
    assert!(queries <= PAID_QUERIES && posts <= PAID_SUBREQUESTS, "{queries} queries, {posts} posts");
    scene.answer(|_| None);
    scene.cron_after(MINUTE);
    assert_eq!(scene.count("(SELECT DISTINCT hook_id FROM hook_attempts)"), 130);
}

#[test]
fn running_out_of_subrequests_only_puts_the_rest_off() {
    let scene = Scene::with_hooks(3);
    scene.backlog(70);
    let left = Rc::new(Cell::new(0_usize));
    let allowance = left.clone();
    scene.answer(move |_| (allowance.replace(allowance.get().saturating_sub(1)) > 0).then_some(200));
    for _ in 0..5 {
        left.set(FREE_SUBREQUESTS);
        scene.cron_after(MINUTE);
    }
    assert_eq!(scene.in_state("delivered"), 210);
    let mut posts = scene.posts();
    posts.retain(|post| post.url == super::url(3));
    posts.dedup_by_key(|post| post.body.clone());
    assert_eq!(sent_to(&posts, 3), numbered(70));
}

#[test]
fn work_after_a_response_ends_within_thirty_seconds_and_a_cron_run_within_a_minute() {
    for (hooks, delay) in [(1, SECOND), (1, 7 * SECOND), (1, 10 * SECOND), (40, HOUR)] {
        let scene = Scene::with_hooks(hooks);
        scene.backlog(100);
        (1..=hooks).for_each(|hook| scene.delay(hook, delay));
        let after_response = Flight::of_request(&scene.stage, scene.creation("ann")).finish();
        let of_cron = Flight::of_cron(&scene.stage).finish();
        assert!((15..=25).contains(&after_response), "{after_response} s at {delay} ms a post");
        assert!((45..=55).contains(&of_cron), "{of_cron} s at {delay} ms a post");
        assert_eq!(scene.count("hooks WHERE lease_holder IS NOT NULL"), 0);
    }
}

#[test]
fn a_change_pays_for_delivery_only_when_there_is_a_hook() {
    let costs = [0, 1].map(|hooks| {
        let scene = Scene::with_hooks(hooks);
        // The day's first request also stamps its user.
        scene.create("ann");
        scene.posts();
        cost(&scene, || scene.create("bob"))
    });
    assert_eq!(costs, [(2, 0), (5, 1)]);
}
