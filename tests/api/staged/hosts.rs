//! The hosts' door over time, at size, and when the database fails.

use crate::hosts::{Fleet, keyed};
use crate::namespaces::{admit, at, group};
use crate::support::stage::{DAY, Fault, MINUTE, RESET, Stage, TIMEOUT};
use crate::support::*;

fn to_a_moment_before(stage: &Stage, days: i64) {
    stage.advance(days * DAY - stage.now.get() % DAY - 1);
}

#[test]
fn a_poll_notices_each_kind_of_date_with_no_cron_run() {
    for kind in ["grant", "membership", "membership above", "user"] {
        let (app, stage) = App::staged();
        let (prod, ann, end) = (Fleet::new(&app, "prod"), keyed(&app, "ann"), stage.date_in(2));
        let until = |it: &str| kind.starts_with(it).then_some(&end);
        group(&app.root, "eng", json!({})).expect(201);
        let member = json!({ "user_id": ann, "access_level": 40, "expires_at": until("membership") });
        app.root.post("/groups/eng/members", member).expect(201);
        group(&app.root.sudo(ann), "eng/own", json!({})).expect(201);
        let (path, level) = if kind == "membership above" { ("eng/own", 50) } else { ("eng", 30) };
        prod.grant(json!({ "group_id": path, "min_access_level": level, "delegated": true, "expires_at": until("grant") })).expect(201);
        app.root.put("/users/2", json!({ "expires_at": until("user") })).expect(200);
        assert_eq!(prod.list("access")[0]["expires_at"], end, "{kind}");

        to_a_moment_before(&stage, 2);
        let tag = prod.ask("accounts").send().header("etag").unwrap().to_owned();
        let poll = || prod.ask("accounts").header("if-none-match", &tag).send().status;
        assert_eq!((poll(), prod.admits("ann")), (304, true), "{kind}");
        stage.advance(1);
        assert_eq!((poll(), prod.admits("ann"), prod.accounts()), (200, false, String::new()), "{kind}");
    }
}

#[test]
fn a_look_up_and_an_unchanged_poll_cost_the_same_at_10000_accounts() {
    let [few, many] = [10, 10_000].map(|count| {
        let (app, stage) = App::staged();
        let prod = Fleet::new(&app, "prod");
        let id = group(&app.root, "eng", json!({})).expect(201)["id"].clone();
        admit(&app.root, &at("groups", "eng"), keyed(&app, "ann"), 30);
        app.sql(&format!(
            "WITH RECURSIVE n (i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n LIMIT {count} - 1) \
             INSERT INTO users (username, name, folded_name, email, created_at, updated_at) SELECT 'u' || i, 'U', 'u', i, 0, 0 FROM n"
        ));
        app.sql(&format!(
            "INSERT INTO members (namespace_id, user_id, access_level, created_at, updated_at) SELECT {id}, id, 30, 0, 0 FROM users WHERE id > 2"
        ));
        prod.grant(json!({ "group_id": id })).expect(201);
        let list = prod.ask("accounts?host=a").send();
        assert!(list.text().ends_with(&format!("end {count}\n")));
        let poll = prod.ask("accounts?host=a").header("if-none-match", list.header("etag").unwrap());
        [(poll, 304), (prod.ask("keys/ann"), 200)].map(|(request, status)| {
            let (answer, steps) = stage.count_steps(|| request.send());
            assert_eq!((answer.status, answer.round_trips), (status, 1));
            steps
        })
    });
    assert_eq!(few, many);
}

#[test]
fn stamps_are_throttled_bounded_and_swept() {
    let (app, stage) = App::staged();
    let prod = Fleet::new(&app, "prod");
    let poll = |query: &str| drop(prod.ask(&format!("accounts?{query}")).send());
    let age = || stage.now.get() - app.sql("SELECT synced_at FROM hosts")[0]["synced_at"].as_i64().unwrap();
    poll("host=a");
    for (wait, query, expected) in [
        (9 * MINUTE, "host=a", 9 * MINUTE),
        (MINUTE, "host=a", 0),
        (1, "host=a&problem=x", 1),
        (MINUTE, "host=a&problem=x", 0),
    ] {
        stage.advance(wait);
        poll(query);
        assert_eq!(age(), expected, "{query}");
    }
    for number in 0..2001 {
        stage.advance(1);
        poll(&format!("host=h{number}"));
    }
    assert_eq!([app.count("hosts"), app.count("hosts WHERE name IN ('a', 'h0')")], [2000, 0]);
    stage.advance(30 * DAY);
    app.run_cron();
    assert_eq!(app.count("hosts"), 1000);
}

#[test]
fn a_rotated_secret_works_for_a_day_and_wrong_ones_are_limited() {
    let (app, stage) = App::staged();
    let (old, other) = (Fleet::new(&app, "prod"), Fleet::new(&app, "other"));
    app.root.post("/host_groups/1/rotate", json!({})).expect(200);
    stage.advance(DAY - 1);
    assert_eq!(old.ask("keys/ann").send().status, 200);
    stage.advance(1);
    let answers: Vec<_> = (0..601).map(|_| old.ask("keys/ann").send()).collect();
    assert_eq!((tally(&answers), other.ask("keys/ann").send().status), (vec![(401, 600), (429, 1)], 200));
}

/// A host would take an empty list for everyone having left.
#[test]
fn a_fault_gives_the_whole_answer_or_a_503() {
    let (app, stage) = App::staged();
    let prod = Fleet::new(&app, "prod");
    prod.grant(json!({ "user_id": keyed(&app, "ann") })).expect(201);
    for place in ["accounts", "keys/ann"] {
        let sound = prod.ask(place).send();
        for fault in (0..sound.round_trips).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
            let [failed, retried] = [TIMEOUT, RESET].map(|message| {
                stage.fault_message.set(message);
                stage.fault.set(Some(fault));
                prod.ask(place).send()
            });
            assert_eq!((failed.status, &retried.body), (503, &sound.body), "{place} {fault:?}");
        }
    }
}
