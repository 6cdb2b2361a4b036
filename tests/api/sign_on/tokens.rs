//! An application's codes and tokens.

use super::{CALLBACK, VERIFIER, Wiki, id_claims};
use crate::routes::table;
use crate::routes::world::{Who, World};
use crate::support::browser::{Browser, NEW_PASSWORD, PASSWORD};
use crate::support::provider::challenge;
use crate::support::*;

fn start(settings: Value) -> (App, Wiki, Browser) {
    let app = App::start();
    app.member("ann");
    let (wiki, browser) = (Wiki::new(&app, settings), app.signed_in("ann"));
    (app, wiki, browser)
}

fn with_challenge() -> Value {
    json!({ "code_challenge": challenge(VERIFIER), "code_challenge_method": "S256" })
}

#[test]
fn a_code_used_again_ends_what_it_gave() {
    let (app, wiki, browser) = start(json!({}));
    let (other, code) = (wiki.tokens(&browser, json!({})), wiki.code(&browser, json!({})));
    let first = wiki.redeem(&code, json!({})).send().expect(200);
    let second = wiki.refresh(&first).send().expect(200);
    wiki.redeem(&code, json!({})).send().refuses("invalid_grant");
    assert_eq!(app.last_audit()["reason"], "a code or a refresh token was used twice");
    wiki.userinfo(&second).expect(401);
    wiki.refresh(&second).send().refuses("invalid_grant");
    wiki.userinfo(&other).expect(200);
}

#[test]
fn a_code_or_a_refresh_token_used_twice_at_once_leaves_no_token_that_works() {
    let (app, wiki, browser) = start(json!({}));
    for request in [
        wiki.redeem(&wiki.code(&browser, json!({})), json!({})),
        wiki.refresh(&wiki.tokens(&browser, json!({}))),
    ] {
        let answers = app.all_at_once([request.clone(), request]);
        assert_eq!(tally(&answers), [(200, 1), (400, 1)]);
        wiki.userinfo(&answers.iter().find(|it| it.status == 200).unwrap().json()).expect(401);
    }
}

#[test]
fn a_grant_works_only_for_its_client_with_its_secret_and_its_address() {
    let (app, wiki, browser) = start(json!({ "redirect_uri": format!("{CALLBACK} {CALLBACK}2") }));
    let (other, code) = (Wiki::new(&app, json!({})), wiki.code(&browser, json!({})));
    other.redeem(&code, json!({})).send().refuses("invalid_grant");
    wiki.redeem(&code, json!({ "redirect_uri": format!("{CALLBACK}2") })).send().refuses("invalid_grant");
    wiki.redeem(&code, json!({ "redirect_uri": null })).send().refuses("invalid_request");
    for wrong in [
        json!({ "client_secret": other.secret }),
        json!({ "client_secret": "" }),
        json!({ "client_id": null }),
    ] {
        wiki.redeem(&code, wrong).send().refuses("invalid_client");
    }
    let by_basic = |secret| {
        wiki.redeem(&code, json!({ "client_secret": null }))
            .header("authorization", &wiki.basic(secret))
            .send()
    };
    let refused = by_basic("wrong");
    assert_eq!((refused.status, refused.header("www-authenticate")), (401, Some("Basic realm=\"Roster\"")));
    let tokens = by_basic(&wiki.secret).expect(200);
    assert_eq!(pick(&tokens, "token_type expires_in"), json!(["Bearer", 7200]));

    other.refresh(&tokens).send().refuses("invalid_grant");
    other.post("/oauth/revoke", json!({ "token": tokens["access_token"] })).send().refuses("invalid_grant");
    wiki.refresh(&json!({ "refresh_token": tokens["access_token"] })).send().refuses("invalid_grant");
    wiki.userinfo(&json!({ "access_token": tokens["refresh_token"] })).expect(401);
    wiki.userinfo(&json!({ "access_token": tokens["id_token"] })).expect(401);
    wiki.userinfo(&tokens).expect(200);
}

#[test]
fn pkce_is_checked_when_sent_and_cannot_be_taken_out() {
    let (_, wiki, browser) = start(json!({}));
    let code = wiki.code(&browser, with_challenge());
    for verifier in [Value::Null, json!(format!("{VERIFIER}x")), json!(challenge(VERIFIER))] {
        wiki.redeem(&code, json!({ "code_verifier": verifier })).send().refuses("invalid_grant");
    }
    let tokens = wiki.redeem(&code, json!({ "code_verifier": VERIFIER })).send().expect(200);
    // Having seen the code is not enough to sign its user out.
    wiki.redeem(&code, json!({})).send().refuses("invalid_grant");
    wiki.userinfo(&tokens).expect(200);
    wiki.redeem(&wiki.code(&browser, json!({})), json!({ "code_verifier": VERIFIER }))
        .send()
        .refuses("invalid_grant");
}

#[test]
fn a_public_client_needs_pkce_and_no_secret() {
    let (_, wiki, browser) = start(json!({ "confidential": false }));
    assert_eq!(wiki.ask(&browser, json!({}))["error"], "invalid_request");
    let code = wiki.code(&browser, with_challenge());
    wiki.redeem(&code, json!({ "client_secret": null, "code_verifier": VERIFIER })).send().expect(200);
}

#[test]
fn refresh_tokens_rotate_and_any_old_one_ends_them_all() {
    let (app, wiki, browser) = start(json!({}));
    let first = wiki.tokens(&browser, json!({ "nonce": "once" }));
    let second = wiki.refresh(&first).send().expect(200);
    let third = wiki.refresh(&second).send().expect(200);
    let (old, new) = (id_claims(&app, &first), id_claims(&app, &third));
    assert_eq!(
        (pick(&old, "iss sub aud auth_time"), new.get("nonce")),
        (pick(&new, "iss sub aud auth_time"), None)
    );
    assert_eq!([&second, &third].map(|it| wiki.userinfo(it).status), [401, 200]);
    wiki.refresh(&first).send().refuses("invalid_grant");
    wiki.userinfo(&third).expect(401);
    wiki.refresh(&third).send().refuses("invalid_grant");
}

#[test]
fn a_token_stays_within_its_scopes_and_a_refresh_cannot_widen_them() {
    let (app, wiki, browser) = start(json!({}));
    let reach = |tokens: &Value| {
        let client = wiki.holding(tokens);
        [
            wiki.userinfo(tokens),
            client.get("/user"),
            client.get("/groups"),
            client.put("/user/status", json!({})),
        ]
        .map(|it| it.status)
    };
    for (scope, expected) in [
        ("openid", [200, 403, 403, 403]),
        ("read_user", [403, 200, 403, 403]),
        ("read_api", [403, 200, 200, 403]),
    ] {
        let tokens = wiki.tokens(&browser, json!({ "scope": scope }));
        assert_eq!((reach(&tokens), tokens.get("id_token").is_some()), (expected, scope == "openid"));
    }
    let refresh = |tokens: &Value, scope| {
        wiki.post("/oauth/token", json!({ "grant_type": "refresh_token", "refresh_token": tokens["refresh_token"], "scope": scope })).send()
    };
    let tokens = wiki.tokens(&browser, json!({ "scope": "openid read_user" }));
    refresh(&tokens, "read_api").refuses("invalid_scope");
    assert_eq!(reach(&refresh(&tokens, "read_user").expect(200)), [403, 200, 403, 403]);
    let refused = app.root.site("GET", "/oauth/userinfo").send();
    assert_eq!(
        refused.header("www-authenticate"),
        Some("Bearer error=\"insufficient_scope\", scope=\"openid\"")
    );
}

#[test]
fn an_application_reads_the_same_whether_or_not_its_user_is_an_admin() {
    let world = World::new(App::start());
    world.app.sql("UPDATE ssh_keys SET expires_at = 1");
    let reads = || {
        let rows = table::rows().into_iter().filter(|row| row.method == "GET");
        let answers = rows.map(|row| (row.to_string(), row.send(&world, Who::Application)));
        answers.map(|(row, answer)| (row, answer.status, answer.text())).collect::<Vec<_>>()
    };
    // The first use stamps the user's activity.
    world.caller(Who::Application).get("/user").expect(200);
    let as_admin = reads();
    world.app.sql("UPDATE users SET admin = 0 WHERE username = 'ada'");
    as_admin.into_iter().zip(reads()).for_each(|(one, other)| assert_eq!(one, other));
    world.caller(Who::Application).sudo("ann").get("/user").expect(403);
}

#[test]
fn tokens_end_when_the_user_the_application_or_an_admin_says_so() {
    let (app, wiki, browser) = start(json!({}));
    let tokens = wiki.tokens(&browser, json!({}));
    assert_eq!(browser.button_ids("revoke_application"), ["1"]);
    app.save();
    let new_password =
        [("current_password", PASSWORD), ("password", NEW_PASSWORD), ("password_confirmation", NEW_PASSWORD)];
    let endings: [&dyn Fn() -> Answer; 6] = [
        &|| browser.act("revoke_application", &[("id", "1")]),
        &|| browser.act("end_other_sign_ins", &[]),
        &|| browser.form("/-/account/change_password", &new_password).send(),
        &|| wiki.post("/oauth/revoke", json!({ "token": tokens["access_token"] })).send(),
        &|| wiki.post("/oauth/revoke", json!({ "token": tokens["refresh_token"] })).send(),
        &|| {
            ["block", "unblock"]
                .map(|it| app.root.post(&format!("/users/2/{it}"), json!({})))
                .into_iter()
                .next_back()
                .unwrap()
        },
    ];
    for (index, end) in endings.iter().enumerate() {
        app.restore();
        assert!(end().status < 400, "{index}");
        assert_eq!(
            (wiki.userinfo(&tokens).status, wiki.refresh(&tokens).send().status),
            (401, 400),
            "{index}"
        );
    }
}

#[test]
fn revoking_takes_a_password_grant_and_says_so_of_what_it_cannot_take() {
    let (app, wiki, browser) = start(json!({}));
    let revoke =
        |token: &Value| app.anonymous.site("POST", "/oauth/revoke").json(json!({ "token": token })).send();
    let grant = app.grant("ann", PASSWORD).send().expect(200);
    revoke(&grant["access_token"]).is(200, json!({}));
    wiki.holding(&grant).get("/user").expect(401);
    revoke(&json!("unknown")).is(200, json!({}));
    revoke(&app.token(2, &["api"])["token"]).refuses("unsupported_token_type");
    revoke(&wiki.tokens(&browser, json!({}))["access_token"]).refuses("invalid_client");
}
