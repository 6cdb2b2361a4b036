//! The forms of the account page.

use crate::support::browser::Browser;
use crate::support::samples::{gpg_key, png, ssh_key};
use crate::support::*;

fn start() -> (App, Person, Browser) {
    let app = App::start();
    let (ann, browser) = (app.member("ann"), app.signed_in("ann"));
    (app, ann, browser)
}

/// Posts the form, follows the redirect and expects the page to say `news`.
#[track_caller]
fn succeed(browser: &Browser, action: &str, fields: &[(&str, &str)], news: &str) {
    let answer = browser.act(action, fields);
    let place = answer.header("location").unwrap_or_else(|| panic!("{}", answer.text()));
    browser.get(place.split('#').next().unwrap()).shows(200, &format!("role=\"status\">{news}"));
}

fn first_id(person: &Person, list: &str) -> String {
    person.get(list).expect(200)[0]["id"].to_string()
}

#[test]
fn a_pasted_key_is_all_that_it_takes() {
    let (app, ann, browser) = start();
    succeed(
        &browser,
        "add_ssh_key",
        &[("key", &format!("{} ann@laptop\r\n", ssh_key(1))), ("title", "")],
        "The key is added",
    );
    let signing = [("key", &*ssh_key(2)), ("usage_type", "signing"), ("expires_at", "2999-01-02")];
    succeed(&browser, "add_ssh_key", &signing, "The key is added");
    let keys = ann.get("/user/keys").expect(200);
    assert_eq!(
        pick(&keys[0], "title usage_type expires_at"),
        json!(["ann@laptop", "auth_and_signing", null])
    );
    assert_eq!(
        pick(&keys[1], "title usage_type expires_at"),
        json!(["SSH key", "signing", "2999-01-02T00:00:00.000Z"])
    );
    let fingerprint = keys[1]["fingerprint_sha256"].as_str().unwrap();
    browser.get("/-/account").shows(200, fingerprint);
    assert!(app.mail().pop().unwrap()["text"].as_str().unwrap().contains(fingerprint));
    assert!(browser.get("/ann.keys").text().starts_with(&ssh_key(1)));

    succeed(&browser, "remove_ssh_key", &[("id", &keys[0]["id"].to_string())], "The key is removed");
    assert_eq!(browser.get("/ann.keys").text(), "");
    assert_eq!(pick(&app.last_audit(), "event_name author_name"), json!(["ssh_key_removed", "Ann Example"]));
}

#[test]
fn a_refused_form_has_the_problem_beside_its_field_and_keeps_what_was_typed() {
    let (app, _, browser) = start();
    let events = app.count("audit_events");
    let page = browser
        .act("save_profile", &[("website_url", "nowhere"), ("location", "Oslo"), ("private_profile", "on")]);
    for piece in [
        "aria-invalid=\"true\" aria-describedby=\"save_profile-website_url-problem\">\
         <p class=\"problem\" id=\"save_profile-website_url-problem\">Website is not a valid URL</p>",
        "name=\"website_url\" value=\"nowhere\"",
        "name=\"location\" value=\"Oslo\"",
        "name=\"private_profile\" checked",
    ] {
        page.shows(400, piece);
    }
    let key = ssh_key(1);
    for (action, fields, problem) in [
        ("add_ssh_key", [("key", &*key), ("expires_at", "2001-01-01")], "Expiry date must be in the future"),
        (
            "add_ssh_key",
            [("key", &*key), ("expires_at", "soon")],
            "Expiry date must be written as YYYY-MM-DD",
        ),
        ("add_ssh_key", [("key", &*key), ("usage_type", "all")], "Use is not in the list"),
        ("create_token", [("name", "ci"), ("scope", "sudo")], "Scope is not in the list"),
        ("create_token", [("name", " "), ("scope", "api")], "Token name can't be blank"),
        ("set_status", [("message", "hi"), ("emoji", "nope")], "Emoji is not a valid emoji name"),
        ("set_status", [("message", "hi"), ("clear_status_after", "1")], "Clear is not in the list"),
        ("add_address", [("email", "ann@example.com"), ("a", "")], "Email address has already been taken"),
        (
            "save_profile",
            [("public_email", "x@example.com"), ("a", "")],
            "must be an email you have verified",
        ),
        ("set_avatar", [("avatar", ""), ("a", "")], "Picture can't be blank"),
    ] {
        browser.act(action, &fields).shows(400, problem);
    }
    assert_eq!(app.count("audit_events"), events);
    browser.get("/-/account/save_profile").leads_to("/-/account");
}

#[test]
fn a_private_key_is_not_put_back_in_the_form() {
    let (_, _, browser) = start();
    for (action, field, kind) in [
        ("add_ssh_key", "key", "OPENSSH PRIVATE KEY"),
        ("add_ssh_key", "title", "OPENSSH PRIVATE KEY"),
        ("add_gpg_key", "key", "PGP PRIVATE KEY BLOCK"),
    ] {
        let page =
            browser.act(action, &[(field, &format!("-----BEGIN {kind}-----\nhush\n-----END {kind}-----"))]);
        page.shows(400, "private key");
        assert!(!page.text().contains("hush"));
    }
}

#[test]
fn the_profile_form_sets_what_is_the_users_to_set_and_no_more() {
    let (app, ann, browser) = start();
    let fields = [
        ("bio", "One\r\nTwo"),
        ("job_title", "SRE"),
        ("public_email", "ann@example.com"),
        ("private_profile", "on"),
        ("name", "Boss"),
        ("username", "boss"),
        ("email", "boss@example.com"),
        ("admin", "true"),
    ];
    succeed(&browser, "save_profile", &fields, "Your profile is saved");
    let shown = "bio job_title public_email private_profile name username email is_admin";
    let saved =
        json!(["One\nTwo", "SRE", "ann@example.com", true, "Ann Example", "ann", "ann@example.com", false]);
    assert_eq!(app.fields_of(ann.id, shown), saved);
    browser.get("/-/account").shows(200, "<option value=\"ann@example.com\" selected>");
    succeed(&browser, "save_profile", &[("bio", ""), ("public_email", "")], "Your profile is saved");
    assert_eq!(
        app.fields_of(ann.id, "bio job_title public_email private_profile"),
        json!([null, "SRE", null, false])
    );
}

#[test]
fn a_picture_is_uploaded_and_removed() {
    let (app, ann, browser) = start();
    browser.upload(b"<svg/>").send().shows(400, "Picture file format is not supported");
    browser.upload(&png(200 * 1024 + 1)).send().shows(400, "Picture is too big");
    browser.upload(&png(900)).send().leads_to("/-/account?done=set_avatar#profile");
    let url = app.fields_of(ann.id, "avatar_url")[0].as_str().unwrap().replace(&app.url(""), "");
    browser.get("/ann").shows(200, &format!("<img src=\"{url}\""));
    assert_eq!(browser.get(&url).body, png(900));
    succeed(&browser, "remove_avatar", &[], "Your picture is removed");
    assert_eq!(browser.get(&url).status, 404);
}

#[test]
fn a_status_is_set_edited_and_cleared() {
    let (app, _, browser) = start();
    let status = || app.anonymous.get("/users/ann/status").expect(200);
    let fields =
        [("message", "Away"), ("emoji", ":palm_tree:"), ("busy", "on"), ("clear_status_after", "3_days")];
    succeed(&browser, "set_status", &fields, "Your status is saved");
    let first = status();
    assert_eq!(pick(&first, "message emoji availability"), json!(["Away", "palm_tree", "busy"]));
    browser.get("/-/account").shows(200, "<option value=\"as_set\" selected>");
    succeed(
        &browser,
        "set_status",
        &[("message", "Back soon"), ("clear_status_after", "as_set")],
        "Your status is saved",
    );
    assert!(first["clear_status_at"].is_string());
    assert_eq!(pick(&status(), "message clear_status_at"), json!(["Back soon", first["clear_status_at"]]));
    succeed(&browser, "clear_status", &[], "Your status is cleared");
    assert!(status()["message"].is_null());
}

#[test]
fn an_address_is_added_confirmed_and_removed() {
    let (app, ann, browser) = start();
    succeed(&browser, "add_address", &[("email", "Second@example.com")], "A link to confirm");
    let id = first_id(&ann, "/user/emails");
    succeed(&browser, "resend_confirmation", &[("id", &id)], "A link to confirm");
    assert_eq!(pluck(&app.mail().into(), "to"), json!(["second@example.com", "second@example.com"]));
    browser.post(&app.last_link(), &[]).shows(200, "is confirmed");
    browser.act("resend_confirmation", &[("id", &id)]).shows(409, "That address is confirmed already.");
    succeed(&browser, "remove_address", &[("id", &id)], "The address is removed");
    ann.get("/user/emails").is(200, json!([]));
}

#[test]
fn a_token_is_shown_once_and_works_until_it_is_revoked() {
    let (app, _, browser) = start();
    let page =
        browser.act("create_token", &[("name", "ci"), ("scope", "read_user"), ("expires_at", "2999-01-02")]);
    let secret = page.between("<code class=\"secret\">", "<").remove(0);
    let program = app.anonymous.with_token(&secret);
    let token = program.get("/personal_access_tokens/self").expect(200);
    assert_eq!(pick(&token, "name scopes expires_at"), json!(["ci", ["read_user"], "2999-01-02"]));
    assert!(
        page.header("cache-control") == Some("no-store")
            && !browser.get("/-/account").text().contains(&secret)
    );
    succeed(&browser, "revoke_token", &[("id", &token["id"].to_string())], "The token is revoked");
    program.get("/user").expect(401);
}

#[test]
fn a_gpg_key_is_added_and_removed() {
    let (_, ann, browser) = start();
    succeed(&browser, "add_gpg_key", &[("key", &gpg_key(1).replace('\n', "\r\n"))], "The key is added");
    browser.act("add_gpg_key", &[("key", &gpg_key(1))]).shows(400, "has already been taken");
    succeed(&browser, "remove_gpg_key", &[("id", &first_id(&ann, "/user/gpg_keys"))], "The key is removed");
    ann.get("/user/gpg_keys").is(200, json!([]));
}

#[test]
fn even_an_admin_reaches_only_their_own_things() {
    let app = App::start();
    let (bob, _) = (app.person("bob"), app.member_with("ann", json!({ "admin": true })));
    bob.post("/user/keys", json!({ "title": "t", "key": ssh_key(1) })).expect(201);
    bob.post("/user/gpg_keys", json!({ "key": gpg_key(1) })).expect(201);
    bob.post("/user/emails", json!({ "email": "second@example.com" })).expect(201);
    let browser = app.signed_in("ann");
    for (action, list) in [
        ("remove_ssh_key", "/user/keys"),
        ("remove_gpg_key", "/user/gpg_keys"),
        ("resend_confirmation", "/user/emails"),
        ("remove_address", "/user/emails"),
        ("revoke_token", "/personal_access_tokens"),
    ] {
        let id = first_id(&bob, list);
        browser.act(action, &[("id", &id)]).shows(404, "role=\"alert\">That is no longer here.");
        assert_eq!(first_id(&bob, list), id);
    }
}
