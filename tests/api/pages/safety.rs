//! What holds for every page: headers, the cookie, forged forms and users' markup.

use crate::support::browser::PASSWORD;
use crate::support::*;

const MARKUP: &str = "\"'></textarea><hr onx=1>&lt;";
const ESCAPED: &str = "&quot;'&gt;&lt;/textarea&gt;&lt;hr onx=1&gt;&amp;lt;";

#[test]
fn every_answer_has_the_strict_headers() {
    let app = App::start();
    app.member("ann");
    let browser = app.signed_in("ann");
    for path in ["/", "/ann", "/nobody", "/-/sign_in", "/-/account", "/-/password?token=a", "/-/sign_out"] {
        let page = browser.get(path);
        let policy = "default-src 'none'; style-src 'self'; img-src 'self' data: https://www.gravatar.com; \
                      form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
        let headers = ["content-security-policy", "x-frame-options", "referrer-policy", "cache-control"];
        assert_eq!(
            headers.map(|name| page.header(name).unwrap()),
            [policy, "DENY", "no-referrer", "no-store"]
        );
    }
    let style = browser.get(&browser.get("/").between("rel=\"stylesheet\" href=\"", "\"")[0]);
    assert_eq!((style.status, style.header("content-type")), (200, Some("text/css; charset=utf-8")));
}

#[test]
fn a_wrong_verb_is_405() {
    let app = App::start();
    for (method, path, allowed) in [
        ("GET", "/-/sign_out", "POST"),
        ("POST", "/root", "GET, HEAD"),
        ("PUT", "/-/sign_in", "GET, HEAD, POST"),
    ] {
        let answer = app.anonymous.site(method, path).send();
        assert_eq!((answer.status, answer.header("allow")), (405, Some(allowed)));
    }
}

#[test]
fn the_cookie_is_guarded_new_at_sign_in_and_no_key_to_the_api() {
    let app = App::start();
    let (ann, browser) = (app.member("ann"), app.browser());
    assert_eq!(browser.get("/ann").header("set-cookie"), None);
    browser.get("/-/sign_in");
    let planted = browser.request("GET", "/-/account");
    let answer = browser.sign_in("ann", PASSWORD);
    let (cookie, rules) = answer.header("set-cookie").unwrap().split_once("; ").unwrap();
    assert_eq!(rules, "Path=/; HttpOnly; Secure; SameSite=Lax");
    planted.send().leads_to("/-/sign_in");

    let secret = cookie.strip_prefix("__Host-roster=").unwrap();
    assert!(!json!(app.sql("SELECT * FROM browser_sessions")).to_string().contains(secret));
    assert!(!browser.get("/-/account").text().contains(secret));
    browser.get("/api/v4/user").expect(401);
    app.anonymous.with_token(secret).get("/user").expect(401);
    ann.site("GET", "/-/account").send().leads_to("/-/sign_in");
}

#[test]
fn a_form_from_elsewhere_changes_nothing() {
    let app = App::start();
    app.member("ann");
    let (browser, other) = (app.signed_in("ann"), app.browser());
    let (events, foreign_token) = (app.count("audit_events"), other.form_token());
    let fields = format!("login=ann&password={PASSWORD}&message=hello");
    for path in ["/-/account/set_status", "/-/sign_in", "/-/sign_out", "/-/password/new", "/-/password"] {
        for forged in [
            browser.request("POST", path).form(&fields),
            browser.request("POST", path).form(&format!("{fields}&form_token={foreign_token}")),
            other.client.site("POST", path).form(&format!("{fields}&form_token={foreign_token}")),
            browser.form(path, &[("message", "hello")]).header("sec-fetch-site", "same-site"),
        ] {
            forged.send().shows(403, "Nothing was changed.");
        }
    }
    assert_eq!(app.count("audit_events"), events);
}

#[test]
fn no_parameter_steers_a_redirect() {
    let app = App::start();
    app.member("ann");
    let elsewhere = "return_to=//elsewhere.example&redirect=//elsewhere.example&done=//elsewhere.example";
    let browser = app.browser();
    browser
        .post(&format!("/-/sign_in?{elsewhere}"), &[("login", "ann"), ("password", PASSWORD)])
        .leads_to("/-/account");
    assert!(!browser.get(&format!("/-/account?{elsewhere}")).text().contains("elsewhere"));
}

#[test]
fn markup_in_stored_text_shows_as_text() {
    let app = App::start();
    let mut fields = json!({ "admin": true, "website_url": format!("https://example.com/{MARKUP}") });
    for name in
        "name bio location organization job_title pronouns skype linkedin twitter github note".split(' ')
    {
        fields[name] = json!(MARKUP);
    }
    let ann = app.member_with("ann", fields);
    ann.put("/user/status", json!({ "message": MARKUP })).expect(200);
    ann.post("/user/keys", json!({ "title": MARKUP, "key": samples::ssh_key(1) })).expect(201);
    let browser = app.signed_in("ann");
    let token = browser.act("create_token", &[("name", MARKUP), ("scope", "api")]);
    for (page, times) in [
        (token, 1),
        (app.browser().get("/ann"), 3),
        (browser.get("/ann"), 14),
        (browser.get("/-/account"), 16),
    ] {
        assert!(!page.text().contains("<hr"), "{}", page.text());
        assert_eq!(page.text().matches(ESCAPED).count(), times, "{}", page.text());
    }
    assert!(
        !app.mail().is_empty()
            && app.mail().iter().all(|mail| mail["html"].as_str().unwrap().contains(ESCAPED))
    );
}

#[test]
fn markup_in_a_refused_form_shows_as_text() {
    let app = App::start();
    app.member("ann");
    let (browser, typed) = (app.signed_in("ann"), format!("{MARKUP}\u{1}"));
    for (path, field) in [
        ("/-/sign_in", "login"),
        ("/-/password/new", "login"),
        ("/-/confirmation/new", "email"),
        ("/-/account/add_ssh_key", "key"),
        ("/-/account/add_ssh_key", "title"),
        ("/-/account/add_ssh_key", "expires_at"),
        ("/-/account/add_gpg_key", "key"),
        ("/-/account/save_profile", "bio"),
        ("/-/account/set_status", "emoji"),
        ("/-/account/add_address", "email"),
        ("/-/account/create_token", "name"),
    ] {
        let page = browser.post(path, &[(field, &typed)]);
        page.shows(400, ESCAPED);
        assert!(!page.text().contains("<hr"), "{path}");
    }
    browser.request("POST", "/-/sign_in").form("%3Chr%3E=%00%ff%fe").send().shows(400, "&lt;hr&gt;");
}
