//! What migrations work out from the rows of 0.1.0.

use super::Release;
use crate::provisioning::sender::*;
use crate::sign_on::{Wiki, Work, person};
use crate::support::*;

/// With the sender of its source `payroll`, whose user Dee is 12.
pub fn check(more: &str, check: impl Fn(&App, &Sender)) {
    let release = Release::all().into_iter().find(|release| release.migrations.len() == 5).unwrap();
    let (app, _) = release.open_after(more);
    let payroll = Sender::of(&app, &serde_json::from_str(&release.secret("source")).unwrap());
    payroll.clock_lead.set(release.now / 1000 - real_seconds());
    check(&app, &payroll);
}

pub fn provision(payroll: &Sender, second: i64, username: &str, more: Value) -> Answer {
    payroll
        .signed(&format!("new-{second}"), event("provisioned", second, record(username, more)).to_string())
        .send()
}

#[test]
fn creators_come_from_the_audit_trail() {
    check("", |app, _| {
        let by = |path| pluck(&app.root.get(path).expect(200), "created_by_id");
        assert_eq!(
            [by("/hooks"), by("/users/2/impersonation_tokens"), by("/service_accounts")],
            [json!([1]), json!([1]), json!([1])]
        );
        assert_eq!(by("/provisioning/sources"), json!([1, 1, 1, 1]));
    });
}

#[test]
fn only_someone_whom_another_party_deleted_comes_back_blocked() {
    let by_an_admin =
        "UPDATE audit_events SET details = json_remove(details, '$.source') WHERE entity_id = 13";
    for (more, state) in [("", "active"), (by_an_admin, "blocked")] {
        check(more, |app, payroll| {
            assert_eq!(Seen(app, provision(payroll, 100, "gone", json!({})).gives("created")).state(), state);
        });
    }
}

#[test]
fn what_admins_took_stays_and_what_the_source_set_is_still_its_own() {
    let external = "UPDATE users SET external = 1, can_create_group = 0, projects_limit = 0 WHERE id = 12;";
    let by_the_source =
        format!("{external} UPDATE source_timelines SET supplied = '{{\"external\":\"b5bea41b6c623f7c\"}}'");
    for (more, rights) in [
        ("UPDATE users SET can_create_group = 0 WHERE id = 12", [false, false]),
        (external, [true, false]),
        (&by_the_source, [false, true]),
    ] {
        check(more, |app, payroll| {
            provision(payroll, 100, "dee", json!({ "external": true })).expect(200);
            provision(payroll, 101, "dee", json!({})).expect(200);
            assert_eq!(Seen(app, 12).fields("external can_create_group"), json!(rights), "{more}");
        });
    }
}

#[test]
fn a_stored_time_in_the_future_no_longer_outranks_a_suspension() {
    let ahead = "UPDATE source_timelines SET suspended = 0, standing_at = 4070908800000 WHERE ref = 'e-dee'; \
                 UPDATE identities SET suspended = 0; UPDATE users SET state = 'active' WHERE id = 12";
    check(ahead, |app, payroll| {
        let suspension = event("suspended", 100, record("dee", json!({})));
        payroll.signed("new", suspension.to_string()).send().gives("updated");
        assert_eq!(Seen(app, 12).state(), "ldap_blocked");
    });
}

#[test]
fn its_sealed_secrets_move_to_a_new_key() {
    let release = Release::all().into_iter().find(|release| release.migrations.len() == 5).unwrap();
    let (app, stage) = release.open();
    let old_key = stage.settings.borrow()["SECRET_KEY"].clone();
    stage.set("SECRET_KEY_PREVIOUS", &old_key);
    stage.set("SECRET_KEY", &"n".repeat(32));
    let health = || app.anonymous.site("GET", "/-/health").send().text();
    assert!(health().contains("being sealed again"));
    app.run_cron();
    stage.set("SECRET_KEY_PREVIOUS", "");
    assert!(!health().contains("SECRET_KEY"), "{}", health());
}

#[test]
fn no_sign_in_makes_an_account_for_someone_who_was_deleted_before() {
    check("", |app, _| {
        let work = Work::new(app, json!({ "create_users": true }));
        work.attempt(app, person("gone")).shows(403, "No account here");
        work.signed_in(app, "newcomer");
    });
}

#[test]
fn applications_are_told_of_an_older_group_only_if_an_admin_or_a_source_made_it() {
    check("", |app, _| {
        for group in ["team", "ops"] {
            app.root
                .post(&format!("/groups/{group}/members"), json!({ "user_id": 3, "access_level": 10 }))
                .expect(201);
        }
        let wiki = Wiki::new(app, json!({}));
        assert_eq!(
            wiki.userinfo(&wiki.tokens(&app.signed_in("bob"), json!({}))).json()["groups"],
            json!(["ops"])
        );
    });
}
