//! PATCH on a user's attributes.

use super::provider::*;

fn work() -> Value {
    json!({ "value": "ann@work.example", "type": "work", "primary": true })
}

fn home() -> Value {
    json!({ "value": "ann@home.example", "type": "home" })
}

fn ann() -> Value {
    let name = json!({ "givenName": "Ann", "familyName": "Lee" });
    with(person("ann"), json!({ "name": name, "emails": [work(), home()], ENTERPRISE: { "division": "A" } }))
}

fn operation(op: &str, path: &str, value: Value) -> Value {
    json!({ "op": op, "path": path, "value": value })
}

#[test]
fn each_kind_of_target_changes_as_the_rfc_says() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let place = at(&okta.user("ann"));
    let new = json!({ "value": "new@example.com", "primary": true });
    let former = with(work(), json!({ "primary": false }));
    let (at_home, manager) = (r#"emails[type eq "HOME"]"#, format!("{ENTERPRISE}:manager"));
    for (op, path, value, field, expected) in [
        ("add", "TITLE", json!("SRE"), "title", json!("SRE")),
        ("replace", &format!("{USER}:title"), json!("SRE"), "title", json!("SRE")),
        (
            "replace",
            "name",
            json!({ "GIVENNAME": "A" }),
            "name",
            json!({ "givenName": "A", "familyName": "Lee" }),
        ),
        ("remove", "name.givenName", Value::Null, "name", json!({ "familyName": "Lee" })),
        ("replace", "name", Value::Null, "name", Value::Null),
        ("remove", "title", Value::Null, "title", Value::Null),
        ("add", "emails", json!([new]), "emails", json!([former, home(), new])),
        ("add", "emails", home(), "emails", json!([work(), home()])),
        ("replace", "emails", json!([home()]), "emails", json!([home()])),
        ("remove", "emails", Value::Null, "emails", Value::Null),
        ("remove", "emails", json!([{ "value": "ANN@home.example" }]), "emails", json!([work()])),
        ("remove", at_home, Value::Null, "emails", json!([work()])),
        ("remove", &format!("{at_home}.value"), Value::Null, "emails", json!([work()])),
        ("remove", r#"emails[value co "nowhere"]"#, Value::Null, "emails", json!([work(), home()])),
        ("remove", r#"emails[not (primary pr) or type sw "w"]"#, Value::Null, "emails", Value::Null),
        ("replace", at_home, new.clone(), "emails", json!([former, with(home(), new.clone())])),
        (
            "remove",
            "emails.primary",
            Value::Null,
            "emails",
            json!([{ "value": "ann@work.example", "type": "work" }, home()]),
        ),
        ("add", r#"ims[type eq "Chat"].value"#, json!("a"), "ims", json!([{ "type": "Chat", "value": "a" }])),
        (
            "replace",
            r#"roles[primary eq "True"].value"#,
            json!("a"),
            "roles",
            json!([{ "primary": true, "value": "a" }]),
        ),
        ("add", &manager, json!("7"), ENTERPRISE, json!({ "division": "A", "manager": { "value": "7" } })),
        (
            "add",
            "manager",
            json!([{ "value": "7" }]),
            ENTERPRISE,
            json!({ "division": "A", "manager": { "value": "7" } }),
        ),
        (
            "add",
            ENTERPRISE,
            json!({ "costCenter": "B" }),
            ENTERPRISE,
            json!({ "division": "A", "costCenter": "B" }),
        ),
        ("remove", &format!("{ENTERPRISE}:division"), Value::Null, "schemas", json!([USER])),
    ] {
        okta.send("PUT", &place, ann()).expect(200);
        let patched = okta.patch(&place, json!([operation(op, path, value)])).expect(200);
        assert_eq!(patched[field], expected, "{op} {path}");
        okta.get(&place).is(200, patched);
    }
}

#[test]
fn a_mistake_has_its_type_and_undoes_the_operations_before_it() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = okta.send("POST", "/Users", ann()).expect(201);
    let replace = |path| operation("replace", path, json!("a"));
    for (mistake, scim_type, detail) in [
        (operation("move", "title", json!("a")), "invalidSyntax", "op must be add, replace or remove"),
        (json!({ "op": "remove" }), "noTarget", "remove needs a path"),
        (json!({ "op": "add", "path": "title" }), "invalidValue", "add needs a value"),
        (json!({ "op": "add", "value": "a" }), "invalidValue", "Without a path, value must be an object"),
        (json!({ "op": "add", "path": 1 }), "invalidPath", "path must be a string"),
        (replace("shoe"), "invalidPath", "The path names an attribute that is not in the schema: shoe"),
        (replace("emails[type pr"), "invalidPath", "The path ends where it needs ]"),
        (replace("id"), "mutability", "id is read-only"),
        (replace("meta.created"), "mutability", "meta.created is read-only"),
        (replace("groups"), "mutability", "groups is read-only"),
        (json!({ "op": "remove", "path": "userName" }), "mutability", "userName is required"),
        (replace(r#"emails[value eq "no@b"].type"#), "noTarget", "No value of emails passes the filter"),
        (replace(r#"emails[type eq "none"].value"#), "noTarget", "No value of emails passes the filter"),
        (replace("active"), "invalidValue", "active must be true or false"),
        (replace(r#"emails[type eq "work"].value"#), "invalidValue", "Email is invalid"),
    ] {
        okta.patch(&at(&user), json!([replace("title"), mistake])).fails(400, scim_type, detail);
    }
    okta.patch(&at(&user), json!([])).fails(
        400,
        "invalidSyntax",
        "Operations must be a list of at least one operation",
    );
    okta.patch(&at(&user), vec![replace("title"); 201].into()).fails(
        400,
        "invalidValue",
        "There are more than 200 operations",
    );
    okta.get(&at(&user)).is(200, user.clone());
    assert_eq!(account(&app, &user)["job_title"], "");
}

#[test]
fn operations_apply_in_order() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = okta.send("POST", "/Users", ann()).expect(201);
    let operations = json!([
        operation("replace", r#"emails[type eq "home"].type"#, json!("other")),
        operation("replace", r#"emails[type eq "other"].primary"#, json!(true)),
        operation("remove", "emails[primary eq false]", Value::Null),
    ]);
    let expected = json!([{ "value": "ann@home.example", "type": "other", "primary": true }]);
    assert_eq!(okta.patch(&at(&user), operations).expect(200)["emails"], expected);
    assert_eq!(account(&app, &user)["email"], "ann@home.example");
    assert_eq!(okta.find("/Users", r#"emails eq "ann@work.example""#), json!([]));
}
