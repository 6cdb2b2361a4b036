//! A source sees and changes only what is its own, and its secret opens nothing else.

use super::provider::*;

const UNAUTHORIZED: &str = "Send the secret of a source of kind scim as the Bearer token";

#[test]
fn another_sources_users_and_groups_do_not_exist() {
    let app = App::start();
    let (okta, entra) = (Provider::new(&app, "okta"), Provider::new(&app, "entra"));
    let ann = okta.user("ann");
    let (team, ann) = (okta.group("Team", &[&ann]), okta.get(&at(&ann)).expect(200));
    let root_time = app.sql("SELECT created_at FROM users")[0]["created_at"].as_i64().unwrap();
    let root = json!({ "id": format!("user-1-{root_time:x}") });

    let body = json!({ "userName": "x", "displayName": "x", "active": false });
    for place in [at(&ann), at(&team), format!("/Users/{}", root["id"].as_str().unwrap())] {
        entra.get(&place).expect(404);
        entra.send("PUT", &place, body.clone()).expect(404);
        entra.patch(&place, json!([{ "op": "replace", "value": body }])).expect(404);
        entra
            .patch(&place, json!([{ "op": "replace", "value": { "active": false, "name": 1 } }]))
            .expect(404);
        entra.delete(&place).expect(404);
    }
    for filter in [
        "id pr".to_owned(),
        format!("id eq {} or id eq {}", ann["id"], team["id"]),
        r#"userName eq "ann@example.com" or externalId eq "e-ann" or userName eq "root""#.to_owned(),
        format!("members eq {} or groups eq {}", ann["id"], team["id"]),
    ] {
        assert_eq!(entra.filter("", &filter).expect(200)["totalResults"], 0, "{filter}");
    }
    assert_eq!(entra.get("").expect(200)["Resources"], json!([]));
    assert_eq!(roll(&app, &entra.group("Theirs", &[&ann, &root])), json!([["root", 50]]));
    assert_eq!(okta.get("").expect(200)["Resources"], json!([ann, team]));
}

#[test]
fn two_sources_of_one_user_keep_apart() {
    let app = App::start();
    let (okta, entra) = (Provider::new(&app, "okta"), Provider::new(&app, "entra"));
    let ann = okta.send("POST", "/Users", with(person("ann"), json!({ "nickName": "A" }))).expect(201);
    okta.group("Team", &[&ann]);
    app.root.put("/users/2", json!({ "provider": "entra", "extern_uid": "e-ann" })).expect(200);
    let theirs = entra.send("POST", "/Users", person("ann")).expect(201);
    assert_eq!((theirs.get("nickName"), &theirs["groups"]), (None, &json!([])));
    okta.replace(&ann, "active", false).expect(200);
    assert_eq!(entra.replace(&theirs, "active", true).expect(200)["active"], true);
    assert_eq!(account(&app, &ann)["state"], "ldap_blocked");
}

#[test]
fn a_group_never_gets_a_path_that_is_anothers() {
    let app = App::start();
    let (okta, entra) = (Provider::new(&app, "okta"), Provider::new(&app, "entra"));
    app.root.post("/groups", json!({ "name": "Ops", "path": "ops" })).expect(201);
    entra.group("Team", &[]);
    for name in ["Ops", "Team", "Root"] {
        okta.group(name, &[]);
        assert_eq!(app.root.get(&format!("/groups/{name}-2")).expect(200)["name"], name);
    }
    assert_eq!(okta.get("/Groups").expect(200)["totalResults"], 3);
}

#[test]
fn an_unlinked_user_is_out_of_reach_and_keeps_the_membership() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta.user("ann");
    let team = okta.group("Team", &[&ann]);
    app.root.delete("/users/2/identities/okta").expect(204);
    okta.get(&at(&ann)).expect(404);
    assert_eq!(okta.members(&team), json!([]));
    okta.replace(&team, "members", json!([])).expect(200);
    assert_eq!((roll(&app, &team), app.count("scim_users")), (json!([["root", 50], ["ann", 30]]), 0));
}

#[test]
fn the_secret_opens_nothing_else() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    app.source("mirror", "gitlab");
    let secret = okta.source["secret"].as_str().unwrap();
    let bearer = app.anonymous.with_header("authorization", &format!("Bearer {secret}"));
    for client in
        [bearer, app.anonymous.with_token(secret), app.anonymous.with_header("x-gitlab-token", secret)]
    {
        client.get("/user").expect(401);
        client.get("/provisioning/sources").expect(401);
        for name in ["okta", "mirror"] {
            let event = json!({ "event_name": "user_create", "user_id": 1, "username": "eve", "name": "E", "email": "e@b" });
            let status = client.site("POST", &format!("/webhooks/{name}")).json(event).send().status;
            assert!(matches!(status, 401 | 404), "{name}: {status}");
        }
    }
    assert_eq!(app.count("users"), 1);
}

#[test]
fn nothing_else_opens_scim_and_that_is_said_first() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (ann, gone) = (at(&okta.user("ann")), app.source("gone", "scim"));
    app.root.delete(&format!("/provisioning/sources/{}", gone["id"])).expect(204);
    let others = [json!({ "secret": "" }), json!({ "secret": app.admin("eve").token }), gone];
    for source in others.into_iter().chain([app.source("hr", "standard"), app.source("mirror", "gitlab")]) {
        let other = Provider::of(&app, source);
        for (method, path) in [
            ("GET", "/Users"),
            ("GET", "/Users?filter=("),
            ("GET", "/Schemas"),
            ("GET", "/Nowhere"),
            ("POST", "/Groups"),
            ("GET", &ann),
            ("DELETE", &ann),
        ] {
            let answer = other.send(method, path, Value::Null);
            answer.fails(401, "", UNAUTHORIZED);
            assert_eq!(answer.header("www-authenticate"), Some("Bearer"));
        }
    }
    app.root.site("GET", "/scim/v2/Users").send().fails(401, "", UNAUTHORIZED);
    assert_eq!((app.count("source_deliveries"), app.count("scim_users")), (1, 1));
}
