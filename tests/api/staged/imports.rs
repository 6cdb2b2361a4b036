//! Imports over time, and through faults.

use crate::imports::gitlab::company;
use crate::imports::{Importer, counts, people, staff, user};
use crate::provisioning::sender::Sender;
use crate::support::gitlab::reply;
use crate::support::stage::{DAY, Fault, HOUR, MINUTE, SECOND};
use crate::support::*;

fn warnings(app: &App) -> String {
    app.anonymous.site("GET", "/-/health").send().text()
}

#[test]
fn a_fault_at_any_step_loses_and_doubles_nothing() {
    let (app, stage) = App::staged();
    let lines: String = (0..25).map(|it| format!("P,p{it}@example.com,ops\n")).collect();
    let import = Importer::csv(&app).preview("", format!("name,email,groups\n{lines}"));
    stage.dies_after_response.set(true);
    import.start(json!({ "invite": true })).expect(202);
    app.save();
    for fault in (0..).flat_map(|trips| [Fault::Before(trips), Fault::After(trips)]) {
        app.restore();
        stage.fault.set(Some(fault));
        app.run_cron();
        let was_reached = stage.fault.take().is_none();
        assert_eq!(counts(&import.wait()), "create 25", "{fault:?}");
        let made = [
            app.count("users WHERE id > 1"),
            app.count("members WHERE source_id = 1"),
            app.count("audit_events WHERE details ->> 'add' = 'user'"),
        ];
        assert_eq!(made, [25; 3], "{fault:?}");
        if !was_reached {
            break;
        }
    }
}

#[test]
fn a_fault_at_any_step_of_a_preview_leaves_it_whole_or_failed() {
    let (app, stage) = App::staged();
    let source = Importer::csv(&app);
    source.import("", staff(0..2, ""));
    app.save();
    for fault in (0..).flat_map(|trips| [Fault::Before(trips), Fault::After(trips)]) {
        app.restore();
        stage.fault.set(Some(fault));
        let status = source.send("missing=suspend", staff(1..3, "")).status;
        let was_reached = stage.fault.take().is_none();
        stage.advance(5 * MINUTE);
        app.run_cron();
        let import = app.root.get(&format!("{}/imports/2", source.path));
        let is_whole = import.status == 200 && import.json()["state"] == "previewed";
        assert!(
            is_whole || (status == 503 && (import.status == 404 || import.json()["state"] == "failed")),
            "{fault:?}"
        );
        assert!(!is_whole || counts(&import.json()) == "create 1, unchanged 1, suspend 1", "{fault:?}");
        if !was_reached {
            break;
        }
    }
}

#[test]
fn runs_that_overlap_apply_each_row_once() {
    let (app, stage) = App::staged();
    let import = Importer::csv(&app).preview("", staff(0..90, ""));
    stage.dies_after_response.set(true);
    import.start(json!({})).expect(202);
    stage.dies_after_response.set(false);
    stage.advance(3 * SECOND);
    app.all_at_once((0..4).map(|_| app.root.draft("GET", &import.path)));
    assert_eq!(
        (counts(&import.show()), import.show()["state"].clone(), app.count("users")),
        ("create 90".into(), json!("done"), 91)
    );
}

#[test]
fn an_upload_that_breaks_off_is_never_previewed() {
    let (app, stage) = App::staged();
    let source = Importer::csv(&app);
    stage.fault.set(Some(Fault::Before(4)));
    source.send("missing=suspend", staff(0..4000, "")).expect(503);
    assert!((1..4000).contains(&app.count("import_rows")));
    stage.advance(5 * MINUTE);
    app.run_cron();
    let import = app.root.get(&format!("{}/imports/1", source.path)).expect(200);
    assert_eq!(pick(&import, "state error"), json!(["failed", "The upload broke off. Send the file again"]));
}

#[test]
fn it_waits_for_room_to_invite_and_can_be_stopped() {
    let (app, stage) = App::staged();
    let source = Importer::csv(&app);
    source.import("", staff([9], ""));
    let leave_room_for = |count: i64| {
        app.sql(&format!(
            "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000 - {count}) \
             INSERT INTO allowance_uses SELECT 1, 'source_mails:1', {} FROM n",
            stage.now.get() + HOUR
        ))
    };
    leave_room_for(2);
    let import = source.preview("missing=suspend", staff(0..6, ""));
    import.start(json!({ "invite": true })).expect(202);
    assert_eq!(pick(&import.show(), "state progress"), json!(["running", { "done": 3, "total": 7 }]));
    assert_eq!(user(&app, "p9")["state"], "ldap_blocked");
    source
        .preview("", staff([7], ""))
        .start(json!({}))
        .says(409, "Another import of this source is running. Wait for it, or stop it");

    stage.advance(HOUR);
    leave_room_for(1);
    app.run_cron();
    app.root.delete(&import.path).expect(204);
    stage.advance(HOUR);
    app.run_cron();
    assert_eq!((import.show()["state"].clone(), app.mail().len()), (json!("failed"), 3));
    assert_eq!(pluck(&import.rows(), "applied"), json!([true, true, true, false, false, false, true]));
}

#[test]
fn what_was_read_goes_after_a_week_and_so_does_adoption() {
    let (app, stage) = App::staged();
    let import = Importer::csv(&app).preview("", staff(0..1100, ""));
    let source = app
        .root
        .post("/provisioning/sources", json!({ "name": "hr", "kind": "standard", "adopt": true }))
        .expect(201);
    let hr = Sender::of(&app, &source);
    ["ann", "bob"].into_iter().for_each(|username| drop(app.create_user(username, json!({}))));
    stage.advance(7 * DAY - SECOND);
    hr.clock_lead.set(7 * DAY / SECOND);
    app.run_cron();
    hr.provision("ann", json!({})).gives("updated");
    assert_eq!(import.show()["state"], "previewed");
    stage.advance(SECOND);
    hr.provision("bob", json!({})).expect(409);
    assert_eq!(app.root.get("/provisioning/sources/2").expect(200)["adopt"], false);
    import.start(json!({})).expect(404);
    app.run_cron();
    assert_eq!((app.count("imports"), app.count("import_rows")), (0, 0));
}

#[test]
fn a_sync_repeats_and_waits_for_an_admin_when_it_would_need_force() {
    let (app, stage) = App::staged();
    let (gitlab, source) = company(&app);
    (40..46).for_each(|id| gitlab.user(id, &format!("u{id}"), json!({})));
    app.root.put(&source.path, json!({ "sync_minutes": 10 })).expect(200);
    let after = |minutes| {
        stage.advance(minutes * MINUTE);
        app.run_cron();
        app.root.get(&format!("{}/imports", source.path)).expect(200)
    };
    assert_eq!(pick(&after(0)[0], "state sync"), json!(["done", true]));
    gitlab.user(11, "ann", json!({ "state": "blocked" }));
    assert_eq!(
        (after(9).as_array().unwrap().len(), user(&app, "ann")["state"].clone()),
        (1, json!("active"))
    );
    assert_eq!(
        (counts(&after(1)[0]), user(&app, "ann")["state"].clone()),
        ("unchanged 10, suspend 1".into(), json!("ldap_blocked"))
    );

    gitlab.records().users.retain(|id, _| *id < 40);
    let waiting = after(10)[0].clone();
    assert_eq!(pick(&waiting, "state needs_force"), json!(["previewed", true]));
    assert!(warnings(&app).contains("waits for an admin") && user(&app, "u40")["state"] == "active");
    app.root
        .post(&format!("{}/imports/{}/apply", source.path, waiting["id"]), json!({ "force": true }))
        .expect(202);
    assert!(!warnings(&app).contains("sync") && user(&app, "u40")["state"] == "ldap_blocked");

    gitlab.records().is_admin = false;
    after(10);
    assert!(warnings(&app).contains("A sync with a GitLab has failed"));
    gitlab.records().is_admin = true;
    after(10);
    after(10);
    assert!(!warnings(&app).contains("sync"));
    assert_eq!(pluck(&after(60), "id"), json!([7, 6, 3, 2, 1]), "those that changed nothing go early");
}

#[test]
fn it_waits_as_long_as_the_gitlab_asks_and_tries_a_failed_request_three_times() {
    let (app, stage) = App::staged();
    let (gitlab, source) = company(&app);
    let mut answers =
        vec![reply(502, &[], ""), reply(502, &[], ""), reply(429, &[("retry-after", "90")], "Retry later")];
    gitlab.meddle(move |_, place| place.starts_with("/users/11/keys").then(|| answers.pop()).flatten());
    let import = source.pull();
    let asked = gitlab.records().asked.len();
    let after = |import: &crate::imports::Import, seconds| {
        stage.advance(seconds * SECOND);
        app.run_cron();
        import.show()
    };
    assert_eq!(
        (after(&import, 89)["state"].clone(), gitlab.records().asked.len()),
        (json!("reading"), asked)
    );
    assert_eq!(
        [1, 1, 2].map(|seconds| after(&import, seconds)["state"].clone()),
        ["reading", "reading", "previewed"]
    );

    gitlab.meddle(|_, place| place.starts_with("/groups/22").then(|| reply(500, &[], "")));
    let import = source.pull();
    assert_eq!([1, 2].map(|seconds| after(&import, seconds)["state"].clone()), ["reading", "failed"]);
    assert_eq!(people(&app, "id"), json!([]));

    stage.set("ALLOW_LOCAL_HOOKS", "false");
    assert!(source.pull().view["error"].as_str().unwrap().starts_with("upstream_url is blocked"));
    app.root.put(&source.path, json!({ "upstream_url": "https://gitlab.internal" })).expect(400);
}

#[test]
fn the_work_is_in_proportion_to_the_rows() {
    let work = |rows| {
        let (app, stage) = App::staged();
        let source = Importer::csv(&app);
        let both =
            || [0, 1].map(|_| source.preview("missing=suspend", staff(0..rows, "active")).apply(json!({})));
        f64::from(stage.count_steps(both).1)
    };
    let ratio = work(400) / work(100);
    assert!(ratio < 4.2, "{ratio}");
}
