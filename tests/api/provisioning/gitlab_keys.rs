//! A `gitlab` source: SSH keys.

use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

fn key(id: i64, username: &str, number: u32) -> Value {
    json!({ "id": id, "username": username, "key": ssh_key(number) })
}

#[test]
fn a_key_comes_and_goes_and_a_late_retry_revives_nothing() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let ann = Seen(&app, upstream.mirror_user(7, "ann"));
    assert_eq!(upstream.hook("key_create", key(1, "Ann", 1)).gives("created"), ann.1);
    upstream.hook("key_create", key(1, "ann", 1)).gives("unchanged");
    assert_eq!(ann.keys(), [ssh_key(1)]);
    upstream.hook("key_destroy", json!({ "id": 1 })).gives("deleted");
    upstream.hook("key_destroy", key(2, "ann", 2)).gives("unchanged");
    for id in [1, 2] {
        upstream.hook("key_create", key(id, "ann", id as u32)).gives("stale");
    }
    assert_eq!(ann.keys(), [""; 0]);
}

#[test]
fn a_roster_also_gives_the_title_expiry_and_usage() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    upstream.mirror_user(7, "ann");
    let more =
        json!({ "user_id": 7, "title": "CI", "expires_at": "2099-01-01T00:00:00Z", "usage_type": "signing" });
    upstream.hook("key_create", merged(key(1, "renamed", 1), more)).gives("created");
    assert_eq!(
        pick(&app.root.get("/users/2/keys").expect(200)[0], "title expires_at usage_type"),
        json!(["CI", "2099-01-01T00:00:00.000Z", "signing"])
    );
    let unreadable = merged(key(2, "ann", 2), json!({ "usage_type": "deploy" }));
    upstream
        .hook("key_create", unreadable)
        .says(400, json!({ "usage_type": ["does not have a valid value"] }));
}

#[test]
fn a_key_that_was_removed_and_added_again_stays_in_any_order() {
    let (first, removal, second) = (("key_create", 1), ("key_destroy", 1), ("key_create", 2));
    for order in [
        [first, removal, second],
        [first, second, removal],
        [second, first, removal],
        [second, removal, first],
    ] {
        let app = App::start();
        let upstream = Sender::gitlab(&app);
        let ann = Seen(&app, upstream.mirror_user(7, "ann"));
        order.iter().for_each(|(name, id)| drop(upstream.hook(name, key(*id, "ann", 1)).expect(200)));
        assert_eq!(ann.keys(), [ssh_key(1)], "{order:?}");
        upstream.hook("key_destroy", key(2, "ann", 1)).gives("deleted");
    }
}

#[test]
fn keys_that_are_not_the_sources_are_left_alone() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let (ann, bob) = (Seen(&app, upstream.mirror_user(7, "ann")), app.person("bob"));
    ann.client().post("/user/keys", json!({ "title": "mine", "key": ssh_key(1) })).expect(201);
    bob.post("/user/keys", json!({ "title": "mine", "key": ssh_key(2) })).expect(201);
    upstream.hook("key_create", key(1, "ann", 1)).gives("unchanged");
    upstream.hook("key_destroy", key(1, "ann", 1)).gives("unchanged");
    upstream.hook("key_create", key(2, "ann", 2)).clashes("has already been taken");
    for username in [json!("bob"), json!("root"), json!(null)] {
        upstream.hook("key_create", merged(key(3, "", 3), json!({ "username": username }))).gives("ignored");
    }
    upstream.hook("key_create", key(4, "ann", 4)).gives("created");
    app.root.delete("/users/2/identities/upstream").expect(204);
    upstream.hook("key_destroy", key(4, "ann", 4)).gives("unchanged");
    assert_eq!((ann.keys(), app.count("ssh_keys")), (sorted([1, 4].map(ssh_key)), 3));
}

#[test]
fn a_key_goes_to_whoever_has_the_username_there() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    app.create_user("taken", json!({}));
    let first = Seen(&app, upstream.mirror_user(7, "ann"));
    upstream.hook("user_rename", gitlab_user(7, "taken")).expect(409);
    upstream.hook("user_create", gitlab_user(8, "ann")).expect(409);
    upstream.hook("key_create", key(1, "ann", 1)).gives("ignored");
    assert_eq!(upstream.hook("key_create", key(2, "taken", 2)).gives("created"), first.1);
    assert_eq!(first.keys(), [ssh_key(2)]);
}

#[test]
fn a_linked_account_gets_keys_before_any_event_names_it() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let ann = app.user_id("ann", json!({}));
    upstream.link(ann, "7");
    assert_eq!(upstream.hook("key_create", key(1, "ann", 1)).gives("created"), ann);
}
