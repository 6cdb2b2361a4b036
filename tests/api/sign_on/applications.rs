//! Registering applications.

use super::{CALLBACK, Wiki, id_claims};
use crate::support::*;

#[test]
fn an_application_is_shown_as_in_gitlab_and_its_secret_only_once() {
    let app = App::start();
    let body = json!({ "name": "Wiki", "redirect_uri": format!("{CALLBACK}\nhttp://localhost:8250/cb"), "scopes": ["email", "openid"] });
    let mut made = app.root.post("/applications", body).expect(201);
    assert_eq!(
        pick(&made, "application_name callback_url confidential scopes groups"),
        json!(["Wiki", format!("{CALLBACK}\nhttp://localhost:8250/cb"), true, ["openid", "email"], null])
    );
    let secret = made.as_object_mut().unwrap().shift_remove("secret").unwrap();
    app.root.get("/applications").is(200, json!([made]));
    let stored = json!([app.sql("SELECT * FROM applications"), app.sql("SELECT * FROM audit_events")]);
    assert!(!stored.to_string().contains(secret.as_str().unwrap()));
}

#[test]
fn bad_settings_are_refused_by_field() {
    let app = App::start();
    let body = json!({ "name": " ", "redirect_uri": "http://wiki.example.com/cb", "scopes": "openid api", "groups": "root,none" });
    let problems = json!({
        "name": ["can't be blank"],
        "redirect_uri": ["must use https, unless it is on localhost: http://wiki.example.com/cb"],
        "scopes": ["must be one or more of: openid profile email read_user read_api"],
        "groups": ["has root, which is no group", "has none, which is no group"],
    });
    app.root.post("/applications", body).says(400, problems);
    assert_eq!(app.count("applications"), 0);
}

#[test]
fn taking_something_from_an_application_ends_its_tokens_and_adding_does_not() {
    let app = App::start();
    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({ "scopes": "openid email" })));
    let tokens = wiki.tokens(&app.signed_in("ann"), json!({}));
    app.save();
    for (edit, status) in [
        (
            json!({ "name": "Docs", "scopes": "openid email read_api", "redirect_uri": format!("{CALLBACK} {CALLBACK}2") }),
            200,
        ),
        (json!({ "scopes": "openid" }), 401),
        (json!({ "redirect_uri": format!("{CALLBACK}2") }), 401),
        (json!({ "confidential": false }), 401),
    ] {
        app.root.put(&wiki.path, edit.clone()).expect(200);
        assert_eq!(wiki.userinfo(&tokens).status, status, "{edit}");
        app.restore();
    }
    app.root.delete(&wiki.path).expect(204);
    wiki.userinfo(&tokens).expect(401);
}

#[test]
fn a_renewed_secret_replaces_the_old_one_at_once() {
    let app = App::start();
    let (_, mut wiki) = (app.member("ann"), Wiki::new(&app, json!({})));
    let tokens = wiki.tokens(&app.signed_in("ann"), json!({}));
    let renewed = app.root.post(&format!("{}/renew-secret", wiki.path), json!({})).expect(201);
    wiki.refresh(&tokens).send().refuses("invalid_client");
    wiki.secret = renewed["secret"].as_str().unwrap().to_owned();
    wiki.refresh(&tokens).send().expect(200);
}

#[test]
fn an_application_whose_groups_are_all_deleted_lets_no_one_in() {
    let app = App::start();
    let ann = app.member("ann");
    ann.post("/groups", json!({ "name": "Eng", "path": "eng" })).expect(201);
    let (wiki, browser) = (Wiki::new(&app, json!({ "groups": ["eng"] })), app.signed_in("ann"));
    let tokens = wiki.tokens(&browser, json!({}));
    app.root.delete("/groups/eng").expect(202);
    ann.post("/groups", json!({ "name": "Eng", "path": "eng" })).expect(201);
    assert_eq!(
        app.root.put(&wiki.path, json!({ "name": "Docs", "groups": [] })).expect(200)["groups"],
        json!([])
    );
    assert_eq!(wiki.ask(&browser, json!({}))["error"], "access_denied");
    wiki.userinfo(&tokens).expect(401);

    let (console, place) = (app.console(), wiki.path.clone());
    let unedited =
        ["name", "redirect_uri", "scopes", "groups", "confidential"].map(|name| format!("was_{name}"));
    let fields: Vec<_> =
        unedited.iter().map(|name| (name.as_str(), "")).chain([("everyone", "on")]).collect();
    assert_eq!(console.deed(&place, "edit", &fields).status, 303);
    wiki.tokens(&browser, json!({}));
}

#[test]
fn the_signing_key_is_made_once_sealed_and_rotated_with_an_overlap() {
    let app = App::start();
    let keys = || app.anonymous.site("GET", "/oauth/discovery/keys");
    let first = app.all_at_once([keys(), keys()]);
    assert_eq!(first[0].expect(200), first[1].expect(200));
    let names: Vec<_> = first[0].json()["keys"][0].as_object().unwrap().keys().cloned().collect();
    assert_eq!(names, ["kty", "kid", "use", "alg", "n", "e"]);
    // How every RSA key in PKCS #8 starts, in base64.
    assert_eq!((app.count("signing_keys"), app.count("signing_keys WHERE private_key LIKE 'MII%'")), (1, 0));

    let (_, wiki) = (app.member("ann"), Wiki::new(&app, json!({})));
    let old = wiki.tokens(&app.signed_in("ann"), json!({}));
    let rotated = app.root.post("/signing_keys/rotate", json!({})).expect(200);
    let new = wiki.refresh(&old).send().expect(200);
    assert_eq!(id_claims(&app, &old)["sub"], id_claims(&app, &new)["sub"]);
    let header = |tokens: &Value| tokens["id_token"].as_str().unwrap().split('.').next().unwrap().to_owned();
    assert_ne!(header(&old), header(&new));
    assert_eq!(pluck(&keys().send().json()["keys"], "kid"), pluck(&rotated, "kid"));
    assert_eq!(app.count("signing_keys WHERE private_key IS NOT NULL"), 1);

    let alone = app.root.post("/signing_keys/rotate", json!({ "overlap": false })).expect(200);
    assert_eq!((pluck(&alone, "expires_at"), app.count("signing_keys")), (json!([null]), 1));
}
