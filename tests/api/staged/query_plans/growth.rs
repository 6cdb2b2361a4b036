//! A plan can name an index and still walk most of it, so the common reads are also counted at two sizes.

use std::rc::Rc;

use roster::platform::Statement;
use rusqlite::StatementStatus::VmStep;

use super::record;
use crate::support::samples::ssh_key;
use crate::support::stage::Stage;
use crate::support::*;

/// A directory of Ann and so many others, who tie with her on `updated_at` and have names on both sides of hers.
fn directory(others: usize) -> (App, Rc<Stage>) {
    let (app, stage) = App::staged();
    let add_others = |first: usize| {
        app.sql(&format!(
            "WITH RECURSIVE n (i) AS (SELECT {first} UNION ALL SELECT i + 1 FROM n LIMIT {others} / 2) \
             INSERT INTO users (id, username, name, folded_name, email, created_at, updated_at) \
             SELECT i, char(97 + i % 2) || i, char(97 + i % 2), char(97 + i % 2), i || '@example.com', 0, {now} FROM n",
            now = stage.now.get()
        ))
    };
    add_others(100_000);
    let ann = app.user_id("ann", json!({ "name": "Ann Quill", "provider": "okta", "extern_uid": "7" }));
    app.root.post(&format!("/users/{ann}/keys"), json!({ "title": "laptop", "key": ssh_key(1) })).expect(201);
    add_others(200_000);
    for (table, values) in [
        ("emails (user_id, email, is_primary, created_at)", "id, email, 1, 0"),
        (
            "namespaces (kind, full_path, path, owner_id, created_at, updated_at)",
            "'user', username, username, id, 0, 0",
        ),
        (
            "identities (user_id, provider, extern_uid, folded_uid, updated_at)",
            "id, 'okta', username, username, 0",
        ),
        ("search_suffixes (suffix, user_id)", "username, id"),
        (
            "ssh_keys (user_id, title, key, comment, fingerprint_md5, fingerprint_sha256, usage_type, created_at)",
            "id, '', '', '', id, id, 'auth', 0",
        ),
    ] {
        app.sql(&format!("INSERT INTO {table} SELECT {values} FROM users WHERE created_at = 0"));
    }
    (app, stage)
}

fn steps(caller: &Client, stage: &Stage, place: &str, status: u16) -> i32 {
    let (answer, statements) = record(stage, || caller.site("GET", place).send());
    assert_eq!(answer.status, status, "{place}: {}", answer.text());
    let count = |statement: &Statement| {
        let take_steps = || stage.database.0.prepare_cached(&statement.sql).unwrap().reset_status(VmStep);
        take_steps();
        stage.database.run(statement).unwrap();
        take_steps()
    };
    statements.iter().map(count).sum()
}

fn common_reads(app: &App) -> Vec<String> {
    let ann = &app.root.get("/users?username=ann").expect(200)[0]["id"];
    let key = &app.root.get("/users/ann/keys").expect(200)[0];
    let mut paths = vec![format!("/users/{ann}"), "/user".to_owned()];
    for kind in ["fingerprint", "fingerprint_sha256"] {
        paths.push(format!("/keys?fingerprint={}", key[kind].as_str().unwrap().replace('+', "%2B")));
    }
    let filters =
        "username=ann search=ann@example.com provider=okta&extern_uid=7 search=uill search=zzyzx search=qu";
    paths.extend(filters.split(' ').map(|filter| format!("/users?{filter}")));
    for column in ["id", "name", "username", "created_at", "updated_at"] {
        for sort in ["asc", "desc"] {
            let order = format!("order_by={column}&sort={sort}");
            let keyset = format!("/users?pagination=keyset&{order}");
            paths.extend([
                format!("/users?{order}"),
                format!("{keyset}&cursor={}", cursor_at_ann(app)),
                keyset,
            ]);
        }
    }
    paths.iter().map(|path| format!("/api/v4{path}")).chain(["/ann.keys".to_owned()]).collect()
}

/// Ann is in the middle of every order.
fn cursor_at_ann(app: &App) -> String {
    let row = &app.sql("SELECT id, name, username, updated_at FROM users WHERE username = 'ann'")[0];
    data_encoding::BASE64URL_NOPAD.encode(row.to_string().as_bytes())
}

#[test]
fn ten_times_the_users_take_no_more_steps() {
    let [few, many] = [200, 2000].map(|others| {
        let (app, stage) = directory(others);
        common_reads(&app)
            .into_iter()
            .map(|place| (steps(&app.root, &stage, &place, 200), place))
            .collect::<Vec<_>>()
    });
    for ((few, place), (many, _)) in few.into_iter().zip(many) {
        assert!(few > 0 && many <= few + few / 10, "{place} took {few} steps, then {many}");
    }
}

#[test]
fn a_strangers_search_reads_only_the_user_that_it_names() {
    for search in ["b", "b20", "b20@example.com"] {
        let [few, many] = [200, 2000].map(|others| {
            let (app, stage) = directory(others);
            steps(&app.anonymous, &stage, &format!("/api/v4/users?username=ann&search={search}"), 200)
        });
        assert_eq!(few, many, "{search}");
    }
}

#[test]
fn what_is_for_admins_is_not_read_for_others() {
    let [few, many] = [1, 50].map(|count| {
        let (app, stage) = App::staged();
        let ann = app.person("ann");
        for number in 0..count {
            app.root
                .put(&format!("/users/1/custom_attributes/k{number}"), json!({ "value": "v" }))
                .expect(200);
            app.root.post("/groups", json!({ "name": "Team", "path": format!("team{number}") })).expect(201);
        }
        ann.get("/user").expect(200);
        let unknown = app.anonymous.with_token("glpat-unknown");
        [
            (&app.anonymous, "/users?username=root&", 200),
            (&unknown, "/users?", 401),
            (&unknown, "/users/1?", 401),
            (&ann, "/users?active=true&", 200),
            (&ann, "/users/1?", 200),
        ]
        .map(|(caller, path, status)| {
            steps(caller, &stage, &format!("/api/v4{path}with_custom_attributes=true"), status)
        })
    });
    assert_eq!(few, many);
}

#[test]
fn no_page_of_the_console_takes_more_steps_with_ten_times_the_users() {
    let [few, many] = [200, 2000].map(|others| {
        let (app, stage) = directory(others);
        let ann = app.root.get("/users?username=ann").expect(200)[0]["id"].clone();
        let group = app.root.post("/groups", json!({ "name": "SRE", "path": "sre" })).expect(201)["id"].clone();
        crate::hosts::Fleet::new(&app, "prod").grant(json!({ "group_id": group })).expect(201);
        let root = app.console();

        let caller = root.client.with_header("cookie", &root.cookie.borrow());
        let places = format!(
            " /people /people?search=uill /people/{ann} /people/{ann}?ask=offboard /groups /groups/{group} /hosts /hosts/1 \
             /imports /sources /hooks /mail /audit /audit?person=ann /audit?author=root"
        );
        let count = |place| {
            let (answer, steps) = stage.count_steps(|| caller.site("GET", &format!("/-/admin{place}")).send());
            assert_eq!(answer.status, 200, "{place}");
            (steps, format!("/-/admin{place}"))
        };
        places.split(' ').map(count).collect::<Vec<_>>()
    });
    for ((few, place), (many, _)) in few.into_iter().zip(many) {
        assert!(many * 2 <= few * 3, "{place} took {few} steps, and then {many}");
    }
}
