//! Limits of size and number. Those of time are under `staged`.

use crate::support::samples::{gpg_key, ssh_key};
use crate::support::*;

#[test]
fn a_body_is_at_most_one_mebibyte() {
    let app = App::start();
    let put = |size: usize| {
        app.root.draft("PUT", "/users/1").form(&format!("unknown={}", "a".repeat(size - 8))).send()
    };
    put(1 << 20).expect(200);
    put((1 << 20) + 1).says(413, "413 Request Entity Too Large - the limit is 1 MiB");
}

#[test]
fn json_is_at_most_32_levels_deep() {
    let app = App::start();
    let put = |levels: usize| {
        let body = format!("{{\"unknown\":{}{}}}", "[".repeat(levels - 1), "]".repeat(levels - 1));
        app.root.draft("PUT", "/users/1").body("application/json", body).send()
    };
    put(32).expect(200);
    [33, 100_000]
        .into_iter()
        .for_each(|levels| put(levels).complains("body is nested more than 32 levels deep"));
}

#[test]
fn a_note_and_an_attribute_are_at_most_8_kib() {
    let app = App::start();
    for (path, field) in [("/users/1", "note"), ("/users/1/custom_attributes/long", "value")] {
        app.root.put(path, json!({ field: "é".repeat(4096) })).expect(200);
        let answer = app.root.put(path, json!({ field: format!("{}a", "é".repeat(4096)) }));
        answer.says(400, json!({ field: ["is too long (maximum is 8 KiB)"] }));
    }
}

#[test]
fn what_a_user_has_is_limited_even_in_a_race() {
    let app = App::start();
    app.create_user("ann", json!({}));
    type Body = fn(u32) -> Value;
    let kinds: [(_, u32, _, Body); 4] = [
        ("keys", 500, "SSH keys", |n| json!({ "title": "t", "key": ssh_key(n) })),
        ("gpg_keys", 20, "GPG keys", |n| json!({ "key": gpg_key(n) })),
        (
            "emails",
            50,
            "secondary addresses",
            |n| json!({ "email": format!("{n}@b"), "skip_confirmation": true }),
        ),
        ("impersonation_tokens", 500, "live tokens", |_| json!({ "name": "t", "scopes": ["api"] })),
    ];
    let tables = ["ssh_keys", "gpg_keys", "emails", "tokens"];
    for ((resource, limit, things, body), table) in kinds.into_iter().zip(tables) {
        let add = |n| app.root.draft("POST", &format!("/users/2/{resource}")).json(body(n));
        add(1).send().expect(201);
        app.copy_newest_row(table, limit - 2);
        assert_eq!(tally(&app.all_at_once((limit..limit + 5).map(add))), [(201, 1), (400, 4)], "{resource}");
        add(0).send().says(
            400,
            json!({ "base": [format!("A user can have at most {limit} {things}. Remove one first.")] }),
        );
    }
}

/// An export writes a row as one statement, and D1 takes 100,000 bytes of one.
#[test]
fn the_audit_event_of_the_largest_change_can_be_restored() {
    let app = App::start();
    let ada = app.person_with("ada", json!({ "admin": true, "name": "🙂".repeat(255) }));
    app.create_user("ann", json!({ "name": "🙂".repeat(255) }));
    for (wide, escaped) in [("🙂", "\""), ("🙃", "\\")] {
        let mut edit = json!({
            "note": escaped.repeat(8192), "bio": wide.repeat(255), "job_title": wide.repeat(200),
            "pronouns": wide.repeat(50), "website_url": format!("https://example.com/{}", wide.repeat(480)),
            "provider": "🙂".repeat(255), "extern_uid": wide.repeat(255),
        });
        for field in ["location", "organization", "skype", "linkedin", "twitter", "github"] {
            edit[field] = wide.repeat(500).into();
        }
        ada.put("/users/3", edit).expect(200);
    }
    let sizes = app.sql("SELECT max(length(CAST(quote(details) AS BLOB))) AS bytes FROM audit_events");
    assert!((60_000..99_000).contains(&sizes[0]["bytes"].as_i64().unwrap()), "{sizes:?}");
}

#[test]
fn text_that_outgrows_the_database_once_it_is_folded_is_refused() {
    let app = App::start();
    app.root.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
    // Three bytes that fold to thirty-three.
    let text = "\u{fdfa}".repeat(100_000);
    for path in ["/groups/team/members", "/users"] {
        let asked = json!({ "query": text, "provider": "okta", "extern_uid": text });
        app.root.draft("GET", path).json(asked).send().complains("a parameter is too long");
    }
}
