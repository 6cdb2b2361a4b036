//! Lists that choose their way by how many pass: each way gives the right page, at a cost that does not grow.

use std::rc::Rc;

use crate::support::stage::Stage;
use crate::support::*;

const NAMES: &str = r#"["abe hanna", "ann", "bo li", "cy", "jo annan", "zoe yu"]"#;

/// User `i` is made at minute `i`. The first 11,000 are external and have an end date. The first 30 end earlier, and lack two-factor.
fn directory(users: i64) -> (App, Rc<Stage>) {
    let (app, stage) = App::staged();
    app.sql("UPDATE users SET created_at = 0");
    app.sql(&format!(
        "WITH RECURSIVE n (i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n LIMIT {users}) \
         INSERT INTO users (id, username, name, folded_name, email, two_factor_enabled, external, expires_on, created_at, updated_at) \
         SELECT i, 'u' || (i * 7919 % 1000003), name, name, i || '@example.com', i > 30, i <= 11000, \
         CASE WHEN i <= 30 THEN '2900-01-01' WHEN i <= 11000 THEN '2950-01-01' END, i * 60000, i * 31 % 977 \
         FROM (SELECT i, '{NAMES}' ->> (i % 6) AS name FROM n)"
    ));
    app.sql("INSERT INTO namespaces (kind, full_path, path, owner_id, created_at, updated_at) SELECT 'user', username, username, id, 0, 0 FROM users WHERE id > 1");
    (app, stage)
}

fn minute(number: i64) -> String {
    chrono::DateTime::from_timestamp(number * 60, 0).unwrap().format("%FT%TZ").to_string()
}

/// Each as a query and in SQL. The same number pass at any size, or more than are counted.
fn filters(users: i64) -> Vec<(String, String)> {
    let mut all: Vec<_> = [
        ("two_factor=disabled", "NOT two_factor_enabled"),
        ("two_factor=enabled", "two_factor_enabled"),
        ("external=true", "external"),
        ("expires_before=2901-01-01", "expires_on < '2901'"),
        ("expires_before=2951-01-01&two_factor=enabled", "expires_on < '2951' AND two_factor_enabled"),
    ]
    .map(|(query, sql)| (query.to_owned(), sql.to_owned()))
    .into();
    for count in [30, 11_000] {
        all.push((
            format!("created_after={}", minute(users - count)),
            format!("created_at >= {}", (users - count) * 60_000),
        ));
        all.push((format!("created_before={}", minute(count)), format!("created_at <= {}", count * 60_000)));
    }
    all
}

#[test]
fn a_filter_gives_the_right_page_in_as_many_steps_with_four_times_the_users() {
    let [few, many] = [12_000, 48_000].map(|users| {
        let (app, stage) = directory(users);
        let mut costs = Vec::new();
        for (query, condition) in filters(users) {
            for (order, sql) in
                [("", "id DESC"), ("&sort=asc", "id"), ("&order_by=username", "username DESC")]
            {
                let expected = |offset| {
                    pluck(
                        &app.sql(&format!(
                            "SELECT id FROM users WHERE {condition} ORDER BY {sql} LIMIT 20 OFFSET {offset}"
                        ))
                        .into(),
                        "id",
                    )
                };
                let total = Some(app.count(&format!("users WHERE {condition}")))
                    .filter(|it| *it <= 10_000)
                    .map(|it| it.to_string());
                let (first, steps) = stage.count_steps(|| app.root.get(&format!("/users?{query}{order}")));
                let second = app.root.get(&format!("/users?{query}{order}&page=2"));
                for (answer, offset) in [(first, 0), (second, 20)] {
                    assert_eq!(
                        (pluck(&answer.expect(200), "id"), answer.header("x-total")),
                        (expected(offset), total.as_deref()),
                        "{query}{order}"
                    );
                }
                let next =
                    app.root.get(&format!("/users?{query}{order}&pagination=keyset")).link("next").unwrap();
                assert_eq!(
                    pluck(&app.root.site("GET", &next).send().expect(200), "id"),
                    expected(20),
                    "{query}{order}"
                );
                costs.push((steps, format!("{query}{order}")));
            }
        }
        costs
    });
    for ((few, query), (many, _)) in few.into_iter().zip(many) {
        assert!(many <= few + few / 10, "{query} took {few} steps, then {many}");
    }
}

#[test]
fn a_common_term_is_ranked_as_a_rare_one_is_without_reading_all_who_match() {
    // "han" is in one name of six: fewer than are counted, and then more. "zoe" is too late in the alphabet to be walked to.
    ranks_terms(30_000, &[("han", true), ("zoe", false)]);
    ranks_terms(66_000, &[("ann", true), ("han", true), ("zoe", false)]);
}

fn ranks_terms(users: i64, terms: &[(&str, bool)]) {
    let (app, stage) = directory(users);
    app.sql(
        "INSERT INTO search_suffixes (suffix, user_id) SELECT substr(name, instr(name, value)), users.id \
         FROM users, json_each('[\"ann\", \"han\", \"zoe\"]') WHERE instr(name, value)",
    );
    for (username, name) in
        [("zed", "Hán"), ("han", "Zed"), ("xu", "Han"), ("shane", "Aaron"), ("yo", "Aahán")]
    {
        app.create_user(username, json!({ "name": name }));
    }
    for (term, is_walked) in terms {
        for page in [1, 3] {
            let ask = |more| {
                stage.count_steps(|| {
                    let answer = app.root.get(&format!("/users?search={term}&page={page}{more}"));
                    (pluck(&answer.expect(200), "id"), answer.header("x-total").map(str::to_owned))
                })
            };
            // With a second filter, all who match are read and sorted.
            let ((found, steps), (expected, steps_for_all)) = (ask(""), ask("&humans=true"));
            assert_eq!(found, expected, "{term}");
            assert_eq!(found.0.as_array().unwrap().len(), 20, "{term}");
            assert!(
                !is_walked || steps * 3 < steps_for_all * 2,
                "{term} took {steps} steps, against {steps_for_all}"
            );
        }
    }
}

#[test]
fn a_members_lists_cost_the_same_among_ten_times_the_projects() {
    let [few, many] = [300, 3000].map(|count| {
        let (app, stage) = App::staged();
        let ann = app.person("ann");
        app.sql(&format!(
            "WITH RECURSIVE n (i) AS (SELECT 100 UNION ALL SELECT i + 1 FROM n LIMIT {count}) \
             INSERT INTO namespaces (id, kind, full_path, path, name, parent_id, created_at, updated_at) \
             SELECT i, iif(i % 2, 'project', 'group'), 'n' || i, 'n' || i, 'N', iif(i % 2, i - 1, NULL), 0, 0 FROM n"
        ));
        app.sql("INSERT INTO lineage SELECT id, id, 0 FROM namespaces WHERE id >= 100 UNION ALL SELECT id, parent_id, 1 FROM namespaces WHERE parent_id");
        app.sql("INSERT INTO members (namespace_id, user_id, access_level, created_at, updated_at) SELECT id, 2, 30, 0, 0 FROM namespaces WHERE id < 300 AND kind = 'project'");
        ann.get("/user").expect(200);
        ["/projects", "/projects?membership=true", "/projects?order_by=name&search=n", "/groups", "/groups?all_available=true"].map(|path| {
            let (answer, steps) = stage.count_steps(|| ann.get(path));
            assert_eq!(answer.header("x-total"), Some(if path == "/groups" { "0" } else { "100" }), "{path}");
            // Far fewer than the 100 memberships times the 100 rows would take.
            assert!(steps < 60_000, "{path} took {steps} steps");
            steps
        })
    });
    assert_eq!(few, many);
}
