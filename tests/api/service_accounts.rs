use crate::support::*;

#[test]
fn an_account_needs_no_parameters_and_acts_through_a_token() {
    let app = App::start();
    let account = app.root.post("/service_accounts", json!({})).expect(201);
    let username = account["username"].as_str().unwrap();
    assert_eq!(username.strip_prefix("service_account_").unwrap().len(), 32);
    assert!(account["email"].as_str().unwrap().starts_with(&format!("{username}@noreply.")));
    let itself = app.holder_of(&app.token(2, &["api"])).get("/user").expect(200);
    assert_eq!(pick(&itself, "name bot"), json!(["Service account user", true]));
    assert_eq!(app.mail(), [] as [Value; 0]);
}

#[test]
fn accounts_are_listed_and_changed_apart_from_people() {
    let app = App::start();
    for username in ["zed", "abe"] {
        app.root
            .post("/service_accounts", json!({ "username": username, "email": format!("{username}@b") }))
            .expect(201);
    }
    let listed = |query| pluck(&app.root.get(&format!("/service_accounts?{query}")).expect(200), "id");
    assert_eq!(["", "order_by=username"].map(listed), [json!([3, 2]), json!([2, 3])]);

    let changed = json!({ "id": 2, "username": "zed", "public_email": null, "name": "Z", "email": "zed@b", "unconfirmed_email": "new@b" });
    app.root
        .patch("/service_accounts/2", json!({ "name": "Z", "email": "new@b" }))
        .is(200, merged(changed, app.by_root()));
    app.root.patch("/service_accounts/1", json!({ "name": "Z" })).says(404, "404 User Not Found");
    app.root
        .patch("/service_accounts/2", json!({ "username": "abe" }))
        .says(400, "400 Bad request - Username has already been taken");
    app.root
        .post("/service_accounts", json!({ "email": "abe@b" }))
        .says(400, "400 Bad request - Email has already been taken");
}
