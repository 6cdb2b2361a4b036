//! What a source can do to an admin.

use super::lists::groups;
use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

fn promoted<'a>(app: &'a App, answer: &Answer) -> Seen<'a> {
    let id = answer.gives("created");
    app.root.put(&format!("/users/{id}"), json!({ "admin": true })).expect(200);
    Seen(app, id)
}

#[test]
fn a_record_edits_descriptive_fields_and_takes_away_but_gives_nothing() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let first = json!({ "location": "Oslo", "ssh_keys": [ssh_key(1), ssh_key(2)], "custom_attributes": { "a": "1", "b": "1" } });
    let ann = promoted(&app, &hr.provision("ann", merged(first, groups(&[("web", 30), ("db", 30)]))));
    let second = json!({
        "username": "eve", "name": "Eve", "email": "eve@example.com", "external": true, "job_title": "CTO",
        "ssh_keys": [format!("{} renamed", ssh_key(2)), ssh_key(3)], "custom_attributes": { "b": "2", "c": "2" },
    });
    let second = merged(second, groups(&[("db", 50), ("new", 50)]));
    hr.provision("ann", second.clone()).gives("updated");
    assert_eq!(
        ann.fields("username name email external job_title location is_admin"),
        json!(["ann", "ann Example", "ann@example.com", false, "CTO", null, true])
    );
    assert_eq!(ann.keys(), [ssh_key(2)]);
    assert_eq!((ann.attributes(), ann.memberships()), (json!({ "b": "1" }), json!({ "db": 30 })));
    hr.provision("ann", second).gives("unchanged");
}

#[test]
fn a_deletion_is_a_suspension_that_only_a_later_resume_lifts() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let ann = promoted(&app, &hr.send(&event("provisioned", 20, record("ann", json!({})))));
    let client = ann.client();
    let tell = |kind, second| hr.send(&event(kind, second, record("ann", json!({}))));
    tell("deleted", 10).gives("updated");
    client.get("/user").expect(403);
    tell("provisioned", 30).gives("unchanged");
    tell("resumed", 10).gives("stale");
    assert_eq!(ann.state(), "ldap_blocked");
    tell("resumed", 11).gives("updated");
    tell("deleted", 10).gives("stale");
    client.get("/user").expect(200);
}

#[test]
fn a_gitlab_source_has_the_same_limits() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let key = |id: u32| json!({ "id": id, "username": "ann", "key": ssh_key(id) });
    let ann = Seen(&app, upstream.mirror_user(7, "ann"));
    upstream.hook("key_create", key(1)).gives("created");
    app.root.put("/users/2", json!({ "admin": true })).expect(200);

    upstream.hook("key_create", key(2)).gives("ignored");
    let membership = json!({ "user_id": 7, "group_id": 1, "group_path": "web", "group_access": "Owner" });
    upstream.hook("user_add_to_group", membership).gives("ignored");
    let project =
        json!({ "project_id": 1, "path_with_namespace": "ann/app", "owner_email": "u7@example.com" });
    upstream.hook("project_create", project).gives("ignored");
    upstream
        .hook("user_rename", merged(gitlab_user(7, "eve"), json!({ "email": "eve@example.com" })))
        .gives("unchanged");
    upstream.hook("key_destroy", key(1)).gives("deleted");
    upstream.hook("user_destroy", gitlab_user(7, "eve")).gives("updated");
    upstream.hook("user_unblock", gitlab_user(7, "eve")).gives("stale");
    assert_eq!(ann.fields("username email state"), json!(["ann", "u7@example.com", "ldap_blocked"]));
    assert_eq!((ann.keys(), ann.memberships()), (vec![], json!({})));
}
