//! What a password opened: how it ends, what it may still add, and what its owner is told.

use crate::support::browser::{Browser, NEW_PASSWORD, PASSWORD};
use crate::support::samples::{gpg_key, ssh_key};
use crate::support::*;

fn granted(app: &App) -> Client {
    app.anonymous.with_token(app.grant("ann", PASSWORD).send().expect(200)["access_token"].as_str().unwrap())
}

fn age(app: &App, minutes: i64) {
    app.sql(&format!("UPDATE browser_sessions SET proved_at = proved_at - {minutes} * 60000"));
}

#[test]
fn nothing_uses_up_a_security_notice() {
    let app = App::start();
    let (ann, browser) = (app.member("ann"), app.signed_in("ann"));
    browser.enable_two_factor(&app);
    for number in 0..10 {
        let address = ann.post("/user/emails", json!({ "email": format!("{number}@a.invalid") })).expect(201);
        ann.delete(&format!("/user/emails/{}", address["id"])).expect(204);
    }
    let before = app.all_mail().len();
    browser.act("add_ssh_key", &[("key", &ssh_key(1))]);
    browser.act("create_token", &[("name", "deploy"), ("scope", "api")]);
    browser.act("disable_two_factor", &[("current_password", PASSWORD)]);
    let new =
        [("current_password", PASSWORD), ("password", NEW_PASSWORD), ("password_confirmation", NEW_PASSWORD)];
    browser.act("change_password", &new);
    let subjects = [
        "An SSH key was added",
        "An access token was created",
        "Two-factor authentication was turned off",
        "Your Roster password was changed",
    ];
    assert_eq!(pluck(&app.all_mail()[before..].into(), "subject"), json!(subjects));
    assert!(app.all_mail()[before + 1]["text"].as_str().unwrap().contains("Its name is deploy"));
}

#[test]
fn a_token_that_the_user_never_sees_or_has_just_signed_in_for_is_no_notice() {
    let app = App::start();
    app.member("ann");
    granted(&app);
    app.root.post("/users/2/impersonation_tokens", json!({ "name": "t", "scopes": ["api"] })).expect(201);
    assert_eq!(pluck(&app.all_mail().into(), "subject"), json!(["An access token was created"]));
}

#[test]
fn past_five_an_hour_the_notices_of_one_kind_are_merged() {
    let app = App::start();
    let ann = app.person("ann");
    let add = |number| ann.post("/user/keys", json!({ "title": "t", "key": ssh_key(number) })).expect(201);
    let keys: Vec<_> = (0..30).map(add).collect();
    ann.post("/user/gpg_keys", json!({ "key": gpg_key(1) })).expect(201);
    assert_eq!((app.mail().len(), app.count("mail_outbox")), (6, 1));
    app.sql("UPDATE mail_outbox SET next_attempt_at = next_attempt_at - 15 * 60000");
    app.run_cron();
    let text = app.mail()[6]["text"].as_str().unwrap().to_owned();
    let named = keys.iter().filter(|key| text.contains(key["fingerprint_sha256"].as_str().unwrap()));
    assert!(text.contains("This happened 25 times") && named.count() == 20, "{text}");
}

#[test]
fn a_browser_left_open_adds_no_credential_without_the_password_and_keeps_what_was_typed() {
    let app = App::start();
    app.member("ann");
    let (browser, other) = (app.signed_in("ann"), app.signed_in("ann"));
    let (ssh, gpg) = (ssh_key(1), gpg_key(1));
    let forms: [(_, &[(&str, &str)], _); 3] = [
        ("add_ssh_key", &[("key", &ssh), ("title", "Work laptop")], "value=\"Work laptop\""),
        ("add_gpg_key", &[("key", &gpg)], "BEGIN PGP PUBLIC KEY BLOCK"),
        ("create_token", &[("name", "deploy"), ("scope", "api")], "value=\"deploy\""),
    ];
    let credentials = || ["ssh_keys", "gpg_keys", "tokens"].map(|table| app.count(table)).iter().sum::<i64>();
    for (action, typed, kept) in forms {
        age(&app, 16);
        let before = credentials();
        let with = |password| browser.act(action, &[typed, &[("current_password", password)]].concat());
        let refused = browser.act(action, typed);
        for piece in ["more than 15 minutes ago", kept, &format!("id=\"{action}-current_password\"")] {
            refused.shows(403, piece);
        }
        with("a guess").shows(400, kept);
        assert_eq!(credentials(), before);
        assert!(with(PASSWORD).status < 400);
        assert_eq!(credentials(), before + 1);
    }
    let add = |browser: &Browser| browser.act("add_ssh_key", &[("key", &ssh_key(2))]).status;
    age(&app, 14);
    assert_eq!((add(&other), add(&browser)), (403, 303));
    assert_eq!(other.act("remove_ssh_key", &[("id", "1")]).status, 303);
}

#[test]
fn a_block_ends_password_grants_and_reset_links_for_good() {
    let app = App::start();
    let (ann, program) = (app.member("ann"), granted(&app));
    app.browser().post("/-/password/new", &[("login", "ann")]);
    let link = app.last_link();
    for action in ["block", "unblock"] {
        app.root.post(&format!("/users/2/{action}"), json!({})).expect(201);
    }
    assert_eq!(
        [program.get("/user"), app.browser().get(&link), ann.get("/user")].map(|it| it.status),
        [401, 410, 200]
    );
}

#[test]
fn turning_two_factor_on_ends_password_grants() {
    let app = App::start();
    let (ann, program) = (app.member("ann"), granted(&app));
    app.signed_in("ann").enable_two_factor(&app);
    assert_eq!([program.get("/user"), ann.get("/user")].map(|it| it.status), [401, 200]);
}

#[test]
fn the_account_page_lists_sign_ins_and_ends_any_of_them() {
    let app = App::start();
    let (_, _, program) = (app.member("ann"), app.member("bob"), granted(&app));
    let (other, bob) = (app.signed_in("ann"), app.signed_in("bob"));
    let others_id = other.button_ids("end_browser_sign_in").remove(0);
    let (browser, grant_id) = (app.signed_in("ann"), other.button_ids("end_program_sign_in").remove(0));
    for piece in ["This browser", "Another browser", "A program", &other.client.address] {
        browser.get("/-/account").shows(200, piece);
    }
    for (action, id) in [("end_browser_sign_in", &others_id), ("end_program_sign_in", &grant_id)] {
        bob.act(action, &[("id", id)]).shows(404, "That is no longer here.");
    }
    assert_eq!(browser.act("end_browser_sign_in", &[("id", &others_id)]).status, 303);
    assert_eq!((other.is_signed_in(), program.get("/user").status), (false, 200));
    assert_eq!(browser.act("end_program_sign_in", &[("id", &grant_id)]).status, 303);
    program.get("/user").expect(401);

    let (other, program) = (app.signed_in("ann"), granted(&app));
    assert_eq!(browser.act("end_other_sign_ins", &[]).status, 303);
    assert_eq!([&other, &browser, &bob].map(Browser::is_signed_in), [false, true, true]);
    program.get("/user").expect(401);
}
