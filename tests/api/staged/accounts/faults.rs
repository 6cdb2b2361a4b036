//! Every form, with the database failing before and after each of its round trips.

use std::collections::BTreeSet;

use crate::support::browser::{Browser, NEW_PASSWORD, PASSWORD};
use crate::support::samples::{gpg_key, png, ssh_key};
use crate::support::stage::{Fault, Stage};
use crate::support::*;

/// Sets the scene, in which ann is signed in and has one of everything, and drafts the post.
type Scene = fn(&App, &Browser) -> Draft;

const CURRENT: (&str, &str) = ("current_password", PASSWORD);
const NEW: [(&str, &str); 2] = [("password", NEW_PASSWORD), ("password_confirmation", NEW_PASSWORD)];

const ACCOUNT_FORMS: &[(&str, Scene)] = &[
    ("add_ssh_key", |_, ann| ann.form("/-/account/add_ssh_key", &[("key", &ssh_key(2))])),
    ("remove_ssh_key", |_, ann| ann.form("/-/account/remove_ssh_key", &[("id", "1")])),
    ("save_profile", |_, ann| ann.form("/-/account/save_profile", &[("bio", "Hello")])),
    ("set_avatar", |_, ann| ann.upload(&png(90_000))),
    ("remove_avatar", |_, ann| ann.form("/-/account/remove_avatar", &[])),
    ("set_status", |_, ann| ann.form("/-/account/set_status", &[("message", "Back")])),
    ("clear_status", |_, ann| ann.form("/-/account/clear_status", &[])),
    ("add_address", |_, ann| ann.form("/-/account/add_address", &[("email", "third@example.com")])),
    ("resend_confirmation", |_, ann| ann.form("/-/account/resend_confirmation", &[("id", "3")])),
    ("remove_address", |_, ann| ann.form("/-/account/remove_address", &[("id", "3")])),
    ("create_token", |_, ann| ann.form("/-/account/create_token", &[("name", "ci"), ("scope", "api")])),
    ("revoke_token", |_, ann| ann.form("/-/account/revoke_token", &[("id", "1")])),
    ("add_gpg_key", |_, ann| ann.form("/-/account/add_gpg_key", &[("key", &gpg_key(2))])),
    ("remove_gpg_key", |_, ann| ann.form("/-/account/remove_gpg_key", &[("id", "1")])),
    ("change_password", |_, ann| ann.form("/-/account/change_password", &[CURRENT, NEW[0], NEW[1]])),
    ("begin_two_factor", |_, ann| ann.form("/-/account/begin_two_factor", &[])),
    ("enable_two_factor", |app, ann| {
        ann.form("/-/account/enable_two_factor", &[CURRENT, ("code", &ann.begin_two_factor().code(app, 0))])
    }),
    ("renew_recovery_codes", |app, ann| {
        ann.enable_two_factor(app);
        ann.form("/-/account/renew_recovery_codes", &[CURRENT])
    }),
    ("disable_two_factor", |app, ann| {
        ann.enable_two_factor(app);
        ann.form("/-/account/disable_two_factor", &[CURRENT])
    }),
    ("end_browser_sign_in", |_, ann| {
        ann.form("/-/account/end_browser_sign_in", &[("id", &ann.button_ids("end_browser_sign_in")[0])])
    }),
    ("end_program_sign_in", |_, ann| ann.form("/-/account/end_program_sign_in", &[("id", "2")])),
    ("end_other_sign_ins", |_, ann| ann.form("/-/account/end_other_sign_ins", &[])),
];

const OTHER_FORMS: &[(&str, Scene)] = &[
    ("sign in", |app, _| app.browser().form("/-/sign_in", &[("login", "ann"), ("password", PASSWORD)])),
    ("wrong password", |app, _| {
        app.browser().form("/-/sign_in", &[("login", "ann"), ("password", "a guess")])
    }),
    ("password grant", |app, _| app.grant("ann", PASSWORD)),
    ("sign out", |_, ann| ann.form("/-/sign_out", &[])),
    ("code", |app, ann| {
        let phone = ann.enable_two_factor(app);
        ann.sign_in("ann", PASSWORD);
        ann.form("/-/sign_in/code", &[("code", &phone.code(app, 1))])
    }),
    ("recovery code", |app, ann| {
        let phone = ann.enable_two_factor(app);
        ann.sign_in("ann", PASSWORD);
        ann.form("/-/sign_in/code", &[("code", &phone.recovery_codes[0])])
    }),
    ("forced change", |app, ann| {
        app.sql("UPDATE users SET password_change_due = 1");
        ann.sign_in("ann", PASSWORD);
        ann.form("/-/sign_in/password", &NEW)
    }),
    ("ask for a reset", |_, ann| ann.form("/-/password/new", &[("login", "ann")])),
    ("ask to confirm", |_, ann| ann.form("/-/confirmation/new", &[("email", "second@example.com")])),
    ("confirm", |app, ann| ann.form(&app.last_link(), &[])),
    ("reset", |app, ann| {
        ann.post("/-/password/new", &[("login", "ann")]);
        ann.form(&app.last_link(), &NEW)
    }),
];

fn furnished(app: &App) -> Browser {
    let (ann, browser) = (app.member("ann"), app.signed_in("ann"));
    ann.post("/user/keys", json!({ "title": "t", "key": ssh_key(1) })).expect(201);
    ann.post("/user/gpg_keys", json!({ "key": gpg_key(1) })).expect(201);
    ann.post("/user/emails", json!({ "email": "second@example.com" })).expect(201);
    ann.put("/user/status", json!({ "message": "Away" })).expect(200);
    browser.upload(&png(900)).send();
    app.grant("ann", PASSWORD).send().expect(200);
    app.hooked_receiver();
    browser
}

/// The answer, and for each table that changed how many rows it gained.
fn effect(stage: &Stage, request: Draft, fault: Option<Fault>) -> (Answer, Vec<(String, isize)>) {
    stage.dies_after_response.set(true);
    let before = stage.database.contents();
    stage.fault.set(fault);
    let answer = request.send();
    let changed = before.into_iter().zip(stage.database.contents()).filter(|(before, after)| before != after);
    (
        answer,
        changed.map(|((table, old), (_, new))| (table, new.len() as isize - old.len() as isize)).collect(),
    )
}

fn survives_faults(forms: &[(&str, Scene)]) {
    for (name, scene) in forms {
        let run_with = |message, fault| {
            let (app, stage) = App::staged();
            stage.fault_message.set(message);
            effect(&stage, scene(&app, &furnished(&app)), fault)
        };
        let run = |fault| run_with(stage::TIMEOUT, fault);
        let (answer, whole) = run(None);
        let (trips, status) = (answer.round_trips, answer.status);
        assert!(answer.status < 400 || *name == "wrong password", "{name}: {}", answer.text());
        assert!(trips <= if *name == "recovery code" { 3 } else { 2 }, "{name}: {trips} round trips");
        // These two change nothing about the account.
        let is_audited = !["begin_two_factor", "resend_confirmation"].contains(name);
        assert!(
            !whole.is_empty() && whole.iter().any(|(table, _)| table == "audit_events") == is_audited,
            "{name}"
        );

        for fault in (0..trips).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
            let (answer, changes) = run(Some(fault));
            answer.shows(503, "The database did not answer.");
            assert_eq!((answer.header("retry-after"), answer.header("set-cookie")), (Some("2"), None));
            let is_committed = matches!(fault, Fault::After(trip) if trip + 1 == trips);
            assert_eq!(changes, if is_committed { &whole[..] } else { &[] }, "{name}, {fault:?}");

            let (retried, changes) = run_with(stage::RESET, Some(fault));
            assert_eq!((retried.status, &changes), (status, &whole), "{name}, {fault:?} retried");
        }
    }
}

#[test]
fn a_change_on_the_account_page_is_whole_or_absent() {
    survives_faults(ACCOUNT_FORMS);
}

#[test]
fn a_sign_in_or_a_link_is_whole_or_absent() {
    survives_faults(OTHER_FORMS);
}

#[test]
fn every_form_of_the_account_page_is_in_the_table() {
    let (app, _) = App::staged();
    let browser = furnished(&app);
    let forms = || browser.get("/-/account").between("action=\"/-/account/", "\"");
    let mut found = BTreeSet::from_iter(forms());
    browser.begin_two_factor();
    found.extend(forms());
    browser.enable_two_factor(&app);
    found.extend(forms());
    assert_eq!(found, ACCOUNT_FORMS.iter().map(|(name, _)| (*name).to_owned()).collect());
}

#[test]
fn a_page_takes_one_round_trip_and_a_failed_save_keeps_what_was_typed() {
    let (app, stage) = App::staged();
    let browser = furnished(&app);
    for place in ["/", "/ann", "/-/account", &app.last_link()] {
        let page = browser.get(place);
        assert_eq!((page.status, page.round_trips), (200, 1));
    }
    let request = browser.form("/-/account/save_profile", &[("location", "Oslo")]);
    effect(&stage, request, Some(Fault::Before(1))).0.shows(503, "name=\"location\" value=\"Oslo\"");
    assert!(stage.log.borrow().last().unwrap().contains(stage::TIMEOUT));
}

#[test]
fn no_statement_scans_a_table() {
    for (name, scene) in ACCOUNT_FORMS.iter().chain(OTHER_FORMS) {
        let (app, stage) = App::staged();
        let request = scene(&app, &furnished(&app));
        stage.statements.replace(Some(Vec::new()));
        request.send();
        let tables = "users u emails mail_outbox m mail_links l browser_sessions s authenticators recovery_codes tokens";
        for mut statement in stage.statements.take().unwrap() {
            statement.sql.insert_str(0, "EXPLAIN QUERY PLAN ");
            for step in stage.database.run(&statement).unwrap() {
                let scanned = step["detail"]
                    .as_str()
                    .unwrap()
                    .strip_prefix("SCAN ")
                    .and_then(|it| it.split(' ').next());
                assert!(
                    !tables.split(' ').any(|table| Some(table) == scanned),
                    "{name}: {step} in {}",
                    statement.sql
                );
            }
        }
    }
}
