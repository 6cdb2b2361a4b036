//! Single sign-on where the clock, a setting or the issuer's name matters.

use crate::sign_on::{START, Wiki, Work, id_claims, person};
use crate::support::browser::PASSWORD;
use crate::support::provider::query_of;
use crate::support::samples::ssh_key;
use crate::support::stage::{DAY, HOUR, MINUTE, SECOND};
use crate::support::*;

#[test]
fn a_code_lasts_a_minute_a_token_two_hours_and_refreshing_thirty_days() {
    let (app, stage) = App::staged();
    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({})));
    let browser = app.signed_in("ann");
    let (tokens, code) = (wiki.tokens(&browser, json!({})), wiki.code(&browser, json!({})));
    stage.advance(MINUTE);
    wiki.redeem(&code, json!({})).send().refuses("invalid_grant");
    stage.advance(2 * HOUR - MINUTE - 1);
    wiki.userinfo(&tokens).expect(200);
    stage.advance(1);
    assert_eq!(wiki.userinfo(&tokens).header("www-authenticate"), Some("Bearer error=\"invalid_token\""));
    stage.advance(30 * DAY - 3 * HOUR);
    let last = wiki.refresh(&tokens).send().expect(200);
    assert_eq!(last["expires_in"], 3600);
    stage.advance(HOUR);
    assert_eq!((wiki.userinfo(&last).status, wiki.refresh(&last).send().status), (401, 400));
    app.run_cron();
    assert_eq!(app.count("authorizations"), 0);
}

#[test]
fn prompt_and_max_age_ask_for_a_new_sign_in_once() {
    let (app, stage) = App::staged();
    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({})));
    let browser = app.signed_in("ann");
    for more in [json!({ "prompt": "login" }), json!({ "max_age": "0" }), json!({ "max_age": "599" })] {
        stage.advance(10 * MINUTE);
        let earlier = id_claims(&app, &wiki.tokens(&browser, json!({ "max_age": "600", "prompt": "none" })));
        assert_eq!(earlier["auth_time"], app.seconds() - 600);
        assert_eq!(
            wiki.ask(&browser, json!({ "max_age": "599", "prompt": "none" }))["error"],
            "login_required"
        );

        let sign_in = browser.get(&wiki.url(more)).place();
        browser.get(&sign_in).shows(200, "Prove who you are");
        assert!(browser.get(&query_of(&sign_in)["next"]).place().starts_with("/-/sign_in?"));
        stage.advance(5 * SECOND);
        let back = browser.post(&sign_in, &[("login", "ann"), ("password", PASSWORD)]).onward();
        let tokens =
            wiki.redeem(&query_of(&browser.get(&back).place())["code"], json!({})).send().expect(200);
        assert_eq!(id_claims(&app, &tokens)["auth_time"], app.seconds());
    }
}

#[test]
fn someone_with_no_password_proves_themselves_again_at_the_provider() {
    let (app, stage) = App::staged();
    let (work, _, browser) = (Work::new(&app, json!({})), app.person("ann"), app.browser());
    // The provider knew this browser already, so the click proved nothing.
    let long_ago = json!({ "auth_time": app.seconds() - 3600 });
    work.sign_in(&app, &browser, merged(person("ann"), long_ago.clone())).leads_to("/-/account");
    let add_key = || browser.act("add_ssh_key", &[("key", &ssh_key(1))]);
    add_key().shows(403, "Sign in with Work again");
    assert_eq!(browser.act("begin_two_factor", &[]).status, 403);

    let page = browser.get("/-/account");
    assert!(!page.text().contains("current_password"));
    let again = format!("/-/sign_in?{}", page.between("href=\"/-/sign_in?", "\"")[0].replace("&amp;", "&"));
    let start = browser.get(&again).between("action=\"", "\"").remove(0).replace("&amp;", "&");
    let prove = |more| {
        let left = browser.post(&start, &[]);
        assert_eq!(query_of(&left.onward())["max_age"], "0");
        browser.get(&work.trip(&app, &left, merged(person("ann"), more)))
    };
    for stale in [long_ago, json!({ "auth_time": null })] {
        prove(stale).shows(403, "proved who you are just now");
    }
    prove(json!({})).leads_to("/-/account");
    assert_eq!(add_key().status, 303);
    let phone = browser.begin_two_factor();
    browser.act("enable_two_factor", &[("code", &phone.code(&app, 0))]).shows(200, "is on");
    stage.advance(16 * MINUTE);
    browser.act("disable_two_factor", &[]).shows(403, "Sign in with Work again");
}

#[test]
fn linking_and_changing_who_signs_in_where_need_a_recent_sign_in() {
    let (app, stage) = App::staged();
    let (work, _, (_, browser)) =
        (Work::new(&app, json!({})), Wiki::new(&app, json!({})), app.console_of("ada"));
    stage.advance(16 * MINUTE);
    let events = app.count("audit_events");
    let application = [("name", "A"), ("redirect_uri", "https://a.example/"), ("scopes", "openid")];
    let provider = [
        ("name", "B"),
        ("issuer", &work.provider.issuer),
        ("client_id", "b"),
        ("client_secret", "b"),
        ("allowed_domains", "b.example"),
    ];
    for answer in [
        browser.act("link_provider", &[("id", &work.id)]),
        browser.deed("/applications", "create", &application),
        browser.deed("/applications/1", "edit", &application),
        browser.deed("/applications/1", "rotate", &[]),
        browser.deed("/providers", "create", &provider),
        browser.deed("/providers/1", "edit", &provider),
        browser.deed("/providers/1", "delete", &[]),
    ] {
        answer.shows(403, "more than 15 minutes ago");
    }
    assert_eq!((app.count("audit_events"), app.count("sign_in_attempts")), (events, 0));
}

#[test]
fn a_trip_lasts_fifteen_minutes_and_a_withdrawn_key_an_hour() {
    let (app, stage) = App::staged();
    let (work, _, browser) = (Work::new(&app, json!({})), app.person("ann"), app.browser());
    let left = browser.post(START, &[]);
    stage.advance(15 * MINUTE);
    browser.get(&work.trip(&app, &left, person("ann"))).shows(403, "more than 15 minutes");
    app.run_cron();
    assert_eq!(app.count("sign_in_attempts"), 0);
    work.provider.state().publishes = 1;
    stage.advance(45 * MINUTE);
    work.attempt(&app, person("ann")).shows(403, "has a wrong signature");
}

#[test]
fn google_must_name_an_allowed_domain_at_every_sign_in() {
    let (app, _) = App::staged();
    let (work, _) =
        (Work::at(&app, app.provider_at("https://accounts.google.com"), json!({})), app.person("ann"));
    let attempt = |domain: Value| {
        work.attempt(&app, merged(person("ann"), json!({ "hd": domain, "iss": "accounts.google.com" })))
    };
    for _ in 0..2 {
        attempt(Value::Null).shows(403, "not one of your company");
        attempt(json!("example.net")).shows(403, "not one of your company");
        attempt(json!("example.com")).leads_to("/-/account");
    }
    app.root.put(&work.path, json!({ "addresses_verified": true })).shows(400, "serves your company alone");
}

#[test]
fn a_providers_urls_pass_the_guard_of_hooks() {
    let (app, stage) = App::staged();
    stage.set("ALLOW_LOCAL_HOOKS", "");
    for issuer in ["http://idp.example.com", "https://idp.internal", "https://127.0.0.1"] {
        let provider = app.provider_at(issuer);
        app.root.post("/sign_in_providers", provider.settings("Work")).shows(400, "is blocked");
        assert_eq!(provider.state().asked, [""; 0]);
    }
    let provider = app.provider();
    for endpoint in ["authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri"] {
        provider.state().document = Some(json!({ endpoint: "https://idp.internal/keys" }));
        app.root
            .post("/sign_in_providers", provider.settings("Work"))
            .shows(400, &format!("its {endpoint} is blocked"));
    }
}

#[test]
fn a_required_second_factor_is_met_only_by_a_provider_that_is_marked_so() {
    let (app, stage) = App::staged();
    let (work, _) = (Work::new(&app, json!({})), app.person("ann"));
    stage.set("REQUIRE_TWO_FACTOR", "true");
    work.attempt(&app, person("ann")).leads_to("/-/sign_in/two_factor");
    app.root.put(&work.path, json!({ "gives_second_factor": true })).expect(200);
    assert!(work.signed_in(&app, "ann").is_signed_in());
}

#[test]
fn both_sealed_secrets_survive_a_change_of_key_and_a_lost_key_uses_up_no_code() {
    let (app, stage) = App::staged();
    let (work, wiki, _) = (Work::new(&app, json!({})), Wiki::new(&app, json!({})), app.person("ann"));
    let browser = work.signed_in(&app, "ann");
    let (first, code) = (wiki.tokens(&browser, json!({})), wiki.code(&browser, json!({})));
    let old = stage.settings.borrow()["SECRET_KEY"].clone();
    stage.set("SECRET_KEY", "another-secret-key-that-is-long-enough");
    wiki.redeem(&code, json!({})).send().shows(503, "replace the signing key");
    stage.set("SECRET_KEY_PREVIOUS", &old);
    app.run_cron();
    stage.set("SECRET_KEY_PREVIOUS", "");
    work.signed_in(&app, "ann");
    assert_eq!(id_claims(&app, &wiki.redeem(&code, json!({})).send().expect(200)), id_claims(&app, &first));

    app.root.post("/signing_keys/rotate", json!({})).expect(200);
    stage.advance(DAY);
    assert_eq!(
        app.anonymous.site("GET", "/oauth/discovery/keys").send().json()["keys"].as_array().unwrap().len(),
        1
    );
}

#[test]
fn codes_that_are_never_used_push_out_no_sign_in_and_have_a_limit() {
    let (app, _) = App::staged();
    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({ "scopes": "read_user" })));
    let browser = app.signed_in("ann");
    let (first, second) = (wiki.tokens(&browser, json!({})), wiki.tokens(&browser, json!({})));
    let codes: Vec<_> = (2..300).map(|_| wiki.code(&browser, json!({}))).collect();
    assert_eq!(
        (browser.get(&wiki.url(json!({}))).status, wiki.holding(&first).get("/user").status),
        (429, 200)
    );
    codes[..49].iter().for_each(|code| drop(wiki.redeem(code, json!({})).send().expect(200)));
    assert_eq!([first, second].map(|it| wiki.holding(&it).get("/user").status), [401, 200]);
}

#[test]
fn a_program_with_no_secret_gets_a_code_only_from_a_recent_sign_in() {
    let (app, stage) = App::staged();
    let local = "http://localhost:8250/callback";
    let (_, tool) =
        (app.member("ann"), Wiki::new(&app, json!({ "confidential": false, "redirect_uri": local })));
    let url = tool.url(
        json!({ "redirect_uri": local, "code_challenge": "c".repeat(43), "code_challenge_method": "S256" }),
    );
    let browser = app.signed_in("ann");
    assert!(query_of(&browser.get(&url).place()).contains_key("code"));
    stage.advance(16 * MINUTE);
    browser.get(&browser.get(&url).place()).shows(200, "Prove who you are");
}
