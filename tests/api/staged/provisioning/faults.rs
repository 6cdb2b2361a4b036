//! Each kind of event, with the database failing before and after each round trip, and its cost in reads.

use std::rc::Rc;

use crate::provisioning::lists::groups;
use crate::provisioning::merge_requests::merge_request;
use crate::provisioning::sender::*;
use crate::support::samples::ssh_key;
use crate::support::stage::{Fault, Stage};
use crate::support::*;

/// The source, what the event needs, and the change.
const ROUND_TRIPS: usize = 3;

fn standard_history() -> Vec<Value> {
    let whole = |n: u32| {
        let more = json!({
            "username": format!("ann{n}"), "email": format!("ann{n}@example.com"), "invite": true,
            "ssh_keys": [ssh_key(n)], "custom_attributes": { format!("k{n}"): "v" },
        });
        record("ann", merged(more, groups(&[(&format!("g{n}/sub"), 30), ("web", 30 + 10 * i64::from(n))])))
    };
    let kinds = ["provisioned", "provisioned", "suspended", "resumed", "deleted"];
    kinds.iter().zip(1..).map(|(kind, n)| event(kind, n.into(), whole(n))).collect()
}

fn gitlab_history() -> Vec<Value> {
    let key = json!({ "id": 1, "username": "ng", "key": ssh_key(1) });
    let group = |path| json!({ "group_id": 1, "full_path": path });
    let member = |role| json!({ "user_id": 7, "group_id": 1, "group_path": "web", "group_access": role });
    let hooks = [
        ("user_create", gitlab_user(7, "ann")),
        ("user_rename", gitlab_user(7, "ng")),
        ("user_block", gitlab_user(7, "ng")),
        ("key_create", key.clone()),
        ("key_destroy", key),
        ("group_create", group("web")),
        ("project_create", json!({ "project_id": 1, "path_with_namespace": "web/app" })),
        ("group_rename", group("eng/web")),
        ("user_add_to_group", member("Guest")),
        ("user_update_for_group", member("Owner")),
        ("user_remove_from_group", member("Owner")),
        ("group_destroy", group("eng/web")),
        ("user_destroy", gitlab_user(7, "ng")),
    ];
    let hook = |((name, fields), n)| merged(fields, json!({ "event_name": name, "updated_at": at(n) }));
    hooks.into_iter().zip(1..).map(hook).chain([merge_request(1, 1, "opened", &[7], &[])]).collect()
}

fn histories() -> [(&'static str, Vec<Value>); 2] {
    [("standard", standard_history()), ("gitlab", gitlab_history())]
}

/// Hooks and mail stay in their outboxes, where they can be counted.
fn start() -> (App, Rc<Stage>) {
    let (app, stage) = App::staged();
    stage.dies_after_response.set(true);
    app.hooked_receiver();
    (app, stage)
}

/// The rows of each table but the log. Times, random ids and secrets differ between runs, and counts do not.
fn sizes(stage: &Stage) -> Vec<(String, usize)> {
    let tables = stage.database.contents().into_iter().filter(|(name, _)| name != "source_deliveries");
    tables.map(|(name, rows)| (name, rows.len())).collect()
}

#[test]
fn an_event_applies_whole_or_not_at_all_and_its_retry_applies_it_once() {
    let faults = (0..ROUND_TRIPS).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]);
    for (fault, (kind, history)) in faults.flat_map(|fault| histories().map(|it| (fault, it))) {
        let ((sound_app, sound), (app, stage)) = (start(), start());
        let [sound_source, source] = [&sound_app, &app].map(|app| Sender::of(app, &app.source("hr", kind)));
        for event in history {
            let expected = sound_source.send(&event);
            assert_eq!(expected.round_trips, ROUND_TRIPS, "{event}");
            assert!(
                ["created", "updated", "deleted"].map(Value::from).contains(&expected.expect(200)["result"])
            );

            let (draft, before) = (source.draft(&event), stage.database.contents());
            stage.fault.set(Some(fault));
            let failed = draft.clone().send();
            assert_eq!((failed.status, failed.header("retry-after")), (503, Some("2")), "{fault:?} {event}");
            if matches!(fault, Fault::After(trip) if trip == ROUND_TRIPS - 1) {
                assert_eq!(sizes(&stage), sizes(&sound), "{event}");
                draft.send().is(200, merged(expected.json(), json!({ "result": "duplicate" })));
            } else {
                assert!(stage.database.contents() == before, "{fault:?} {event}");
                draft.send().is(200, expected.json());
            }
            assert_eq!(sizes(&stage), sizes(&sound), "{fault:?} {event}");
        }
    }
}

/// GitLab sends each event once, and with no id.
#[test]
fn a_reset_loses_no_event_and_applies_none_twice() {
    let faults = (0..ROUND_TRIPS).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]);
    for (fault, (kind, history)) in faults.flat_map(|fault| histories().map(|it| (fault, it))) {
        let ((sound_app, sound), (app, stage)) = (start(), start());
        let [sound_source, source] = [&sound_app, &app].map(|app| Sender::of(app, &app.source("hr", kind)));
        stage.fault_message.set(stage::RESET);
        for event in &history {
            stage.fault.set(Some(fault));
            let answer = if kind == "gitlab" { source.without_id(event) } else { source.draft(event) }.send();
            answer.is(200, sound_source.send(event).json());
            assert_eq!(sizes(&stage), sizes(&sound), "{fault:?} {event}");
        }
        assert_eq!(app.count("source_deliveries"), history.len() as i64);
    }
}

#[test]
fn a_refusal_that_cannot_be_logged_asks_for_a_retry() {
    let (app, stage) = start();
    let hr = Sender::standard(&app, "hr");
    stage.fault.set(Some(Fault::Before(ROUND_TRIPS)));
    hr.provision("root", json!({})).expect(503);
    hr.provision("root", json!({})).expect(409);
    assert_eq!(pluck(&hr.deliveries(), "status"), json!([409]));
}

/// A scan of anything but the hooks and the statement's own subqueries, or a search of all that a source has.
fn grows_with_the_directory(step: &str) -> bool {
    const SMALL: &[&str] = &["outside", "CONSTANT", "json_each", "h", "hooks", "former", "above"];
    let scanned = step.strip_prefix("SCAN ").and_then(|rest| rest.split(' ').next());
    let is_wide = ["(provider=?)", "(source_id=?)", "(source_id=? AND kind=?)", "(source_id=? AND topic=?)"];
    step.contains("AUTOMATIC")
        || scanned.is_some_and(|table| !SMALL.contains(&table))
        || is_wide.iter().any(|key| step.ends_with(key))
}

#[test]
fn no_event_costs_more_in_a_larger_directory() {
    for (kind, history) in histories() {
        let (app, stage) = start();
        let source = Sender::of(&app, &app.source("hr", kind));
        stage.statements.replace(Some(Vec::new()));
        history.iter().for_each(|event| drop(source.send(event).expect(200)));
        app.root.get("/user_counts").expect(200);
        for mut statement in stage.statements.take().unwrap() {
            statement.sql.insert_str(0, "EXPLAIN QUERY PLAN ");
            for step in stage.database.run(&statement).unwrap() {
                assert!(
                    !grows_with_the_directory(step["detail"].as_str().unwrap()),
                    "{step}: {}",
                    statement.sql
                );
            }
        }
    }
}

#[test]
fn a_suspension_that_races_the_removal_of_its_source_is_never_stranded() {
    let (app, _) = start();
    let hr = Sender::standard(&app, "hr");
    let ann = Seen(&app, hr.provision("ann", json!({})).gives("created"));
    let suspension = hr.draft(&event("suspended", 9, record("ann", json!({}))));
    let answers = app.all_at_once([suspension, app.root.draft("DELETE", "/provisioning/sources/1")]);
    assert_eq!((tally(&answers), ann.state()), (vec![(204, 1), (401, 1)], json!("active")));
}

#[test]
fn a_record_that_races_a_promotion_gives_the_admin_nothing() {
    let (app, _) = start();
    let hr = Sender::standard(&app, "hr");
    let ann = Seen(&app, hr.provision("ann", json!({})).gives("created"));
    let takeover = record("ann", json!({ "email": "eve@example.com", "ssh_keys": [ssh_key(1)] }));
    let promotion = app.root.draft("PUT", "/users/2").json(json!({ "admin": true }));
    app.all_at_once([hr.draft(&event("provisioned", 9, takeover)), promotion])[0].gives("unchanged");
    assert_eq!((ann.fields("email is_admin"), ann.keys()), (json!(["ann@example.com", true]), vec![]));
}
