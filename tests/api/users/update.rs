use crate::support::*;

fn with_ann(more: Value) -> (App, Value) {
    let app = App::start();
    let ann = app.create_user("ann", more);
    (app, ann)
}

fn change(app: &App, body: Value) -> Value {
    app.root.put("/users/2", body).expect(200)
}

#[test]
fn only_what_is_sent_changes_and_null_clears() {
    let (app, ann) = with_ann(json!({ "bio": "a", "location": "b", "skype": "c", "private_profile": true }));
    let changed =
        change(&app, json!({ "location": null, "skype": null, "private_profile": null, "twitter": "d" }));
    assert_eq!(
        changed,
        merged(ann, json!({ "location": null, "skype": "", "private_profile": false, "twitter": "d" }))
    );
    assert_eq!(app.last_audit()["changes"]["location"], json!({ "from": "b", "to": "" }));
}

#[test]
fn sending_what_is_there_already_is_no_change() {
    let same = json!({ "password": "an example passphrase", "provider": "github", "extern_uid": "7", "name": "Ann" });
    let (app, ann) = with_ann(merged(same.clone(), json!({ "force_random_password": false })));
    let stored = app.sql("SELECT * FROM users WHERE id = 2");
    assert_eq!(change(&app, json!({})), ann);
    assert_eq!(change(&app, merged(same, json!({ "username": "ann", "email": "ANN@example.com" }))), ann);
    assert_eq!((app.sql("SELECT * FROM users WHERE id = 2"), app.count("audit_events")), (stored, 1));
}

#[test]
fn a_clash_is_409_and_changes_nothing() {
    let (app, ann) = with_ann(json!({}));
    app.create_user("bob", json!({}));
    app.root
        .put("/users/2", json!({ "bio": "a", "email": "Bob@example.com" }))
        .says(409, "Email has already been taken");
    app.root
        .put("/users/2", json!({ "bio": "a", "username": "BOB" }))
        .says(409, "Username has already been taken");
    app.root
        .put("/users/2", json!({ "bio": "a", "name": null }))
        .says(400, json!({ "name": ["can't be blank"] }));
    assert_eq!(change(&app, json!({})), ann);
    app.root.put("/users/9", json!({})).says(404, "404 User Not Found");
}

#[test]
fn a_rename_moves_the_profile_and_projects_and_frees_the_name() {
    let (app, _) = with_ann(json!({}));
    app.root.post("/projects/user/2", json!({ "name": "app" })).expect(201);
    assert_eq!(change(&app, json!({ "username": "Ann" }))["username"], "Ann");
    assert_eq!(change(&app, json!({ "username": "anne" }))["web_url"], app.url("/anne"));
    app.root.get("/projects/anne%2Fapp").expect(200);
    app.create_user("ann", json!({ "email": "other@example.com" }));
    app.root.get("/projects/ann%2Fapp").expect(404);
}

#[test]
fn a_new_address_waits_unless_vouched_for_or_confirmed_before() {
    let (app, _) = with_ann(json!({}));
    assert_eq!(change(&app, json!({ "email": "new@example.com" }))["email"], "ann@example.com");
    assert_eq!(
        change(&app, json!({ "email": "new@example.com", "skip_reconfirmation": true }))["email"],
        "new@example.com"
    );
    let secondaries = || pluck(&app.root.get("/users/2/emails").expect(200), "email");
    assert_eq!(secondaries(), json!(["ann@example.com"]));
    assert_eq!(change(&app, json!({ "email": "ann@example.com" }))["email"], "ann@example.com");
    assert_eq!(secondaries(), json!(["new@example.com"]));
}

#[test]
fn skip_reconfirmation_also_confirms_the_present_address() {
    let (app, _) = with_ann(json!({ "skip_confirmation": false }));
    let user = change(&app, json!({ "skip_reconfirmation": true, "public_email": "ann@example.com" }));
    assert!(user["confirmed_at"].is_string() && user["public_email"] == "ann@example.com");
}

#[test]
fn an_external_user_loses_the_right_to_create_and_gets_it_back() {
    let (app, _) = with_ann(json!({}));
    let rights = |body| pick(&change(&app, body), "can_create_group projects_limit");
    assert_eq!(rights(json!({ "external": true, "projects_limit": 5 })), json!([false, 0]));
    assert_eq!(rights(json!({ "projects_limit": 5 })), json!([false, 5]));
    assert_eq!(rights(json!({ "external": false })), json!([true, 100_000]));
}

#[test]
fn a_password_set_by_an_admin_is_due_for_change_and_tokens_keep_working() {
    let app = App::start();
    let (ann, ada) = (app.person("ann"), app.admin("ada"));
    for id in [2, 3] {
        ada.put(&format!("/users/{id}"), json!({ "password": "an example passphrase" })).expect(200);
    }
    assert_eq!(app.sql("SELECT id FROM users WHERE password_change_due"), [json!({ "id": 2 })]);
    assert_eq!(app.last_audit()["changes"], json!({ "password": {} }));
    ann.get("/user").expect(200);
}

#[test]
fn a_user_has_one_identity_for_each_provider() {
    let (app, _) = with_ann(json!({ "provider": "github", "extern_uid": "1" }));
    let identity = |provider, uid| json!({ "provider": provider, "extern_uid": uid });
    change(&app, identity("ldapmain", "uid=Ann,dc=example"));
    let identities = change(&app, identity("github", "2"))["identities"].clone();
    assert_eq!(identities, json!([identity("github", "2"), identity("ldapmain", "uid=Ann,dc=example")]));

    app.create_user("bob", identity("github", "1"));
    let same_name = app.root.put("/users/3", identity("ldapmain", "UID=ann, DC=example"));
    same_name.says(400, json!({ "extern_uid": ["has already been taken"] }));

    app.root.delete("/users/2/identities/ldapmain").expect(204);
    app.root.delete("/users/2/identities/ldapmain").says(404, "404 Identity Not Found");
    assert_eq!(change(&app, json!({}))["identities"], json!([identity("github", "2")]));
}

#[test]
fn vouching_for_the_present_address_withdraws_a_mistyped_one() {
    let (app, _) = with_ann(json!({}));
    change(&app, json!({ "email": "ann@exmaple.example" }));
    let link = app.last_link();
    let link_status = || app.anonymous.site("GET", &link).send().status;
    // python-gitlab sends the present address with every change.
    change(&app, json!({ "email": "ann@example.com", "bio": "a" }));
    change(&app, json!({ "skip_reconfirmation": true }));
    assert_eq!(link_status(), 200);
    change(&app, json!({ "email": "ann@example.com", "skip_reconfirmation": true }));
    assert_eq!(link_status(), 410);
}

#[test]
fn only_root_withdraws_an_address_of_roots() {
    let app = App::start();
    app.root.put("/users/1", json!({ "email": "root@example.com" })).expect(200);
    let withdrawal = json!({ "email": "root@roster.invalid", "skip_reconfirmation": true });
    app.admin("ada").put("/users/1", withdrawal).expect(403);
}
