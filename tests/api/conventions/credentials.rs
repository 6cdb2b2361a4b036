use crate::support::*;

#[test]
fn a_token_comes_by_header_bearer_or_parameter() {
    let app = App::start();
    let (token, bob) = (app.person("ann").token, app.person("bob"));
    let stranger = &app.anonymous;
    for answer in [
        stranger.with_header("authorization", &format!("bearer {token}")).get("/user"),
        stranger.get(&format!("/user?private_token={token}")),
        stranger.get(&format!("/user?access_token={token}")),
        bob.get(&format!("/user?private_token={token}")),
        stranger
            .with_token(&token)
            .with_header("authorization", &format!("Bearer {}", bob.token))
            .get("/user"),
    ] {
        assert_eq!(answer.expect(200)["username"], "ann");
    }
    stranger.put("/user/status", json!({ "private_token": token, "message": "hi" })).expect(200);
    let both = stranger.with_header("authorization", "Bearer a").get("/user?access_token=b");
    both.complains("access_token, Authorization are mutually exclusive");
}

#[test]
fn only_a_digest_of_a_token_is_stored() {
    let app = App::start();
    let token = app.person("ann").token;
    let stored = json!([app.sql("SELECT * FROM tokens"), app.sql("SELECT * FROM audit_events")]).to_string();
    assert!(!stored.contains(token.strip_prefix("glpat-").unwrap()));
}

#[test]
fn an_unknown_token_does_not_fall_back_to_anonymous() {
    let app = App::start();
    app.anonymous.with_token("unknown").get("/users/1/keys").says(401, "401 Unauthorized");
    app.anonymous.get("/users/1/keys?private_token=").is(200, json!([]));
}

#[test]
fn a_dead_token_says_why() {
    let app = App::start();
    let ann = app.person("ann");
    let terms = json!({ "name": "old", "scopes": ["api"], "expires_at": "2017-04-04" });
    let expired = app.holder_of(&app.root.post("/users/2/personal_access_tokens", terms).expect(201));
    ann.delete("/personal_access_tokens/self").expect(204);
    for (caller, reason) in [
        (&expired, "Token is expired. You can either do re-authorization or token refresh."),
        (&ann, "Token was revoked. You have to re-authorize from the user."),
    ] {
        caller.get("/user").is(401, json!({ "error": "invalid_token", "error_description": reason }));
    }
}

#[test]
fn a_missing_scope_names_those_that_would_do() {
    let app = App::start();
    let reader = app.holder_of(&app.token(app.user_id("ann", json!({})), &["read_user"]));
    let refusal = |scope| {
        let description = "The request requires higher privileges than provided by the access token.";
        json!({ "error": "insufficient_scope", "error_description": description, "scope": scope })
    };
    reader.put("/user/status", json!({})).is(403, refusal("read_user api read_api"));
    reader.get("/groups").is(403, refusal("api read_api"));
    app.admin("ada").sudo("ann").get("/user").is(403, refusal("sudo"));
}

#[test]
fn sudo_has_the_targets_rights_and_views_and_is_not_their_activity() {
    let app = App::start();
    app.create_user("Ann.Lee", json!({}));
    for answer in [app.root.sudo(2).get("/user"), app.root.sudo(1).get("/user?sudo=ann.lee")] {
        let user = answer.expect(200);
        assert_eq!((&user["id"], user.get("is_admin")), (&json!(2), None));
    }
    app.root.sudo(2).get("/users/2/emails").says(403, "403 Forbidden");
    assert_eq!(app.root.get("/users/2").expect(200)["last_activity_on"], Value::Null);
}

#[test]
fn sudo_is_checked_in_gitlabs_order() {
    let app = App::start();
    let admin = app.holder_of(&app.token(app.admin("ada").id, &["api", "sudo"]));
    app.anonymous.sudo(1).get("/users/1/keys").says(401, "401 Unauthorized");
    app.person("ann").sudo("nobody").get("/user").says(403, "403 Forbidden - Must be admin to use sudo");
    admin.sudo("nobody").get("/user").says(404, "404 User with ID or username 'nobody' Not Found");
    admin.sudo("root").get("/user").says(403, "403 Forbidden - Only root can act as root");
    assert_eq!(admin.sudo("ann").get("/user").expect(200)["username"], "ann");
}

#[test]
fn the_credential_comes_before_the_parameters_and_those_before_the_admin_check() {
    let app = App::start();
    let ann = app.person("ann");
    app.anonymous.with_token("unknown").post("/users/9/keys", json!({})).expect(401);
    ann.post("/users/9/keys", json!({})).complains("key is missing, title is missing");
    ann.post("/users/9/keys", json!({ "key": "", "title": "" })).expect(403);
    app.root.post("/users/9/keys", json!({ "key": "", "title": "" })).says(404, "404 User Not Found");
    ann.post("/users/2/impersonation_tokens", json!({})).expect(403);
}

#[test]
fn no_other_admin_gets_a_way_to_act_as_root() {
    let app = App::start();
    let ada = app.admin("ada");
    let token = json!({ "name": "t", "scopes": ["api"] });
    let roots = app.token(1, &["api"])["id"].clone();
    for answer in [
        ada.post("/users/1/personal_access_tokens", token.clone()),
        ada.post("/users/1/impersonation_tokens", token),
        ada.post(&format!("/personal_access_tokens/{roots}/rotate"), json!({})),
        ada.post("/users/1/keys", json!({ "title": "t", "key": samples::ssh_key(1) })),
        ada.post("/users/1/gpg_keys", json!({ "key": samples::gpg_key(1) })),
        ada.post("/users/1/emails", json!({ "email": "mine@example.com" })),
        ada.put("/users/1", json!({ "password": "a long new password" })),
        ada.put("/users/1", json!({ "email": "mine@example.com" })),
        ada.put("/users/1", json!({ "provider": "github", "extern_uid": "1" })),
    ] {
        answer.says(403, "403 Forbidden - Only root can change the credentials of root");
    }
    ada.put("/users/1", json!({ "bio": "The first account" })).expect(200);
}

#[test]
fn root_stays_an_active_admin() {
    let app = App::start();
    let ada = app.admin("ada");
    for (answer, fate) in [
        (ada.delete("/users/1"), "deleted"),
        (ada.post("/users/1/block", json!({})), "blocked"),
        (ada.post("/users/1/ban", json!({})), "banned"),
        (ada.post("/users/1/deactivate", json!({})), "deactivated"),
        (app.root.put("/users/1", json!({ "admin": false })), "demoted"),
        (app.root.put("/users/1", json!({ "username": "boss" })), "renamed"),
    ] {
        answer.says(403, format!("403 Forbidden - root cannot be {fate}"));
    }
}
