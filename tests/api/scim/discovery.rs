use super::provider::*;

#[test]
fn the_config_says_what_is_supported() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    assert_eq!(okta.source["url"], app.url("/scim/v2"));
    let config = okta.get("/ServiceProviderConfig").expect(200);
    let features = pick(&config, "patch filter bulk changePassword sort etag");
    assert_eq!(pluck(&features, "supported"), json!([true, true, false, false, false, false]));
    assert_eq!(config["meta"]["location"], app.url("/scim/v2/ServiceProviderConfig"));
}

#[test]
fn each_type_and_schema_is_at_its_location() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    for (endpoint, expected) in
        [("/ResourceTypes", json!(["User", "Group"])), ("/Schemas", json!([USER, GROUP, ENTERPRISE]))]
    {
        let all = &okta.get(endpoint).expect(200)["Resources"];
        assert_eq!(pluck(all, "id"), expected);
        assert!(!all.to_string().contains("null"));
        all.as_array().unwrap().iter().for_each(|one| okta.get(&at(one)).is(200, one.clone()));
        okta.get(&format!("{endpoint}/Other")).fails(404, "", "Nothing has this id");
        okta.filter(endpoint, "id pr").fails(403, "", "This endpoint cannot be filtered");
    }
}

fn sample(attributes: &Value) -> Value {
    let value = |attribute: &Value| {
        let one = match attribute["type"].as_str().unwrap() {
            "complex" => sample(&attribute["subAttributes"]),
            "boolean" => json!(true),
            _ => json!(format!("{}@Example.com", attribute["name"].as_str().unwrap())),
        };
        if attribute["multiValued"] == true { json!([one]) } else { one }
    };
    let writable = attributes.as_array().unwrap().iter().filter(|it| it["mutability"] == "readWrite");
    writable.map(|attribute| (attribute["name"].as_str().unwrap(), value(attribute))).collect()
}

#[test]
fn every_advertised_attribute_of_a_user_is_stored() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let of_schema = |urn| sample(&okta.get(&format!("/Schemas/{urn}")).expect(200)["attributes"]);
    let sent = with(of_schema(USER), json!({ ENTERPRISE: of_schema(ENTERPRISE) }));
    assert_eq!(sent.as_object().unwrap().len(), 20);
    let user = okta.send("POST", "/Users", sent.clone()).expect(201);
    let added =
        json!({ "schemas": [USER, ENTERPRISE], "id": user["id"], "meta": user["meta"], "groups": [] });
    okta.get(&at(&user)).is(200, with(sent, added));
}

#[test]
fn what_is_not_served_gets_a_scim_error() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    for path in ["/Things", "/Users/a/b", "/ServiceProviderConfig/1", "0/Users"] {
        okta.get(path).fails(404, "", "No such endpoint. The base is /scim/v2");
    }
    okta.send("POST", "/Bulk", json!({})).fails(501, "", "Bulk operations are not supported");
    okta.get("/Me").fails(501, "", "/Me is not supported: a source is not a user");
    for (method, path, allowed) in [
        ("POST", "/Schemas", "GET"),
        ("DELETE", "/Users", "GET, POST"),
        ("GET", "/Users/.search", "POST"),
        ("POST", "/Groups/1", "GET, PUT, PATCH, DELETE"),
    ] {
        let answer = okta.send(method, path, Value::Null);
        answer.fails(405, "", &format!("This endpoint takes {allowed}"));
        assert_eq!(answer.header("allow"), Some(allowed));
    }
}
