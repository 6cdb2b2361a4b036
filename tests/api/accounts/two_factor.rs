//! Two-factor: setting it up, signing in with it, and turning it off.

use crate::support::browser::{Authenticator, Browser, NEW_PASSWORD, PASSWORD};
use crate::support::*;

const WRONG: &str = "Code is wrong or was used before.";

fn protected(app: &App, username: &str, more: Value) -> (Person, Browser, Authenticator) {
    let (person, browser) = (app.member_with(username, more), app.signed_in(username));
    let phone = browser.enable_two_factor(app);
    (person, browser, phone)
}

/// A browser that has given ann's password.
fn half_way(app: &App) -> Browser {
    let browser = app.browser();
    browser.sign_in("ann", PASSWORD).leads_to("/-/sign_in/code");
    browser
}

#[test]
fn it_takes_a_code_and_the_password_to_turn_on() {
    let app = App::start();
    let ann = app.member("ann");
    let (browser, other) = (app.signed_in("ann"), app.signed_in("ann"));
    let enable = |code: &str, password| {
        browser.act("enable_two_factor", &[("code", code), ("current_password", password)])
    };
    enable("123456", PASSWORD).shows(409, "No set-up is under way");
    let phone = browser.begin_two_factor();
    enable(&phone.code(&app, 5), PASSWORD).shows(400, "Code is wrong.");
    enable(&phone.code(&app, 0), "a guess").shows(400, "Current password is wrong.");
    let enabled = || pluck(&app.root.get("/users?two_factor=enabled").expect(200), "username");
    assert_eq!((enabled(), app.fields_of(ann.id, "two_factor_enabled")), (json!([]), json!([false])));

    let key = browser.get("/-/account").between("<code class=\"secret\">", "<").remove(0).replace(' ', "");
    let codes = enable(&phone.code(&app, 0), PASSWORD).between("<li>", "<");
    assert_eq!((enabled(), app.fields_of(ann.id, "two_factor_enabled")), (json!(["ann"]), json!([true])));
    assert_eq!((codes.len(), browser.is_signed_in(), other.is_signed_in()), (10, true, false));
    let tables = ["authenticators", "recovery_codes", "browser_sessions", "audit_events"];
    let stored = json!(tables.map(|table| app.sql(&format!("SELECT * FROM {table}")))).to_string();
    assert!([&key, &codes[0], &codes[0].replace('-', "")].iter().all(|secret| !stored.contains(*secret)));
    browser.act("begin_two_factor", &[]).shows(409, "is on already");
}

#[test]
fn a_password_alone_opens_nothing() {
    let app = App::start();
    let (ann, _, phone) = protected(&app, "ann", json!({ "location": "Oslo" }));
    app.browser().give_code(&phone.code(&app, 1)).leads_to("/-/sign_in");
    let browser = half_way(&app);
    browser.act("disable_two_factor", &[("current_password", PASSWORD)]).leads_to("/-/sign_in");
    browser.choose_password("/-/sign_in/password", NEW_PASSWORD).leads_to("/-/sign_in");
    assert!(!browser.is_signed_in() && !browser.get("/ann").text().contains("Oslo"));
    browser.give_code(&phone.code(&app, 5)).shows(400, WRONG);
    assert_eq!(app.fields_of(ann.id, "sign_in_count"), json!([1]));

    let part_way = browser.request("GET", "/-/account");
    browser.give_code(&phone.code(&app, 1)).leads_to("/-/account");
    assert_eq!((browser.is_signed_in(), part_way.send().status), (true, 303));
    assert_eq!(app.fields_of(ann.id, "sign_in_count"), json!([2]));
}

#[test]
fn one_code_used_twice_at_once_works_once() {
    let app = App::start();
    let (_, _, phone) = protected(&app, "ann", json!({}));
    for code in [phone.code(&app, 1), phone.recovery_codes[3].to_uppercase()] {
        let give = |_| half_way(&app).form("/-/sign_in/code", &[("code", &code)]);
        assert_eq!(tally(&app.all_at_once((0..4).map(give))), [(303, 1), (400, 3)]);
        half_way(&app).give_code(&code).shows(400, WRONG);
    }
    assert_eq!(app.count("recovery_codes"), 9);
}

#[test]
fn giving_the_password_again_buys_no_more_guesses_at_the_code() {
    let app = App::start();
    let (ann, _, phone) = protected(&app, "ann", json!({}));
    let patient = half_way(&app);
    for guess in [phone.code(&app, 5).as_str(), "aaaa-aaaa-aaaa-aaaa"].repeat(5) {
        half_way(&app).give_code(guess).shows(400, WRONG);
    }
    assert_eq!(app.fields_of(ann.id, "locked"), json!([true]));
    patient.give_code(&phone.code(&app, 1)).shows(400, WRONG);
    patient.give_code(&phone.recovery_codes[0]).shows(400, WRONG);
    assert_eq!(app.count("recovery_codes"), 10);
}

#[test]
fn the_code_comes_before_a_due_change_of_password() {
    let app = App::start();
    let (ann, browser, phone) = protected(&app, "ann", json!({}));
    let stale = half_way(&app);
    app.root.put(&format!("/users/{}", ann.id), json!({ "password": NEW_PASSWORD })).expect(200);
    stale.give_code(&phone.code(&app, 1)).leads_to("/-/sign_in");
    browser.sign_in("ann", NEW_PASSWORD).leads_to("/-/sign_in/code");
    browser.give_code(&phone.code(&app, 1)).leads_to("/-/sign_in/password");
    browser.choose_password("/-/sign_in/password", PASSWORD).leads_to("/-/account");
}

#[test]
fn recovery_codes_are_the_users_own_and_can_be_replaced() {
    let app = App::start();
    let ((_, browser, phone), (_, _, of_bob)) =
        (protected(&app, "ann", json!({})), protected(&app, "bob", json!({})));
    browser.act("renew_recovery_codes", &[("current_password", "a guess")]).shows(400, "is wrong.");
    let codes = browser.act("renew_recovery_codes", &[("current_password", PASSWORD)]).between("<li>", "<");
    half_way(&app).give_code(&phone.recovery_codes[0]).shows(400, WRONG);
    half_way(&app).give_code(&of_bob.recovery_codes[0]).shows(400, WRONG);
    half_way(&app).give_code(&codes[0]).leads_to("/-/account");
    browser.get("/-/account").shows(200, "Recovery codes left: 9.");
}

#[test]
fn its_owner_turns_it_off_with_the_password() {
    let app = App::start();
    let (ann, browser, _) = protected(&app, "ann", json!({}));
    browser.act("disable_two_factor", &[("current_password", "a guess")]).shows(400, "is wrong.");
    let off = browser.act("disable_two_factor", &[("current_password", PASSWORD)]);
    off.leads_to("/-/account?done=disable_two_factor#two-factor");
    assert_eq!(app.fields_of(ann.id, "two_factor_enabled"), json!([false]));
    assert_eq!(app.count("authenticators") + app.count("recovery_codes"), 0);
    assert_eq!(app.mail().pop().unwrap()["subject"], "Two-factor authentication was turned off");
    app.signed_in("ann");
}

#[test]
fn an_admin_turns_it_off_for_a_user_and_only_root_for_an_admin() {
    let app = App::start();
    let ((ann, browser, _), (boss, ..)) =
        (protected(&app, "ann", json!({})), protected(&app, "boss", json!({ "admin": true })));
    let disable =
        |caller: &Client, id: i64| caller.draft("PATCH", &format!("/users/{id}/disable_two_factor"));
    disable(&ann, ann.id).send().says(403, "403 Forbidden");
    disable(&boss, 99).send().says(404, "404 User Not Found");
    disable(&boss, boss.id)
        .send()
        .says(403, "403 Forbidden - Only root can disable two-factor authentication for an admin");
    disable(&app.root, boss.id).send().expect(204);

    assert_eq!(tally(&app.all_at_once(vec![disable(&boss, ann.id); 3])), [(204, 1), (400, 2)]);
    let event = pick(&app.last_audit(), "change from to author_name");
    assert_eq!(event, json!(["two_factor_enabled", true, false, "Boss Example"]));
    disable(&boss, ann.id)
        .send()
        .says(400, "400 Bad request - Two-factor authentication is not enabled for this user");
    assert!(!browser.is_signed_in() && app.signed_in("ann").is_signed_in());
}
