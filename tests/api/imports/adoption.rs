//! A later source takes over from a spreadsheet.

use super::*;
use crate::provisioning::sender::Sender;

fn adopting(app: &App, name: &str, kind: &str) -> Value {
    app.root.post("/provisioning/sources", json!({ "name": name, "kind": kind, "adopt": true })).expect(201)
}

fn scim(app: &App, source: &Value, line: &str, body: Value) -> Answer {
    let ((method, path), secret) = (line.split_once(' ').unwrap(), source["secret"].as_str().unwrap());
    app.anonymous
        .with_header("authorization", &format!("Bearer {secret}"))
        .site(method, &format!("/scim/v2{path}"))
        .json(body)
        .send()
}

fn events(app: &App, name: &str) -> i64 {
    app.count(&format!("audit_events WHERE details ->> 'event_name' = '{name}'"))
}

#[test]
fn okta_takes_over_people_and_groups_from_a_spreadsheet() {
    let app = App::start();
    Importer::csv(&app).import(
        "",
        "name,email,groups\nAnn,ann@example.com,Site Reliability\nBob,bob@example.com,Site Reliability\n",
    );
    let okta = app.source("okta", "scim");
    let person = |name: &str| json!({ "userName": format!("{name}@corp.example"), "externalId": name, "emails": [{ "value": format!("{name}@example.com") }] });
    scim(&app, &okta, "POST /Users", person("ann")).expect(409);
    let path = format!("/provisioning/sources/{}", okta["id"]);
    assert_eq!(app.root.put(&path, json!({ "adopt": true })).expect(200)["adopt"], true);
    let ann = scim(&app, &okta, "POST /Users", person("ann")).expect(201);
    scim(&app, &okta, "POST /Users", json!({ "userName": "bob@example.com" })).expect(201);
    assert_eq!(people(&app, "id username"), json!([[2, "ann"], [3, "bob"]]));
    assert_eq!(pluck(&user(&app, "ann")["identities"], "provider"), json!(["okta", "staff"]));

    let group =
        scim(&app, &okta, "POST /Groups", json!({ "displayName": "Site Reliability", "members": [] }))
            .expect(201);
    assert_eq!((app.count("namespaces WHERE kind = 'group'"), groups_of(&app, "bob").len()), (1, 1));
    let only_ann = json!({ "displayName": "Site Reliability", "members": [{ "value": ann["id"] }] });
    scim(&app, &okta, &format!("PUT /Groups/{}", group["id"].as_str().unwrap()), only_ann).expect(200);
    assert_eq!(
        (groups_of(&app, "ann"), groups_of(&app, "bob")),
        (vec!["site-reliability:30".to_owned()], vec![])
    );
    assert_eq!((events(&app, "user_adopted"), events(&app, "group_adopted")), (2, 1));
}

#[test]
fn only_a_confirmed_primary_address_of_someone_who_is_no_admin_is_adopted() {
    let app = App::start();
    app.admin("ada");
    app.user_id("unsure", json!({ "skip_confirmation": false }));
    let ann = app.user_id("ann", json!({}));
    app.root
        .post(
            &format!("/users/{ann}/emails"),
            json!({ "email": "second@example.com", "skip_confirmation": true }),
        )
        .expect(201);
    app.root.post(&format!("/users/{ann}/block"), json!({})).expect(201);
    let bot = app.root.post("/service_accounts", json!({})).expect(201)["email"].as_str().unwrap().to_owned();

    let hr = Sender::of(&app, &adopting(&app, "hr", "standard"));
    for address in
        ["ada@example.com", "unsure@example.com", "second@example.com", "root@roster.invalid", &bot]
    {
        hr.provision("new", json!({ "email": address })).expect(409);
    }
    assert_eq!(hr.provision("ann", json!({})).expect(200)["user_id"], ann);
    hr.provision("twin", json!({ "email": "ann@example.com" })).expect(409);

    let staff = Importer::of(&app, adopting(&app, "staff", "csv"));
    assert_eq!(
        staff.import("", "name,email,status\nAnn Lee,ann@example.com,active\nAda,ada@example.com,active\n"),
        "update 1, refused 1"
    );
    assert_eq!(pick(&user(&app, "ann"), "name state"), json!(["Ann Lee", "blocked"]));
    assert_eq!(events(&app, "user_adopted"), 2);
}

#[test]
fn a_group_that_a_user_made_or_named_is_never_adopted() {
    let app = App::start();
    let ann = app.person("ann");
    ann.post("/groups", json!({ "name": "Mine", "path": "mine" })).expect(201);
    for path in ["ops", "spare"] {
        app.root.post("/groups", json!({ "name": path.to_uppercase(), "path": path })).expect(201);
        app.root
            .post(&format!("/groups/{path}/members"), json!({ "user_id": ann.id, "access_level": 50 }))
            .expect(201);
    }
    ann.put("/groups/spare", json!({ "name": "Finance" })).expect(200);
    let okta = adopting(&app, "okta", "scim");
    for name in ["Mine", "Finance", "Ops"] {
        scim(&app, &okta, "POST /Groups", json!({ "displayName": name })).expect(201);
    }
    let own = app.sql("SELECT full_path FROM namespaces WHERE source_id = 1 ORDER BY 1");
    assert_eq!(pluck(&json!(own), "full_path"), json!(["finance", "mine-2", "ops"]));
    assert_eq!(groups_of(&app, "ann"), ["mine:50", "ops:50", "spare:50"]);
}

#[test]
fn adoption_gives_back_no_membership_that_an_admin_removed() {
    let app = App::start();
    Importer::csv(&app).import("", "name,email,groups\nAnn,ann@example.com,sre\nBob,bob@example.com,sre\n");
    app.root.post("/groups", json!({ "name": "prod", "path": "prod" })).expect(201);
    app.root.post("/groups/prod/members", json!({ "user_id": 3, "access_level": 30 })).expect(201);
    let okta = adopting(&app, "okta", "scim");
    let member = |name| json!({ "value": scim(&app, &okta, "POST /Users", json!({ "userName": format!("{name}@example.com") })).expect(201)["id"] });
    let members = ["ann", "bob"].map(member);
    let mut group = Value::Null;
    for name in ["prod", "sre"] {
        app.root.delete(&format!("/groups/{name}/members/3")).expect(204);
        group =
            scim(&app, &okta, "POST /Groups", json!({ "displayName": name, "members": members })).expect(201);
    }
    assert_eq!((groups_of(&app, "ann").len(), groups_of(&app, "bob").len()), (2, 0));

    // One request that drops the withheld member and brings another.
    let cyd = json!({ "displayName": "sre", "members": [member("cyd")] });
    scim(&app, &okta, &format!("PUT /Groups/{}", group["id"].as_str().unwrap()), cyd).expect(200);
    assert_eq!(groups_of(&app, "cyd"), ["sre:30"]);
}
