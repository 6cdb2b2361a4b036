//! Whom a provider's subject signs in as.

use super::{Work, person, subjects};
use crate::provisioning::sender::Sender;
use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::*;

fn as_ann(more: Value) -> Value {
    merged(person("ann"), more)
}

#[test]
fn a_first_sign_in_links_by_address_and_from_then_on_only_the_subject_counts() {
    let app = App::start();
    let (ann, bob, work) = (app.person("ann"), app.person("bob"), Work::new(&app, json!({})));
    work.attempt(&app, as_ann(json!({ "email": "Ann@Example.com" }))).leads_to("/-/account");
    assert_eq!(app.last_audit()["custom_message"], "Signed in with Work");
    assert_eq!(
        pick(&app.mail().pop().unwrap(), "to subject"),
        json!(["ann@example.com", "A new way to sign in was linked"])
    );
    assert_eq!(app.fields_of(ann.id, "identities sign_in_count"), json!([[], 1]));

    let browser = app.browser();
    work.sign_in(&app, &browser, as_ann(json!({ "email": "bob@example.com" }))).leads_to("/-/account");
    browser.get("/-/account").shows(200, "@ann ");
    for subject in ["ID-OF-ANN", "id-of-ann ", "new"] {
        work.attempt(&app, as_ann(json!({ "sub": subject }))).shows(403, "is linked to someone else at Work");
    }
    assert_eq!((subjects(&app, ann.id), subjects(&app, bob.id)), (json!(["id-of-ann"]), json!([])));
}

#[test]
fn two_subjects_that_come_at_once_with_one_address_make_one_link() {
    let app = App::start();
    let work = Work::new(&app, json!({ "create_users": true }));
    for username in ["ann", "new"] {
        (username == "ann").then(|| app.person("ann"));
        let trips = ["one", "other"].map(|subject| {
            let (browser, claims) =
                (app.browser(), merged(person(username), json!({ "sub": format!("{username}-{subject}") })));
            let back = work.trip(&app, &browser.post(super::START, &[]), claims);
            browser.request("GET", &back)
        });
        assert_eq!(tally(&app.all_at_once(trips)), [(303, 1), (403, 1)]);
    }
    assert_eq!((app.count("users"), app.count("sign_in_links")), (3, 2));
}

#[test]
fn no_other_address_links_anyone() {
    let app = App::start();
    let work =
        Work::new(&app, json!({ "create_users": true, "allowed_domains": "example.com,roster.invalid" }));
    let (ann, _) = (app.person("ann"), app.admin("ada"));
    app.root
        .post(
            &format!("/users/{}/emails", ann.id),
            json!({ "email": "second@example.com", "skip_confirmation": true }),
        )
        .expect(201);
    app.create_user("unsure", json!({ "skip_confirmation": false }));
    app.create_user("guest", json!({ "email": "guest@sub.example.com" }));
    app.create_user("kim", json!({}));
    app.root.post("/service_accounts", json!({ "email": "bot@example.com" })).expect(201);
    app.sql("UPDATE users SET confirmed_at = 1 WHERE bot");
    let users = app.count("users");
    for (claims, cause) in [
        (json!({ "email_verified": false }), "does not say that ann@example.com is verified"),
        (json!({ "email_verified": "false" }), "does not say"),
        (json!({ "email_verified": null }), "does not say"),
        (json!({ "email": null }), "gave no address"),
        (json!({ "email": "a\u{200b}nn@example.com" }), "gave no address"),
        (json!({ "email": "\u{212a}im@example.com" }), "gave no address"),
        (json!({ "email": "ann@example.com@example.net" }), "gave no address"),
        (json!({ "email": "guest@sub.example.com" }), "is not in a domain"),
        (json!({ "email": "second@example.com" }), "cannot be linked by signing in"),
        (json!({ "email": "unsure@example.com" }), "cannot be linked by signing in"),
        (json!({ "email": "ada@example.com" }), "cannot be linked by signing in"),
        (json!({ "email": "root@roster.invalid" }), "cannot be linked by signing in"),
        (json!({ "email": "bot@example.com" }), "cannot be linked by signing in"),
    ] {
        work.attempt(&app, as_ann(claims)).shows(403, cause);
    }
    assert_eq!((app.count("sign_in_links"), app.count("users")), (0, users));
    app.console().get("/-/admin/audit").shows(200, "refused <bdi>bot@example.com</bdi> a first sign-in");
    app.root.put(&work.path, json!({ "addresses_verified": true })).expect(200);
    work.attempt(&app, as_ann(json!({ "email_verified": null }))).leads_to("/-/account");
}

#[test]
fn an_identity_from_a_source_or_an_admin_is_no_link() {
    let app = App::start();
    let work = Work::new(&app, json!({}));
    Sender::standard(&app, "work").provision("ann", json!({})).gives("created");
    app.create_user("bob", json!({ "provider": "work", "extern_uid": "e-bob" }));
    for subject in ["e-ann", "e-bob"] {
        work.attempt(&app, merged(person("eve"), json!({ "sub": subject })))
            .shows(403, "No account here has the address");
    }
}

#[test]
fn an_admin_links_from_the_account_page_and_root_not_at_all() {
    let app = App::start();
    let (work, (ada, browser)) = (Work::new(&app, json!({})), app.console_of("ada"));
    app.person("ann");
    work.signed_in(&app, "ann");
    work.link(&app, &browser, person("ann")).shows(409, "is linked to another user here");
    work.link(&app, &browser, merged(person("ada"), json!({ "email": "ada@example.net" })))
        .shows(403, "is not in a domain");
    work.link(&app, &browser, person("colleague")).shows(403, "not one of your confirmed addresses");
    work.link(&app, &browser, person("ada")).leads_to("/-/account?done=link_provider#providers");
    work.link(&app, &browser, person("second")).shows(409, "is linked at Work already");
    assert_eq!(subjects(&app, ada.id), json!(["id-of-ada"]));
    work.attempt(&app, person("ada")).leads_to("/-/sign_in/code");
    app.console().act("link_provider", &[("id", &work.id)]).shows(403, "root cannot be linked");
    browser.get("/-/account").shows(200, "<bdi>ada@example.com</bdi> · Linked on");
    browser.act("unlink_provider", &[("id", &work.id)]);
    assert_eq!(subjects(&app, ada.id), json!([]));
}

#[test]
fn a_link_is_not_made_for_a_browser_that_was_signed_out_meanwhile() {
    let app = App::start();
    let (work, _) = (Work::new(&app, json!({})), app.member("ann"));
    let stolen = app.signed_in("ann");
    let back = work.trip(&app, &stolen.act("link_provider", &[("id", &work.id)]), person("thief"));
    app.signed_in("ann").act("end_other_sign_ins", &[]);
    assert_eq!((stolen.get(&back).status, app.count("sign_in_links")), (401, 0));
}

#[test]
fn no_one_is_made_unless_the_provider_is_set_to_and_no_one_who_was_deleted() {
    let app = App::start();
    let work = Work::new(&app, json!({}));
    let ann = as_ann(json!({ "name": "Ann Lee", "preferred_username": "root" }));
    work.attempt(&app, ann.clone()).shows(403, "No account here has the address ann@example.com");
    app.root.put(&work.path, json!({ "create_users": true })).expect(200);
    let leaver = app.user_id("ann", json!({ "email": "leaver@example.com" }));
    app.root.delete(&format!("/users/{leaver}")).expect(204);
    work.attempt(&app, person("leaver")).shows(403, "No account here");
    work.attempt(&app, ann.clone()).leads_to("/-/account");
    assert_eq!(
        app.fields_of(3, "username name email is_admin"),
        json!(["ann2", "Ann Lee", "ann@example.com", false])
    );
    assert_eq!(app.mail(), Vec::<Value>::new());

    app.root.delete("/users/3").expect(204);
    work.attempt(&app, as_ann(json!({ "email": "renamed@example.com" }))).shows(403, "No account here");
    let rejoiner = app.user_id("ann3", json!({ "email": "ann@example.com" }));
    work.attempt(&app, ann).leads_to("/-/account");
    assert_eq!(subjects(&app, rejoiner), json!(["id-of-ann"]));
}

#[test]
fn someone_who_is_blocked_is_not_linked() {
    let app = App::start();
    let (work, _) = (Work::new(&app, json!({ "create_users": true })), app.person("ann"));
    app.root.post("/users/2/block", json!({})).expect(201);
    work.attempt(&app, person("ann")).shows(403, "has been blocked");
    assert_eq!(app.count("sign_in_links"), 0);
}

#[test]
fn a_users_own_two_factor_is_asked_for_even_where_the_provider_gives_one() {
    let app = App::start();
    let (work, _) = (Work::new(&app, json!({ "gives_second_factor": true })), app.member("ann"));
    let (phone, browser) = (app.signed_in("ann").enable_two_factor(&app), app.browser());
    app.sql("UPDATE users SET password_change_due = 1");
    work.sign_in(&app, &browser, person("ann")).leads_to("/-/sign_in/code");
    assert!(!browser.is_signed_in());
    browser.give_code(&phone.recovery_codes[0]).leads_to("/-/account");
}

#[test]
fn a_provider_opens_the_console_only_while_it_is_marked_as_giving_the_second_factor() {
    let app = App::start();
    let work = Work::new(&app, json!({ "gives_second_factor": true }));
    app.member_with("ada", json!({ "admin": true }));
    let by_password = app.signed_in("ada");
    assert_eq!(work.link(&app, &by_password, person("ada")).status, 303);
    let browser = work.signed_in(&app, "ada");
    assert_eq!((browser.get("/-/admin").status, by_password.get("/-/admin").status), (200, 303));
    let is_exposed = || browser.get("/-/admin").text().contains("is an admin without two-factor");
    assert!(is_exposed());
    app.root.put(&work.path, json!({ "only_way_in": true })).expect(200);
    assert!(!is_exposed());
    app.root.put(&work.path, json!({ "gives_second_factor": false, "only_way_in": false })).expect(200);
    browser.get("/-/admin").leads_to("/-/sign_in/two_factor");

    browser.post("/-/sign_in/two_factor", &[]);
    let phone = browser.scan("/-/sign_in/two_factor");
    browser
        .post("/-/sign_in/two_factor", &[("code", &phone.code(&app, 0))])
        .shows(200, "Two-factor authentication is on");
    assert_eq!((browser.get("/-/admin").status, app.grant("ada", PASSWORD).send().status), (200, 400));
}

#[test]
fn a_new_password_does_not_renew_what_the_provider_vouched_for() {
    let app = App::start();
    let work = Work::new(&app, json!({ "gives_second_factor": true }));
    app.member_with("ada", json!({ "admin": true }));
    work.link(&app, &app.signed_in("ada"), person("ada"));
    let browser = work.signed_in(&app, "ada");
    browser.act(
        "change_password",
        &[
            ("current_password", PASSWORD),
            ("password", NEW_PASSWORD),
            ("password_confirmation", NEW_PASSWORD),
        ],
    );
    browser.get("/-/admin").leads_to("/-/sign_in/two_factor");
}

#[test]
fn guesses_count_for_nothing_against_someone_who_has_no_password() {
    let app = App::start();
    app.person("ann");
    app.browser().sign_in("ann", PASSWORD).shows(400, "the password is wrong");
    assert_eq!(app.count("users WHERE failed_sign_ins > 0"), 0);
}
