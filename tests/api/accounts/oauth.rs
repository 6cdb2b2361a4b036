//! `POST /oauth/token`, and the lock-out that it shares with the page.

use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::*;

const WRONG: &str =
    "The username or the password is wrong. After ten failed tries an account is locked for ten minutes.";

fn refusal(code: &str, reason: &str) -> Value {
    json!({ "error": code, "error_description": reason })
}

fn bearer(app: &App, grant: &Value) -> Client {
    app.anonymous.with_header("authorization", &format!("Bearer {}", grant["access_token"].as_str().unwrap()))
}

#[test]
fn a_password_gets_a_token_that_makes_no_other() {
    let app = App::start();
    let ann = app.member_with("ann", json!({ "admin": true }));
    let form = format!("grant_type=password&username=ANN%40example.com&password={PASSWORD}&client_id=any");
    let grant = app.anonymous.site("POST", "/oauth/token").form(&form).send().expect(200);
    assert_eq!(pick(&grant, "token_type expires_in scope"), json!(["Bearer", 7200, "api"]));
    assert!(grant["created_at"].is_i64());
    assert_eq!(bearer(&app, &grant).get("/user").expect(200)["username"], "ann");
    let lasting = json!({ "name": "lasting", "scopes": ["api"] });
    bearer(&app, &grant).post(&format!("/users/{}/personal_access_tokens", ann.id), lasting).expect(403);
    assert_eq!(app.fields_of(ann.id, "sign_in_count current_sign_in_ip"), json!([1, app.anonymous.address]));
}

#[test]
fn a_token_has_the_scopes_asked_for() {
    let app = App::start();
    app.member("ann");
    let ask = |scope| {
        let body =
            json!({ "grant_type": "password", "username": "ann", "password": PASSWORD, "scope": scope });
        app.anonymous.site("POST", "/oauth/token").json(body).send()
    };
    let grant = ask("read_user  read_api read_user").expect(200);
    assert_eq!(grant["scope"], "read_api read_user");
    assert_eq!(
        bearer(&app, &grant).put("/user/status", json!({})).expect(403)["error"],
        "insufficient_scope"
    );
    for scope in ["api sudo", "everything"] {
        ask(scope).is(400, refusal("invalid_scope", "scope can hold only api, read_api and read_user"));
    }
}

#[test]
fn a_bad_request_is_answered_in_oauths_words() {
    let app = App::start();
    for (form, code, reason) in [
        ("", "invalid_request", "grant_type is missing"),
        ("grant_type=password&password=a", "invalid_request", "username is missing"),
        ("grant_type=password&username=a", "invalid_request", "password is missing"),
        (
            "grant_type=client_credentials",
            "unsupported_grant_type",
            "grant_type must be authorization_code, refresh_token or password",
        ),
    ] {
        app.anonymous.site("POST", "/oauth/token").form(form).send().is(400, refusal(code, reason));
    }
}

#[test]
fn a_wrong_guess_tells_nothing_about_the_account() {
    let app = App::start();
    let (ann, blocked, bot) = (app.member("ann"), app.member("blocked"), app.member("bot"));
    app.member_with("unconfirmed", json!({ "skip_confirmation": false }));
    app.person("passwordless");
    app.root.post(&format!("/users/{}/block", blocked.id), json!({})).expect(201);
    app.sql(&format!("UPDATE users SET bot = 1 WHERE id = {}", bot.id));
    let secondary = json!({ "email": "second@example.com", "skip_confirmation": true });
    app.root.post(&format!("/users/{}/emails", ann.id), secondary).expect(201);

    let wrong =
        ["ann", "nobody", "blocked", "unconfirmed", "passwordless", "root", ""].map(|it| (it, "a guess"));
    let unusable =
        [("passwordless", ""), ("bot", PASSWORD), ("second@example.com", PASSWORD), ("2", PASSWORD)];
    for (login, password) in wrong.into_iter().chain(unusable) {
        app.grant(login, password).send().is(400, refusal("invalid_grant", WRONG));
    }
}

#[test]
fn two_factor_and_a_due_change_refuse_the_grant() {
    let app = App::start();
    let (ann, bob) = (app.member("ann"), app.member("bob"));
    app.signed_in("ann").enable_two_factor(&app);
    app.root.put(&format!("/users/{}", bob.id), json!({ "password": NEW_PASSWORD })).expect(200);
    let reason = "Two-factor authentication is on. Use a personal access token.";
    app.grant("ann", PASSWORD).send().is(400, refusal("invalid_grant", reason));
    let reason = "Your password must be changed first. Sign in from a web browser.";
    app.grant("bob", NEW_PASSWORD).send().is(400, refusal("invalid_grant", reason));
    assert_eq!([ann.id, bob.id].map(|id| app.fields_of(id, "sign_in_count")), [json!([1]), json!([0])]);
    bob.get("/user").expect(200);
}

#[test]
fn a_new_password_ends_the_grants_and_no_other_token() {
    let app = App::start();
    let ann = app.member("ann");
    let grant = app.grant("ann", PASSWORD).send().expect(200);
    app.root.put(&format!("/users/{}", ann.id), json!({ "password": NEW_PASSWORD })).expect(200);
    assert_eq!((bearer(&app, &grant).get("/user").status, ann.get("/user").status), (401, 200));
}

#[test]
fn ten_failures_lock_the_account_and_leave_its_tokens() {
    let app = App::start();
    let (ann, bob) = (app.member("ann"), app.person("bob"));
    let fail = |times| (0..times).for_each(|_| drop(app.grant("ann", "a guess").send().expect(400)));
    fail(9);
    app.grant("ann", PASSWORD).send().expect(200);
    fail(9);
    assert_eq!(app.fields_of(ann.id, "locked"), json!([false]));
    app.browser().sign_in("ann", "a guess").shows(400, WRONG);
    assert_eq!(
        (app.fields_of(ann.id, "locked"), &app.last_audit()["event_name"]),
        (json!([true]), &json!("user_locked"))
    );

    app.grant("ann", PASSWORD).send().is(400, refusal("invalid_grant", WRONG));
    app.browser().sign_in("ann", PASSWORD).shows(400, WRONG);
    assert_eq!(ann.get("/user").expect(200)["locked"], true);
    assert_eq!(bob.get(&format!("/users/{}", ann.id)).expect(200)["locked"], false);
}

#[test]
fn fifty_wrong_passwords_at_once_get_ten_tries() {
    let app = App::start();
    let ann = app.member("ann");
    let answers = app.all_at_once((0..50).map(|n| app.grant("ann", &format!("guess number {n}"))));
    answers.iter().for_each(|answer| answer.is(400, refusal("invalid_grant", WRONG)));
    let events = |name| app.count(&format!("audit_events WHERE details ->> 'event_name' = '{name}'"));
    assert_eq!((events("sign_in_failed"), events("user_locked")), (10, 1));
    assert_eq!(app.fields_of(ann.id, "locked"), json!([true]));
}

#[test]
fn twenty_right_passwords_at_once_all_count() {
    let app = App::start();
    let ann = app.member("ann");
    assert_eq!(tally(&app.all_at_once((0..20).map(|_| app.grant("ann", PASSWORD)))), [(200, 20)]);
    assert_eq!(app.fields_of(ann.id, "sign_in_count locked"), json!([20, false]));
}
