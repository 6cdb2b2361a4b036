//! Signing in and out in a browser, and changing the password.

use crate::provisioning::sender::Sender;
use crate::support::browser::{Browser, NEW_PASSWORD, PASSWORD};
use crate::support::*;

const STAMPS: &str = "sign_in_count current_sign_in_ip last_sign_in_ip";

fn change_password(browser: &Browser, current: &str, new: &str) -> Answer {
    browser.act(
        "change_password",
        &[("current_password", current), ("password", new), ("password_confirmation", new)],
    )
}

#[test]
fn each_sign_in_is_stamped_and_audited() {
    let app = App::start();
    let ann = app.member("ann");
    assert_eq!(
        app.fields_of(ann.id, "sign_in_count current_sign_in_at last_activity_on"),
        json!([0, null, null])
    );
    let first = app.signed_in("ann").client.address;
    assert_eq!(app.fields_of(ann.id, STAMPS), json!([1, first, first]));
    let began = app.fields_of(ann.id, "current_sign_in_at last_activity_on");
    assert_eq!(began[1], began[0].as_str().unwrap()[..10]);

    let second = app.signed_in("ann").client.address;
    assert_eq!(app.fields_of(ann.id, STAMPS), json!([2, second, first]));
    assert_eq!(app.fields_of(ann.id, "last_sign_in_at")[0], began[0]);
    let event = pick(&app.last_audit(), "event_name author_name ip_address");
    assert_eq!(event, json!(["signed_in", "Ann Example", second]));
}

#[test]
fn a_login_and_a_password_are_read_as_people_type_them() {
    let app = App::start();
    app.user_id(
        "Ann.Lee",
        json!({ "password": "cr\u{e8}me & br\u{fb}l\u{e9}e +1", "force_random_password": false }),
    );
    for login in ["ann.lee", " ANN.LEE ", "@ann.lee", "Ann.Lee@Example.com\u{200b}"] {
        app.browser().sign_in(login, "cre\u{300}me & bru\u{302}le\u{301}e +1").leads_to("/-/account");
    }
}

#[test]
fn a_refusal_keeps_the_login_and_is_the_same_for_anyone() {
    let app = App::start();
    app.member("ann");
    let browser = app.browser();
    let (known, unknown) = (browser.sign_in("ann", "a guess"), browser.sign_in("bob", "a guess"));
    known.shows(400, "name=\"login\" value=\"ann\"");
    assert_eq!(known.text().replace("\"ann\"", "\"bob\""), unknown.text());
    assert!(!known.text().contains("a guess") && !browser.is_signed_in());
}

#[test]
fn an_unconfirmed_or_blocked_user_is_told_why() {
    let app = App::start();
    app.member_with("new", json!({ "skip_confirmation": false }));
    let ann = app.member("ann");
    app.root.post(&format!("/users/{}/block", ann.id), json!({})).expect(201);
    let (receiver, _) = app.hooked_receiver();
    app.browser().sign_in("new", PASSWORD).shows(403, "Confirm your address first");
    app.browser().sign_in("ann", "a guess").shows(400, "The username or the password is wrong");
    app.browser().sign_in("ann", PASSWORD).shows(403, "Your account has been blocked");
    let events: Vec<_> =
        receiver.take().iter().map(|it| pick(&it.json(), "event_name username state")).collect();
    assert_eq!(events, [json!(["user_failed_login", "ann", "blocked"])]);
    assert_eq!(app.count("browser_sessions") + app.count("users WHERE sign_in_count > 0"), 0);
}

#[test]
fn signing_in_reactivates_a_deactivated_user() {
    let app = App::start();
    let ann = app.member("ann");
    app.root.post(&format!("/users/{}/deactivate", ann.id), json!({})).expect(201);
    let (receiver, _) = app.hooked_receiver();
    assert!(app.signed_in("ann").is_signed_in());
    assert_eq!(ann.get("/user").expect(200)["state"], "active");
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_activate"]));
}

#[test]
fn a_block_ends_a_sign_in_for_good() {
    let app = App::start();
    let ann = app.member("ann");
    for (hold, lift) in [("block", "unblock"), ("ban", "unban")] {
        let browser = app.signed_in("ann");
        app.root.post(&format!("/users/{}/{hold}", ann.id), json!({})).expect(201);
        browser.act("add_ssh_key", &[("key", &samples::ssh_key(1))]).leads_to("/-/sign_in");
        app.root.post(&format!("/users/{}/{lift}", ann.id), json!({})).expect(201);
        assert!(!browser.is_signed_in() && app.count("ssh_keys") == 0);
    }
}

#[test]
fn a_source_invites_a_user_and_its_suspension_signs_them_out() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    hr.provision("ann", json!({ "invite": true })).gives("created");
    app.browser().choose_password(&app.last_link(), PASSWORD);
    let browser = app.signed_in("ann");
    hr.tell("suspended", "ann").gives("updated");
    app.browser().sign_in("ann", PASSWORD).shows(403, "Your account has been blocked");
    hr.tell("resumed", "ann").gives("updated");
    assert!(!browser.is_signed_in() && app.signed_in("ann").is_signed_in());
}

#[test]
fn signing_out_ends_that_session_alone() {
    let app = App::start();
    app.member("ann");
    let (browser, other) = (app.signed_in("ann"), app.signed_in("ann"));
    browser.get("/-/sign_in").leads_to("/-/account");
    let copied = browser.request("GET", "/-/account");
    browser.post("/-/sign_out", &[]).leads_to("/-/sign_in?done=sign_out");
    copied.send().leads_to("/-/sign_in");
    assert!(!browser.is_signed_in() && other.is_signed_in());
}

#[test]
fn a_password_that_an_admin_set_must_be_replaced_first() {
    const CHANGE: &str = "/-/sign_in/password";
    let app = App::start();
    let (ann, browser) = (app.person("ann"), app.browser());
    app.root.put(&format!("/users/{}", ann.id), json!({ "password": PASSWORD })).expect(200);
    browser.choose_password(CHANGE, NEW_PASSWORD).leads_to("/-/sign_in");
    browser.sign_in("ann", PASSWORD).leads_to(CHANGE);
    assert!(!browser.is_signed_in());
    browser.choose_password(CHANGE, PASSWORD).shows(400, "New password must differ from the current one");
    browser
        .choose_password(CHANGE, "short")
        .shows(400, "New password is too short (minimum is 8 characters)");
    assert_eq!(app.fields_of(ann.id, "sign_in_count"), json!([0]));

    browser.choose_password(CHANGE, NEW_PASSWORD).leads_to("/-/account");
    assert!(browser.is_signed_in());
    assert_eq!(app.fields_of(ann.id, "sign_in_count"), json!([1]));
    browser.choose_password(CHANGE, PASSWORD).leads_to("/-/sign_in");
    app.browser().sign_in("ann", NEW_PASSWORD).leads_to("/-/account");
}

#[test]
fn a_change_of_password_ends_the_other_sign_ins() {
    let app = App::start();
    app.member("ann");
    let (browser, other) = (app.signed_in("ann"), app.signed_in("ann"));
    change_password(&browser, "a guess", NEW_PASSWORD).shows(400, "Current password is wrong.");
    change_password(&browser, PASSWORD, PASSWORD).shows(400, "must differ from the current one");
    change_password(&browser, PASSWORD, "password").shows(400, "commonly used");
    let mistyped =
        [("current_password", PASSWORD), ("password", NEW_PASSWORD), ("password_confirmation", "x")];
    browser.act("change_password", &mistyped).shows(400, "Repeated password does not match");
    assert!(other.is_signed_in());

    let copied = browser.request("GET", "/-/account");
    change_password(&browser, PASSWORD, NEW_PASSWORD).leads_to("/-/account?done=change_password#password");
    assert_eq!((browser.is_signed_in(), other.is_signed_in(), copied.send().status), (true, false, 303));
    assert_eq!(app.mail().pop().unwrap()["subject"], "Your Roster password was changed");
    assert_eq!([PASSWORD, NEW_PASSWORD].map(|it| app.grant("ann", it).send().status), [400, 200]);
}

#[test]
fn an_open_browser_gets_ten_guesses_at_the_password() {
    let app = App::start();
    let ann = app.member("ann");
    let browser = app.signed_in("ann");
    (0..10).for_each(|_| change_password(&browser, "a guess", NEW_PASSWORD).shows(400, "is wrong."));
    change_password(&browser, PASSWORD, NEW_PASSWORD).shows(400, "is wrong.");
    assert_eq!(app.fields_of(ann.id, "locked"), json!([true]));
}
