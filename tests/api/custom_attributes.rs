use crate::support::*;

#[test]
fn an_attribute_is_set_overwritten_shown_and_removed() {
    let app = App::start();
    let path = "/users/1/custom_attributes/cost%20centre%2F%C3%A9";
    let attribute = |value| json!({ "key": "cost centre/é", "value": value });
    app.root.put(path, json!({ "value": 41 })).is(200, attribute("41"));
    app.root.put(path, json!({ "value": "42" })).is(200, attribute("42"));
    app.root.get(path).is(200, attribute("42"));
    app.root.get("/users/1/custom_attributes").is(200, json!([attribute("42")]));
    assert_eq!(
        app.root.get("/users/1?with_custom_attributes=true").expect(200)["custom_attributes"],
        json!([attribute("42")])
    );
    assert_eq!(
        app.root.get("/users?with_custom_attributes=true").expect(200)[0]["custom_attributes"],
        json!([attribute("42")])
    );

    app.root.delete(path).expect(204);
    app.root.get(path).says(404, "404 Not found");
    app.root.delete(path).says(404, "404 Custom attribute Not Found");
}

#[test]
fn a_value_is_required() {
    let app = App::start();
    app.root.put("/users/1/custom_attributes/a", json!({})).complains("value is missing");
    app.root
        .put("/users/1/custom_attributes/a", json!({ "value": " " }))
        .says(400, json!({ "value": ["can't be blank"] }));
    app.root.put("/users/9/custom_attributes/a", json!({ "value": "b" })).says(404, "404 User Not Found");
}
