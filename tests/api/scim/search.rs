//! Filters, paging, `.search` and the choice of attributes.

use super::provider::*;

struct Directory {
    app: App,
    okta: Provider,
    users: [Value; 3],
    groups: [Value; 2],
}

fn directory() -> Directory {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let email = |value, kind| json!({ "value": value, "type": kind, "primary": kind == "work" });
    let users = [
        json!({
            "userName": "Ann+ci@Example.com", "externalId": "Ab", "title": "100% SRE_", "name": { "familyName": "Straße" },
            "emails": [email("ann@work.example", "work"), email("Lee@home.example", "home")],
            ENTERPRISE: { "department": "Edge", "manager": { "value": "m1" } },
        }),
        json!({ "userName": "ΟΔΥΣΣΕΥΣ", "active": false, "title": "", "emails": [email("lee@home.example", "work")] }),
        json!({ "userName": "o'brien", "externalId": "c", "title": "Chef", "emails": [] }),
    ];
    let users = users.map(|user| okta.send("POST", "/Users", user).expect(201));
    let groups = [okta.group("Équipe", &[&users[0], &users[2]]), okta.group("Empty", &[])];
    Directory { app, okta, users, groups }
}

fn chosen(resources: &[Value], positions: &str) -> Value {
    positions.bytes().map(|digit| resources[usize::from(digit - b'0')]["id"].clone()).collect()
}

#[test]
fn filters_find_users() {
    let Directory { okta, users, groups, .. } = directory();
    for (filter, expected) in [
        (r#"userName eq "ann+CI@example.com""#, "0"),
        (r#"username EQ "οδυσσευς" or userName eq "o'brien""#, "12"),
        (r#"userName eq "ann.ci""#, ""),
        (r#"userName eq "o'brien" or title co "sre""#, "02"),
        (r#"userName ne "o'brien""#, "01"),
        (r#"userName eq "' OR 1=1 --""#, ""),
        (r#"externalId eq "Ab""#, "0"),
        (r#"externalId eq "ab""#, ""),
        (&format!("externalId eq {}", users[1]["id"]), ""),
        ("externalId pr", "02"),
        (&format!("id eq {} and manager eq \"m1\"", users[0]["id"]), "0"),
        (r#"name.familyName eq "STRASSE""#, "0"),
        ("name pr", "0"),
        ("title pr", "02"),
        ("title eq null", "1"),
        (r#"title co "%" and title ew "_" and title sw "100""#, "0"),
        (r#"title sw "hef" or title ew "che" or title co "c_ef""#, ""),
        (&format!(r#"title co "{}""#, "long".repeat(20)), ""),
        (r#"title gt "100% sre_" or title lt "1""#, "12"),
        (r#"title ge "chef" and title le "CHEF""#, "2"),
        (r#"locale ne "fr""#, "012"),
        ("active eq false", "1"),
        (r#"active eq "True" and not (emails pr)"#, "2"),
        (r#"emails eq "lee@home.example""#, "01"),
        (r#"emails[type eq "work"].value eq "LEE@home.example""#, "1"),
        (r#"emails.type eq "work" and emails.value eq "lee@home.example""#, "01"),
        (r#"emails[primary eq false and value ew "home.example"]"#, "0"),
        (&format!(r#"{ENTERPRISE}:department eq "edge""#), "0"),
        (&format!("groups eq {}", groups[0]["id"]), "02"),
        (&format!(r#"groups[display eq "ÉQUIPE" and $ref eq {}]"#, groups[0]["meta"]["location"]), "02"),
        (&format!("meta.location eq {}", users[1]["meta"]["location"]), "1"),
        (&format!("meta.lastModified ge {}", users[0]["meta"]["created"]), "012"),
        (r#"meta.created lt "2001-01-01T00:00:00Z" or meta.resourceType ne "User""#, ""),
    ] {
        assert_eq!(okta.find("/Users", filter), chosen(&users, expected), "{filter}");
    }
}

#[test]
fn filters_find_groups() {
    let Directory { okta, users, groups, .. } = directory();
    okta.replace(&groups[1], "externalId", "G").expect(200);
    for (filter, expected) in [
        ("displayName eq \"e\u{301}QUIPE\"", "0"),
        (r#"externalId eq "G""#, "1"),
        (r#"externalId eq "g""#, ""),
        ("not (members pr)", "1"),
        (&format!("id eq {} and members eq {}", groups[0]["id"], users[2]["id"]), "0"),
        (&format!("id eq {} and members[value eq {}]", groups[0]["id"], users[1]["id"]), ""),
        (&format!("members.value eq {}", users[0]["id"]), "0"),
        (r#"members[display sw "O'B" and type eq "User"]"#, "0"),
        (r#"members.display eq "Administrator""#, ""),
    ] {
        assert_eq!(okta.find("/Groups", filter), chosen(&groups, expected), "{filter}");
    }
}

#[test]
fn the_largest_filters_fit_a_statement_and_a_larger_one_is_refused() {
    let Directory { okta, users, groups, .. } = directory();
    for (endpoint, list, term, expected) in [
        ("/Users", "", r#"externalId eq "c""#.to_owned(), chosen(&users, "2")),
        ("/Users", "", "active eq false".to_owned(), chosen(&users, "1")),
        ("/Users", "emails", r#"value eq "ann@work.example""#.to_owned(), chosen(&users, "0")),
        ("/Users", "groups", format!("value eq {}", groups[0]["id"]), chosen(&users, "02")),
        ("/Groups", "members", format!("value eq {}", users[0]["id"]), chosen(&groups, "0")),
    ] {
        let within =
            |filter: &str| if list.is_empty() { filter.to_owned() } else { format!("{list}[{filter}]") };
        let chain = |term: &str, count| vec![term; count].join(" or ");
        // The 32 terms placed so that the tree is as deep as can be.
        let nest = |term: &str| {
            let level = |inner| format!("not ({inner} and {term} and {term} or {term} or {term})");
            let innermost = format!("{} or {}", [term; 5].join(" and "), chain(term, 3));
            format!(
                "{} and {term} and {term} or {term} or {term}",
                (0..5).fold(innermost, |inner, _| level(inner))
            )
        };
        for filter in [chain(&within(&term), 32), within(&chain(&term, 32))] {
            assert_eq!(okta.find(endpoint, &filter), expected, "{filter}");
        }
        for filter in [nest(&within(&term)), within(&nest(&term))] {
            okta.filter(endpoint, &filter).expect(200);
        }
        okta.filter(endpoint, &within(&chain(&term, 33))).fails(
            400,
            "invalidFilter",
            "The filter has more than 32 terms",
        );
    }
}

#[test]
fn a_bad_search_is_named() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    okta.filter("/Users", "").fails(400, "invalidFilter", "The filter ends where it needs an attribute");
    okta.filter("/Groups", "userName pr").fails(
        400,
        "invalidFilter",
        "The filter names an attribute that is not in the schema: userName",
    );
    okta.get("/Users?count=many").fails(400, "invalidValue", "count must be an integer");
    let search = |body| okta.send("POST", "/Users/.search", body);
    search(json!({ "filter": 1 })).fails(400, "invalidFilter", "filter must be a string");
    search(json!({ "attributes": [1] })).fails(400, "invalidValue", "attributes must be a list of names");
    assert_eq!(app.count("source_deliveries"), 0);
}

#[test]
fn pages_run_through_users_and_then_groups() {
    let Directory { okta, users, groups, .. } = directory();
    let all = [&users[..], &groups].concat();
    for (request, total, start, expected) in [
        ("/Users?startIndex=2&count=1", 3, 2, "1"),
        ("/Users?startindex=-4&count=2", 3, 1, "01"),
        ("/Users?count=0", 3, 1, ""),
        ("/Users?count=-1", 3, 1, ""),
        ("/Users?startIndex=99999999999", 3, 99_999_999_999_i64, ""),
        ("/Groups?startIndex=2", 2, 2, "4"),
        ("?startIndex=3&count=2", 5, 3, "23"),
        ("?startIndex=5", 5, 5, "4"),
        ("?count=2", 5, 1, "01"),
    ] {
        let page = okta.get(request).expect(200);
        assert_eq!(
            pick(&page, "totalResults startIndex itemsPerPage"),
            json!([total, start, expected.len()])
        );
        assert_eq!(pluck(&page["Resources"], "id"), chosen(&all, expected), "{request}");
    }
    let found =
        okta.send("POST", "/.search", json!({ "filter": r#"title eq "chef" or members pr"# })).expect(200);
    assert_eq!(pluck(&found["Resources"], "id"), chosen(&all, "23"));
    assert_eq!(found["Resources"][1], groups[0]);
}

#[test]
fn a_page_has_100_unless_asked_and_500_at_most() {
    let Directory { app, okta, .. } = directory();
    seed_users(&app, "okta", 600);
    for (query, size) in [("", 100), ("?count=1000", 500), ("?count=1000&startIndex=501", 103)] {
        let page = okta.get(&format!("/Users{query}")).expect(200);
        assert_eq!(pick(&page, "totalResults itemsPerPage"), json!([603, size]));
    }
}

#[test]
fn attributes_can_be_chosen_or_left_out_on_any_answer() {
    let Directory { okta, users: [ann, _, chef], groups: [team, _], .. } = directory();
    let only = |more| with(json!({ "schemas": [USER], "id": ann["id"] }), more);
    let department = json!({ "schemas": [USER, ENTERPRISE], ENTERPRISE: { "department": "Edge" } });
    for (query, expected) in [
        ("attributes=TITLE,%20unknown", only(json!({ "title": "100% SRE_" }))),
        (
            "attributes=emails.type,name.givenName",
            only(json!({ "emails": [{ "type": "work" }, { "type": "home" }] })),
        ),
        ("attributes=groups.display", only(json!({ "groups": [{ "display": "Équipe" }] }))),
        (&format!("attributes={ENTERPRISE}:department"), only(department.clone())),
        (&format!("attributes={ENTERPRISE}&excludedAttributes=manager,id"), only(department)),
    ] {
        okta.get(&format!("{}?{query}", at(&ann))).is(200, expected.clone());
        assert_eq!(okta.get(&format!("/Users?{query}")).expect(200)["Resources"][0], expected);
    }
    let search = json!({ "attributes": ["title"], "startIndex": 3, "count": 1 });
    let found = okta.send("POST", "/Users/.search", search).expect(200);
    assert_eq!(found["Resources"], json!([{ "schemas": [USER], "id": chef["id"], "title": "Chef" }]));
    okta.send("PUT", &format!("{}?excludedAttributes=members,meta", at(&team)), team.clone())
        .is(200, json!({ "schemas": [GROUP], "id": team["id"], "displayName": "Équipe" }));
}
