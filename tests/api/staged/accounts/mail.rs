//! The outbox of mail, when the mailer, the database or the Worker fails.

use crate::support::stage::{DAY, Fault, HOUR, MINUTE};
use crate::support::*;

pub fn invite(app: &App, username: &str) -> i64 {
    app.user_id(username, json!({ "reset_password": true }))
}

#[test]
fn mail_waits_until_there_is_a_sender() {
    let (app, stage) = App::staged();
    stage.set("MAIL_FROM", "");
    invite(&app, "ann");
    stage.advance(30 * DAY);
    app.run_cron();
    assert_eq!((app.mail().len(), app.count("mail_links")), (0, 0));
    stage.set("MAIL_FROM", "hello@example.com");
    app.run_cron();
    assert_eq!(pick(&app.mail()[0], "from to"), json!(["hello@example.com", "ann@example.com"]));
    assert!(app.last_link().starts_with(&app.url("/-/password?")));
    assert_eq!(app.count(&format!("mail_links WHERE expires_at = {}", stage.now.get() + 7 * DAY)), 1);
}

#[test]
fn waiting_mail_follows_a_new_public_url() {
    let (app, stage) = App::staged();
    stage.dies_after_response.set(true);
    invite(&app, "ann");
    stage.set("PUBLIC_URL", "https://people.example");
    app.run_cron();
    assert!(app.last_link().starts_with("https://people.example/-/password?"));
}

#[test]
fn a_failing_mailer_is_tried_less_and_less_often_for_three_days() {
    let (app, stage) = App::staged();
    stage.mailer_error.set(Some("mailer is down"));
    invite(&app, "ann");
    let (start, mut waits) = (stage.now.get(), Vec::new());
    while let Some(row) =
        app.sql("SELECT attempts, next_attempt_at FROM mail_outbox WHERE failed_at IS NULL").pop()
    {
        let wait = row["next_attempt_at"].as_i64().unwrap() - stage.now.get();
        stage.advance(wait - 1);
        app.run_cron();
        assert_eq!(app.sql("SELECT attempts, next_attempt_at FROM mail_outbox"), [row]);
        stage.advance(1);
        app.run_cron();
        waits.push(wait / MINUTE);
        assert!(waits.len() < 100);
    }
    assert_eq!(waits[..7], [2, 4, 8, 16, 32, 60, 60]);
    assert_eq!((stage.now.get() - start) / HOUR, 72);
    assert!(stage.log.borrow().last().unwrap().contains("mail 1 failed and is given up: mailer is down"));
}

#[test]
fn mail_goes_out_once_when_the_mailer_is_back() {
    let (app, stage) = App::staged();
    stage.mailer_error.set(Some("mailer is down"));
    invite(&app, "ann");
    stage.mailer_error.set(None);
    for _ in 0..3 {
        stage.advance(HOUR);
        app.run_cron();
    }
    assert_eq!((app.mail().len(), app.count("mail_outbox")), (1, 0));
}

#[test]
fn no_fault_of_the_database_loses_a_mail() {
    // The creation takes round trips 0 and 1.
    for fault in (2..5).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
        let (app, stage) = App::staged();
        app.root.get("/user").expect(200);
        stage.fault.set(Some(fault));
        invite(&app, "ann");
        assert!(stage.fault.get().is_none(), "{fault:?}");
        stage.advance(2 * MINUTE);
        app.run_cron();
        // Only a mail that went out and could not be struck off is sent again.
        let copies = if matches!(fault, Fault::Before(4)) { 2 } else { 1 };
        assert_eq!((app.mail().len(), app.count("mail_outbox")), (copies, 0), "{fault:?}");
    }
}

#[test]
fn a_backlog_is_sent_in_bounded_runs_and_holds_up_no_new_mail() {
    let (app, stage) = App::staged();
    let id = app.user_id("ann", json!({}));
    app.sql(&format!(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300) \
         INSERT INTO mail_outbox (user_id, purpose, address, origin, next_attempt_at, created_at) \
         SELECT {id}, 'password_changed', 'ann@example.com', '', i, i FROM n"
    ));
    invite(&app, "bob");
    assert_eq!((app.mail().len(), app.mail().pop().unwrap()["to"].clone()), (10, json!("bob@example.com")));
    app.run_cron();
    assert_eq!(app.mail().len(), 210);
    stage.advance(MINUTE);
    app.run_cron();
    assert_eq!((app.mail().len(), app.count("mail_outbox")), (301, 0));
}

#[test]
fn a_waiting_link_is_not_sent_after_the_address_has_changed() {
    let (app, stage) = App::staged();
    stage.dies_after_response.set(true);
    let id = invite(&app, "ann");
    let moved = json!({ "email": "right@example.com", "skip_reconfirmation": true });
    app.root.put(&format!("/users/{id}"), moved).expect(200);
    app.run_cron();
    assert_eq!((app.mail().len(), app.count("mail_links")), (0, 0));
}

#[test]
fn expired_links_and_sign_ins_are_swept_a_thousand_at_a_time() {
    let (app, stage) = App::staged();
    let rows = format!(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200) \
         SELECT i, 1, {} + (i > 1195)",
        stage.now.get()
    );
    app.sql(&format!("INSERT INTO browser_sessions (digest, user_id, expires_at) {rows} FROM n"));
    app.sql(&format!(
        "INSERT INTO mail_links (digest, user_id, expires_at, purpose, address) {rows}, 'invitation', '' FROM n"
    ));
    for left in [200, 5, 5] {
        app.run_cron();
        assert_eq!((app.count("mail_links"), app.count("browser_sessions")), (left, left));
    }
}
