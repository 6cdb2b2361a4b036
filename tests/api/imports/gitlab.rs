//! Reading a GitLab.

use super::*;
use crate::provisioning::sender::{Sender, at};
use crate::support::gitlab::{Gitlab, TOKEN, reply};
use crate::support::samples::ssh_key;

/// Ann has a key and is in `eng/web`, Bob is blocked, and all but root are in `eng`.
pub fn company(app: &App) -> (Gitlab, Importer<'_>) {
    let gitlab = app.gitlab();
    gitlab.group(20, "eng/web");
    gitlab.group(21, "eng");
    gitlab.group(22, "sales");
    for (id, username, state) in
        [(11, "ann", "active"), (12, "bob", "blocked"), (13, "cyd", "active"), (14, "dee", "active")]
    {
        gitlab.user(id, username, json!({ "state": state }));
        gitlab.member(21, id, 20);
    }
    gitlab.member(20, 11, 40);
    gitlab.key(11, 31, &ssh_key(1), Some("2099-01-01T00:00:00.000Z"));
    let source = json!({ "name": "upstream", "kind": "gitlab", "upstream_url": format!("{}/api/v4/", gitlab.url), "upstream_token": TOKEN });
    let source = app.root.post("/provisioning/sources", source).expect(201);
    (gitlab, Importer::of(app, source))
}

#[test]
fn users_keys_groups_and_members_arrive_and_then_what_changed_without_an_event() {
    let app = App::start();
    let (gitlab, source) = company(&app);
    gitlab.key(11, 32, "ssh-dss AAAAB3NzaC1kc3M=", None);
    let import = source.pull();
    assert_eq!((&import.view["group_counts"]["create"], changes(&app)), (&json!(3), 0));
    assert_eq!(import.apply(json!({})), "create 4, unchanged 1");
    assert_eq!(
        people(&app, "username state"),
        json!([["ann", "active"], ["bob", "ldap_blocked"], ["cyd", "active"], ["dee", "active"]])
    );
    assert_eq!(groups_of(&app, "ann"), ["eng/web:40", "eng:20"]);
    assert_eq!(
        pick(&app.root.get("/users/2/keys").expect(200)[0], "title expires_at usage_type"),
        json!(["Laptop", "2099-01-01T00:00:00.000Z", "auth"])
    );
    let before = changes(&app);
    assert_eq!((source.pull().apply_as_previewed(), changes(&app)), ("unchanged 5".into(), before));

    gitlab.user(11, "ann", json!({ "email": "lee@example.com" }));
    gitlab.user(12, "bob", json!({}));
    gitlab.user(13, "cyd", json!({ "state": "deactivated" }));
    gitlab.records().users.remove(&14);
    gitlab.records().keys.clear();
    gitlab.records().groups.remove(&20);
    gitlab.group(21, "engineering");
    gitlab.member(21, 12, 10);
    assert_eq!(source.pull().apply(json!({})), "update 1, unchanged 1, suspend 2, resume 1");
    assert_eq!(people(&app, "state"), json!([["active"], ["active"], ["ldap_blocked"], ["ldap_blocked"]]));
    assert_eq!((user(&app, "ann")["email"].clone(), app.count("ssh_keys")), (json!("lee@example.com"), 0));
    assert_eq!(
        [groups_of(&app, "ann"), groups_of(&app, "bob")].concat(),
        ["engineering:20", "engineering:10"]
    );
    app.root.get("/groups/engineering%2Fweb").expect(200);
    assert_eq!(app.all_mail(), [] as [Value; 0]);
}

#[test]
fn what_a_list_skips_is_asked_for_and_stays() {
    let app = App::start();
    let (gitlab, source) = company(&app);
    source.pull().apply(json!({}));
    gitlab.meddle(|records, place| {
        // Ann leaves between two pages, so Cyd slips onto the one that was read.
        if place.starts_with("/groups/21/members?") && place.contains("page=2") {
            records.members.remove(&(21, 11));
        }
        (place.starts_with("/users?") && place.contains("cursor=13")).then(|| reply(200, &[], "[]"))
    });
    assert_eq!(source.pull().apply_as_previewed(), "unchanged 5");
    assert!(
        ["/groups/21/members/13", "/users/14"]
            .iter()
            .all(|it| gitlab.records().asked.contains(&(*it).to_owned()))
    );
}

#[test]
fn a_read_that_fails_changes_no_one_and_says_why() {
    let app = App::start();
    let (gitlab, source) = company(&app);
    source.pull().apply(json!({}));
    gitlab.records().users.remove(&14);
    let before = changes(&app);
    let fails = |cause: &str| {
        let import = source.pull();
        assert!(
            import.view["state"] == "failed" && import.view["error"].as_str().unwrap().contains(cause),
            "{}",
            import.view
        );
        import.start(json!({ "force": true })).expect(409);
    };
    let cases = [
        (
            "/groups/22",
            403,
            "{\"message\":\"403 Forbidden\"}",
            "GET /api/v4/groups/22/members at the GitLab answered 403: 403 Forbidden",
        ),
        ("/users?", 302, "", "Redirects are not followed"),
        (
            "/users?",
            200,
            "[{\"id\":5,\"username\":\"x\",\"name\":\"X\",\"state\":\"active\"}]",
            "did not answer as GitLab answers an admin",
        ),
        ("/users/14", 404, "<h1>No such page</h1>", "answered 404"),
        ("/groups?", 401, "{\"message\":\"glpat-of-an-upstream-admin is wrong\"}", "***** is wrong"),
    ];
    for (start, status, body, cause) in cases {
        gitlab.meddle(move |_, place| {
            place.starts_with(start).then(|| reply(status, &[("location", "/moved")], body))
        });
        fails(cause);
    }
    gitlab.meddle(|records, place| {
        records.is_admin &= !place.starts_with("/groups?");
        None
    });
    fails("is not an admin's");
    fails("is not an admin's");
    assert_eq!((changes(&app), gitlab.records().asked.contains(&"/moved".to_owned())), (before, false));
}

#[test]
fn the_token_goes_only_where_it_was_given_for() {
    let app = App::start();
    let (gitlab, source) = company(&app);
    let elsewhere = app.receiver();
    gitlab.records().external_url.clone_from(&elsewhere.url);
    let import = source.pull();
    assert_eq!((import.counts(), elsewhere.take().len()), ("create 4, unchanged 1".into(), 0));
    let stored = json!([
        app.root.get(&source.path).expect(200),
        app.sql("SELECT * FROM sources"),
        app.sql("SELECT * FROM audit_events")
    ]);
    assert!(!stored.to_string().contains(TOKEN));

    let put = |body| app.root.put(&source.path, body);
    assert_eq!(put(json!({ "upstream_url": gitlab.url })).expect(200)["has_upstream_token"], true);
    assert_eq!(put(json!({ "upstream_url": elsewhere.url })).expect(200)["has_upstream_token"], false);
    app.root.get(&import.path).expect(404);
    app.root.post(&format!("{}/imports", source.path), json!({})).expect(400);
    for bad in [
        json!({ "upstream_url": "https://a:b@gitlab.example.com" }),
        json!({ "upstream_token": "a\nb" }),
        json!({ "sync_minutes": -1 }),
    ] {
        put(bad).expect(400);
    }
    let csv = json!({ "name": "staff", "kind": "csv", "upstream_url": gitlab.url });
    app.root
        .post("/provisioning/sources", csv)
        .says(400, json!({ "upstream_url": ["is only for a source of kind gitlab"] }));
}

#[test]
fn imports_and_events_agree_about_what_is_newer() {
    let app = App::start();
    let (gitlab, source) = company(&app);
    let hooks = Sender::of(&app, &source.source);
    let tell = |name: &str, more: Value| {
        hooks.send(&merged(json!({ "event_name": name }), more)).expect(200)["result"].clone()
    };
    source.pull().apply(json!({}));

    let late = json!({ "user_id": 12, "updated_at": at(0), "username": "old", "name": "Old", "email": "old@example.com" });
    let raise = json!({ "user_id": 13, "group_id": 21, "group_path": "eng", "group_access": "Owner", "updated_at": at(0) });
    let key = json!({ "id": 33, "username": "cyd", "key": ssh_key(3), "updated_at": at(0) });
    for (name, body) in [
        ("user_unblock", &late),
        ("user_update", &late),
        ("user_update_for_group", &raise),
        ("key_create", &key),
    ] {
        assert_eq!(tell(name, body.clone()), "stale", "{name}");
    }

    gitlab.user(12, "bob", json!({}));
    gitlab.key(13, 34, &ssh_key(4), None);
    gitlab.member(21, 14, 40);
    let stale = source.pull();
    assert_eq!(stale.counts(), "update 2, unchanged 2, resume 1");
    app.sql("UPDATE imports SET created_at = created_at - 1000");
    tell("user_block", json!({ "user_id": 12 }));
    tell("key_destroy", json!({ "id": 34 }));
    // A removal carries the time of the membership's last change.
    assert_eq!(
        tell(
            "user_remove_from_group",
            json!({ "user_id": 14, "group_id": 21, "updated_at": "2020-01-01T00:00:00Z" })
        ),
        "deleted"
    );
    assert_eq!(stale.apply(json!({})), "unchanged 5");
    assert_eq!(
        (user(&app, "bob")["state"].clone(), app.count("ssh_keys"), groups_of(&app, "dee").len()),
        (json!("ldap_blocked"), 1, 0)
    );
}

#[test]
fn it_completes_what_events_gave_and_gives_back_nothing_that_a_person_took() {
    let app = App::start();
    let (gitlab, source) = company(&app);
    let hooks = Sender::of(&app, &source.source);
    for event in [
        json!({ "event_name": "user_create", "user_id": 11, "username": "ann", "name": "ann Example", "email": "ann@example.com" }),
        json!({ "event_name": "key_create", "id": 31, "username": "ann", "key": ssh_key(1) }),
        json!({ "event_name": "user_add_to_group", "user_id": 11, "group_id": 20, "group_path": "web", "group_access": "Maintainer" }),
    ] {
        hooks.send(&event).gives("created");
    }
    app.user_id("cyd", json!({}));
    app.user_id("dee", json!({}));
    gitlab.user(14, "dee", json!({ "confirmed_at": null }));
    app.root.put(&source.path, json!({ "adopt": true })).expect(200);
    assert_eq!(source.pull().apply(json!({})), "create 1, update 2, unchanged 1, refused 1");
    assert_eq!(app.root.get("/users/2/keys").expect(200)[0]["expires_at"], "2099-01-01T00:00:00.000Z");
    assert_eq!(
        [groups_of(&app, "ann"), groups_of(&app, "cyd"), groups_of(&app, "dee")].concat(),
        ["eng/web:40", "eng:20", "eng:20"]
    );

    app.root.delete("/users/2/keys/1").expect(204);
    app.root.delete("/groups/eng/members/3").expect(204);
    app.root.put("/groups/eng%2Fweb/members/2", json!({ "access_level": 30 })).expect(200);
    assert_eq!(source.pull().apply_as_previewed(), "unchanged 4, refused 1");
    assert_eq!(
        (app.count("ssh_keys"), groups_of(&app, "cyd").len(), groups_of(&app, "ann")[0].as_str()),
        (0, 0, "eng/web:30")
    );
}

#[test]
fn the_preview_refuses_a_group_whose_path_is_held() {
    let app = App::start();
    app.root.post("/groups", json!({ "name": "Sales", "path": "sales" })).expect(201);
    let (gitlab, source) = company(&app);
    let import = source.pull();
    assert_eq!(pick(&import.view["group_counts"], "create refused"), json!([2, 1]));
    import.apply(json!({}));

    gitlab.records().groups.remove(&20);
    gitlab.group(30, "eng/web");
    let rows = source.pull().rows();
    let again = rows.as_array().unwrap().iter().find(|row| row["group"] == "eng/web").unwrap();
    assert!(again["reason"].as_str().unwrap().contains("has the id 20 at upstream"), "{again}");
}
