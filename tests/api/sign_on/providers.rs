//! Adding and changing providers.

use super::{Work, person, subjects};
use crate::support::provider::CLIENT_SECRET;
use crate::support::*;

#[test]
fn a_provider_gets_a_button_and_its_secret_is_never_shown() {
    let app = App::start();
    let settings = merged(
        app.provider().settings("<Acme> Okta"),
        json!({ "allowed_domains": "@Example.COM, bücher.example" }),
    );
    let made = app.root.post("/sign_in_providers", settings.clone()).expect(201);
    assert_eq!(
        pick(&made, "redirect_uri allowed_domains create_users only_way_in"),
        json!([
            app.url("/-/sign_in/with/acme-okta/callback"),
            ["example.com", "xn--bcher-kva.example"],
            false,
            false
        ])
    );
    app.browser().get("/-/sign_in").shows(200, "Sign in with &lt;Acme&gt; Okta");
    app.root.post("/sign_in_providers", settings).says(400, json!({ "name": ["has already been taken"] }));
    let renamed = app
        .root
        .put("/sign_in_providers/1", json!({ "name": "Okta", "client_secret": CLIENT_SECRET }))
        .expect(200);
    assert_eq!(renamed["redirect_uri"], made["redirect_uri"]);
    let page = app.console().get("/-/admin/providers/1").text();
    let all = json!([
        made,
        page,
        app.sql("SELECT * FROM sign_in_providers"),
        app.sql("SELECT * FROM audit_events")
    ]);
    assert!(!all.to_string().contains("s3cret"));
}

#[test]
fn a_provider_that_would_not_work_is_refused_with_the_cause() {
    let app = App::start();
    let provider = app.provider();
    for (document, cause) in [
        (json!({ "issuer": format!("{}/", provider.issuer) }), "names the issuer"),
        (json!({ "token_endpoint": null }), "has no token_endpoint"),
        (json!({ "authorization_endpoint": "javascript:alert(1)" }), "its authorization_endpoint is blocked"),
        (json!({ "jwks_uri": format!("{}/none", provider.issuer) }), "its jwks_uri answered 404"),
        (
            json!({ "jwks_uri": format!("{}/.well-known/openid-configuration", provider.issuer) }),
            "publishes no signing key",
        ),
        (json!({ "id_token_signing_alg_values_supported": ["HS256", "none"] }), "neither RS256 nor ES256"),
    ] {
        provider.state().document = Some(document);
        app.root.post("/sign_in_providers", provider.settings("Work")).shows(400, cause);
    }
    for (issuer, cause) in [
        ("idp.example.com".to_owned(), "whole URL"),
        (format!("{}/.well-known/x", provider.issuer), "before /.well-known"),
    ] {
        app.root
            .post("/sign_in_providers", merged(provider.settings("Work"), json!({ "issuer": issuer })))
            .shows(400, cause);
    }
    let blank = app.root.post("/sign_in_providers", json!({})).expect(400);
    let fields: Vec<_> = blank["message"].as_object().unwrap().keys().cloned().collect();
    assert_eq!(fields, ["name", "issuer", "client_id", "client_secret", "allowed_domains"]);
    assert_eq!(app.count("sign_in_providers"), 0);
}

#[test]
fn a_new_issuer_needs_the_secret_again_and_drops_links_sign_ins_and_trips_under_way() {
    let app = App::start();
    let (ann, work, other) = (app.person("ann"), Work::new(&app, json!({})), app.provider());
    let (browser, away) = (work.signed_in(&app, "ann"), app.browser());
    let back = work.trip(&app, &away.post(super::START, &[]), person("ann"));
    app.root.put(&work.path, json!({ "issuer": other.issuer })).shows(400, "must be given again");
    assert_eq!((subjects(&app, ann.id), browser.is_signed_in()), (json!(["id-of-ann"]), true));
    app.root.put(&work.path, other.settings("Work")).expect(200);
    assert_eq!(
        (subjects(&app, ann.id), browser.is_signed_in(), away.get(&back).status),
        (json!([]), false, 403)
    );
    assert!(!other.state().asked.contains(&"/token".to_owned()));
}

#[test]
fn removing_a_link_or_its_provider_ends_what_came_through_it() {
    let app = App::start();
    let (_, work, wiki) = (app.member("ann"), Work::new(&app, json!({})), super::Wiki::new(&app, json!({})));
    let (browser, by_password) = (work.signed_in(&app, "ann"), app.signed_in("ann"));
    let tokens = wiki.tokens(&browser, json!({}));
    app.save();
    for path in ["/users/2/sign_in_links/1", &work.path] {
        app.restore();
        app.root.delete(path).expect(204);
        assert_eq!(
            (browser.is_signed_in(), wiki.userinfo(&tokens).status, by_password.is_signed_in()),
            (false, 401, true)
        );
    }
}
