//! `user.provisioned`: the fields of a record.

use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

#[test]
fn one_record_makes_a_whole_user() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let (receiver, _) = app.hooked_receiver();
    let key = format!("{} laptop", ssh_key(1));
    let more = json!({
        "email": " Ann@Example.com", "name": "Ann O'Lee <R&D>", "job_title": "SRE", "ssh_keys": [key],
        "custom_attributes": { "team": "edge", "floor": 3, "desk": null, "phone": "" },
        "groups": [{ "path": "platform", "access_level": 30 }], "invite": true,
    });
    hr.provision("ann.lee", more).is(200, json!({ "result": "created", "user_id": 2 }));

    let ann = Seen(&app, 2);
    assert_eq!(
        ann.fields("username name email job_title state identities"),
        json!(["ann.lee", "Ann O'Lee <R&D>", "ann@example.com", "SRE", "active", [{ "provider": "hr", "extern_uid": "e-ann.lee" }]])
    );
    assert!(ann.fields("confirmed_at")[0].is_string());
    assert_eq!(ann.keys(), [key]);
    assert_eq!(app.root.get("/users/2/keys").expect(200)[0]["title"], "laptop");
    assert_eq!(ann.attributes(), json!({ "team": "edge", "floor": "3" }));
    assert_eq!(ann.memberships(), json!({ "platform": 30 }));
    assert_eq!(
        pluck(&receiver.events(), "event_name"),
        json!(["user_create", "key_create", "group_create", "user_add_to_group", "user_add_to_group"])
    );
    assert_eq!(pick(&app.last_audit(), "author_name source source_id"), json!(["hr", "hr", 1]));
    assert_eq!(pluck(&app.mail().into(), "to"), json!(["ann@example.com"]));
}

#[test]
fn only_a_new_user_is_invited_and_only_when_asked() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    hr.provision("ann", json!({ "ssh_keys": [ssh_key(1)] })).gives("created");
    hr.provision("ann", json!({ "ssh_keys": [ssh_key(1)], "invite": true })).gives("unchanged");
    assert_eq!(app.mail().len(), 0);
}

#[test]
fn the_same_record_again_changes_nothing() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let more = json!({
        "bio": "a\r\nb", "external": true, "ssh_keys": [ssh_key(1), format!("{} again", ssh_key(1))],
        "custom_attributes": { "team": "edge" }, "groups": [{ "path": "Platform/sre", "access_level": 50 }],
    });
    hr.provision("ann", more.clone()).gives("created");
    let (receiver, _) = app.hooked_receiver();
    let audited = app.count("audit_events");
    hr.provision("ann", more).is(200, json!({ "result": "unchanged", "user_id": 2 }));
    assert_eq!((receiver.events(), app.count("audit_events")), (json!([]), audited));
}

#[test]
fn a_mover_gets_a_new_username_name_and_address() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let ann = Seen(&app, hr.provision("ann", json!({})).gives("created"));
    let moved =
        json!({ "external_id": "E-ANN", "username": "ann.ng", "name": "Ann Ng", "email": "ng@example.com" });
    assert_eq!(hr.provision("ann", moved).gives("updated"), ann.1);
    assert_eq!(ann.fields("username name email"), json!(["ann.ng", "Ann Ng", "ng@example.com"]));
    app.root.get("/users/2/emails").is(200, json!([]));
}

#[test]
fn an_omitted_field_is_removed_only_if_the_source_gave_it() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let given = json!({ "job_title": "SRE", "location": "Oslo", "organization": "Edge", "external": true });
    let ann = Seen(&app, hr.provision("ann", given).gives("created"));
    app.root.put("/users/2", json!({ "pronouns": "she", "location": "Bergen" })).expect(200);
    hr.provision("ann", json!({ "organization": null })).gives("updated");
    assert_eq!(
        ann.fields("job_title organization external location pronouns can_create_group"),
        json!(["", "", false, "Bergen", "she", true])
    );
    app.root.put("/users/2", json!({ "external": true, "job_title": "SRE" })).expect(200);
    hr.provision("ann", json!({})).gives("unchanged");
}

#[test]
fn what_a_source_may_not_set_is_ignored() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let more = json!({
        "admin": true, "is_admin": true, "password": "plover-quartz-71", "note": "n", "provider": "sso", "extern_uid": "1",
        "identities": [{ "provider": "sso", "extern_uid": "1" }], "projects_limit": 1, "state": "blocked",
    });
    let ann = Seen(&app, hr.provision("ann", more.clone()).gives("created"));
    hr.provision("ann", more).gives("unchanged");
    assert_eq!(
        ann.fields("is_admin note projects_limit state identities"),
        json!([false, null, 100_000, "active", [{ "provider": "hr", "extern_uid": "e-ann" }]])
    );
    assert_eq!(app.count("users WHERE password_hash IS NOT NULL"), 0);
}

#[test]
fn bad_data_is_named_and_changes_nothing() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let group = |path: &str, level: i64| json!({ "path": path, "access_level": level });
    let many = |count: usize, item: &dyn Fn(usize) -> Value| (0..count).map(item).collect::<Value>();
    for (field, value, cause) in [
        ("external_id", json!(null), "is missing"),
        ("external_id", json!(" "), "can't be blank"),
        ("external_id", json!(1.5), "must be a string or a whole number"),
        ("username", json!("api"), "api is a reserved name"),
        ("username", json!(42), "must be a string"),
        ("name", json!("a\nb"), "must not contain line breaks or other control characters"),
        ("email", json!("ann"), "is invalid"),
        ("website_url", json!("javascript:alert(1)"), "is not a valid URL"),
        ("external", json!("maybe"), "is invalid"),
        ("ssh_keys", json!(ssh_key(1)), "must be a list"),
        ("ssh_keys", json!([ssh_key(1), ""]), "item 2: can't be blank"),
        ("ssh_keys", many(501, &|_| "".into()), "has too many entries (maximum is 500)"),
        ("custom_attributes", json!([]), "must be an object"),
        ("custom_attributes", json!({ "a": "b", "c": [] }), "item 2: Value must be a string"),
        ("custom_attributes", json!({ " ": "b" }), "item 1: Key can't be blank"),
        ("groups", json!(["platform"]), "item 1: must be an object"),
        ("groups", json!([{ "path": "platform" }]), "item 1: access_level is missing"),
        ("groups", json!([group("platform", 31)]), "item 1: access_level is not included in the list"),
        ("groups", json!([group("platform//sre", 30)]), "item 1: path can't be blank"),
        ("groups", json!([group(&["ab"; 22].join("/"), 30)]), "item 1: path has too deep level of nesting"),
        ("groups", json!([group("ab", 30), group("AB", 40)]), "has ab twice, with different access levels"),
        (
            "groups",
            many(101, &|n| group(&format!("g{n}/sub"), 30)),
            "has too many entries (maximum is 200), counting parent groups",
        ),
    ] {
        hr.provision("ann", json!({ field: value })).says(400, json!({ field: [cause] }));
    }
    hr.send(&json!({})).says(400, json!({ "type": ["is missing"] }));
    hr.send(&json!({ "type": "user.deleted", "timestamp": 1, "data": [] })).says(
        400,
        json!({ "timestamp": ["must be a time such as 2026-12-21T09:00:00Z"], "data": ["must be an object"] }),
    );
    let missing = json!(["is missing"]);
    hr.send(&event("provisioned", 1, json!({})))
        .says(400, json!({ "external_id": missing, "username": missing, "name": missing, "email": missing }));
    assert!(
        hr.signed("m", "{").send().expect(400)["error"]
            .as_str()
            .unwrap()
            .starts_with("body is not valid JSON")
    );
    assert_eq!(
        (
            app.count("users"),
            app.count("source_timelines WHERE recorded_at IS NOT NULL"),
            app.count("audit_events")
        ),
        (1, 0, 1)
    );
}

#[test]
fn a_private_key_is_neither_echoed_nor_stored() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let private = "-----BEGIN OPENSSH PRIVATE KEY-----\nhushhush\n-----END OPENSSH PRIVATE KEY-----";
    let refusal = hr.provision("ann", json!({ "ssh_keys": [private] })).expect(400);
    let all = json!([refusal, app.sql("SELECT * FROM source_deliveries")]).to_string();
    assert!(all.contains("It is a private key") && !all.contains("hush"), "{all}");
}
