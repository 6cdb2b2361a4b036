//! What a GitLab sends that must not leave someone with more than they have there.

use super::assert_notice;
use crate::provisioning::gitlab_namespaces::{group, in_group, paths, project, with_ann};
use crate::provisioning::sender::*;
use crate::support::*;

fn dated(fields: Value, time: &str) -> Value {
    merged(fields, json!({ "updated_at": time }))
}

#[test]
fn a_time_that_has_not_come_or_cannot_be_read_makes_no_removal_stale() {
    for time in ["2099-01-01T00:00:00Z", "soon"] {
        let app = App::start();
        let (upstream, ann) = with_ann(&app);
        upstream.hook("user_unblock", dated(json!({ "user_id": 7 }), time)).expect(200);
        upstream.hook("user_block", json!({ "user_id": 7 })).gives("updated");
        assert_eq!(ann.state(), "ldap_blocked");

        upstream.hook("user_add_to_group", dated(in_group(1, "web", "Owner"), time)).gives("created");
        upstream.hook("user_update_for_group", in_group(1, "web", "Guest")).gives("updated");
        upstream.hook("user_remove_from_group", in_group(1, "web", "Guest")).gives("deleted");
        upstream.hook("user_update", dated(gitlab_user(7, "ann"), time)).expect(200);
        upstream.hook("user_rename", gitlab_user(7, "lee")).gives("updated");
    }
}

#[test]
fn an_undated_block_outranks_what_came_before_it() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    upstream.hook("user_block", dated(json!({ "user_id": 7 }), "2099-01-01T00:00:00Z")).gives("updated");
    upstream.hook("user_unblock", json!({ "user_id": 7 })).gives("stale");
    assert_eq!(ann.state(), "ldap_blocked");
}

#[test]
fn security_manager_is_25_and_an_unknown_role_the_lowest_level() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    for (role, level) in [("Owner", 50), ("Security Manager", 25), ("Release Captain", 5)] {
        upstream.hook("user_update_for_group", in_group(1, "web", role)).expect(200);
        assert_eq!(ann.memberships(), json!({ "web": level }));
    }
    app.root.put("/groups/web/members/2", json!({ "access_level": 25 })).expect(200);
    assert_eq!(app.last_audit()["as"], "Security Manager");
}

#[test]
fn a_demotion_applies_beside_a_bad_expiry_and_to_an_admin() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    let set = |role, more| upstream.hook("user_update_for_group", merged(in_group(1, "web", role), more));
    set("Owner", json!({})).gives("created");
    assert_notice(
        &set("Developer", json!({ "expires_at": "never" })),
        400,
        "The role was lowered all the same",
    );
    set("Owner", json!({ "updated_at": at(2) })).gives("stale");
    app.root.put("/users/2", json!({ "admin": true })).expect(200);
    set("Guest", json!({})).gives("updated");
    set("Owner", json!({})).gives("ignored");
    assert_eq!(ann.memberships(), json!({ "web": 10 }));
}

#[test]
fn a_membership_never_lands_in_another_group_of_the_same_last_name() {
    let top_level = [
        ("group_create", group(9, "backend")),
        ("group_create", group(9, "backend/secrets")),
        ("project_create", project(9, "backend/app", "")),
    ];
    for (is_membership_first, (name, fields)) in
        [true, false].into_iter().flat_map(|first| top_level.clone().map(|it| (first, it)))
    {
        let app = App::start();
        let (upstream, ann) = with_ann(&app);
        let mut events = [(name, fields), ("user_add_to_group", in_group(2, "backend", "Owner"))];
        events.rotate_left(usize::from(is_membership_first));
        for (name, fields) in events {
            upstream.hook(name, fields).gives("created");
        }
        assert_eq!(ann.memberships(), json!({ "backend-unplaced-2": 50 }), "{name}");
        ann.client().get("/groups/backend").expect(404);
        upstream.hook("group_rename", group(2, "eng/backend")).gives("updated");
        assert_eq!(ann.memberships(), json!({ "eng/backend": 50 }));
    }
}

#[test]
fn a_reserved_or_foreign_last_name_refuses_nothing() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    app.root.post("/groups", json!({ "name": "Admins", "path": "admins" })).expect(201);
    upstream.hook("user_add_to_group", in_group(1, "admins", "Guest")).gives("created");
    upstream.hook("user_add_to_group", in_group(2, "api", "Guest")).gives("created");
    assert_eq!(ann.memberships(), json!({ "admins-unplaced-1": 10, "api-unplaced-2": 10 }));
}

#[test]
fn a_group_that_proves_to_be_the_parent_takes_over_from_its_stand_in() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    upstream.hook("user_add_to_group", in_group(1, "eng", "Developer")).gives("created");
    upstream.hook("project_create", project(1, "eng/web/app", "")).gives("created");
    let bob = Seen(&app, app.user_id("bob", json!({})));
    app.root.post("/groups/eng/members", json!({ "user_id": bob.1, "access_level": 10 })).expect(201);
    upstream.hook("group_create", group(1, "eng")).gives("updated");
    assert_eq!(paths(&app), json!(["eng", "eng/web", "eng/web/app"]));
    assert_eq!((ann.memberships(), bob.memberships()), (json!({ "eng": 30 }), json!({ "eng": 10 })));
    assert_eq!(
        ann.client().get("/projects/eng%2Fweb%2Fapp").expect(200)["name_with_namespace"],
        "ENG / web / App"
    );
    upstream.hook("group_destroy", group(1, "eng")).gives("deleted");
    assert_eq!((paths(&app), app.count("lineage")), (json!([]), 0));
}
