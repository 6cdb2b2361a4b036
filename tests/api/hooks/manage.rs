//! Adding, reading, changing and deleting hooks. No test here causes an event, so no URL is ever called.

use crate::support::*;

const URL: &str = "https://hooks.example/in";

fn create(app: &App, mut fields: Value) -> Answer {
    fields.as_object_mut().unwrap().entry("url").or_insert(URL.into());
    app.root.post("/hooks", fields)
}

fn entry(key: &str, value: &str) -> Value {
    json!([{ "key": key, "value": value }])
}

#[test]
fn a_new_hook_shows_its_signing_token_once() {
    let app = App::start();
    let mut hook = create(&app, json!({})).expect(201);
    let token = hook.as_object_mut().unwrap().remove("signing_token").unwrap();
    let key =
        data_encoding::BASE64.decode(token.as_str().unwrap().strip_prefix("whsec_").unwrap().as_bytes());
    assert_eq!(key.unwrap().len(), 32);
    let expected = json!({
        "id": 1, "url": URL, "name": null, "description": null, "created_at": hook["created_at"],
        "push_events": false, "tag_push_events": false, "merge_requests_events": false,
        "repository_update_events": true, "enable_ssl_verification": true, "organization_id": 1,
        "alert_status": "executable", "disabled_until": null, "url_variables": [], "custom_headers": [],
        "push_events_branch_filter": null, "branch_filter_strategy": "wildcard",
        "custom_webhook_template": null, "token_present": false,
    });
    let expected = merged(expected, app.by_root());
    assert_eq!(hook, expected);
    app.root.get("/hooks/1").is(200, expected.clone());
    app.root.get("/hooks").is(200, json!([expected]));
    assert_ne!(create(&app, json!({})).expect(201)["signing_token"], token);
    assert_eq!(pluck(&app.root.get("/hooks?per_page=1&page=2").expect(200), "id"), json!([2]));
}

#[test]
fn no_secret_is_shown_or_stored_in_the_clear() {
    let app = App::start();
    let fields = json!({
        "url": "https://ann:hush-password@hooks.example/{path}", "token": "hush-token",
        "url_variables": entry("path", "hush-path"), "custom_headers": entry("X-Key", "hush-header"),
    });
    let created = create(&app, fields).expect(201);
    assert_eq!(
        pick(&created, "url url_variables custom_headers token_present"),
        json!(["https://*****@hooks.example/{path}", [{ "key": "path" }], [{ "key": "X-Key" }], true])
    );
    let changed = app.root.put("/hooks/1", json!({ "token": "hush-again" })).expect(200);
    let all =
        json!([changed, app.sql("SELECT * FROM hooks"), app.sql("SELECT * FROM audit_events")]).to_string();
    assert!(!all.contains("hush") && !all.contains(created["signing_token"].as_str().unwrap()), "{all}");
}

#[test]
fn a_form_gives_lists_in_brackets() {
    let app = App::start();
    let form = "url=https://hooks.example/{a}/{b}&push_events=yes&url_variables[][key]=a&url_variables[][value]=1\
                &url_variables[][key]=b&url_variables[][value]=2";
    let hook = app.root.draft("POST", "/hooks").form(form).send().expect(201);
    assert_eq!(pick(&hook, "push_events url_variables"), json!([true, [{ "key": "a" }, { "key": "b" }]]));
}

#[test]
fn the_admin_check_comes_before_the_parameters() {
    let app = App::start();
    let ann = app.person("ann");
    ann.post("/hooks", json!({})).says(403, "403 Forbidden");
    ann.get("/hooks/first").says(403, "403 Forbidden");
    app.anonymous.post("/hooks", json!({})).says(401, "401 Unauthorized");
    app.root.post("/hooks", json!({})).complains("url is missing");
    app.root.get("/hooks/first").complains("hook_id is invalid");
}

#[test]
fn a_missing_hook_is_not_found() {
    let app = App::start();
    for (method, rest) in [
        ("GET", ""),
        ("PUT", ""),
        ("POST", ""),
        ("DELETE", ""),
        ("GET", "/events"),
        ("POST", "/events/1/resend"),
    ] {
        app.root.draft(method, &format!("/hooks/7{rest}")).send().says(404, "404 Not found");
    }
}

#[test]
fn a_bad_url_is_422() {
    let app = App::start();
    create(&app, json!({})).expect(201);
    for url in ["", "hooks.example", "ftp://hooks.example", "https://", "https://hooks.example/a\nb", "{all}"]
    {
        let fields = json!({ "url": url, "url_variables": entry("all", URL) });
        create(&app, fields.clone()).is(422, json!({ "error": "Invalid url given" }));
        app.root.put("/hooks/1", fields).is(422, json!({ "error": "Invalid url given" }));
    }
    for (path, cause) in [
        ("{room}".to_owned(), "has a name in braces that is not among url_variables"),
        ("a".repeat(2048), "is too long (maximum is 2048 characters)"),
    ] {
        let answer = create(&app, json!({ "url": format!("{URL}/{path}") }));
        answer.is(422, json!({ "error": format!("Invalid url given: it {cause}") }));
    }
    assert_eq!(pluck(&app.root.get("/hooks").expect(200), "url"), json!([URL]));
}

#[test]
fn a_bad_field_is_named_with_its_cause() {
    let app = App::start();
    let many =
        |count, value: &str| (0..count).map(|n| json!({ "key": format!("k{n}"), "value": value })).collect();
    let twice = json!([{ "key": "X-A", "value": "1" }, { "key": "x-a", "value": "2" }]);
    let (headers, variables) = ("custom_headers", "url_variables");
    for (field, value, cause) in [
        ("name", "a".repeat(256).into(), "is too long (maximum is 255 characters)"),
        ("token", "a\r\nX-More: b".into(), "must not contain line breaks or other control characters"),
        ("token", "pässword".into(), "must be ASCII, since it is sent in a header"),
        ("signing_token", "whsec_c2hvcnQ=".into(), "must be whsec_ followed by the base64 of 24 to 64 bytes"),
        (headers, entry("X-A", "a\nb"), "X-A must not contain line breaks or other control characters"),
        (headers, entry("X A", "a"), "X A is not the name of an HTTP header"),
        (headers, entry("HOST", "a"), "HOST is a header that Roster sets itself"),
        (headers, entry("Webhook-Id", "a"), "Webhook-Id is a header that Roster sets itself"),
        (headers, entry("X-A", " "), "X-A can't be blank"),
        (headers, twice, "x-a is given twice"),
        (headers, json!([{ "key": "X-A" }]), "X-A needs a value"),
        (headers, many(21, "a"), "has too many entries (maximum is 20)"),
        (variables, many(5, &"a".repeat(2000)), "is too long (maximum is 8 KiB in all)"),
        (variables, entry("", "a"), "key can't be blank"),
        (
            variables,
            entry("1", "a"),
            "1 must start with a letter and hold only letters, digits, '_', '-' and '.'",
        ),
    ] {
        create(&app, json!({ field: value })).says(400, json!({ field: [cause] }));
    }
    create(&app, json!({ "url": "https://a:b@hooks.example", headers: entry("authorization", "Bearer c") }))
        .says(400, json!({ headers: ["cannot have Authorization when the URL has credentials"] }));
    create(&app, json!({ headers: ["X-A"] })).complains("custom_headers is invalid");
    assert_eq!((app.count("hooks"), app.count("audit_events")), (0, 0));
}

#[test]
fn the_largest_hook_fits_a_statement_of_an_export() {
    let app = App::start();
    let full: Value =
        (0..20).map(|n| json!({ "key": format!("k{n:02}"), "value": "\"".repeat(406) })).collect();
    let fields = json!({
        "url": format!("{URL}/{}", "😀".repeat(2000)), "name": "😀".repeat(255), "description": "😀".repeat(2048),
        "token": "\"".repeat(4096), "url_variables": full, "custom_headers": full,
    });
    create(&app, fields).expect(201);
    assert_eq!(app.count("hooks WHERE length(CAST(profile || destination AS BLOB)) < 95000"), 1);
}

#[test]
fn a_change_touches_only_what_is_sent() {
    let app = App::start();
    let fields =
        json!({ "name": "HR", "description": "a\r\nb", "token": "t", "custom_headers": entry("X-A", "1") });
    create(&app, fields).expect(201);
    let shown = "name description push_events token_present custom_headers";
    let hook = app.root.put("/hooks/1", json!({ "name": "Sales", "push_events": true })).expect(200);
    assert_eq!(pick(&hook, shown), json!(["Sales", "a\nb", true, true, [{ "key": "X-A" }]]));
    let hook =
        app.root.put("/hooks/1", json!({ "name": null, "token": "", "custom_headers": [] })).expect(200);
    assert_eq!(pick(&hook, shown), json!([null, "a\nb", true, false, []]));
    app.root.put("/hooks/1", json!({ "unknown": 1 })).complains("No parameters provided");
}

#[test]
fn a_hook_sent_back_as_it_was_read_stays_the_same() {
    let app = App::start();
    let fields =
        json!({ "url": "https://a:b@hooks.example/{c}", "token": "t", "url_variables": entry("c", "d") });
    create(&app, fields).expect(201);
    let (shown, stored) = (app.root.get("/hooks/1").expect(200), app.sql("SELECT * FROM hooks"));
    app.root.put("/hooks/1", shown.clone()).is(200, shown);
    assert_eq!((app.sql("SELECT * FROM hooks"), app.count("audit_events")), (stored, 1));
}

#[test]
fn secrets_do_not_follow_a_hook_to_another_site() {
    let app = App::start();
    let fields =
        json!({ "token": "t", "url_variables": entry("a", "1"), "custom_headers": entry("X-A", "1") });
    create(&app, fields).expect(201);
    let change = |fields| app.root.put("/hooks/1", fields);
    let kept = |fields| pick(&change(fields).expect(200), "token_present url_variables custom_headers");

    assert_eq!(
        kept(json!({ "url": "https://hooks.example/{a}" })),
        json!([true, [{ "key": "a" }], [{ "key": "X-A" }]])
    );
    change(json!({ "url": "https://other.example/{a}" })).expect(422);
    change(json!({ "url": "https://other.example", "custom_headers": [{ "key": "X-A" }] }))
        .says(400, json!({ "custom_headers": ["X-A needs a value"] }));
    assert_eq!(kept(json!({ "url": "https://other.example" })), json!([false, [], []]));
    assert_eq!(kept(json!({ "url": URL, "token": "u" })), json!([true, [], []]));
}

#[test]
fn credentials_do_not_follow_a_host_that_is_a_variable() {
    let app = App::start();
    let fields = json!({ "url": "https://a:b@{host}/in", "url_variables": entry("host", "hooks.example") });
    create(&app, fields).expect(201);
    let moved = app.root.put("/hooks/1", json!({ "url_variables": entry("host", "other.example") }));
    assert_eq!(moved.expect(200)["url"], "https://{host}/in");
}

#[test]
fn masked_credentials_are_not_taken_for_real_ones() {
    let app = App::start();
    create(&app, json!({ "url": "https://a:b@hooks.example/in" })).expect(201);
    app.root.put("/hooks/1", json!({ "url": "https://*****@hooks.example/elsewhere" })).is(
        422,
        json!({ "error": "Invalid url given: it has ***** in place of its credentials. Send them again" }),
    );
}

#[test]
fn changes_at_once_all_count() {
    let app = App::start();
    create(&app, json!({})).expect(201);
    let edits = [json!({ "name": "HR" }), json!({ "token": "t" }), json!({ "push_events": true })];
    assert_eq!(
        tally(&app.all_at_once(edits.map(|it| app.root.draft("PUT", "/hooks/1").json(it)))),
        [(200, 3)]
    );
    let hook = app.root.get("/hooks/1").expect(200);
    assert_eq!(pick(&hook, "name token_present push_events"), json!(["HR", true, true]));
}

#[test]
fn a_hook_is_deleted_once() {
    let app = App::start();
    create(&app, json!({})).expect(201);
    let delete = app.root.draft("DELETE", "/hooks/1");
    let stale = delete.clone().header("if-unmodified-since", "Mon, 01 Jan 2001 00:00:00 GMT");
    stale.send().says(412, "412 Precondition Failed");
    assert_eq!(tally(&app.all_at_once(vec![delete; 5])), [(204, 1), (404, 4)]);
    assert_eq!((app.count("hooks"), app.count("audit_events")), (0, 2));
}
