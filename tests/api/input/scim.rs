use crate::namespaces::group;
use crate::scim::provider::{Provider, account, at, person, with};
use crate::support::*;

const CORE: &str = "urn:ietf:params:scim:schemas:core:2.0:User";

#[test]
fn a_value_with_one_plain_meaning_is_read_so() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = okta.user("ann");
    for (attribute, sent, stored) in [
        ("roles", json!(["admin", { "value": 7 }]), json!([{ "value": "admin" }, { "value": "7" }])),
        ("entitlements", json!("vpn"), json!([{ "value": "vpn" }])),
        ("emails", json!(["a@example.com"]), json!([{ "value": "a@example.com" }])),
        (
            "phoneNumbers",
            json!([{ "value": 5550100, "primary": 1 }]),
            json!([{ "value": "5550100", "primary": true }]),
        ),
        ("externalId", json!(157001), json!("157001")),
        ("title", json!(["SRE"]), json!("SRE")),
        ("name", json!("Ann Lee"), json!({ "formatted": "Ann Lee" })),
        ("active", json!(0), json!(false)),
        ("active", json!([{ "value": "False" }]), json!(false)),
    ] {
        let resource = with(person("ann"), json!({ attribute: sent }));
        assert_eq!(okta.send("PUT", &at(&user), resource).expect(200)[attribute], stored, "{sent}");
    }
    let team =
        okta.send("POST", "/Groups", json!({ "displayName": 2026, "members": [user["id"]] })).expect(201);
    assert_eq!([&team["displayName"], &team["members"][0]["value"]], [&json!("2026"), &user["id"]]);
}

#[test]
fn a_filters_value_needs_no_double_quotes() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta
        .send("POST", "/Users", with(person("ann"), json!({ "externalId": 157001, "nickName": "alee1" })))
        .expect(201);
    okta.user("bob");
    for filter in [
        "externalId eq 157001",
        "(nickName eq alee1)",
        "nickName eq “alee1”",
        "userName eq 'ann@example.com'",
        "userName eq ann@example.com and active eq True",
    ] {
        assert_eq!(okta.find("/Users", filter), json!([ann["id"]]), "{filter}");
    }
    okta.filter("/Users", "displayName eq Ann Lee").shows(400, "invalidFilter");
}

#[test]
fn core_attributes_may_be_nested_under_their_schema() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = okta.send("POST", "/Users", json!({ "schemas": CORE, CORE: person("ann") })).expect(201);
    let at_path = |path: &str| json!({ "Operations": [{ "op": "replace", "path": path, "value": false }] });
    let leaves = json!({ CORE: { "active": false } });
    for (method, body) in [
        ("PUT", with(with(person("ann"), json!({ "active": true, "schemas": [] })), leaves.clone())),
        ("PATCH", json!({ "schemas": [CORE], "Operations": { "op": "replace", "value": leaves } })),
        ("PUT", json!({ "userName": "ann", format!("{CORE}.active"): false })),
        ("PUT", json!({ "userName": "ann", "urn:scim:schemas:core:1.0": { "active": false } })),
        ("PATCH", at_path(&format!("{CORE}.active"))),
        ("PATCH", at_path("urn:scim:schemas:core:1.0:active")),
        ("PATCH", at_path("urn:scim:schemas:core:2.0:User:active")),
    ] {
        okta.replace(&user, "active", true).expect(200);
        okta.send(method, &at(&user), body).expect(200);
        assert_eq!(account(&app, &user)["state"], "ldap_blocked", "{method}");
    }
}

#[test]
fn an_unknown_extension_does_not_stop_a_patch() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = okta.user("ann");
    let resume_beside = |op, path| {
        okta.replace(&user, "active", false).expect(200);
        let other = json!({ "op": op, "path": path, "value": "7" });
        okta.patch(&at(&user), json!([other, { "op": "Replace", "path": "active", "value": "True" }]))
    };
    for (op, path) in [
        ("Add", "urn:ietf:params:scim:schemas:extension:acme:2.0:User:badge"),
        ("Remove", "urn:acme:2.0:User:cards[type eq \"door\"].value"),
        ("Replace", "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:location"),
    ] {
        assert_eq!(resume_beside(op, path).expect(200)["active"], true, "{path}");
    }
    resume_beside("Replace", "actve").fails(
        400,
        "invalidPath",
        "The path names an attribute that is not in the schema: actve",
    );
}

#[test]
fn a_group_whose_path_is_taken_gets_a_free_one() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    okta.user("sales");
    group(&app.root, "sales-2", json!({})).expect(201);
    okta.group("Sales", &[]);
    assert_eq!(app.root.get("/groups/sales-3").expect(200)["name"], "Sales");
}
