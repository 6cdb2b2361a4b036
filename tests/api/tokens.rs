use crate::support::*;

fn terms(scope: &str) -> Value {
    json!({ "name": "ci", "scopes": [scope] })
}

fn rotate_self(app: &App, token: &Value) -> Answer {
    app.holder_of(token).post("/personal_access_tokens/self/rotate", json!({}))
}

#[test]
fn an_impersonation_token_shows_its_secret_once_and_stays_listed_when_revoked() {
    let app = App::start();
    let ann = app.person("ann");
    let mut token = app.root.post("/users/2/impersonation_tokens", terms("api")).expect(201);
    let secret = token.as_object_mut().unwrap().remove("token").unwrap();
    let expected = json!({
        "id": 2, "name": "ci", "revoked": false, "created_at": token["created_at"], "description": null,
        "scopes": ["api"], "user_id": 2, "last_used_at": null, "last_used_ips": [], "active": true, "expired": false,
        "expires_at": null, "impersonation": true,
    });
    let expected = merged(expected, app.by_root());
    assert_eq!(token, expected);
    app.root.get("/users/2/impersonation_tokens/2").is(200, expected);
    assert!(secret.as_str().unwrap().starts_with("glpat-"));
    assert_eq!(
        app.anonymous.with_token(secret.as_str().unwrap()).get("/user").expect(200)["username"],
        "ann"
    );

    assert_eq!(pluck(&ann.get("/personal_access_tokens").expect(200), "id"), json!([1]));
    ann.delete("/personal_access_tokens/2").expect(404);
    app.root.get("/users/2/impersonation_tokens/1").says(404, "404 Impersonation Token Not Found");

    (0..2).for_each(|_| drop(app.root.delete("/users/2/impersonation_tokens/2").expect(204)));
    let listed = |state| {
        pluck(&app.root.get(&format!("/users/2/impersonation_tokens?state={state}")).expect(200), "revoked")
    };
    assert_eq!(["all", "inactive", "active"].map(listed), [json!([true]), json!([true]), json!([])]);
}

#[test]
fn bad_terms_are_refused_in_each_routes_own_way() {
    let app = App::start();
    let impersonation = |body| app.root.post("/users/1/impersonation_tokens", body);
    impersonation(json!({})).complains("name is missing, scopes is missing");
    impersonation(terms("all")).says(400, json!({ "scopes": ["can only contain available scopes"] }));
    let personal = |body| app.root.post("/users/1/personal_access_tokens", body);
    personal(terms("all")).complains("scopes does not have a valid value");
    personal(json!({ "name": "ci", "scopes": [] })).says(422, "Scopes can't be blank");
    app.root
        .post("/user/personal_access_tokens", terms("api"))
        .complains("scopes does not have a valid value");

    let past =
        impersonation(merged(terms("api"), json!({ "expires_at": "2017-04-04T10:00:00Z" }))).expect(201);
    assert_eq!(pick(&past, "active expires_at"), json!([false, "2017-04-04"]));
}

#[test]
fn an_impersonation_token_works_only_while_its_maker_is_an_active_admin() {
    let app = App::start();
    let (ada, other) = (app.admin("ada"), app.admin("other"));
    let as_other = app.holder_of(&ada.post("/users/3/impersonation_tokens", terms("api")).expect(201));
    app.create_user("ann", json!({}));
    let as_ann = app.holder_of(&as_other.post("/users/4/impersonation_tokens", terms("api")).expect(201));
    let statuses = || [&as_other, &as_ann, &other].map(|caller| caller.get("/user").status);

    app.root.post("/users/2/block", json!({})).expect(201);
    assert_eq!(statuses(), [401, 401, 200]);
    app.root.post("/users/2/unblock", json!({})).expect(201);
    assert_eq!(statuses(), [200, 200, 200]);
    app.root.put("/users/2", json!({ "admin": false })).expect(200);
    assert_eq!(statuses(), [401, 401, 200]);
}

#[test]
fn an_impersonation_token_cannot_make_or_rotate_its_users_tokens() {
    let app = App::start();
    app.admin("ada");
    let borrowed = app.holder_of(&app.root.post("/users/2/impersonation_tokens", terms("api")).expect(201));
    for path in [
        "/user/personal_access_tokens",
        "/users/2/personal_access_tokens",
        "/users/2/impersonation_tokens",
        "/personal_access_tokens/1/rotate",
        "/personal_access_tokens/self/rotate",
    ] {
        assert!(
            borrowed
                .post(path, terms("self_rotate"))
                .expect(403)
                .to_string()
                .contains("cannot make or rotate"),
            "{path}"
        );
    }
}

#[test]
fn a_rotation_replaces_the_token_and_keeps_its_terms() {
    let app = App::start();
    app.create_user("ann", json!({}));
    let first = app
        .root
        .post("/users/2/personal_access_tokens", merged(terms("self_rotate"), json!({ "description": "d" })));
    let second = rotate_self(&app, &first.expect(201)).expect(200);
    assert_eq!(
        pick(&second, "id name description scopes active"),
        json!([2, "ci", "d", ["self_rotate"], true])
    );
    app.holder_of(&first.json()).get("/personal_access_tokens/self").expect(401);
    assert_eq!(app.holder_of(&second).get("/personal_access_tokens/self").expect(200)["id"], 2);
    app.root
        .post("/personal_access_tokens/1/rotate", json!({}))
        .says(400, "400 Bad request - Token already revoked");
}

#[test]
fn rotating_a_replaced_token_again_revokes_its_successor() {
    let app = App::start();
    let bystander = app.person("ann");
    let first = app.token(2, &["api"]);
    let third = rotate_self(&app, &rotate_self(&app, &first).expect(200)).expect(200);
    rotate_self(&app, &first).expect(401);
    assert_eq!([&app.holder_of(&third), &bystander].map(|caller| caller.get("/user").status), [401, 200]);
}

#[test]
fn the_list_is_filtered_and_sorted() {
    let app = App::start();
    let ann = app.person("ann");
    for (user, name, day) in
        [(2, "Deploy", "2090-01-01"), (2, "backup", "2020-01-01"), (1, "roots", "2080-01-01")]
    {
        let terms = json!({ "name": name, "scopes": ["api"], "expires_at": day });
        app.root.post(&format!("/users/{user}/personal_access_tokens"), terms).expect(201);
    }
    ann.delete("/personal_access_tokens/2").expect(204);
    let ids = |caller: &Client, query| {
        pluck(&caller.get(&format!("/personal_access_tokens?{query}")).expect(200), "id")
    };
    for (query, expected) in [
        ("", json!([1, 2, 3])),
        ("state=active", json!([1])),
        ("state=inactive&revoked=false", json!([3])),
        ("search=deP", json!([2])),
        ("expires_after=2050-01-01", json!([2])),
        ("last_used_after=2020-01-01", json!([1])),
        ("created_before=2020-01-01", json!([])),
        ("sort=name_asc", json!([3, 2, 1])),
        ("sort=expires_desc", json!([1, 2, 3])),
    ] {
        assert_eq!(ids(&ann, query), expected, "{query}");
    }
    assert_eq!([ids(&app.root, ""), ids(&app.root, "user_id=1")], [json!([1, 2, 3, 4]), json!([4])]);
    ann.get("/personal_access_tokens?user_id=1").expect(401);
    app.root.get("/personal_access_tokens?user_id=9").says(404, "404 Not Found");
}
