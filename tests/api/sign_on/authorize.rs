//! `/oauth/authorize`, and the way back to it through a sign-in.

use super::{CALLBACK, START, VERIFIER, Wiki, Work, form, id_claims, person};
use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::provider::{challenge, query_of};
use crate::support::*;

const LOGIN: [(&str, &str); 2] = [("login", "ann"), ("password", PASSWORD)];

#[test]
fn a_code_goes_back_with_the_state_and_the_issuer() {
    let app = App::start();
    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({})));
    let answer = wiki
        .ask(&app.signed_in("ann"), json!({ "approval_prompt": "force", "scope": "openid offline_access" }));
    assert_eq!([&answer["state"], &answer["iss"]], ["a b&c", &app.url("")]);
    assert_eq!(wiki.redeem(&answer["code"], json!({})).send().expect(200)["scope"], "openid");
}

#[test]
fn nothing_is_sent_to_an_address_that_is_nearly_the_registered_one() {
    let app = App::start();
    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({})));
    let (browser, mut wrong) = (app.signed_in("ann"), vec![wiki.url(json!({ "client_id": "other" }))]);
    let near = "https://wiki.example.com/callback/ https://wiki.example.com/callback?x=1 https://wiki.example.com/callback#x \
                https://wiki.example.com/Callback https://WIKI.example.com/callback http://wiki.example.com/callback \
                https://wiki.example.com:443/callback https://wiki.example.com/x/../callback https://wiki.example.com/%63allback \
                https://wiki.example.com.example.net/callback https://wiki.example.com@example.net/callback";
    let near = near.split(' ').map(Value::from).chain([Value::Null, json!(format!("{CALLBACK} "))]);
    wrong.extend(near.map(|uri| wiki.url(json!({ "redirect_uri": uri, "prompt": "none" }))));
    wrong.push(format!("{}&redirect_uri=https://example.net/", wiki.url(json!({}))));
    for url in wrong {
        let answer = browser.get(&url);
        assert_eq!(
            (answer.status, answer.header("location"), answer.header("refresh")),
            (400, None, None),
            "{url}"
        );
    }
    assert_eq!(app.count("authorizations"), 0);
}

#[test]
fn a_request_that_is_not_served_goes_back_with_its_error() {
    let app = App::start();
    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({ "scopes": "openid email" })));
    let browser = app.signed_in("ann");
    for (more, error) in [
        (json!({ "response_type": "token" }), "unsupported_response_type"),
        (json!({ "response_type": "code id_token" }), "unsupported_response_type"),
        (json!({ "response_type": null }), "invalid_request"),
        (json!({ "response_mode": "fragment" }), "invalid_request"),
        (json!({ "scope": "openid api" }), "invalid_scope"),
        (json!({ "scope": "openid read_user" }), "invalid_scope"),
        (json!({ "code_challenge": VERIFIER, "code_challenge_method": "plain" }), "invalid_request"),
        (json!({ "code_challenge": challenge(VERIFIER) }), "invalid_request"),
        (json!({ "code_challenge": "short", "code_challenge_method": "S256" }), "invalid_request"),
        (json!({ "prompt": "none login" }), "invalid_request"),
        (json!({ "max_age": "-1" }), "invalid_request"),
        (json!({ "request": "e30.e30." }), "request_not_supported"),
        // The subject is 9.
        (json!({ "id_token_hint": "e30.eyJzdWIiOiI5In0.", "prompt": "none" }), "login_required"),
    ] {
        let answer = wiki.ask(&browser, more.clone());
        assert_eq!(
            (answer["error"].as_str(), answer["state"].as_str(), answer.get("code")),
            (error, "a b&c", None),
            "{more}"
        );
    }
}

#[test]
fn a_browser_comes_back_through_every_step_of_signing_in() {
    let app = App::start();
    let (ann, wiki) = (app.member("ann"), Wiki::new(&app, json!({})));
    let phone = app.signed_in("ann").enable_two_factor(&app);
    app.sql(&format!("UPDATE users SET password_change_due = 1 WHERE id = {}", ann.id));
    let (browser, url) = (app.browser(), wiki.url(json!({ "nonce": "n" })));
    let owed = |place: &str| {
        assert_eq!(wiki.ask(&browser, json!({ "prompt": "none" }))["error"], "login_required");
        assert!(browser.get(&url).place().starts_with("/-/sign_in?next="));
        browser.get(place).between("method=\"post\" action=\"", "\"").remove(0).replace("&amp;", "&")
    };
    let place = browser.post(&owed(&browser.get(&url).place()), &LOGIN).place();
    let place = browser.post(&owed(&place), &[("code", &phone.recovery_codes[0])]).place();
    let back = browser.choose_password(&owed(&place), NEW_PASSWORD).onward();
    let code = query_of(&browser.get(&back).place()).remove("code").unwrap();
    assert_eq!(id_claims(&app, &wiki.redeem(&code, json!({})).send().expect(200))["nonce"], "n");
}

#[test]
fn no_code_goes_to_root_or_to_someone_who_must_set_up_two_factor() {
    let app = App::start();
    let (ann, wiki, browser) = (app.member("ann"), Wiki::new(&app, json!({})), app.browser());
    let strict = json!({ "name": "S", "path": "strict", "require_two_factor_authentication": true, "two_factor_grace_period": 0 });
    app.root.post("/groups", strict).expect(201);
    app.root.post("/groups/strict/members", json!({ "user_id": ann.id, "access_level": 10 })).expect(201);
    browser.sign_in("ann", PASSWORD).leads_to("/-/sign_in/two_factor");
    let sign_in = browser.get(&wiki.url(json!({}))).place();
    assert!(browser.get(&sign_in).place().starts_with("/-/sign_in/two_factor?next=%2Foauth%2Fauthorize"));
    let root = app.console();
    root.get(&root.get(&wiki.url(json!({}))).place()).shows(200, "signed in as root");
    assert_eq!(app.count("authorizations"), 0);
}

#[test]
fn a_sign_in_leads_nowhere_but_to_three_places_on_this_site() {
    let app = App::start();
    let (_, work) = (app.member("ann"), Work::new(&app, json!({})));
    let signed_in = app.signed_in("ann");
    let elsewhere = "https://example.net //example.net /\\example.net /-/account/../../x /-/admin//example.net/. /-/account@example.net \
                     /-/accounts /oauth/authorize/../x javascript:alert(1) /-/account?\r\nx:y /api/v4/user";
    for next in elsewhere.split(' ') {
        let query = form(&json!({ "next": next }));
        signed_in.get(&format!("/-/sign_in?{query}")).leads_to("/-/account");
        let browser = app.browser();
        browser
            .get(&work.trip(&app, &browser.post(&format!("{START}?{query}"), &[]), person("ann")))
            .leads_to("/-/account");
    }
    app.browser().post("/-/sign_in?next=//example.net", &LOGIN).leads_to("/-/account");
    app.browser().post("/-/sign_in?next=/-/admin/people", &LOGIN).leads_to("/-/admin/people");
}

#[test]
fn another_sites_form_is_turned_into_the_same_request_with_the_cookie() {
    let app = App::start();
    let url = Wiki::new(&app, json!({})).url(json!({}));
    let post = app.anonymous.site("POST", "/oauth/authorize").header("sec-fetch-site", "cross-site");
    let answer = post.form(url.split_once('?').unwrap().1).send();
    answer.leads_to(&url);
    assert_eq!(answer.header("set-cookie"), None);
}

#[test]
fn only_members_of_its_groups_get_into_a_limited_application_and_only_while_they_are() {
    let app = App::start();
    let (ann, _) = (app.member("ann"), app.member_with("ada", json!({ "admin": true })));
    let eng = app.root.post("/groups", json!({ "name": "Eng", "path": "eng" })).expect(201);
    app.root.post("/groups", json!({ "name": "SRE", "path": "sre", "parent_id": eng["id"] })).expect(201);
    let (wiki, browser) = (Wiki::new(&app, json!({ "groups": "eng/sre" })), app.signed_in("ann"));
    assert_eq!(wiki.ask(&app.signed_in("ada"), json!({}))["error"], "access_denied");
    app.root.post("/groups/eng/members", json!({ "user_id": ann.id, "access_level": 10 })).expect(201);
    let (tokens, code) = (wiki.tokens(&browser, json!({})), wiki.code(&browser, json!({})));
    app.root.delete(&format!("/groups/eng/members/{}", ann.id)).expect(204);

    assert_eq!(wiki.ask(&browser, json!({}))["error"], "access_denied");
    wiki.redeem(&code, json!({})).send().refuses("invalid_grant");
    assert_eq!((wiki.userinfo(&tokens).status, wiki.holding(&tokens).get("/user").status), (401, 401));
    wiki.refresh(&tokens).send().refuses("invalid_grant");
}
