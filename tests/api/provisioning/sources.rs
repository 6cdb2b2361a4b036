//! Adding, reading, rotating and deleting sources.

use crate::support::*;

const SOURCES: &str = "/provisioning/sources";

fn create(app: &App, name: &str, kind: &str) -> Answer {
    app.root.post(SOURCES, json!({ "name": name, "kind": kind }))
}

#[test]
fn a_new_source_shows_its_secret_once() {
    let app = App::start();
    let mut all = Vec::new();
    for (id, kind, path, prefix) in [
        (1, "standard", "/webhooks/standard.1", "whsec_"),
        (2, "gitlab", "/webhooks/gitlab.1", "whtok_"),
        (3, "scim", "/scim/v2", "glsoat-"),
    ] {
        let mut source = app.source(&format!("{kind}.1"), kind);
        let secret = source.as_object_mut().unwrap().remove("secret").unwrap();
        assert!(secret.as_str().unwrap().strip_prefix(prefix).unwrap().len() >= 43);
        let expected = json!({
            "id": id, "name": format!("{kind}.1"), "kind": kind, "url": app.url(path),
            "created_at": source["created_at"], "previous_secret_expires_at": null, "adopt": false, "adopt_expires_at": null,
            "upstream_url": null, "has_upstream_token": false, "sync_minutes": null, "sync_problem": null,
        });
        let expected = merged(expected, app.by_root());
        assert_eq!(source, expected);
        app.root.get(&format!("{SOURCES}/{id}")).is(200, expected);
        all.push(source);
    }
    app.root.get(SOURCES).is(200, all.into());
}

#[test]
fn no_secret_is_stored_in_the_clear() {
    let app = App::start();
    for kind in ["standard", "gitlab", "scim"] {
        let source = app.source(kind, kind);
        let rotated = app.root.post(&format!("{SOURCES}/{}/rotate", source["id"]), json!({})).expect(200);
        assert_ne!(rotated["secret"], source["secret"]);
        let stored = json!([app.sql("SELECT * FROM sources"), app.sql("SELECT * FROM audit_events")]);
        for shown in [source, rotated] {
            assert!(!stored.to_string().contains(&shown["secret"].as_str().unwrap()[7..]), "{stored}");
        }
    }
}

#[test]
fn a_bad_name_or_kind_is_refused() {
    let app = App::start();
    app.root.post(SOURCES, json!({})).complains("name is missing, kind is missing");
    create(&app, "hr", "ldap").complains("kind does not have a valid value");
    create(&app, " ", "scim").says(400, json!({ "name": ["can't be blank"] }));
    create(&app, &"a".repeat(65), "scim")
        .says(400, json!({ "name": ["is too long (maximum is 64 characters)"] }));
    for name in ["h r", "a/b", "..", "é", "a?b"] {
        let cause = "must start with a letter or digit and hold only letters, digits, '_', '-' and '.'";
        create(&app, name, "standard").says(400, json!({ "name": [cause] }));
    }
    assert_eq!((app.count("sources"), app.count("audit_events")), (0, 0));
}

#[test]
fn a_name_has_one_source() {
    let app = App::start();
    let draft = app.root.draft("POST", SOURCES).json(json!({ "name": "hr", "kind": "standard" }));
    assert_eq!(tally(&app.all_at_once(vec![draft; 5])), [(201, 1), (409, 4)]);
    create(&app, "hr", "scim").says(409, "Name has already been taken");
}

#[test]
fn root_is_linked_to_no_source_whichever_comes_first() {
    let app = App::start();
    let link = |provider| app.root.put("/users/1", json!({ "provider": provider, "extern_uid": "1" }));
    app.source("hr", "standard");
    link("hr").says(403, "403 Forbidden - root cannot be linked to a source");
    link("sso").expect(200);
    create(&app, "sso", "standard").says(
        409,
        "root has an identity with provider sso and cannot be linked to a source. \
         Remove that identity, or choose another name",
    );
}

#[test]
fn a_missing_source_is_not_found() {
    let app = App::start();
    app.source("hr", "standard");
    let delete = app.root.draft("DELETE", &format!("{SOURCES}/1"));
    assert_eq!(tally(&app.all_at_once(vec![delete; 5])), [(204, 1), (404, 4)]);
    for (method, rest) in [("GET", ""), ("DELETE", ""), ("POST", "/rotate"), ("GET", "/deliveries")] {
        app.root.draft(method, &format!("{SOURCES}/1{rest}")).send().says(404, "404 Source Not Found");
    }
}

#[test]
fn each_change_of_a_source_is_audited() {
    let app = App::start();
    let last = || pick(&app.last_audit(), "event_name target_type target_id target_details");
    app.source("hr", "standard");
    assert_eq!(last(), json!(["source_added", "ProvisioningSource", 1, "hr"]));
    app.root.post(&format!("{SOURCES}/1/rotate"), json!({})).expect(200);
    assert_eq!(last(), json!(["source_rotated", "ProvisioningSource", 1, "hr"]));
    app.root.delete(&format!("{SOURCES}/1")).expect(204);
    assert_eq!(last(), json!(["source_removed", "ProvisioningSource", 1, "hr"]));
}
