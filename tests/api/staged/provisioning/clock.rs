//! Rotation, retention, limits and settings.

use crate::provisioning::sender::*;
use crate::support::stage::{DAY, MINUTE, SECOND, Stage};
use crate::support::*;

fn rotate<'a>(app: &'a App, source: &Sender) -> Sender<'a> {
    Sender::of(
        app,
        &app.root.post(&format!("/provisioning/sources/{}/rotate", source.id), json!({})).expect(200),
    )
}

/// The status of an event that either kind ignores, signed at the stage's time.
fn knock(stage: &Stage, source: &Sender) -> u16 {
    source.keep_time(stage);
    source.send(&json!({ "type": "ping" })).status
}

impl Sender<'_> {
    fn keep_time(&self, stage: &Stage) {
        self.clock_lead.set(stage.now.get() / SECOND - real_seconds());
    }
}

#[test]
fn the_old_secret_lasts_a_day() {
    for kind in ["standard", "gitlab"] {
        let (app, stage) = App::staged();
        let old = Sender::of(&app, &app.source("hr", kind));
        let new = rotate(&app, &old);
        let expiry =
            || app.root.get("/provisioning/sources/1").expect(200)["previous_secret_expires_at"].clone();
        stage.advance(DAY - 1);
        assert_eq!((knock(&stage, &old), knock(&stage, &new), expiry().is_string()), (200, 200, true));
        stage.advance(1);
        assert_eq!((knock(&stage, &old), knock(&stage, &new), expiry()), (401, 200, json!(null)));
    }
}

#[test]
fn rotating_twice_ends_a_leaked_secret_at_once() {
    let (app, stage) = App::staged();
    let leaked = Sender::standard(&app, "hr");
    let (second, third) = (rotate(&app, &leaked), rotate(&app, &leaked));
    assert_eq!([&leaked, &second, &third].map(|source| knock(&stage, source)), [401, 200, 200]);
}

#[test]
fn a_changed_secret_key_is_named_and_a_rotation_cures_it() {
    let (app, stage) = App::staged();
    let (hr, upstream) = (Sender::standard(&app, "hr"), Sender::gitlab(&app));
    stage.set("SECRET_KEY", "another-key-of-at-least-32-characters");
    hr.tell("resumed", "ann").says(
        503,
        "SECRET_KEY is not the key that this source secret was stored with. Put that key in SECRET_KEY_PREVIOUS, or replace the source secret",
    );
    let cured = rotate(&app, &hr);
    assert_eq!([&hr, &cured, &upstream].map(|source| knock(&stage, source)), [401, 200, 200]);

    stage.set("SECRET_KEY", "");
    app.root.post("/provisioning/sources", json!({ "name": "it", "kind": "standard" })).expect(503);
}

#[test]
fn a_timestamp_may_be_five_minutes_ahead_and_no_more() {
    let (app, stage) = App::staged();
    let hr = Sender::standard(&app, "hr");
    let ahead = |lead| {
        let timestamp = chrono::DateTime::from_timestamp_millis(stage.now.get() + lead).unwrap().to_rfc3339();
        hr.send(&merged(event("provisioned", 0, record("ann", json!({}))), json!({ "timestamp": timestamp })))
    };
    ahead(5 * MINUTE + 1).says(400, json!({ "timestamp": ["is more than five minutes ahead"] }));
    ahead(5 * MINUTE).gives("created");
}

#[test]
fn the_log_is_swept_after_thirty_days_in_steps_and_the_timestamps_stay() {
    let (app, stage) = App::staged();
    let hr = Sender::standard(&app, "hr");
    let joining = event("provisioned", 0, record("ann", json!({}))).to_string();
    hr.signed("m1", joining.clone()).send().gives("created");
    hr.tell("deleted", "ann").gives("deleted");
    app.sql(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200) \
         INSERT INTO source_deliveries (source_id, event, status, outcome, created_at) \
         SELECT 1, 'ping', 200, 'ignored', (SELECT min(created_at) FROM source_deliveries) FROM n",
    );
    let left_after_cron = || {
        app.run_cron();
        app.count("source_deliveries")
    };
    stage.advance(30 * DAY);
    assert_eq!((knock(&stage, &hr), left_after_cron()), (200, 1203));
    stage.advance(1);
    assert_eq!([left_after_cron(), left_after_cron(), left_after_cron()], [203, 1, 1]);
    hr.signed("m1", joining).send().gives("stale");
}

#[test]
fn failed_credentials_are_limited_and_never_stop_the_source() {
    let (app, stage) = App::staged();
    let upstream = Sender::gitlab(&app);
    let wrong = upstream.unsigned("{}").header("x-gitlab-token", "wrong");
    assert_eq!(tally(&app.all_at_once(vec![wrong; 601])), [(401, 600), (429, 1)]);
    assert_eq!(knock(&stage, &upstream), 200);
}
