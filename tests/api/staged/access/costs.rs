//! What a body can make Roster do is linear in its size. The work is counted, in bytes allocated and in SQLite's
//! steps: every fold, copy and parse allocates what it reads.

use crate::provisioning::sender::Sender;
use crate::scim::provider::{Provider, at, patch_of, person, with};
use crate::support::stage::Stage;
use crate::support::*;

/// Compatibility folding turns this one character into eighteen.
const LIGATURE: &str = "\u{fdfa}";
/// What any request may take, and what one password hash adds.
const FIXED_BYTES: u64 = 1 << 20;
const HASH_BYTES: u64 = 20 << 20;

struct Work {
    status: u16,
    bytes: u64,
    steps: i32,
}

fn measure(stage: &Stage, request: Draft) -> Work {
    let mut outcome = None;
    let allocated = allocation_counter::measure(|| outcome = Some(stage.count_steps(|| request.send())));
    let (answer, steps) = outcome.unwrap();
    Work { status: answer.status, bytes: allocated.bytes_total, steps }
}

/// A value that is costly to fold, and `keys` paths of 32 terms that each compare it.
fn folding_body(ligatures: usize, keys: usize) -> Value {
    let path = |key| {
        let terms: Vec<_> = (0..32).map(|term| format!("value ne \"{key}-{term}\"")).collect();
        (format!("ims[{}].display", terms.join(" and ")), json!(format!("d{key}")))
    };
    let body = with(person("ann"), json!({ "ims": [{ "value": LIGATURE.repeat(ligatures) }] }));
    with(body, (0..keys).map(path).collect())
}

#[test]
fn no_door_does_more_than_linear_work_for_a_wrong_credential() {
    let (app, stage) = App::staged();
    let (okta, hr) = (Provider::new(&app, "okta"), Sender::standard(&app, "hr"));
    let (_, team, user) = (Sender::gitlab(&app), okta.group("Team", &[]), okta.user("bob"));
    let (scim, api) = (Provider::of(&app, json!({ "secret": "wrong" })), app.anonymous.with_token("wrong"));
    let (browser, long) = (app.browser(), LIGATURE.repeat(300_000));
    let form = |place, fields: &[(&str, &str)]| {
        let fields: String = fields.iter().map(|(name, value)| format!("&{name}={value}")).collect();
        let body = format!("form_token={}{fields}", browser.form_token());
        (body.len(), browser.request("POST", place).form(&body))
    };
    let json = |draft: Draft, body: Value| (body.to_string().len(), draft.json(body));
    let to_scim = |method, path: &str, body| json(scim.draft(method, path, Value::Null), body);
    let to_source = |name| app.anonymous.site("POST", &format!("/webhooks/{name}"));
    let new_user = |field: &str| {
        with(json!({ "username": "a", "name": "a", "email": "a@b", "password": "p" }), json!({ field: long }))
    };
    let filter = format!("displayName eq \"{long}\"");
    let repeated_name = json!({ "username": "root", "a".repeat(20_000): vec![0; 2_000] });

    let requests = [
        ("SCIM user", to_scim("POST", "/Users", folding_body(5000, 20)), 401),
        ("SCIM user, replaced", to_scim("PUT", &at(&user), folding_body(5000, 20)), 401),
        ("SCIM group", to_scim("POST", "/Groups", json!({ "displayName": long })), 401),
        (
            "SCIM group, patched",
            to_scim(
                "PATCH",
                &at(&team),
                patch_of(json!([{ "op": "remove", "path": format!("members[display eq \"{long}\"]") }])),
            ),
            401,
        ),
        ("SCIM search", to_scim("POST", "/.search", json!({ "filter": filter })), 401),
        ("API password", json(api.draft("POST", "/users"), new_user("password")), 401),
        ("API address", json(api.draft("POST", "/users"), new_user("email")), 401),
        ("API search", json(api.draft("GET", "/users"), json!({ "search": long })), 401),
        ("API links", json(app.anonymous.draft("GET", "/users"), repeated_name), 200),
        (
            "grant",
            json(
                app.anonymous.site("POST", "/oauth/token"),
                json!({ "grant_type": "password", "username": "a", "password": long }),
            ),
            400,
        ),
        ("sign-in", form("/-/sign_in", &[("login", "a"), ("password", &long)]), 400),
        (
            "sign-in by address",
            form("/-/sign_in", &[("login", &format!("a@{long}")), ("password", "p")]),
            400,
        ),
        ("forgotten password", form("/-/password/new", &[("login", &long)]), 400),
        ("standard source", json(hr.signed("m", "{}"), json!({ "data": { "name": long } })), 401),
        (
            "gitlab source",
            json(to_source("upstream").header("x-gitlab-token", "wrong"), json!({ "name": long })),
            401,
        ),
    ];
    // Builds the router, which is done once.
    api.get("/user");
    for (name, (size, request), status) in requests {
        let work = measure(&stage, request);
        let fixed = FIXED_BYTES + if name == "grant" || name.starts_with("sign-in") { HASH_BYTES } else { 0 };
        assert_eq!(work.status, status, "{name}");
        // A page shows the typed login again, and each layer of its markup copies that.
        let copies = if matches!(name, "sign-in by address" | "forgotten password") { 24 } else { 12 };
        assert!(
            work.bytes <= fixed + copies * size as u64,
            "{name}: {} bytes for a body of {size}",
            work.bytes
        );
        assert!(work.steps < 1000, "{name}: {} steps", work.steps);
    }
}

#[test]
fn with_a_good_secret_a_value_is_folded_once_however_many_terms_compare_it() {
    let cost = |ligatures, keys, status| {
        let (app, stage) = App::staged();
        let work = measure(
            &stage,
            Provider::new(&app, "okta").draft("POST", "/Users", folding_body(ligatures, keys)),
        );
        assert_eq!(work.status, status);
        work.bytes
    };
    assert!(cost(5000, 20, 400) < 4 << 20);
    // The longest that can be stored. What its length adds to 20 keys is a few copies for each, and not 32 folds.
    let added = cost(700, 20, 201) - cost(1, 20, 201);
    let folded = 700 * 33;
    assert!(added < 20 * 8 * folded, "{added} bytes");
}
