//! `user.provisioned`: keys, attributes and groups.

use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

pub fn groups(entries: &[(&str, i64)]) -> Value {
    let entry = |(path, level): &(&str, i64)| json!({ "path": path, "access_level": level });
    json!({ "groups": entries.iter().map(entry).collect::<Value>() })
}

#[test]
fn a_list_of_keys_replaces_only_the_keys_that_the_source_added() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let keys =
        |numbers: &[u32]| json!({ "ssh_keys": numbers.iter().map(|n| ssh_key(*n)).collect::<Value>() });
    let ann = Seen(&app, hr.provision("ann", keys(&[1, 2])).gives("created"));
    ann.client().post("/user/keys", json!({ "title": "mine", "key": ssh_key(3) })).expect(201);

    hr.provision("ann", keys(&[2, 3, 4])).gives("updated");
    assert_eq!(ann.keys(), sorted([2, 3, 4].map(ssh_key)));
    hr.provision("ann", json!({})).gives("updated");
    assert_eq!(ann.keys(), [ssh_key(3)]);
}

#[test]
fn a_key_follows_its_comment() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let title = |comment: &str, result| {
        hr.provision("ann", json!({ "ssh_keys": [format!("{} {comment}", ssh_key(1))] })).gives(result);
        pluck(&app.root.get("/users/2/keys").expect(200), "title")
    };
    assert_eq!(title("", "created"), json!(["hr"]));
    assert_eq!(title("new laptop", "updated"), json!(["new laptop"]));
    assert_eq!(title(&"é".repeat(300), "updated"), json!(["é".repeat(255)]));
}

#[test]
fn someone_elses_key_is_a_clash() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    app.person("bob").post("/user/keys", json!({ "title": "mine", "key": ssh_key(1) })).expect(201);
    hr.provision("ann", json!({ "ssh_keys": [ssh_key(1)] }))
        .clashes("have an admin remove it from its holder");
    assert_eq!((app.count("users"), app.count("source_timelines WHERE recorded_at IS NOT NULL")), (2, 0));
}

#[test]
fn attributes_that_others_set_stay() {
    let app = App::start();
    let (hr, it) = (Sender::standard(&app, "hr"), Sender::standard(&app, "it"));
    let ann = Seen(
        &app,
        hr.provision("ann", json!({ "custom_attributes": { "team": "a", "desk": "1" } })).gives("created"),
    );
    app.root.put("/users/2/custom_attributes/badge", json!({ "value": "7" })).expect(200);
    it.link(ann.1, "e-ann");
    it.provision("ann", json!({ "custom_attributes": { "laptop": "x" } })).gives("updated");
    for attributes in [json!({ "team": "b", "badge": "8", "laptop": "y" }), json!({ "team": "b" })] {
        hr.provision("ann", json!({ "custom_attributes": attributes })).expect(200);
        assert_eq!(ann.attributes(), json!({ "team": "b", "badge": "7", "laptop": "x" }));
    }
}

#[test]
fn missing_groups_are_made_and_root_owns_them() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let ann =
        Seen(&app, hr.provision("ann", groups(&[("eng/web/ui", 30), ("Eng/ops", 40)])).gives("created"));
    assert_eq!(ann.memberships(), json!({ "Eng/web/ui": 30, "Eng/ops": 40 }));
    assert_eq!(Seen(&app, 1).memberships(), json!({ "Eng": 50 }));
    assert_eq!(app.root.get("/groups/eng%2Fweb").expect(200)["visibility"], "private");
}

#[test]
fn a_list_of_groups_replaces_only_the_memberships_that_the_source_added() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    hr.provision("bob", groups(&[("ops", 30)])).gives("created");
    let ann = Seen(&app, hr.provision("ann", groups(&[("web", 30), ("db", 50)])).gives("created"));
    app.root.post("/groups/ops/members", json!({ "user_id": ann.1, "access_level": 40 })).expect(201);
    ann.client().post("/groups", json!({ "name": "Chess", "path": "chess" })).expect(201);

    hr.provision("ann", groups(&[("WEB", 20), ("ops", 10)])).gives("updated");
    assert_eq!(ann.memberships(), json!({ "web": 20, "ops": 40, "chess": 50 }));
    hr.provision("ann", json!({})).gives("updated");
    assert_eq!(ann.memberships(), json!({ "ops": 40, "chess": 50 }));
}

#[test]
fn a_group_that_the_source_did_not_make_is_a_clash() {
    let app = App::start();
    let (hr, it) = (Sender::standard(&app, "hr"), Sender::standard(&app, "it"));
    app.root.post("/groups", json!({ "name": "Admins", "path": "admins" })).expect(201);
    it.provision("bob", groups(&[("helpdesk", 30)])).gives("created");
    hr.provision("cat", groups(&[("web", 30)])).gives("created");
    let web = app.root.get("/groups/web").expect(200)["id"].clone();
    app.root.post("/groups", json!({ "name": "Vault", "path": "vault", "parent_id": web })).expect(201);
    let before = (app.count("users"), app.count("namespaces"), app.count("members"));
    for path in ["ADMINS", "admins/new", "helpdesk", "web/vault", "cat", "cat/new", "ann", "Ann/new"] {
        hr.provision("ann", groups(&[("fresh", 30), (path, 30)]))
            .clashes("hr touches only groups that it created");
    }
    assert_eq!((app.count("users"), app.count("namespaces"), app.count("members")), before);
}

#[test]
fn a_group_whose_last_owner_is_lowered_or_dropped_goes_to_root() {
    for later in [groups(&[("web", 30)]), json!({})] {
        let app = App::start();
        let hr = Sender::standard(&app, "hr");
        hr.provision("ann", groups(&[("web", 50)])).gives("created");
        app.root.delete("/groups/web/members/1").expect(204);
        hr.provision("ann", later).gives("updated");
        assert_eq!(Seen(&app, 1).memberships(), json!({ "web": 50 }));
    }
}

#[test]
fn the_largest_record_is_one_batch() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let largest = json!({
        "ssh_keys": (0..500).map(ssh_key).collect::<Value>(),
        "custom_attributes": (0..100).map(|n| (format!("k{n}"), json!("v"))).collect::<Value>(),
        "groups": (0..200).map(|n| json!({ "path": format!("g{n}"), "access_level": 10 * (n % 5 + 1) })).collect::<Value>(),
    });
    let counts =
        || ["ssh_keys", "custom_attributes", "members WHERE user_id = 2"].map(|rows| app.count(rows));
    hr.provision("ann", largest).gives("created");
    assert_eq!(counts(), [500, 100, 200]);
    hr.provision("ann", json!({})).gives("updated");
    assert_eq!(counts(), [0, 0, 0]);
}
