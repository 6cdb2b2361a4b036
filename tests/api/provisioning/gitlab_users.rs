//! A `gitlab` source: users and their states.

use super::sender::*;
use crate::support::*;

fn ann_at(second: i64, username: &str) -> Value {
    merged(gitlab_user(7, username), json!({ "updated_at": at(second) }))
}

#[test]
fn a_user_is_created_renamed_edited_and_destroyed() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let ann = Seen(&app, upstream.mirror_user(7, "ann"));
    assert_eq!(ann.fields("identities"), json!([[{ "provider": "upstream", "extern_uid": "7" }]]));
    assert!(ann.fields("confirmed_at")[0].is_string());
    upstream
        .hook("user_rename", merged(gitlab_user(7, "ng"), json!({ "old_username": "ann" })))
        .gives("updated");
    upstream
        .hook("user_update", merged(gitlab_user(7, "ng"), json!({ "email": "ng@example.com" })))
        .gives("updated");
    assert_eq!(ann.fields("username name email"), json!(["ng", "ng", "ng@example.com"]));
    upstream.hook("user_destroy", gitlab_user(7, "ng")).gives("deleted");
    assert!(ann.is_gone());
    assert_eq!(app.mail().len(), 0);
}

#[test]
fn a_late_event_neither_undoes_a_rename_nor_revives_a_user() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let ann = Seen(&app, upstream.hook("user_rename", ann_at(2, "ng")).gives("created"));
    upstream.hook("user_create", ann_at(1, "ann")).gives("stale");
    assert_eq!(ann.fields("username"), json!(["ng"]));
    upstream.hook("user_destroy", ann_at(2, "ng")).gives("deleted");
    upstream.hook("user_create", ann_at(3, "ng")).gives("stale");
    upstream.hook("user_destroy", gitlab_user(8, "bob")).gives("unchanged");
    upstream.hook("user_create", gitlab_user(8, "bob")).gives("stale");
    assert_eq!(app.count("users"), 1);
}

#[test]
fn every_state_but_active_is_a_suspension() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let ann = Seen(&app, upstream.mirror_user(7, "ann"));
    for (stop, lift) in [("block", "unblock"), ("ban", "unban"), ("deactivate", "activate")] {
        // All in one second, as a script would have it, and with an address that could not be taken.
        let fields = merged(ann_at(50, "ann"), json!({ "email": "root@roster.invalid" }));
        upstream.hook(&format!("user_{stop}"), fields.clone()).gives("updated");
        assert_eq!(ann.state(), "ldap_blocked");
        upstream.hook(&format!("user_{lift}"), fields).gives("updated");
        assert_eq!(ann.state(), "active");
    }
}

#[test]
fn a_block_outlasts_late_and_repeated_events() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let unblock = upstream.draft(&merged(ann_at(5, "ann"), json!({ "event_name": "user_unblock" })));
    unblock.clone().send().gives("unchanged");
    upstream.hook("user_block", ann_at(5, "ann")).gives("unchanged");
    let ann = Seen(&app, upstream.hook("user_create", ann_at(1, "ann")).gives("created"));
    unblock.send().gives("duplicate");
    upstream.hook("user_unblock", ann_at(4, "ann")).gives("stale");
    upstream.hook("user_update", ann_at(9, "ann")).gives("unchanged");
    assert_eq!(ann.state(), "ldap_blocked");
}

#[test]
fn a_clash_or_bad_data_is_refused_and_other_events_are_ignored() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let ann = Seen(&app, app.user_id("ann", json!({})));
    upstream.hook("user_create", gitlab_user(7, "ann")).clashes("provider=upstream and extern_uid=7");
    upstream.hook("user_destroy", gitlab_user(2, "ann")).gives("unchanged");
    upstream
        .hook("user_create", json!({ "user_id": [], "username": "bob", "email": "[REDACTED]" }))
        .says(400, json!({ "user_id": ["must be a string or a whole number"], "name": ["is missing"], "email": ["is invalid"] }));
    upstream
        .hook("user_failed_login", merged(gitlab_user(7, "ann"), json!({ "state": "blocked" })))
        .gives("ignored");
    upstream.send(&json!({ "object_kind": "push" })).gives("ignored");
    assert_eq!(ann.fields("state identities"), json!(["active", []]));
    assert_eq!(pluck(&upstream.deliveries(), "status"), json!([200, 200, 400, 200, 409]));
}
