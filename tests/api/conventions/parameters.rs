use proptest::prelude::*;

use crate::support::*;

#[test]
fn parameters_come_from_the_query_a_form_json_or_multipart() {
    let app = App::start();
    app.create_user("ann", json!({}));
    let put = |query: &str| app.root.draft("PUT", &format!("/users/2{query}"));
    let drafts = [
        put("?location=Z%C3%BCrich+1&projects_limit=1&private_profile=True").json(json!({})),
        put("").form("location=Zürich+2&projects_limit=2&private_profile=0"),
        put("?location=lost")
            .json(json!({ "location": "Zürich 3", "projects_limit": "3", "private_profile": "yes" })),
        put("").multipart(
            &[("location", "Zürich 4"), ("projectsLimit", "4"), ("privateProfile", "off")],
            &[("file", b"")],
        ),
    ];
    for (number, draft) in (1..).zip(drafts) {
        let shown = pick(&draft.send().expect(200), "location projects_limit private_profile");
        assert_eq!(shown, json!([format!("Zürich {number}"), number, number % 2 == 1]));
    }
    assert_eq!(put("").json(json!({ "id": 1, "unknown": [] })).send().expect(200)["id"], 2);
}

#[test]
fn a_list_is_an_array_brackets_or_commas() {
    let app = App::start();
    let post = || app.root.draft("POST", "/users/1/personal_access_tokens?name=t");
    for draft in [
        post().json(json!({ "scopes": ["api", "sudo"] })),
        post().form("scopes[]=api&scopes%5B%5D=sudo"),
        post().form("scopes=api, sudo,api"),
    ] {
        assert_eq!(draft.send().expect(201)["scopes"], json!(["api", "sudo"]));
    }
}

#[test]
fn text_is_the_same_in_any_encoding_line_end_or_unicode_form() {
    let app = App::start();
    let json = r#"{"bio": "Zoë\nLee"}"#;
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(json.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let put = || app.root.draft("PUT", "/users/1");
    for draft in [
        put().body("application/json", format!("\u{feff}{json}")),
        put().body("application/json", utf16),
        put().body("application/x-www-form-urlencoded; charset=ISO-8859-1", "bio=Zo%EB%0D%0ALee"),
        put().json(json!({ "bio": "Zoe\u{308}\rLee" })),
    ] {
        assert_eq!(draft.send().expect(200)["bio"], "Zoë\nLee");
        app.root.put("/users/1", json!({ "bio": null })).expect(200);
    }
}

#[test]
fn every_wrong_parameter_is_named_at_once() {
    let app = App::start();
    let body = json!({ "name": ["a"], "admin": "maybe", "projects_limit": 1.5, "provider": "github" });
    app.root.put("/users/1", body).complains(
        "name is invalid, extern_uid, provider provide all or none of parameters, admin is invalid, \
         projects_limit is invalid",
    );
    app.root
        .get("/users?created_after=yesterday&sort=up")
        .complains("created_after is invalid, sort does not have a valid value");
    app.root.get("/user/keys/first").complains("key_id is invalid");
}

#[test]
fn an_unreadable_body_says_why() {
    let app = App::start();
    for (content_type, body, status, cause) in [
        ("application/json", &b"{\"name\": "[..], 400, "body is not valid JSON"),
        ("application/json", b"[1]", 400, "body must be a JSON object"),
        ("application/json", b"{\"name\": \"\xff\"}", 400, "UTF-8"),
        (
            "application/x-www-form-urlencoded",
            b"{\"name\": \"Ann\"}",
            400,
            "Send Content-Type: application/json",
        ),
        ("multipart/form-data; boundary=x", b"--x\r\nbroken", 400, "body is not valid multipart"),
        ("text/xml", b"<a/>", 415, "The provided content-type 'text/xml' is not supported."),
    ] {
        let answer = app.root.draft("PUT", "/users/1").body(content_type, body).send();
        assert!(answer.expect(status)["error"].as_str().unwrap().contains(cause), "{}", answer.text());
    }
    assert_eq!(app.count("audit_events"), 0);
}

#[test]
fn any_text_is_kept_the_same_by_every_carrier_or_refused_by_all() {
    let app = App::start();
    for_any("[ -~é李😀\\t\\n%&=+\"]{0,12}", |text| {
        let encoded: String = form_urlencoded::byte_serialize(text.as_bytes()).collect();
        let put = |query: &str| app.root.draft("PUT", &format!("/users/1{query}"));
        let drafts = [
            put("").json(json!({ "organization": text })),
            put("").form(&format!("organization={encoded}")),
            put(&format!("?organization={encoded}")),
            put("").multipart(&[("organization", &text)], &[]),
        ];
        let expected = (!text.trim().contains(['\t', '\n'])).then(|| json!(text.trim()));
        for draft in drafts {
            let answer = draft.send();
            assert_eq!(
                answer.expect(if expected.is_some() { 200 } else { 400 }).get("organization"),
                expected.as_ref()
            );
        }
    });
}

#[test]
fn any_bytes_as_a_body_get_an_answer_in_gitlabs_envelope() {
    let app = App::start();
    let types = ["application/json", "application/x-www-form-urlencoded", "multipart/form-data; boundary=b"];
    let pieces =
        ["{", "}", "\"", "[", "]", "=", "&", "%", "%00", "%ff", "name", "admin", ":", "--b", "\r\n", "1"];
    let body = prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..12);
    for_any((prop::sample::select(types.to_vec()), body), |(content_type, body)| {
        let answer = app.root.draft("POST", "/users").body(content_type, body.concat()).send();
        assert!(answer.expect(400)["error"].is_string());
    });
}
