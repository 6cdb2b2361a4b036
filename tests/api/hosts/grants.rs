use super::{FIRST_UID, Fleet, keyed};
use crate::namespaces::{admit, at, group};
use crate::support::*;

#[test]
fn a_groups_grant_covers_its_members_and_those_above_from_a_level() {
    let app = App::start();
    for path in ["eng", "eng/sre", "eng/sre/interns"] {
        group(&app.root, path, json!({})).expect(201);
    }
    for (name, place, level) in [
        ("direct", "eng/sre", 30),
        ("lead", "eng/sre", 40),
        ("above", "eng", 30),
        ("low", "eng/sre", 20),
        ("inside", "eng/sre/interns", 50),
    ] {
        admit(&app.root, &at("groups", place), keyed(&app, name), level);
    }
    app.admin("ada");
    let (prod, other) = (Fleet::new(&app, "prod"), Fleet::new(&app, "other"));
    let grant = prod.grant(json!({ "group_id": "eng/sre" })).expect(201);
    assert_eq!(pick(&grant, "min_access_level sudo expires_at users_count"), json!([30, false, null, 4]));
    prod.grant(json!({ "group_id": "eng/sre", "min_access_level": 40, "sudo": true })).expect(201);
    assert_eq!([prod.accounts(), other.accounts()], ["direct lead! above", ""]);
    assert_eq!(
        ["direct", "above", "low", "inside", "ada"].map(|it| prod.admits(it)),
        [true, true, false, false, false]
    );
    assert!(!other.admits("direct"));

    // It follows the id, never the path.
    app.root.put(&at("groups", "eng/sre"), json!({ "path": "ops" })).expect(200);
    group(&app.root, "eng/sre", json!({})).expect(201);
    admit(&app.root, &at("groups", "eng/sre"), keyed(&app, "newcomer"), 30);
    assert_eq!(prod.accounts(), "direct lead! above");
    app.root.delete(&at("groups", "eng/ops")).expect(202);
    assert_eq!((prod.accounts(), prod.list("grants")), (String::new(), json!([])));
    assert_eq!(app.count("audit_events WHERE details ->> 'event_name' = 'host_grant_removed'"), 2);
}

#[test]
fn owners_who_are_not_admins_decide_only_if_an_admin_says_so() {
    let app = App::start();
    let ann = app.person("ann");
    group(&app.root, "eng", json!({})).expect(201);
    group(&app.root, "eng/sre", json!({})).expect(201);
    let prod = Fleet::new(&app, "prod");
    prod.grant(json!({ "group_id": "eng/sre", "min_access_level": 40, "expires_at": "2099-01-01" }))
        .expect(201);
    admit(&app.root, "/groups/eng", ann.id, 50);

    prod.grant(json!({ "group_id": "eng/sre" })).shows(400, "would decide who may log in: ann");
    let grant = prod.grant(json!({ "group_id": "eng/sre", "delegated": true })).expect(201);
    assert_eq!(
        [pluck(&grant["owners"], "username"), pluck(&grant["owners"], "is_admin")],
        [json!(["root", "ann"]), json!([true, false])]
    );

    let change = |edit| app.root.put("/host_groups/1/grants/1", edit);
    for more in [json!({ "sudo": true }), json!({ "min_access_level": 20 }), json!({ "expires_at": null })] {
        change(more).shows(400, "delegated");
    }
    change(json!({ "min_access_level": 50, "expires_at": "2098-01-01" })).expect(200);
    change(json!({ "sudo": true, "delegated": true })).expect(200);
    assert_eq!(
        pick(&app.last_audit(), "event_name change from to host_group"),
        json!(["host_grant_changed", "sudo", "false", "true", "prod"])
    );
}

#[test]
fn a_bad_grant_names_its_cause() {
    let app = App::start();
    let (prod, ann) = (Fleet::new(&app, "prod"), keyed(&app, "ann"));
    group(&app.root, "eng", json!({})).expect(201);
    prod.grant(json!({ "user_id": ann })).expect(201);
    for (terms, status, cause) in [
        (json!({}), 400, "at least one"),
        (json!({ "group_id": "eng", "user_id": ann }), 400, "mutually exclusive"),
        (json!({ "group_id": "ann" }), 404, "Group Not Found"),
        (json!({ "user_id": 99 }), 404, "User Not Found"),
        (json!({ "user_id": "" }), 400, "empty"),
        (json!({ "group_id": "eng", "min_access_level": 31 }), 400, "not included"),
        (json!({ "user_id": ann, "min_access_level": 30 }), 400, "only for a grant to a group"),
        (json!({ "group_id": "eng", "expires_at": "2020-01-01" }), 400, "after today"),
        (json!({ "user_id": "ann" }), 409, "such a grant already"),
    ] {
        prod.grant(terms).shows(status, cause);
    }
    app.root.sudo("ann").put(&format!("{}/grants/1", prod.path), json!({ "sudo": true })).expect(403);
    app.root.post("/host_groups", json!({ "name": "PROD" })).expect(409);
    app.root.delete(&format!("{}/grants/1", Fleet::new(&app, "other").path)).expect(404);
    assert_eq!(app.count("host_grants"), 1);
}

#[test]
fn the_access_list_says_who_cannot_log_in_and_why() {
    let app = App::start();
    let (prod, long) = (Fleet::new(&app, "prod"), "l".repeat(33));
    let ids =
        ["Ann.Lee", "blocked", "Ubuntu", "systemd-x", "_apt", "2026x", &long].map(|name| keyed(&app, name));
    for id in ids.into_iter().chain([app.user_id("nokey", json!({}))]) {
        prod.grant(json!({ "user_id": id, "expires_at": "2099-01-01" })).expect(201);
    }
    app.root.post("/users/3/block", json!({})).expect(201);
    prod.grant(json!({ "user_id": 2, "sudo": true, "expires_at": "2098-01-01" })).expect(201);

    let listed = prod.list("access");
    let reasons: Value = listed
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (it["username"].as_str().unwrap(), it["reason_code"].clone()))
        .collect();
    let expected = json!({
        "Ann.Lee": null, "2026x": null, "blocked": "not_active", "Ubuntu": "system_name", "systemd-x": "system_name",
        "_apt": "unusable_name", long: "unusable_name", "nokey": "no_key",
    });
    assert_eq!((reasons, prod.accounts()), (expected, "ann.lee! 2026x nokey".to_owned()));
    let fields = "name unix_name uid sudo grant_ids expires_at can_log_in";
    let own = || pick(&app.root.get("/users/2/host_groups").expect(200)[0], fields);
    assert_eq!(own(), json!(["prod", "ann.lee", FIRST_UID + 2, true, [1, 9], "2099-01-01", true]));
    app.root.put("/users/2", json!({ "expires_at": "2097-01-01" })).expect(200);
    assert_eq!(own()[5], "2097-01-01");
}

#[test]
fn users_see_where_they_may_log_in() {
    let app = App::start();
    let (ann, prod) =
        (app.member_with("ann", json!({ "expires_at": "2099-01-01" })), Fleet::new(&app, "<b>prod"));
    prod.grant(json!({ "user_id": ann.id, "sudo": true })).expect(201);
    Fleet::new(&app, "secret-lab");
    let browser = app.signed_in("ann");
    browser.get("/-/account").shows(200, "no SSH key that is in force");
    ann.post("/user/keys", json!({ "title": "t", "key": samples::ssh_key(1) })).expect(201);
    let page = browser.get("/-/account");
    for piece in ["&lt;b&gt;prod", "Log in as <code>ann</code> · With sudo · Ends on 2099-01-01"] {
        page.shows(200, piece);
    }
    assert!(!page.text().contains("secret-lab"));
}
