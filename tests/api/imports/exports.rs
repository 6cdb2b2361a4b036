use super::*;
use crate::hosts::Fleet;
use crate::support::samples::ssh_key;

/// The lines after the header, each with its cells by column.
fn download(app: &App, place: &str) -> Value {
    let answer = app.root.get(&format!("/exports/{place}"));
    assert_eq!((answer.status, answer.header("content-type")), (200, Some("text/csv; charset=utf-8")));
    assert!(answer.header("content-disposition").unwrap().starts_with("attachment; filename="));
    assert!(answer.body.starts_with("\u{feff}".as_bytes()) && answer.body.ends_with(b"\r\n"));
    let mut reader = csv::Reader::from_reader(answer.body.as_slice());
    reader
        .deserialize::<std::collections::BTreeMap<String, String>>()
        .map(|line| json!(line.unwrap()))
        .collect()
}

#[test]
fn users_import_into_an_empty_roster_as_the_same_people() {
    let fields = "username name email job_title bio external expires_at";
    let app = App::start();
    let ann = app.user_id("ann", json!({ "name": "=HYPERLINK(\"x\")", "job_title": "'@home;+1", "bio": "One,\n- two", "external": true }));
    let bob = app.user_id("bob", json!({ "name": "李雷, O'Brien", "expires_at": "2099-01-01" }));
    app.root.post(&format!("/users/{bob}/block"), json!({})).expect(201);
    for (number, expires_at) in [(1, None), (2, Some("2099-01-01"))] {
        app.root
            .post(
                &format!("/users/{ann}/keys"),
                json!({ "title": "t", "key": ssh_key(number), "expires_at": expires_at }),
            )
            .expect(201);
    }
    for (path, level) in [("ops", 40), ("prod", 10)] {
        app.root.post("/groups", json!({ "name": path, "path": path })).expect(201);
        app.root
            .post(&format!("/groups/{path}/members"), json!({ "user_id": ann, "access_level": level }))
            .expect(201);
    }
    assert_eq!(
        pick(&download(&app, "users.csv?username=ann")[0], "name job_title bio memberships"),
        json!(["'=HYPERLINK(\"x\")", "''@home;'+1", "One,\n'- two", "ops (Maintainer), prod (Guest)"])
    );
    assert_eq!(pluck(&download(&app, "users.csv?blocked=true"), "username"), json!(["bob"]));
    let (file, before) = (app.root.get("/exports/users.csv").body, people(&app, fields));

    let empty = App::start();
    assert_eq!(Importer::csv(&empty).import("", file), "create 2, unchanged 1");
    assert_eq!(
        (people(&empty, fields), people(&empty, "state")),
        (before, json!([["active"], ["ldap_blocked"]]))
    );
    assert_eq!((groups_of(&empty, "ann"), empty.count("ssh_keys")), (vec!["ops:30".to_owned()], 1));
}

#[test]
fn each_export_goes_on_past_a_page_and_repeats_no_line() {
    let app = App::start();
    app.sql(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2100) \
         INSERT INTO users (username, name, folded_name, email, created_at, updated_at) SELECT 'u' || i, 'Same', 'same', i || '@example.com', 0, 0 FROM n",
    );
    app.sql("INSERT INTO namespaces (kind, full_path, path, owner_id, created_at, updated_at) SELECT 'user', username, username, id, 0, 0 FROM users WHERE id > 1");
    app.sql("INSERT INTO audit_events (entity_type, entity_id, details, created_at) SELECT 'User', id, '{\"to\":\"=1\"}', 0 FROM users");
    for name in ["web", "empty", "db"] {
        Fleet::new(&app, name);
    }
    app.sql("INSERT INTO host_grants (host_group_id, user_id, sudo, delegated, created_at) SELECT 1, id, 0, 0, 0 FROM users WHERE id > 1 UNION ALL SELECT 3, 2, 1, 0, 0");
    for (place, column) in [
        ("users.csv", "id"),
        ("users.csv?order_by=name", "id"),
        ("audit_events.csv?entity_type=User", "id"),
        ("access.csv", "grant_ids"),
    ] {
        let lines = download(&app, place);
        let distinct: std::collections::BTreeSet<_> =
            lines.as_array().unwrap().iter().map(|line| line[column].as_str()).collect();
        assert_eq!((lines.as_array().unwrap().len(), distinct.len()), (2101, 2101), "{place}");
    }
    assert_eq!(
        pick(&download(&app, "access.csv")[2100], "host_group username sudo can_log_in"),
        json!(["db", "u1", "true", "false"])
    );
    let events = download(&app, "audit_events.csv?sort=asc");
    assert_eq!(
        (&events[0]["to"], pick(&events[2101], "author_name event_name target_details")),
        (&json!("'=1"), json!(["Administrator", "host_group_added", "web"]))
    );
}
