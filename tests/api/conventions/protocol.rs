use crate::support::*;

#[test]
fn an_unknown_route_is_404_and_a_wrong_verb_405() {
    let app = App::start();
    for path in ["/nothing", "/users/ann", "/users/1/nothing", "/users/%ff/keys"] {
        app.root.get(path).is(404, json!({ "error": "404 Not Found" }));
    }
    let answer = app.root.patch("/users/1", json!({}));
    answer.is(405, json!({ "error": "405 Not Allowed" }));
    assert_eq!(answer.header("allow"), Some("GET, HEAD, PUT, DELETE, OPTIONS"));
    app.root.site("GET", "/api/v3/users").send().expect(410);
    app.root.get("/users/99999999999999999999").says(404, "404 User Not Found");
}

#[test]
fn stray_slashes_and_a_missing_prefix_are_tolerated() {
    let app = App::start();
    for place in ["/api/v4//users/1/", "/users/1", "/user"] {
        assert_eq!(app.root.site("GET", place).send().expect(200)["id"], 1, "{place}");
    }
}

#[test]
fn head_is_get_without_the_body() {
    let app = App::start();
    let answer = app.root.draft("HEAD", "/users").send();
    assert_eq!((answer.status, answer.header("x-total"), answer.body.len()), (200, Some("1"), 0));
}

#[test]
fn every_answer_is_uncached_and_has_its_own_id() {
    let app = App::start();
    let answers = [app.root.get("/user"), app.anonymous.get("/user")];
    for answer in &answers {
        let headers = ["content-type", "cache-control", "x-content-type-options"]
            .map(|name| answer.header(name).unwrap());
        assert_eq!(headers, ["application/json", "no-store", "nosniff"]);
    }
    assert_ne!(answers[0].header("x-request-id").unwrap(), answers[1].header("x-request-id").unwrap());
}

#[test]
fn any_origin_may_call_but_without_cookies() {
    let app = App::start();
    let browser = app.anonymous.with_header("origin", "https://tool.example");
    let preflight =
        browser.draft("OPTIONS", "/users").header("access-control-request-headers", "private-token").send();
    let allowed = |what| preflight.header(&format!("access-control-allow-{what}"));
    assert_eq!(preflight.status, 204);
    assert_eq!(
        ["origin", "methods", "headers", "credentials"].map(allowed),
        [Some("*"), Some("GET, HEAD, POST, OPTIONS"), Some("private-token"), None]
    );
    assert!(browser.get("/user").header("access-control-expose-headers").unwrap().contains("X-Next-Page"));
}

#[test]
fn the_version_is_one_that_clients_accept() {
    let app = App::start();
    let metadata = app.root.get("/metadata").expect(200);
    assert!(metadata["version"].as_str().unwrap().split('.').next().unwrap().parse::<u32>().unwrap() >= 16);
    assert_eq!(
        pick(&metadata, "revision enterprise"),
        json!([format!("roster-{}", env!("CARGO_PKG_VERSION")), false])
    );
    app.root.get("/version").is(200, metadata);
}

#[test]
fn every_reference_in_the_description_leads_to_a_schema() {
    let document = App::start().anonymous.get("/openapi.json").expect(200);
    let text = document.to_string();
    let references: Vec<_> =
        text.split("\"$ref\":\"#").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(references.contains(&"/components/schemas/UserAdmin"));
    assert_eq!(references.iter().find(|pointer| document.pointer(pointer).is_none()), None);
}

#[test]
fn a_deletion_can_be_made_conditional() {
    let app = App::start();
    let ann = app.person_with("ann", json!({ "provider": "github", "extern_uid": "7" }));
    ann.post("/user/keys", json!({ "title": "t", "key": samples::ssh_key(1) })).expect(201);
    ann.post("/user/gpg_keys", json!({ "key": samples::gpg_key(1) })).expect(201);
    ann.post("/user/emails", json!({ "email": "ann@work.example" })).expect(201);
    app.root.post("/users/2/impersonation_tokens", json!({ "name": "t", "scopes": ["api"] })).expect(201);
    for thing in ["/keys/1", "/gpg_keys/1", "/emails/3", "/impersonation_tokens/2", "/identities/github", ""]
    {
        let delete = |since| {
            app.root.draft("DELETE", &format!("/users/2{thing}")).header("if-unmodified-since", since).send()
        };
        delete("Mon, 01 Jan 2001 00:00:00 GMT").says(412, "412 Precondition Failed");
        delete("Fri, 01 Jan 2100 00:00:00 GMT").expect(204);
    }
}
