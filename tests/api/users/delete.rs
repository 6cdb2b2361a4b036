use crate::support::samples::{gpg_key, png, ssh_key};
use crate::support::*;

fn ann_with_everything(app: &App) -> Person {
    let ann = app.person_with("ann", json!({ "provider": "github", "extern_uid": "7" }));
    ann.post("/user/keys", json!({ "title": "t", "key": ssh_key(1) })).expect(201);
    ann.post("/user/gpg_keys", json!({ "key": gpg_key(1) })).expect(201);
    ann.post("/user/emails", json!({ "email": "ann@work.example" })).expect(201);
    ann.put("/user/status", json!({ "message": "here" })).expect(200);
    ann.post("/projects", json!({ "name": "app" })).expect(201);
    ann.draft("PUT", "/user/avatar").multipart(&[], &[("avatar", &png(100))]).send().expect(200);
    app.root
        .put(&format!("/users/{}/custom_attributes/team", ann.id), json!({ "value": "edge" }))
        .expect(200);
    ann
}

#[test]
fn a_deletion_takes_everything_and_frees_all_but_the_id() {
    let app = App::start();
    let tables = "users emails identities tokens ssh_keys gpg_keys gpg_key_pieces statuses namespaces lineage members \
                  contributions avatar_pieces custom_attributes search_suffixes mail_outbox mail_links allowance_uses";
    let counts = || tables.split(' ').map(|table| (table, app.count(table))).collect::<Vec<_>>();
    let before = counts();
    let ann = ann_with_everything(&app);

    app.root.delete("/users/2").is(204, Value::Null);
    assert_eq!(counts(), before);
    ann.get("/user").expect(401);
    app.root.delete("/users/2").says(404, "404 User Not Found");
    assert_eq!(ann_with_everything(&app).id, 3);
}

#[test]
fn a_sole_owner_goes_only_by_hard_delete_and_takes_only_those_groups() {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    let [sole, shared] =
        ["sole", "shared"].map(|path| ann.post("/groups", json!({ "name": path, "path": path })).expect(201));
    ann.post("/groups/shared/members", json!({ "user_id": bob.id, "access_level": 50 })).expect(201);
    ann.post(
        "/groups/sole/members",
        json!({ "user_id": bob.id, "access_level": 50, "expires_at": "2099-01-01" }),
    )
    .expect(201);
    for parent in [sole, shared] {
        ann.post("/groups", json!({ "name": "sub", "path": "sub", "parent_id": parent["id"] })).expect(201);
    }

    app.root.delete("/users/2").says(409, "User cannot be removed while is the sole-owner of a group");
    app.root.draft("DELETE", "/users/2").json(json!({ "hardDelete": true })).send().expect(204);
    assert_eq!(pluck(&app.root.get("/groups").expect(200), "full_path"), json!(["shared", "shared/sub"]));
}

#[test]
fn those_made_by_a_deleted_admin_stay() {
    let app = App::start();
    let ada = app.admin("ada");
    ada.post("/service_accounts", json!({})).expect(201);
    ada.delete("/users/2").expect(204);
    assert_eq!(app.root.get("/users/3").expect(200)["created_by"], Value::Null);
}
