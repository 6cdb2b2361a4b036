//! What one admin can do to another, and what an admin leaves behind.

use crate::support::*;

#[test]
fn only_root_creates_a_project_as_root() {
    let app = App::start();
    let create = |admin: &Client| admin.post("/projects/user/1", json!({ "name": "app" }));
    let (ada, refusal) = (app.admin("ada"), "403 Forbidden - Only root can act as root");
    create(&ada).says(403, refusal);
    ada.post("/projects", json!({ "name": "app", "namespace_id": "root" })).says(403, refusal);
    create(&app.root).expect(201);
}

/// `docs/security.md` promises no more than this.
#[test]
fn an_admin_who_demotes_another_can_turn_off_their_two_factor_but_not_unseen() {
    let app = App::start();
    let (ada, _) = (app.admin("ada"), app.member_with("bob", json!({ "admin": true })));
    app.signed_in("bob").enable_two_factor(&app);
    ada.put("/users/3", json!({ "admin": false })).expect(200);
    ada.patch("/users/3/disable_two_factor", json!({})).expect(204);
    assert_eq!(pluck(&app.mail().into(), "subject"), json!(["Two-factor authentication was turned off"]));
    let trail = pluck(&app.root.get("/audit_events?author_id=2").expect(200), "details");
    assert_eq!(pluck(&trail, "change"), json!(["two_factor_enabled", "admin"]));
}

#[test]
fn what_an_admin_set_up_names_them_even_under_sudo_and_after_they_are_gone() {
    let app = App::start();
    let (_, bob) = (app.admin("ada"), app.admin("bob"));
    let ada = app.holder_of(&app.token(2, &["api", "sudo"])).sudo(bob.id);
    let bot = ada.post("/service_accounts", json!({})).expect(201)["id"].clone();
    let terms = json!({ "name": "t", "scopes": ["api"] });
    let token = ada.post(&format!("/users/{bot}/personal_access_tokens"), terms).expect(201);
    let rotated = app.holder_of(&token).post("/personal_access_tokens/self/rotate", json!({})).expect(200);
    ada.post("/provisioning/sources", json!({ "name": "hr", "kind": "scim" })).expect(201);
    ada.post("/hooks", json!({ "url": app.receiver().url })).expect(201);

    let makers = || {
        let lists = ["/service_accounts", "/provisioning/sources", "/hooks"]
            .map(|path| app.root.get(path).expect(200)[0].take());
        let token = app.root.get(&format!("/personal_access_tokens/{}", rotated["id"])).expect(200);
        lists
            .into_iter()
            .chain([token])
            .map(|it| json!([it["created_by_id"], it["created_by"]["username"]]))
            .collect::<Vec<_>>()
    };
    assert_eq!(makers(), vec![json!([2, "ada"]); 4]);
    app.root.delete("/users/2").expect(204);
    assert_eq!(makers(), vec![json!([2, null]); 4]);
}
