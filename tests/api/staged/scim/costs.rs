//! Round trips, query plans, and the work that SQLite does.

use roster::platform::Statement;

use crate::scim::provider::*;
use crate::support::stage::Stage;

/// The answer, with the statements that it took.
fn watch(stage: &Stage, draft: Draft) -> (Answer, Vec<Statement>) {
    stage.statements.replace(Some(Vec::new()));
    (draft.send(), stage.statements.take().unwrap())
}

fn steps(stage: &Stage, draft: Draft, status: u16) -> i32 {
    let (answer, steps) = stage.count_steps(|| draft.send());
    answer.expect(status);
    steps
}

fn look_ups(ann: &Value, team: &Value) -> Vec<String> {
    let encode = |filter: &str| form_urlencoded::byte_serialize(filter.as_bytes()).collect::<String>();
    let users = [
        r#"userName eq "ann@example.com""#,
        r#"userName eq "nobody" or userName eq "no one""#,
        r#"externalId eq "e-ann""#,
        r#"emails[type eq "work"].value eq "ann@example.com""#,
        &format!(r#"id eq {} and manager eq "m""#, ann["id"]),
    ]
    .map(|filter| format!("/Users?filter={}", encode(filter)));
    let groups = [
        r#"displayName eq "Team""#,
        r#"externalId eq "g""#,
        &format!("id eq {} and members eq {}", team["id"], ann["id"]),
        &format!("members eq {}", ann["id"]),
    ]
    .map(|filter| format!("/Groups?excludedAttributes=members&filter={}", encode(filter)));
    [&users[..], &groups, &[at(ann), at(team) + "?excludedAttributes=members"]].concat()
}

#[test]
fn a_read_is_one_round_trip_and_a_write_two_unless_its_body_says_what_to_read() {
    let (app, _) = App::staged();
    let okta = Provider::new(&app, "okta");
    let (ann, team) = (okta.user("ann"), okta.group("Team", &[]));
    for path in look_ups(&ann, &team).into_iter().chain(["/Users", "/Groups", "/Schemas"].map(String::from)) {
        let answer = okta.get(&path);
        assert_eq!((answer.status, answer.round_trips), (200, 1), "{path}");
    }
    let group = json!({ "displayName": "Core", "members": references(&[&ann]) });
    for (answer, expected) in [
        (okta.get(""), (200, 2)),
        (okta.send("POST", "/Users", person("bob")), (201, 3)),
        (okta.send("PUT", &at(&ann), person("cy")), (200, 2)),
        (okta.replace(&ann, "active", false), (200, 2)),
        (okta.send("PUT", &at(&team), group.clone()), (200, 3)),
        (okta.delete(&at(&team)), (204, 2)),
        (okta.send("POST", "/Groups", group), (201, 3)),
        (okta.delete(&at(&ann)), (204, 2)),
    ] {
        assert_eq!((answer.status, answer.round_trips), expected);
    }
}

#[test]
fn look_ups_and_pages_scan_no_table() {
    let (app, stage) = App::staged();
    let okta = Provider::new(&app, "okta");
    let (ann, team) = (okta.user("ann"), okta.group("Team", &[]));
    for path in look_ups(&ann, &team).into_iter().chain(["/Users", "/Groups"].map(String::from)) {
        for Statement { sql, values } in watch(&stage, okta.draft("GET", &path, Value::Null)).1 {
            let plan =
                stage.database.run(&Statement { sql: format!("EXPLAIN QUERY PLAN {sql}"), values }).unwrap();
            for step in plan.iter().map(|step| step["detail"].as_str().unwrap()) {
                let is_of_few =
                    ["VIRTUAL TABLE", "CONSTANT ROW", "SCAN page", "SCAN (subquery", "SCAN emails_scan"];
                let is_scan = step.starts_with("SCAN") && !is_of_few.iter().any(|it| step.contains(it));
                assert!(!is_scan && !step.contains("AUTOMATIC"), "{path}: {step} in {plan:#?}");
            }
        }
    }
}

/// A plan cannot tell a seek from a walk through one source's part of an index. This can.
#[test]
fn what_providers_send_costs_the_same_with_5000_users_and_500_groups() {
    let [small, large] = [(1, 1), (5000, 500)].map(|(users, groups)| {
        let (app, stage) = App::staged();
        let okta = Provider::new(&app, "okta");
        let (others, ann, bob) = (seed_users(&app, "okta", users), okta.user("ann"), okta.user("bob"));
        let team = okta.send("POST", "/Groups", json!({ "displayName": "Team", "members": others })).expect(201);
        (0..groups).for_each(|number| drop(okta.group(&format!("g{number}"), &[])));
        app.sql(
            "INSERT INTO scim_users SELECT id, 'okta', username, json_object('userName', username), '{}', 1, 0 \
             FROM users WHERE created_at = 255",
        );
        app.sql("INSERT INTO scim_emails SELECT id, 'okta', email FROM users WHERE created_at = 255");

        let move_ann = |op| {
            let patch = patch_of(json!([{ "op": op, "path": "members", "value": references(&[&ann]) }]));
            ("PATCH", at(&team) + "?excludedAttributes=members", patch, 200)
        };
        let reads = look_ups(&ann, &team).into_iter().map(|path| ("GET", path, Value::Null, 200));
        let requests = [move_ann("add")].into_iter().chain(reads).chain([
            move_ann("remove"),
            ("POST", "/Users".to_owned(), person("cy"), 201),
            ("POST", "/Groups".to_owned(), json!({ "displayName": "New", "members": references(&[&ann]) }), 201),
            ("PUT", at(&ann), with(person("ann"), json!({ "active": false, "title": "SRE" })), 200),
            ("DELETE", at(&bob), Value::Null, 204),
        ]);
        let cost = |(method, path, body, status): (&str, String, Value, u16)| {
            (steps(&stage, okta.draft(method, &path, body), status), format!("{method} {path}"))
        };
        let mut costs: Vec<_> = requests.map(cost).collect();
        let stranger = Provider::of(&app, json!({ "secret": "wrong" }));
        for path in ["/Users?filter=title+pr".to_owned(), "/Groups".to_owned(), at(&team)] {
            costs.push((steps(&stage, stranger.draft("GET", &path, Value::Null), 401), format!("stranger {path}")));
        }
        costs
    });
    for ((few, name), (many, _)) in small.into_iter().zip(large) {
        assert!(few > 0 && many <= few + few / 10, "{name}: {few} steps, then {many}");
    }
}

#[test]
fn a_page_with_too_many_members_is_refused_rather_than_cut() {
    let (app, _) = App::staged();
    let okta = Provider::new(&app, "okta");
    seed_users(&app, "okta", 10_000);
    let groups = ["A1", "B2", "C3", "D4"].map(|name| okta.group(name, &[]));
    app.sql(
        "INSERT INTO members (namespace_id, user_id, access_level, created_at, updated_at) \
         SELECT namespace_id, user_id, 30, 0, 0 FROM scim_groups, identities",
    );
    let cure = "The groups on this page have more than 20000 members. Send a lower count, or excludedAttributes=members";
    okta.get("/Groups").fails(400, "tooMany", cure);
    let all = okta.get("/Groups?excludedAttributes=members").expect(200);
    assert_eq!(pluck(&all["Resources"], "id"), pluck(&json!(groups), "id"));
    let page = okta.get("/Groups?count=3&attributes=members.type").expect(200);
    let sizes =
        page["Resources"].as_array().unwrap().iter().map(|it| it["members"].as_array().unwrap().len());
    assert_eq!(sizes.collect::<Vec<_>>(), [10_000; 3]);
}

#[test]
fn a_filter_goes_through_a_list_once_however_many_of_its_terms_are_about_it() {
    let (app, stage) = App::staged();
    let okta = Provider::new(&app, "okta");
    let members = seed_users(&app, "okta", 200);
    for name in ["A1", "B2", "C3", "D4"] {
        okta.send("POST", "/Groups", json!({ "displayName": name, "members": members })).expect(201);
    }
    for (endpoint, attribute) in
        [("/Users", "groups.display"), ("/Users", "emails.value"), ("/Groups", "members.display")]
    {
        let search = |terms| {
            let filter = vec![format!("{attribute} co \"absent\""); terms].join(" or ");
            let draft = okta.draft(
                "POST",
                &format!("{endpoint}/.search"),
                json!({ "filter": filter, "attributes": "id" }),
            );
            let (answer, statements) = watch(&stage, draft);
            assert_eq!(answer.expect(200)["totalResults"], 0);
            let plan =
                |Statement { sql, values }| Statement { sql: format!("EXPLAIN QUERY PLAN {sql}"), values };
            statements.into_iter().map(|it| stage.database.run(&plan(it)).unwrap().len()).sum::<usize>()
        };
        assert_eq!(search(32), search(1), "the loops that {attribute} takes");
    }
}
