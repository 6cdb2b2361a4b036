//! Invitations, resets and confirmations.

use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::*;

const DEAD: &str = "This link no longer works";
const SET: &str = "/-/sign_in?done=password";

fn reset_link(app: &App, login: &str) -> String {
    app.browser().post("/-/password/new", &[("login", login)]).leads_to("/-/password/new?sent");
    app.last_link()
}

#[test]
fn an_invitation_sets_a_password_once_and_confirms_the_address() {
    let app = App::start();
    let id = app.user_id("ann", json!({ "reset_password": true, "skip_confirmation": false }));
    let (link, browser) = (app.last_link(), app.browser());
    let events = app.count("audit_events");
    browser.get(&link).shows(200, "Your username is <strong>ann</strong>");
    browser.choose_password(&link, "ann@example.com").shows(400, "commonly used");
    browser.post(&link, &[("password", PASSWORD)]).shows(400, "Repeated password does not match");
    assert_eq!((app.fields_of(id, "confirmed_at"), app.count("audit_events")), (json!([null]), events));

    browser.choose_password(&link, PASSWORD).leads_to(SET);
    assert!(app.fields_of(id, "confirmed_at")[0].is_string() && !browser.is_signed_in());
    assert_eq!(app.count("emails WHERE confirmed_at IS NULL"), 0);
    browser.get(&link).shows(410, DEAD);
    browser.choose_password(&link, NEW_PASSWORD).shows(410, DEAD);
    app.signed_in("ann");
}

#[test]
fn a_wrong_link_offers_a_new_one() {
    let app = App::start();
    app.user_id("ann", json!({ "skip_confirmation": false }));
    let (confirmation, reset) = (app.last_link(), reset_link(&app, "ann"));
    for (place, offer) in [
        ("/-/password".to_owned(), "/-/password/new"),
        (reset[..reset.len() - 1].to_owned(), "/-/password/new"),
        (confirmation.replace("/confirmation", "/password"), "/-/password/new"),
        (reset.replace("/password", "/confirmation"), "/-/confirmation/new"),
        ("/-/confirmation?token[]=%22".to_owned(), "/-/confirmation/new"),
    ] {
        for page in [app.browser().get(&place), app.browser().choose_password(&place, PASSWORD)] {
            page.shows(410, DEAD);
            page.shows(410, &format!("action=\"{offer}\""));
        }
    }
}

#[test]
fn one_link_used_twice_at_once_works_once() {
    let app = App::start();
    let ann = app.person("ann");
    let link = reset_link(&app, "ann");
    let passwords: Vec<_> = (0..6).map(|n| format!("{PASSWORD}{n}")).collect();
    let choose = |it: &String| app.browser().form(&link, &[("password", it), ("password_confirmation", it)]);
    let answers = app.all_at_once(passwords.iter().map(choose));
    assert_eq!(tally(&answers), [(303, 1), (410, 5)]);
    app.grant("ann", &passwords[answers.iter().position(|it| it.status == 303).unwrap()]).send().expect(200);

    ann.post("/user/emails", json!({ "email": "second@example.com" })).expect(201);
    let confirm = app.browser().form(&app.last_link(), &[]);
    assert_eq!(tally(&app.all_at_once(vec![confirm; 6])), [(200, 1), (410, 5)]);
}

#[test]
fn a_reset_lifts_a_lock_ends_sign_ins_and_keeps_two_factor() {
    let app = App::start();
    let ann = app.member("ann");
    let browser = app.signed_in("ann");
    browser.enable_two_factor(&app);
    (0..10).for_each(|_| drop(app.grant("ann", "a guess").send()));
    assert_eq!(app.fields_of(ann.id, "locked"), json!([true]));
    app.browser().choose_password(&reset_link(&app, "Ann@example.com"), NEW_PASSWORD).leads_to(SET);
    assert_eq!((app.fields_of(ann.id, "locked"), browser.is_signed_in()), (json!([false]), false));
    browser.sign_in("ann", NEW_PASSWORD).leads_to("/-/sign_in/code");
}

#[test]
fn a_change_of_address_or_password_voids_earlier_links() {
    let app = App::start();
    let ann = app.person("ann");
    for edit in [
        json!({ "password": PASSWORD }),
        json!({ "email": "waiting@example.com" }),
        json!({ "email": "moved@example.com", "skip_reconfirmation": true }),
    ] {
        let link = reset_link(&app, "ann");
        app.root.put(&format!("/users/{}", ann.id), json!({ "bio": edit.to_string() })).expect(200);
        app.browser().get(&link).shows(200, "Set your password");
        app.root.put(&format!("/users/{}", ann.id), edit).expect(200);
        app.browser().get(&link).shows(410, DEAD);
    }
    let (earlier, later) = (reset_link(&app, "ann"), reset_link(&app, "ann"));
    app.browser().choose_password(&earlier, NEW_PASSWORD).leads_to(SET);
    app.browser().get(&later).shows(410, DEAD);
}

#[test]
fn asking_for_a_link_tells_nothing_and_mails_only_who_can_use_it() {
    let app = App::start();
    let (ann, blocked) = (app.person("ann"), app.person("blocked"));
    let link = reset_link(&app, "blocked");
    app.root.post(&format!("/users/{}/block", blocked.id), json!({})).expect(201);
    app.browser().choose_password(&link, PASSWORD).shows(410, DEAD);
    let bot =
        app.root.post("/service_accounts", json!({ "username": "robot", "email": "robot@example.com" }));
    bot.expect(201);
    let secondary = json!({ "email": "second@example.com", "skip_confirmation": true });
    app.root.post(&format!("/users/{}/emails", ann.id), secondary).expect(201);

    let (browser, sent) = (app.browser(), app.mail().len());
    for login in ["nobody", "blocked", "robot", "root", "second@example.com"] {
        browser.post("/-/password/new", &[("login", login)]).leads_to("/-/password/new?sent");
    }
    for address in ["nobody@example.com", "ann@example.com", "second@example.com"] {
        browser.post("/-/confirmation/new", &[("email", address)]).leads_to("/-/confirmation/new?sent");
    }
    assert_eq!(app.mail().len(), sent);
    browser.get("/-/password/new?sent").shows(200, "If that matches an account");
    browser.post("/-/password/new", &[("login", " ")]).shows(400, "can't be blank");
    browser.post("/-/confirmation/new", &[("email", "ann")]).shows(400, "Email address is invalid");
}

#[test]
fn a_new_user_confirms_their_address_with_a_link_sent_again() {
    let app = App::start();
    let ann = app.member_with("ann", json!({ "skip_confirmation": false }));
    let (first, browser) = (app.last_link(), app.browser());
    browser.post("/-/confirmation/new", &[("email", "ANN@example.com")]);
    let second = app.last_link();
    browser.get(&second).shows(200, "<strong>ann@example.com</strong>");
    assert!(first != second && app.fields_of(ann.id, "confirmed_at")[0].is_null());
    browser.post(&second, &[]).shows(200, "is confirmed");
    assert!(app.fields_of(ann.id, "confirmed_at")[0].is_string());
    browser.get(&first).shows(410, DEAD);
    app.signed_in("ann");
}

#[test]
fn a_waiting_address_becomes_the_primary_unless_it_was_taken_meanwhile() {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    let [for_ann, for_bob] = [&ann, &bob].map(|person| {
        app.root.put(&format!("/users/{}", person.id), json!({ "email": "new@example.com" })).expect(200);
        app.last_link()
    });
    assert_eq!(app.fields_of(ann.id, "email"), json!(["ann@example.com"]));
    app.browser().post(&for_ann, &[]).shows(200, "is confirmed");
    app.browser().post(&for_bob, &[]).shows(409, "Email has already been taken");
    assert_eq!(
        [&ann, &bob].map(|it| app.fields_of(it.id, "email")[0].clone()),
        ["new@example.com", "bob@example.com"]
    );
    assert_eq!(pluck(&ann.get("/user/emails").expect(200), "email"), json!(["ann@example.com"]));
}

#[test]
fn a_link_confirms_an_added_address_only_for_the_user_who_still_has_it() {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    let add = |person: &Person| {
        let added = person.post("/user/emails", json!({ "email": "shared@example.com" })).expect(201);
        (format!("/user/emails/{}", added["id"]), app.last_link())
    };
    let (path, for_ann) = add(&ann);
    ann.delete(&path).expect(204);
    let (path, for_bob) = add(&bob);
    app.browser().post(&for_ann, &[]).shows(410, DEAD);
    assert!(bob.get(&path).expect(200)["confirmed_at"].is_null());
    app.browser().post(&for_bob, &[]).shows(200, "is confirmed");
    assert!(bob.get(&path).expect(200)["confirmed_at"].is_string());
    assert_eq!(pick(&app.last_audit(), "event_name author_name"), json!(["email_confirmed", "Bob Example"]));
    assert_eq!(app.fields_of(bob.id, "email"), json!(["bob@example.com"]));
}

#[test]
fn a_confirmation_link_waits_out_a_block() {
    let app = App::start();
    app.person("ann").post("/user/emails", json!({ "email": "ann@work.example" })).expect(201);
    let link = app.last_link();
    app.root.post("/users/2/block", json!({})).expect(201);
    app.browser().post(&link, &[]).shows(410, DEAD);
    app.root.post("/users/2/unblock", json!({})).expect(201);
    app.browser().post(&link, &[]).shows(200, "is confirmed");
}
