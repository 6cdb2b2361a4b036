//! What expires, and what happens at the same moment.

use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::stage::{DAY, HOUR, MINUTE, SECOND, Stage};
use crate::support::*;

#[track_caller]
fn lasts(stage: &Stage, time: i64, holds: impl Fn() -> bool) {
    stage.advance(time - 1);
    assert!(holds(), "it ended early");
    stage.advance(1);
    assert!(!holds(), "it did not end");
}

#[test]
fn links_expire() {
    let (app, stage) = App::staged();
    let works = || app.browser().get(&app.last_link()).status == 200;
    let ann = app.person_with("ann", json!({ "reset_password": true }));
    lasts(&stage, 7 * DAY, works);
    app.browser().post("/-/password/new", &[("login", "ann")]);
    lasts(&stage, 2 * HOUR, works);
    app.browser().choose_password(&app.last_link(), PASSWORD).shows(410, "no longer works");
    ann.post("/user/emails", json!({ "email": "second@example.com" })).expect(201);
    lasts(&stage, 3 * DAY, works);
}

#[test]
fn sign_ins_and_grants_expire() {
    let (app, stage) = App::staged();
    app.member("ann");
    let token = app.grant("ann", PASSWORD).send().expect(200);
    let program = app.anonymous.with_token(token["access_token"].as_str().unwrap());
    lasts(&stage, 2 * HOUR, || program.get("/user").status == 200);
    let browser = app.signed_in("ann");
    browser.enable_two_factor(&app);
    lasts(&stage, DAY, || browser.is_signed_in());
    browser.sign_in("ann", PASSWORD);
    lasts(&stage, 10 * MINUTE, || browser.get("/-/sign_in/code").status == 200);
}

#[test]
fn a_lock_ends_after_ten_minutes_whatever_is_tried_meanwhile() {
    let (app, stage) = App::staged();
    let ann = app.member("ann");
    let fail = |times| (0..times).for_each(|_| drop(app.grant("ann", "a guess").send()));
    fail(10);
    stage.advance(5 * MINUTE);
    fail(10);
    lasts(&stage, 5 * MINUTE, || app.fields_of(ann.id, "locked") == json!([true]));
    fail(9);
    app.grant("ann", PASSWORD).send().expect(200);
}

#[test]
fn a_status_whose_time_is_up_is_on_no_page() {
    let (app, stage) = App::staged();
    let ann = app.member("ann");
    ann.put("/user/status", json!({ "message": "Lunch", "clear_status_after": "30_minutes" })).expect(200);
    let browser = app.signed_in("ann");
    lasts(&stage, 30 * MINUTE, || {
        ["/ann", "/-/account"].iter().any(|it| browser.get(it).text().contains("Lunch"))
    });
}

#[test]
fn a_code_is_not_taken_after_a_later_one() {
    let (app, stage) = App::staged();
    app.member("ann");
    let phone = app.signed_in("ann").enable_two_factor(&app);
    let give = |steps| {
        let browser = app.browser();
        browser.sign_in("ann", PASSWORD);
        browser.give_code(&phone.code(&app, steps)).status
    };
    assert_eq!(give(0), 400);
    stage.advance(90 * SECOND);
    assert_eq!([-2, 2, 0, -1, 1].map(give), [400, 400, 303, 400, 303]);
}

/// In process, requests that are sent together all read before any writes, and write in the order sent.
#[test]
fn among_fifty_guesses_at_once_only_the_first_ten_are_heard() {
    for (position, status) in [(10, 200), (11, 400), (50, 400)] {
        let (app, _) = App::staged();
        app.member("ann");
        let answers = app.all_at_once(
            (1..=50).map(|n| app.grant("ann", if n == position { PASSWORD } else { "a guess" })),
        );
        assert_eq!(answers[position - 1].status, status);
        assert!(
            status == 200 || answers.iter().all(|it| (&it.body, it.round_trips) == (&answers[0].body, 2))
        );
    }
}

#[test]
fn nothing_slips_in_behind_a_block_or_a_new_password() {
    for (method, path, body) in
        [("POST", "/users/2/block", json!({})), ("PUT", "/users/2", json!({ "password": NEW_PASSWORD }))]
    {
        let (app, _) = App::staged();
        app.member("ann");
        let answers = app.all_at_once([
            app.root.draft(method, path).json(body),
            app.signed_in("ann").form("/-/account/create_token", &[("name", "late"), ("scope", "api")]),
            app.browser().form("/-/sign_in", &[("login", "ann"), ("password", PASSWORD)]),
            app.grant("ann", PASSWORD),
        ]);
        answers[1].leads_to("/-/sign_in");
        assert!(answers[1..].iter().all(|answer| answer.round_trips > 2), "each lost a race and read again");
        assert_eq!((app.count("browser_sessions"), app.count("tokens WHERE name <> 'test'")), (0, 0));
    }
}
