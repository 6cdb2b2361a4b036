//! Suspension, the admins' holds, and what a source may do to an admin.

use super::provider::*;

fn start() -> (App, Provider, Value) {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta.user("ann");
    (app, okta, ann)
}

#[test]
fn a_leavers_token_and_keys_stop_at_once_and_come_back() {
    let (app, okta, ann) = start();
    let (access, (receiver, _)) = (Access::grant(&app, &ann), app.hooked_receiver());
    for _ in 0..2 {
        assert_eq!(okta.replace(&ann, "active", false).expect(200)["active"], false);
        assert_eq!((access.check(), &account(&app, &ann)["state"]), ((403, false), &json!("ldap_blocked")));
    }
    assert_eq!(okta.replace(&ann, "active", true).expect(200)["active"], true);
    assert_eq!(access.check(), (200, true));
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_block", "user_unblock"]));
}

#[test]
fn a_user_can_arrive_suspended() {
    let (app, okta, _) = start();
    let bob = okta.send("POST", "/Users", with(person("bob"), json!({ "active": false }))).expect(201);
    assert_eq!((&bob["active"], &account(&app, &bob)["state"]), (&json!(false), &json!("ldap_blocked")));
}

#[test]
fn only_active_true_resumes() {
    let (app, okta, ann) = start();
    okta.replace(&ann, "active", false).expect(200);
    assert_eq!(okta.send("PUT", &at(&ann), person("ann")).expect(200)["active"], false);
    okta.replace(&ann, "title", "SRE").expect(200);
    okta.patch(&at(&ann), json!([{ "op": "remove", "path": "active" }])).expect(200);
    assert_eq!(account(&app, &ann)["state"], "ldap_blocked");
    okta.replace(&ann, "active", true).expect(200);
    assert_eq!(account(&app, &ann)["state"], "active");
}

#[test]
fn a_suspension_applies_when_the_rest_is_refused_and_a_resume_does_not() {
    let (app, okta, ann) = start();
    app.user_id("bob", json!({}));
    let set = |path: &str, value: Value| json!({ "op": "replace", "path": path, "value": value });
    let requests = |active: bool| {
        let beside =
            |other| patch_of(json!([set("title", json!("New")), other, set("active", json!(active))]));
        [
            ("PATCH", 400, beside(set("unknown", json!(1)))),
            ("PATCH", 400, beside(json!("no operation"))),
            ("PATCH", 409, beside(set("emails", json!([{ "value": "bob@example.com" }])))),
            ("PATCH", 400, patch_of(json!([{ "op": "add", "value": { "name": 1, "active": active } }]))),
            ("PATCH", 400, beside(set("title", json!(true)))),
            ("PUT", 400, json!({ "title": "New", "active": active })),
        ]
    };
    for ((method, status, leaving), (.., returning)) in requests(false).into_iter().zip(requests(true)) {
        let refusal = okta.send(method, &at(&ann), leaving).expect(status);
        assert!(refusal["detail"].as_str().unwrap().ends_with(". The user is suspended all the same"));
        okta.send(method, &at(&ann), returning).expect(status);
        assert_eq!(pick(&account(&app, &ann), "state job_title"), json!(["ldap_blocked", ""]));
        assert_eq!(okta.get(&at(&ann)).expect(200)["active"], false);
        okta.replace(&ann, "active", true).expect(200);
    }
}

#[test]
fn leaving_and_returning_touch_nothing_else() {
    let (app, okta, ann) = start();
    app.root
        .put("/users/2", json!({ "email": "moved@example.com", "skip_reconfirmation": true }))
        .expect(200);
    app.sql("DELETE FROM emails WHERE email = 'ann@example.com'");
    app.user_id("other", json!({ "email": "ann@example.com" }));
    okta.replace(&ann, "title", "SRE").expect(409);
    for (active, state) in [(false, "ldap_blocked"), (false, "ldap_blocked"), (true, "active")] {
        okta.send("PUT", &at(&ann), with(ann.clone(), json!({ "active": active }))).expect(200);
        assert_eq!(pick(&account(&app, &ann), "state email"), json!([state, "moved@example.com"]));
    }
}

#[test]
fn a_source_named_for_ldap_knows_a_rejoiner_however_the_name_is_spaced() {
    let app = App::start();
    let ldap = Provider::new(&app, "ldapmain");
    let post =
        |uid| ldap.send("POST", "/Users", with(person("ann"), json!({ "externalId": uid }))).expect(201);
    let ann = post("CN=Ann, DC=example");
    assert_eq!(ldap.find("/Users", r#"externalId eq "CN=Ann, DC=example""#), ids(&[&ann]));
    ldap.delete(&at(&ann)).expect(204);
    assert_eq!(account(&app, &post("cn = ann,dc=example"))["username"], "ann");
}

#[test]
fn a_resume_does_not_undo_a_block() {
    let (app, okta, ann) = start();
    app.root.post("/users/2/block", json!({})).expect(201);
    okta.replace(&ann, "active", false).expect(200);
    assert_eq!(okta.replace(&ann, "active", true).expect(200)["active"], true);
    assert_eq!(account(&app, &ann)["state"], "blocked");
}

#[test]
fn deleting_and_provisioning_again_does_not_undo_a_ban() {
    let (app, okta, _) = start();
    for (body, username) in [(person("bob"), "bob"), (json!({ "userName": "cy" }), "cy3")] {
        let mut user = okta.send("POST", "/Users", body.clone()).expect(201);
        app.root.post(&format!("/users/{}/ban", row(&user)), json!({})).expect(201);
        for _ in 0..2 {
            okta.delete(&at(&user)).expect(204);
            user = okta.send("POST", "/Users", body.clone()).expect(201);
        }
        assert_eq!(pick(&account(&app, &user), "state username"), json!(["banned", username]));
    }
}

#[test]
fn a_new_person_with_a_leavers_address_gets_neither_the_login_nor_the_block() {
    let (app, okta, ann) = start();
    app.root.post("/users/2/block", json!({})).expect(201);
    okta.delete(&at(&ann)).expect(204);
    let other =
        okta.send("POST", "/Users", with(person("ann"), json!({ "externalId": "other" }))).expect(201);
    assert_eq!(pick(&account(&app, &other), "state username"), json!(["active", "ann2"]));
}

#[test]
fn of_an_admin_only_descriptive_fields_change() {
    let (app, okta, ann) = start();
    app.root.put("/users/2", json!({ "admin": true })).expect(200);
    let more = json!({ "displayName": "Eve", "title": "SRE", "emails": [{ "value": "eve@example.com" }] });
    okta.send("PUT", &at(&ann), with(person("ann"), more)).expect(200);
    assert_eq!(
        pick(&account(&app, &ann), "name email job_title"),
        json!(["ann@example.com", "ann@example.com", "SRE"])
    );
    assert_eq!(okta.group("Team", &[&ann])["members"], json!([]));
}

#[test]
fn a_deleted_admin_is_suspended_and_gone_from_scim_until_sent_again() {
    let (app, okta, _) = start();
    for (name, body) in [("bob", person("bob")), ("cy", json!({ "userName": "cy@example.com" }))] {
        let user = okta.send("POST", "/Users", body.clone()).expect(201);
        let group = okta.group(&format!("{name}'s"), &[&user]);
        app.root.put(&format!("/users/{}", row(&user)), json!({ "admin": true })).expect(200);
        okta.delete(&at(&user)).expect(204);
        assert_eq!(account(&app, &user)["state"], "ldap_blocked");
        okta.get(&at(&user)).expect(404);
        assert_eq!(okta.find("/Users", &format!(r#"userName sw "{name}""#)), json!([]));
        assert_eq!(okta.find("/Groups", &format!("members eq {}", user["id"])), json!([]));
        assert_eq!(okta.members(&group), json!([]));

        assert_eq!(okta.send("POST", "/Users", body).expect(201)["id"], user["id"]);
        assert_eq!(account(&app, &user)["state"], "active");
    }
}

#[test]
fn a_namesake_does_not_revive_a_deleted_admin() {
    let (app, okta, ann) = start();
    app.root.put("/users/2", json!({ "admin": true })).expect(200);
    okta.delete(&at(&ann)).expect(204);
    let namesake = okta.send("POST", "/Users", json!({ "userName": "e-ann" })).expect(201);
    assert_eq!((row(&namesake), &account(&app, &ann)["state"]), (3, &json!("ldap_blocked")));
}

#[test]
fn a_block_comes_back_when_the_external_id_is_sent_after_the_user() {
    let (app, okta, ann) = start();
    app.root.post("/users/2/block", json!({})).expect(201);
    okta.delete(&at(&ann)).expect(204);
    let again = okta.send("POST", "/Users", json!({ "userName": "ann@example.com" })).expect(201);
    okta.replace(&again, "externalId", "e-ann").expect(200);
    assert_eq!(account(&app, &again)["state"], "blocked");

    app.root.post(&format!("/users/{}/unblock", row(&again)), json!({})).expect(201);
    okta.replace(&again, "title", "SRE").expect(200);
    assert_eq!(account(&app, &again)["state"], "active");
}

#[test]
fn a_refused_post_still_suspends_the_linked_account_that_it_means() {
    let (app, okta, _) = start();
    app.create_user("bob", json!({ "provider": "okta", "extern_uid": "e-bob" }));
    let leaver = with(person("bob"), json!({ "active": false, "emails": [{ "value": "ann@example.com" }] }));
    let refusal = okta.send("POST", "/Users", leaver).expect(409);
    assert!(refusal["detail"].as_str().unwrap().ends_with("The user is suspended all the same"), "{refusal}");
    assert_eq!(app.root.get("/users/3").expect(200)["state"], "ldap_blocked");

    okta.send("POST", "/Users", with(person("ann"), json!({ "active": false }))).expect(409);
    assert_eq!(app.root.get("/users/2").expect(200)["state"], "active");
}
