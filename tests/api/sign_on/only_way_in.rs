//! A provider that turns off passwords.

use super::{Wiki, Work, person};
use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::*;

fn turn_on(app: &App, work: &Work, named: &str) -> Answer {
    app.root.put(&work.path, json!({ "only_way_in": true, "password_users": named }))
}

#[test]
fn it_is_refused_until_an_active_admin_is_linked_or_named() {
    let app = App::start();
    let (work, _, _) = (Work::new(&app, json!({})), app.member("ann"), app.admin("no-password"));
    let ada = app.member_with("ada", json!({ "admin": true }));
    work.signed_in(&app, "ann");
    for named in ["", "ann", "root", "no-password"] {
        turn_on(&app, &work, named).shows(400, "needs an active admin");
    }
    turn_on(&app, &work, "ada").expect(200);
    app.root.put(&work.path, json!({ "password_users": [] })).shows(400, "needs an active admin");
    work.link(&app, &app.signed_in("ada"), person("ada"));
    app.root.put(&work.path, json!({ "password_users": [] })).expect(200);
    app.root.put(&work.path, app.provider().settings("Work")).shows(400, "needs an active admin");
    app.root.delete(&format!("/users/{}/sign_in_links/1", ada.id)).shows(409, "No admin could sign in");
    app.root.delete("/users/2/sign_in_links/1").expect(204);
    let console = app.console();
    assert_eq!(console.get("/-/admin").text().matches(" cannot sign in.").count(), 1);
    console.get("/-/admin/people/2").shows(200, "Turned off, since a provider");

    app.root.post(&format!("/users/{}/block", ada.id), json!({})).expect(201);
    app.root.put(&work.path, json!({ "client_secret": "a new one" })).expect(200);
    app.root.put(&work.path, json!({ "only_way_in": false })).expect(200);
    turn_on(&app, &work, "ada").shows(400, "needs an active admin");
}

#[test]
fn passwords_and_all_that_they_opened_end_but_for_the_named_and_roots_link() {
    let app = App::start();
    let (work, wiki, ann) = (Work::new(&app, json!({})), Wiki::new(&app, json!({})), app.member("ann"));
    app.member_with("ada", json!({ "admin": true }));
    let (by_password, by_provider) = (app.signed_in("ann"), work.signed_in(&app, "ann"));
    let (named, root) = (app.signed_in("ada"), app.console());
    let grant = app.grant("ann", PASSWORD).send().expect(200);
    let tokens = [wiki.tokens(&by_password, json!({})), grant, wiki.tokens(&by_provider, json!({}))];
    app.browser().post("/-/password/new", &[("login", "ann")]);
    let (reset, mails) = (app.last_link(), app.mail().len());
    turn_on(&app, &work, "ada").expect(200);

    app.browser().sign_in("ann", PASSWORD).shows(400, "the password is wrong");
    app.grant("ann", PASSWORD).send().refuses("invalid_grant");
    assert_eq!(app.count("users WHERE failed_sign_ins > 0"), 0);
    let new_password =
        [("current_password", PASSWORD), ("password", NEW_PASSWORD), ("password_confirmation", NEW_PASSWORD)];
    by_provider.act("change_password", &new_password).shows(403, "Passwords are turned off");
    app.browser().choose_password(&reset, NEW_PASSWORD).leads_to("/-/sign_in");
    app.browser().post("/-/password/new", &[("login", "ann")]);
    app.root.post("/users/2/password_link", json!({})).expect(409);
    assert_eq!(app.mail().len(), mails);
    app.signed_in("ada");
    app.console();
    ann.get("/user").expect(200);

    // Turning it off again brings none of them back.
    app.root.put(&work.path, json!({ "only_way_in": false })).expect(200);
    assert_eq!(
        [&by_password, &by_provider, &named, &root].map(|it| it.is_signed_in()),
        [false, true, true, true]
    );
    assert_eq!(tokens.map(|it| wiki.holding(&it).get("/user").status), [401, 401, 200]);
    app.signed_in("ann");
}

#[test]
fn an_invitation_confirms_the_address_and_leads_to_the_provider() {
    let app = App::start();
    let (work, _) = (Work::new(&app, json!({})), app.member_with("ada", json!({ "admin": true })));
    turn_on(&app, &work, "ada").expect(200);
    app.create_user(
        "ann",
        json!({ "reset_password": true, "force_random_password": false, "skip_confirmation": false }),
    );
    let (link, browser) = (app.last_link(), app.browser());
    assert!(!app.mail().pop().unwrap()["text"].as_str().unwrap().contains("Set your password"));
    browser.get(&link).shows(200, "You need no password");
    browser.post(&link, &[]).leads_to("/-/sign_in");
    assert_eq!(
        (browser.get(&link).status, app.count("users WHERE id = 3 AND password_hash IS NULL")),
        (410, 1)
    );
    work.signed_in(&app, "ann");
}

#[test]
fn a_password_sign_in_that_is_under_way_does_not_outlast_the_change() {
    let app = App::start();
    let (work, _, _) =
        (Work::new(&app, json!({})), app.member("ann"), app.member_with("ada", json!({ "admin": true })));
    let change =
        app.root.draft("PUT", &work.path).json(json!({ "only_way_in": true, "password_users": "ada" }));
    app.all_at_once([change, app.browser().form("/-/sign_in", &[("login", "ann"), ("password", PASSWORD)])]);
    assert_eq!(app.count("browser_sessions"), 0);
}
