//! Mail that does not go out, as admins see it.

use super::accounts::mail::invite;
use crate::support::stage::{DAY, HOUR};
use crate::support::*;

pub const SUPPRESSED: &str = "E_RECIPIENT_SUPPRESSED: ann@example.com has bounced";

#[test]
fn a_permanent_error_is_tried_once_and_any_other_again() {
    for (error, expected) in [
        (SUPPRESSED, json!(["failed", 1, "E_RECIPIENT_SUPPRESSED", "ann@example.com has bounced"])),
        ("E_HEADERS_TOO_LARGE: big", json!(["failed", 1, "E_HEADERS_TOO_LARGE", "big"])),
        ("E_RATE_LIMIT_EXCEEDED: later", json!(["waiting", 2, "E_RATE_LIMIT_EXCEEDED", "later"])),
        ("E_SENDER_NOT_VERIFIED: set it up", json!(["waiting", 2, "E_SENDER_NOT_VERIFIED", "set it up"])),
        ("lost: no code", json!(["waiting", 2, null, "lost: no code"])),
    ] {
        let (app, stage) = App::staged();
        stage.mailer_error.set(Some(error));
        invite(&app, "ann");
        stage.advance(HOUR);
        app.run_cron();
        let listed = app.root.get(&format!("/mail?state={}", expected[0].as_str().unwrap())).expect(200);
        assert_eq!(pick(&listed[0], "state attempts error_code error"), expected);
        assert_eq!(pick(&listed[0], "to username purpose"), json!(["ann@example.com", "ann", "invitation"]));
        let other = if expected[0] == "failed" { "waiting" } else { "failed" };
        app.root.get(&format!("/mail?state={other}")).is(200, json!([]));
    }
}

#[test]
fn a_retry_sends_it_with_a_link_that_works() {
    let (app, stage) = App::staged();
    stage.mailer_error.set(Some(SUPPRESSED));
    invite(&app, "ann");
    stage.mailer_error.set(None);
    assert_eq!(app.root.post("/mail/1/retry", json!({})).expect(200)["state"], "waiting");
    app.browser().get(&app.last_link()).shows(200, "password");
    app.root.post("/mail/1/retry", json!({})).says(404, "404 Mail Not Found");
}

#[test]
fn a_link_that_was_voided_meanwhile_cannot_be_retried() {
    let (app, stage) = App::staged();
    stage.mailer_error.set(Some(SUPPRESSED));
    invite(&app, "ann");
    app.root.put("/users/2", json!({ "email": "lee@example.com", "skip_reconfirmation": true })).expect(200);
    app.root.post("/mail/1/retry", json!({})).expect(404);
}

#[test]
fn failed_mail_stays_for_a_week_unless_it_is_removed() {
    let (app, stage) = App::staged();
    stage.mailer_error.set(Some(SUPPRESSED));
    invite(&app, "ann");
    invite(&app, "bob");
    app.root.delete("/mail/1").expect(204);
    for (wait, left) in [(7 * DAY - 1, json!(["bob"])), (1, json!([]))] {
        stage.advance(wait);
        app.run_cron();
        assert_eq!(pluck(&app.root.get("/mail").expect(200), "username"), left);
    }
}

#[test]
fn waiting_mail_cannot_be_removed_nor_retried_without_a_sender() {
    let (app, stage) = App::staged();
    stage.set("MAIL_FROM", "");
    invite(&app, "ann");
    app.root.delete("/mail/1").says(409, "Only a mail that has failed can be removed");
    app.root.post("/mail/1/retry", json!({})).says(409, "No mail can be sent until MAIL_FROM is set");
}
