use crate::support::*;

const PARTS: &str = "emoji message availability";

#[test]
fn a_status_is_shown_to_anyone_with_its_emoji_as_html() {
    let app = App::start();
    let ann = app.person("ann.lee");
    let none = json!({ "emoji": null, "message": null, "availability": null, "message_html": "", "clear_status_at": null });
    app.anonymous.get("/users/ann%2Elee/status").is(200, none);

    let glyph =
        r#"<gl-emoji title="hot beverage" data-name="coffee" data-unicode-version="4.0">☕</gl-emoji>"#;
    let status = json!({
        "emoji": "coffee", "message": "<b>I</b> crave :coffee: :nope:", "availability": "not_set",
        "message_html": format!("&lt;b&gt;I&lt;/b&gt; crave {glyph} :nope:"), "clear_status_at": null,
    });
    ann.draft("PUT", "/user/status")
        .form("emoji=coffee&message=<b>I</b> crave :coffee: :nope:")
        .send()
        .is(200, status.clone());
    ann.get("/user/status").is(200, status.clone());
    app.anonymous.get("/users/ann.lee/status").is(200, status.clone());
    app.root.get("/users/2/status").is(200, status);
    app.anonymous.get("/users/nobody/status").says(404, "404 User Not Found");
}

#[test]
fn put_replaces_and_patch_keeps() {
    let root = App::start().root;
    let full = json!({ "emoji": "slight_smile", "message": "a", "availability": "busy", "clear_status_after": "8_hours" });
    let first = root.put("/user/status", full).expect(200);
    root.patch("/user/status", json!({})).is(200, first.clone());
    let patched = root.patch("/user/status", json!({ "message": "b" })).expect(200);
    assert_eq!(patched, merged(first, json!({ "message": "b", "message_html": "b" })));
    assert_eq!(
        root.patch("/user/status", json!({ "clear_status_after": null })).expect(200)["clear_status_at"],
        Value::Null
    );

    let replaced = root.put("/user/status", json!({ "message": "c", "availability": "away" })).expect(200);
    assert_eq!(pick(&replaced, PARTS), json!(["speech_balloon", "c", "not_set"]));
}

#[test]
fn a_blank_status_clears_unless_busy() {
    let root = App::start().root;
    let busy = root.put("/user/status", json!({ "availability": "busy" })).expect(200);
    assert_eq!(pick(&busy, PARTS), json!(["speech_balloon", null, "busy"]));
    assert_eq!(root.put("/user/status", json!({ "emoji": "", "message": "" })).text(), "null");
    assert_eq!(pick(&root.get("/user/status").expect(200), PARTS), json!([null, null, null]));
}

#[test]
fn a_bad_status_leaves_the_old_one() {
    let root = App::start().root;
    let old = root.put("/user/status", json!({ "message": "李".repeat(100) })).expect(200);
    root.put("/user/status", json!({ "emoji": "nope", "message": "李".repeat(101) }))
        .says(400, json!({ "emoji": ["is not a valid emoji name"], "message": ["is too long (maximum is 100 characters)"] }));
    root.put("/user/status", json!({ "clear_status_after": "1_year" }))
        .complains("clear_status_after does not have a valid value");
    root.get("/user/status").is(200, old);
}
