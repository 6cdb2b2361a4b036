//! What health warns of, and what only an admin can try.

use super::accounts::mail::invite;
use super::failed_mail::SUPPRESSED;
use crate::support::stage::{CacheHealth, DAY, MINUTE};
use crate::support::*;

/// Each warning starts with its text, and nothing else is wrong.
#[track_caller]
pub fn warns(app: &App, starts: &[&str]) {
    let health = app.anonymous.site("GET", "/-/health").send().expect(200);
    let warnings: Vec<&str> =
        health["warnings"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert_eq!((&health["status"], warnings.len()), (&json!("ok"), starts.len()), "{health}");
    assert!(warnings.iter().zip(starts).all(|(warning, start)| warning.starts_with(start)), "{health}");
    assert!(
        !health.to_string().contains(|it: char| it == '@' || it.is_ascii_digit() && it != '4'),
        "{health}"
    );
}

#[test]
fn failing_mail_shows_until_it_is_sent() {
    let (app, stage) = App::staged();
    stage.mailer_error.set(Some(SUPPRESSED));
    invite(&app, "ann");
    warns(&app, &["Mail is failing"]);
    stage.mailer_error.set(None);
    app.root.post("/mail/1/retry", json!({})).expect(200);
    warns(&app, &[]);
}

#[test]
fn a_stranger_cannot_use_failing_mail_to_find_accounts() {
    let (app, stage) = App::staged();
    app.member("ann");
    app.create_user("bob", json!({ "skip_confirmation": false }));
    stage.mailer_error.set(Some(SUPPRESSED));
    app.browser().post("/-/password/new", &[("login", "ann@example.com")]);
    app.browser().post("/-/confirmation/new", &[("email", "bob@example.com")]);
    assert_eq!(pluck(&app.root.get("/mail?state=failed").expect(200), "username"), json!(["bob", "ann"]));
    warns(&app, &[]);
}

#[test]
fn a_failing_hook_shows_until_its_event_is_delivered() {
    for status in [302, 400, 503] {
        let (app, stage) = App::staged();
        let (receiver, _) = app.hooked_receiver();
        receiver.answer(status, "");
        app.create_user("ann", json!({}));
        warns(&app, &["A system hook is failing"]);
        receiver.answer(200, "");
        stage.advance(MINUTE);
        app.run_cron();
        warns(&app, &[]);
        assert_eq!(
            pluck(&receiver.events(), "event_name"),
            json!(["user_create", "user_create"]),
            "{status}"
        );
    }
}

#[test]
fn an_event_that_was_given_up_still_shows() {
    let (app, stage) = App::staged();
    app.hooked_receiver().0.answer(503, "");
    app.create_user("ann", json!({}));
    stage.advance(3 * DAY);
    app.run_cron();
    warns(&app, &["A system hook is failing"]);
    app.root.delete("/hooks/1").expect(204);
    warns(&app, &[]);
}

#[test]
fn a_cron_that_never_started_or_has_stopped_shows() {
    let (app, stage) = App::staged();
    let cron = || pick(&app.root.get("/admin/diagnostics").expect(200), "last_cron_run_at cron_has_stopped");
    assert_eq!(cron(), json!([null, false]));
    for patience in [20, 10] {
        stage.advance((patience - 1) * MINUTE);
        warns(&app, &[]);
        stage.advance(2 * MINUTE);
        warns(&app, &["The Cron Trigger is not running"]);
        assert_eq!(cron()[1], true);
        app.run_cron();
        assert!(cron()[0].is_string());
    }
}

#[test]
fn diagnostics_show_the_failures_that_requests_hide() {
    let (app, stage) = App::staged();
    let errors = || pick(&app.root.get("/admin/diagnostics").expect(200), "kv_error rate_limit_error");
    assert_eq!(errors(), json!([null, null]));
    stage.limiter_is_down.set(true);
    for (health, error) in [
        (CacheHealth::Throttled, "KV PUT failed: 429"),
        (CacheHealth::Stale, "what was written did not come back"),
    ] {
        stage.cache_health.set(health);
        assert_eq!(errors(), json!([error, "ANONYMOUS_LIMIT: not a rate limiter"]));
    }
}
