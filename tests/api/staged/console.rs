//! How each way into the console ends.

use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::samples::ssh_key;
use crate::support::stage::{MINUTE, ROOT_TOKEN};
use crate::support::*;

#[test]
fn roots_link_works_once_within_fifteen_minutes_when_its_form_is_sent() {
    let (app, stage) = App::staged();
    let (link, late, browser) = (app.root_link(), app.root_link(), app.browser());
    browser.get(&link).shows(200, "Sign in as root");
    browser.get("/-/admin").leads_to("/-/sign_in");
    stage.advance(15 * MINUTE - 1);
    browser.post(&link, &[]).leads_to("/-/admin");
    browser.get("/-/admin").shows(200, "Make your own admin account");
    app.browser().post(&link, &[]).shows(410, "npx roster link");
    stage.advance(1);
    app.browser().post(&late, &[]).shows(410, "npx roster link");
}

#[test]
fn only_root_token_makes_a_link_and_a_new_one_ends_links_and_sign_ins() {
    let (app, stage) = App::staged();
    app.holder_of(&app.token(1, &["api"])).post("/admin/sign_in_link", json!({})).expect(403);
    let (link, browser) = (app.root_link(), app.console());
    stage.set("ROOT_TOKEN", &format!("{ROOT_TOKEN}2"));
    browser.get("/-/admin").leads_to("/-/sign_in");
    assert_eq!((browser.is_signed_in(), app.browser().post(&link, &[]).status), (false, 410));
}

#[test]
fn whatever_gives_lasting_access_needs_a_recent_sign_in() {
    let (app, stage) = App::staged();
    app.member("ann");
    let (root, (_, ada)) = (app.console(), app.console_of("ada"));
    root.deed("/hosts", "create", &[("name", "prod")]).shows(200, "Set up the servers");
    app.root.post(&format!("/users/{}/block", app.admin("bob").id), json!({})).expect(201);
    let key = ssh_key(1);
    let deeds: [(_, _, &[(&str, &str)]); 10] = [
        ("/people/4", "restore", &[]),
        ("/people/2", "add_key", &[("key", &key), ("usage_type", "auth")]),
        ("/people/2", "create_token", &[("name", "ci"), ("scope", "api")]),
        ("/people/2", "password_link", &[("delivery", "show")]),
        ("/people/2", "make_admin", &[]),
        (
            "/invite",
            "invite",
            &[("name", "Bo"), ("email", "bo@example.com"), ("admin", "on"), ("delivery", "mail")],
        ),
        ("/hosts", "create", &[("name", "test")]),
        ("/hosts/1", "rotate", &[]),
        ("/sources", "create", &[("name", "okta"), ("kind", "scim")]),
        ("/hooks", "create", &[("url", "https://example.com/hook")]),
    ];
    for (place, deed, fields) in deeds {
        stage.advance(16 * MINUTE);
        let events = app.count("audit_events");
        root.deed(place, deed, fields).shows(403, "npx roster link");
        ada.deed(place, deed, fields).shows(403, "minutes ago");
        assert_eq!(app.count("audit_events"), events, "{deed}");
        let answer = ada.deed(place, deed, &[fields, &[("current_password", PASSWORD)]].concat());
        assert!(matches!(answer.status, 200 | 303), "{deed}: {}", answer.text());
    }
    root.deed("/people/2", "offboard", &[]).leads_to("/-/admin/people/2?done=offboard");
}

#[test]
fn a_link_that_an_admin_was_shown_ends_with_their_rights() {
    let (app, _) = App::staged();
    let (ada, ann) = (app.admin("ada"), app.user_id("ann", json!({})));
    let link = ada.post(&format!("/users/{ann}/password_link"), json!({ "delivery": "show" })).expect(201);
    let link = link["url"].as_str().unwrap().strip_prefix(&app.url("")).unwrap();
    assert_eq!(app.browser().get(link).status, 200);
    ada.post("/users/1/password_link", json!({ "delivery": "show" })).expect(403);
    app.root.put(&format!("/users/{}", ada.id), json!({ "admin": false })).expect(200);
    assert_eq!(app.browser().choose_password(link, NEW_PASSWORD).status, 410);
}

#[test]
fn the_setting_asks_two_factor_of_everyone_with_a_password() {
    let (app, stage) = App::staged();
    app.member("ann");
    let ann = app.signed_in("ann");
    stage.set("REQUIRE_TWO_FACTOR", "true");
    assert!(!ann.is_signed_in());
    ann.sign_in("ann", PASSWORD).leads_to("/-/sign_in/two_factor");
    app.grant("ann", PASSWORD).send().expect(400);
    ann.post("/-/sign_in/two_factor", &[]).leads_to("/-/sign_in/two_factor");
    let code = ann.scan("/-/sign_in/two_factor").code(&app, 0);
    assert_eq!(
        ann.post("/-/sign_in/two_factor", &[("code", &code), ("current_password", PASSWORD)]).status,
        200
    );
    assert!(ann.is_signed_in() && app.console().is_signed_in());
}

#[test]
fn the_overview_names_what_needs_attention() {
    let (app, stage) = App::staged();
    app.admin("ada");
    app.user_id("ann", json!({ "expires_at": stage.date_in(3) }));
    crate::hosts::Fleet::new(&app, "prod").ask("accounts?host=web-1").send();
    app.hooked_receiver().0.answer(500, "");
    app.root.put("/users/3", json!({ "name": "Ann Lee" })).expect(200);
    app.root.post("/users/2/keys", json!({ "title": "a", "key": ssh_key(1) })).expect(201);
    stage.advance(31 * MINUTE);
    let page = app.console().get("/-/admin");
    for piece in ["is an admin without two-factor", "ends on", "has gone silent", "Events are not reaching"] {
        page.shows(200, piece);
    }
}
