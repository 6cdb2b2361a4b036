//! Creating, replacing and deleting users, and the accounts that follow.

use super::provider::*;

#[test]
fn a_new_user_comes_back_as_sent_and_has_an_account() {
    let app = App::start();
    let (okta, (receiver, _)) = (Provider::new(&app, "okta"), app.hooked_receiver());
    let sent = json!({
        "schemas": [USER, ENTERPRISE], "userName": "Rene\u{301}.O'Brien@Example.com", "externalId": "00u1",
        "displayName": " René <R&D> ", "title": "SRE", "roles": [], "phoneNumbers": [{ "value": "55555555555" }],
        "emails": [{ "value": "Home@Example.org", "type": "home" }, { "value": "Rene@Example.com", "type": "Work" }],
        ENTERPRISE: { "organization": "Acme", "department": "Edge" },
    });
    let answer = okta.send("POST", "/Users", sent.clone());
    let user = answer.expect(201);
    let (created, location) =
        (&user["meta"]["created"], app.url(&format!("/scim/v2/Users/{}", user["id"].as_str().unwrap())));
    let meta =
        json!({ "resourceType": "User", "created": created, "lastModified": created, "location": location });
    assert_eq!(user, with(sent, json!({ "id": user["id"], "active": true, "groups": [], "meta": meta })));
    assert_eq!(answer.header("location"), Some(location.as_str()));
    assert_eq!(answer.header("content-type"), Some("application/scim+json"));
    okta.get(&at(&user)).is(200, user.clone());

    let identities = json!([{ "provider": "okta", "extern_uid": "00u1" }]);
    assert_eq!(
        pick(&account(&app, &user), "username name email job_title organization confirmed_at identities"),
        json!(["rene.obrien", "René <R&D>", "rene@example.com", "SRE", "Acme", created, identities])
    );
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_create"]));
    assert_eq!(pick(&app.last_audit(), "event_name source"), json!(["user_added", "okta"]));
    assert_eq!(app.mail(), Vec::<Value>::new());
}

#[test]
fn a_user_name_is_enough() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = okta.send("POST", "/Users", json!({ "USERNAME": "Ann" })).expect(201);
    assert_eq!((&user["userName"], user.get("externalId")), (&json!("Ann"), None));
    assert_eq!(
        pick(&account(&app, &user), "username name email identities"),
        json!(["ann", "Ann", "ann@scim.invalid", [{ "provider": "okta", "extern_uid": user["id"] }]])
    );
}

#[test]
fn the_identity_follows_the_external_id() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (ann, _) = (okta.user("ann"), okta.user("bob"));
    let uid = || account(&app, &ann)["identities"][0]["extern_uid"].clone();
    okta.replace(&ann, "externalId", "new").expect(200);
    assert_eq!(uid(), "new");
    okta.replace(&ann, "externalId", "e-bob").fails(409, "uniqueness", "Another user has this id at okta");
    assert_eq!(okta.replace(&ann, "externalId", Value::Null).expect(200).get("externalId"), None);
    assert_eq!(uid(), ann["id"]);
    app.root.put("/users/2", json!({ "provider": "okta", "extern_uid": "mended" })).expect(200);
    assert_eq!(okta.get(&at(&ann)).expect(200)["externalId"], "mended");
    assert_eq!(okta.find("/Users", r#"externalId eq "mended""#), ids(&[&ann]));
}

#[test]
fn a_derived_username_is_free_and_never_changes() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    app.user_id("ann", json!({}));
    app.root.delete(&format!("/users/{}", app.user_id("bob", json!({})))).expect(204);
    for (user_name, expected) in
        [("ann@corp.example", "ann2"), ("bob", "bob2"), ("postgres@corp.example", "postgres2")]
    {
        let user = okta.send("POST", "/Users", json!({ "userName": user_name })).expect(201);
        okta.replace(&user, "userName", format!("new.{user_name}")).expect(200);
        assert_eq!(account(&app, &user)["username"], expected);
    }
}

#[test]
fn a_source_gives_no_password_and_no_rights() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let more =
        json!({ "password": "hush-hush-71", "admin": true, "roles": [{ "value": "admin" }], "id": "1" });
    let user = okta.send("POST", "/Users", with(person("ann"), more)).expect(201);
    okta.replace(&user, "password", "hush-again-72").is(200, user.clone());
    assert_eq!(app.count("users WHERE id = 2 AND NOT admin AND password_hash IS NULL"), 1);
    let kept =
        ["scim_users", "audit_events", "source_deliveries"].map(|it| app.sql(&format!("SELECT * FROM {it}")));
    assert!(!json!([user, kept]).to_string().contains("hush"));
}

#[test]
fn a_replacement_clears_what_it_omits_but_not_what_the_user_set() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let more =
        json!({ "title": "SRE", "nickName": "A", "name": { "givenName": "Ann", "familyName": "Lee" } });
    let ann = okta.send("POST", "/Users", with(person("ann"), more)).expect(201);
    app.root.put("/users/2", json!({ "organization": "Her own" })).expect(200);
    let replaced = okta.send("PUT", &at(&ann), person("ann")).expect(200);
    let added = json!({ "id": ann["id"], "active": true, "groups": [], "meta": replaced["meta"] });
    assert_eq!(replaced, with(person("ann"), added));
    assert_eq!(pick(&account(&app, &ann), "name job_title organization"), json!(["Ann Lee", "", "Her own"]));
}

#[test]
fn each_change_is_one_audit_event_and_each_request_one_delivery() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (ann, before) = (okta.user("ann"), app.count("audit_events"));
    okta.send("PUT", &at(&ann), ann.clone()).is(200, ann.clone());
    okta.replace(&ann, "title", "SRE").expect(200);
    okta.replace(&ann, "locale", "fr").expect(200);
    assert_eq!(
        pick(&app.last_audit(), "change from to"),
        json!(["scim_attributes", { "locale": null }, { "locale": "fr" }])
    );
    okta.replace(&ann, "locale", true).expect(400);
    assert_eq!(app.count("audit_events"), before + 2);
    okta.delete(&at(&ann)).expect(204);

    let log = okta.deliveries(&app);
    assert_eq!(pluck(&log, "status"), json!([204, 400, 200, 200, 200, 201]));
    assert_eq!(
        pluck(&log, "result"),
        json!(["deleted", "refused", "updated", "updated", "unchanged", "created"])
    );
    assert_eq!(
        pick(&log[1], "event external_id reason"),
        json!([format!("PATCH {}", at(&ann)), "e-ann", "locale must be a string"])
    );
}

#[test]
fn bad_data_is_named_and_changes_nothing() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta.user("ann");
    let primary = |value| json!({ "value": value, "primary": true });
    for (more, detail) in [
        (json!({ "userName": null }), "userName is required"),
        (json!({ "userName": " " }), "userName is required"),
        (json!({ "userName": true }), "userName must be a string"),
        (json!({ "userName": "a\nb" }), "userName must not contain line breaks or other control characters"),
        (json!({ "externalId": "a".repeat(256) }), "externalId is too long (maximum is 255 characters)"),
        (json!({ "active": "maybe" }), "active must be true or false"),
        (json!({ "name": 7 }), "name must be an object"),
        (json!({ "name": { "middleName": "a\0" } }), "name.middleName must not contain control characters"),
        (json!({ "emails": [true] }), "emails must be an object"),
        (json!({ "emails": [primary("a@b"), primary("c@d")] }), "emails has more than one primary value"),
        (json!({ "emails": [primary("bob")] }), "Email is invalid"),
        (json!({ "title": "a".repeat(201) }), "Job title is too long (maximum is 200 characters)"),
        (
            json!({ "roles": vec![json!({ "value": "a" }); 101] }),
            "roles has too many values (maximum is 100)",
        ),
        (json!({ "locale": "a".repeat(16_384) }), "The attributes are too long (maximum is 16 KiB in all)"),
        (json!({ "locale": "ﷺ".repeat(1000) }), "The attributes are too long (maximum is 16 KiB in all)"),
    ] {
        let body = with(person("bob"), more);
        okta.send("POST", "/Users", body.clone()).fails(400, "invalidValue", detail);
        okta.send("PUT", &at(&ann), body).fails(400, "invalidValue", detail);
    }
    assert_eq!(okta.get("/Users").expect(200)["Resources"], json!([ann]));
}

#[test]
fn a_body_that_is_no_user_is_bad_syntax() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let post = |body: String| okta.draft("POST", "/Users", Value::Null).body("application/json", body).send();
    let wrong_schema = format!("schemas must be a list that has {USER}");
    for (body, detail) in [
        ("{".to_owned(), "body is not valid JSON: EOF while parsing an object at line 1 column 1"),
        ("[]".to_owned(), "The body must be a JSON object"),
        ("[".repeat(40) + &"]".repeat(40), "body is nested more than 32 levels deep"),
        (json!({ "schemas": [GROUP], "userName": "ann" }).to_string(), &wrong_schema),
    ] {
        post(body).fails(400, "invalidSyntax", detail);
    }
    post(" ".repeat((1 << 20) + 1)).fails(413, "", "413 Request Entity Too Large - the limit is 1 MiB");
}

#[test]
fn a_duplicate_is_409_in_any_case_or_form() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (_, bob) = (okta.user("émile"), okta.user("bob"));
    let taken = "Another user has this userName";
    okta.send("POST", "/Users", json!({ "userName": "E\u{301}MILE@example.com " })).fails(
        409,
        "uniqueness",
        taken,
    );
    okta.replace(&bob, "userName", "ÉMILE@example.com").fails(409, "uniqueness", taken);
    okta.send("POST", "/Users", with(person("cy"), json!({ "externalId": "e-bob" }))).fails(
        409,
        "uniqueness",
        "Another user has this externalId",
    );
    assert_eq!(okta.replace(&bob, "userName", "BOB@example.com").expect(200)["userName"], "BOB@example.com");
}

#[test]
fn a_clash_names_the_link_that_lets_the_same_request_through() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    for (name, body, uid) in [
        ("ann", person("ann"), "e-ann"),
        ("bob", json!({ "userName": "Bob@example.com" }), "bob@example.com"),
    ] {
        let id = app.user_id(name, json!({}));
        let cure = format!(
            "Email has already been taken. If that account is this person's, an admin can link it: \
             PUT /api/v4/users/:id with provider=okta and extern_uid={uid}, or turn on adopt for the source. It is the primary address of {name} (user {id}). \
             To free it, an admin sends PUT /api/v4/users/{id} with another email and skip_reconfirmation=true, \
             which keeps it as a secondary, and then DELETE /api/v4/users/{id}/emails/{id}"
        );
        okta.send("POST", "/Users", body.clone()).fails(409, "uniqueness", &cure);
        app.root.put(&format!("/users/{id}"), json!({ "provider": "okta", "extern_uid": uid })).expect(200);
        assert_eq!(row(&okta.send("POST", "/Users", body.clone()).expect(201)), id);
        okta.send("POST", "/Users", body).expect(409);
    }
}

#[test]
fn a_linked_user_can_be_found_and_suspended_at_once() {
    let app = App::start();
    app.user_id("Ann", json!({ "provider": "okta", "extern_uid": "e-1" }));
    let okta = Provider::new(&app, "okta");
    let ann = okta.get("/Users").expect(200)["Resources"][0].clone();
    assert_eq!(
        pick(&ann, "userName displayName externalId active"),
        json!(["Ann", "Ann Example", "e-1", true])
    );
    for filter in [r#"userName eq "ANN""#, r#"externalId eq "e-1""#, r#"emails.value eq "ann@example.com""#] {
        assert_eq!(okta.find("/Users", filter), ids(&[&ann]), "{filter}");
    }
    okta.send("POST", "/Users", json!({ "userName": "ann" })).expect(409);
    assert_eq!(okta.replace(&ann, "active", false).expect(200)["active"], false);
    assert_eq!(pick(&account(&app, &ann), "state name"), json!(["ldap_blocked", "Ann Example"]));
}

#[test]
fn a_deleted_user_is_gone_and_nothing_of_the_document_stays() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta
        .send("POST", "/Users", with(person("ann"), json!({ "emails": [{ "value": "a@b" }] })))
        .expect(201);
    let owner = app.holder_of(&app.token(row(&ann), &["api"]));
    owner.post("/groups", json!({ "name": "Hers", "path": "hers" })).expect(201);
    okta.delete(&at(&ann)).is(204, Value::Null);
    for method in ["GET", "PUT", "PATCH", "DELETE"] {
        okta.send(method, &at(&ann), Value::Null).fails(404, "", "This source has no user with this id");
    }
    assert_eq!((app.count("users"), app.count("scim_users"), app.count("scim_emails")), (1, 0, 0));
    assert_eq!(pluck(&app.root.get("/groups/hers/members").expect(200), "username"), json!(["root"]));
}

#[test]
fn an_id_from_before_a_restore_does_not_reach_the_rows_new_owner() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta.user("ann");
    app.sql("UPDATE users SET created_at = created_at + 1 WHERE id = 2");
    okta.get(&at(&ann)).expect(404);
    okta.replace(&ann, "active", false).expect(404);
    assert_eq!(okta.group("Team", &[&ann])["members"], json!([]));
}
