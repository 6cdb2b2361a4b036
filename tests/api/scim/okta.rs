//! Replays of the requests that Okta's documentation describes. No tenant was involved.

use super::provider::*;

fn look_up(okta: &Provider, user_name: &str) -> Value {
    okta.get(&format!("/Users?filter=userName%20eq%20%22{user_name}%22&startIndex=1&count=100")).expect(200)
}

fn join(okta: &Provider, given_name: &str) -> Value {
    let address = format!("{given_name}.Lee@example.com");
    assert_eq!(pick(&look_up(okta, &address), "totalResults Resources"), json!([0, []]));
    let profile = json!({
        "schemas": [USER], "userName": address, "name": { "givenName": given_name, "familyName": "Lee" },
        "emails": [{ "primary": true, "value": address, "type": "work" }], "displayName": format!("{given_name} Lee"),
        "locale": "en-US", "externalId": format!("00u{given_name}"), "groups": [], "password": "1mz050nq", "active": true,
    });
    let user = okta.send("POST", "/Users", profile.clone()).expect(201);
    assert_eq!(okta.send("POST", "/Users", profile).expect(409)["scimType"], "uniqueness");
    assert_eq!(look_up(okta, &address)["Resources"], json!([user]));
    user
}

/// Okta reads the resource, and sends all of it back with its changes.
fn put_back(okta: &Provider, resource: &Value, changes: Value) -> Value {
    okta.send("PUT", &at(resource), with(okta.get(&at(resource)).expect(200), changes)).expect(200)
}

#[test]
fn the_connection_test_and_an_import() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let empty = json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": 0, "startIndex": 1, "itemsPerPage": 0, "Resources": [],
    });
    okta.get("/Users?startIndex=1&count=2").is(200, empty.clone());
    okta.get("/Groups?startIndex=1&count=100").is(200, empty);

    let [zoe, ann, max] = &["Zoe", "Ann", "Max"].map(|name| join(&okta, name));
    let page = |start| {
        pluck(&okta.get(&format!("/Users?startIndex={start}&count=2")).expect(200)["Resources"], "id")
    };
    assert_eq!(page(1), ids(&[zoe, ann]));
    put_back(&okta, zoe, json!({ "userName": "Aaa@example.com", "externalId": "zzz", "active": false }));
    assert_eq!(page(3), ids(&[max]));
}

#[test]
fn joiner_mover_leaver_and_rejoiner() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = join(&okta, "Ann");
    let (access, team) = (Access::grant(&app, &ann), okta.group("Edge", &[&ann]));
    assert_eq!(
        pick(&account(&app, &ann), "username name email"),
        json!(["ann.lee", "Ann Lee", "ann.lee@example.com"])
    );

    let changes = json!({
        "userName": "Ann.Park@example.com", "displayName": "Ann Park", "title": "Lead",
        "emails": [{ "primary": true, "value": "Ann.Park@example.com", "type": "work" }],
    });
    let moved = put_back(&okta, &ann, changes);
    assert_eq!(look_up(&okta, "ann.park@example.com")["Resources"], json!([moved]));
    assert_eq!(look_up(&okta, "ann.lee@example.com")["totalResults"], 0);
    assert_eq!(
        pick(&account(&app, &ann), "username name email job_title"),
        json!(["ann.lee", "Ann Park", "ann.park@example.com", "Lead"])
    );

    let by_patch = |active: bool| {
        okta.patch(&at(&ann), json!([{ "op": "replace", "value": { "active": active } }])).expect(200)
    };
    let by_wizard = |active: bool| put_back(&okta, &ann, json!({ "active": active }));
    for set_active in [&by_patch as &dyn Fn(bool) -> Value, &by_wizard] {
        assert_eq!((set_active(false)["active"].as_bool(), access.check()), (Some(false), (403, false)));
        assert_eq!(look_up(&okta, "Ann.Park@example.com")["Resources"][0]["active"], false);
        assert_eq!((set_active(true)["active"].as_bool(), access.check()), (Some(true), (200, true)));
    }
    assert_eq!(okta.members(&team), ids(&[&ann]));
}

#[test]
fn group_push() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (ann, bob) = (join(&okta, "Ann"), join(&okta, "Bob"));
    assert_eq!(okta.find("/Groups", r#"displayName eq "Edge Team""#), json!([]));
    let group = okta.group("Edge Team", &[]);
    let member = |user: &Value| json!([{ "value": user["id"], "display": user["userName"] }]);

    let rename = json!([{ "op": "replace", "value": { "id": group["id"], "displayName": "Core Team" } }]);
    assert_eq!(okta.patch(&at(&group), rename).expect(200)["displayName"], "Core Team");
    okta.patch(&at(&group), json!([{ "op": "add", "path": "members", "value": member(&ann) }])).expect(200);
    let swap = json!([
        { "op": "remove", "path": format!("members[value eq {}]", ann["id"]) },
        { "op": "add", "path": "members", "value": member(&bob) },
    ]);
    okta.patch(&at(&group), swap).expect(200);
    assert_eq!(roll(&app, &group), json!([["root", 50], ["bob.lee", 30]]));
    put_back(&okta, &group, json!({ "members": member(&ann) }));
    assert_eq!(roll(&app, &group), json!([["root", 50], ["ann.lee", 30]]));
    okta.delete(&at(&group)).expect(204);
}
