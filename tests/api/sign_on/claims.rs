//! What an application is told.

use super::{Wiki, id_claims};
use crate::provisioning::sender::Sender;
use crate::support::*;

#[test]
fn discovery_names_routes_that_answer() {
    let app = App::start();
    let document = app.anonymous.site("GET", "/.well-known/openid-configuration").send().expect(200);
    assert_eq!(document["issuer"], app.url(""));
    let endpoints = [
        ("authorization_endpoint", "GET", 400),
        ("token_endpoint", "POST", 400),
        ("revocation_endpoint", "POST", 400),
    ];
    for (name, verb, status) in
        endpoints.into_iter().chain([("userinfo_endpoint", "GET", 401), ("jwks_uri", "GET", 200)])
    {
        assert_eq!(
            app.anonymous.site(verb, document[name].as_str().unwrap()).send().status,
            status,
            "{name}"
        );
    }
}

#[test]
fn the_claims_are_gitlabs() {
    let app = App::start();
    let (ann, wiki) =
        (app.member_with("ann", json!({ "website_url": "https://ann.example" })), Wiki::new(&app, json!({})));
    let eng = app.root.post("/groups", json!({ "name": "Eng", "path": "eng" })).expect(201);
    for path in ["sre", "web"] {
        app.root.post("/groups", json!({ "name": path, "path": path, "parent_id": eng["id"] })).expect(201);
    }
    for (group, level) in [("eng", 30), ("eng%2Fsre", 50)] {
        app.root
            .post(&format!("/groups/{group}/members"), json!({ "user_id": ann.id, "access_level": level }))
            .expect(201);
    }
    let browser = app.signed_in("ann");
    let tokens = wiki.tokens(&browser, json!({ "scope": "openid email", "nonce": "n" }));
    let shared = json!({
        "sub": "2", "name": "Ann Example", "nickname": "ann", "preferred_username": "ann", "email": "ann@example.com",
        "email_verified": true, "website": "https://ann.example", "profile": app.url("/ann"),
        "picture": ann.get("/user").json()["avatar_url"],
    });
    let role = |name| format!("https://gitlab.org/claims/groups/{name}");
    let groups = json!({ "groups": ["eng", "eng/sre", "eng/web"], role("owner"): ["eng/sre"], role("maintainer"): [], role("developer"): ["eng"] });
    wiki.userinfo(&tokens).is(200, merged(shared.clone(), groups));
    let claims = id_claims(&app, &tokens);
    let (made, proved) = (tokens["created_at"].as_i64().unwrap(), claims["auth_time"].as_i64().unwrap());
    let own = json!({
        "iss": app.url(""), "aud": wiki.client_id, "nonce": "n", "iat": made, "exp": made + 120, "auth_time": proved,
        "groups_direct": ["eng", "eng/sre"],
    });
    assert_eq!((claims, (0..60).contains(&(made - proved))), (merged(shared, own), true));

    let without_email = wiki.tokens(&browser, json!({ "scope": "openid" }));
    assert_eq!(
        (
            id_claims(&app, &without_email).get("email"),
            wiki.userinfo(&without_email).json().get("email_verified")
        ),
        (None, None)
    );
    app.root.put("/users/2", json!({ "public_email": "ann@example.com" })).expect(200);
    assert_eq!(wiki.userinfo(&without_email).json()["email"], "ann@example.com");
}

#[test]
fn only_paths_that_an_admin_or_a_source_set_are_told() {
    let app = App::start();
    let (ann, hr) = (app.member("ann"), Sender::standard(&app, "hr"));
    hr.link(ann.id, "e-ann");
    hr.provision("ann", json!({ "groups": [{ "path": "sales", "access_level": 30 }] })).gives("updated");
    let own = ann.post("/groups", json!({ "name": "Admins", "path": "admins" })).expect(201);
    app.root.post("/groups", json!({ "name": "Inner", "path": "inner", "parent_id": own["id"] })).expect(201);
    app.root.sudo("ann").post("/groups", json!({ "name": "Sudo", "path": "by-sudo" })).expect(201);
    app.root.post("/groups", json!({ "name": "Eng", "path": "eng" })).expect(201);
    app.root.post("/groups/eng/members", json!({ "user_id": ann.id, "access_level": 50 })).expect(201);
    let wiki = Wiki::new(&app, json!({}));
    let tokens = wiki.tokens(&app.signed_in("ann"), json!({}));
    let told = || {
        let groups = wiki.userinfo(&tokens).expect(200)["groups"].clone();
        // Grafana reads them here when it has no ID token.
        assert_eq!(
            pluck(
                &wiki.holding(&tokens).get("/groups?min_access_level=10&order_by=path").expect(200),
                "full_path"
            ),
            groups
        );
        groups
    };
    assert_eq!(
        (told(), id_claims(&app, &tokens)["groups_direct"].clone()),
        (json!(["eng", "sales"]), json!(["eng", "sales"]))
    );
    wiki.holding(&tokens).get("/groups/admins").expect(404);

    ann.put("/groups/eng", json!({ "name": "Engineering" })).expect(200);
    assert_eq!(told(), json!(["eng", "sales"]));
    ann.put("/groups/eng", json!({ "path": "finance" })).expect(200);
    assert_eq!(told(), json!(["sales"]));
    app.root.put("/groups/finance", json!({ "path": "eng" })).expect(200);
    assert_eq!(told(), json!(["eng", "sales"]));
}
