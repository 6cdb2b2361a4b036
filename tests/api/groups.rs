use crate::support::*;

fn create(caller: &Client, path: &str, more: Value) -> Answer {
    caller.post("/groups", merged(json!({ "name": path.to_uppercase(), "path": path }), more))
}

fn paths(caller: &Client, query: &str) -> Value {
    pluck(&caller.get(&format!("/groups?{query}")).expect(200), "full_path")
}

#[test]
fn a_group_is_found_by_id_or_path_and_its_creator_owns_it() {
    let app = App::start();
    let ann = app.person("ann");
    let top = create(&ann, "team", json!({})).expect(201);
    let group = create(&ann, "edge", json!({ "parent_id": top["id"], "description": "R&D" })).expect(201);
    let expected = json!({
        "id": 4, "web_url": app.url("/groups/team/edge"), "name": "EDGE", "path": "edge", "description": "R&D",
        "visibility": "private", "avatar_url": null, "full_name": "TEAM / EDGE", "full_path": "team/edge",
        "created_at": group["created_at"], "parent_id": 3, "shared_with_groups": [],
    });
    expected.as_object().unwrap().iter().for_each(|(name, value)| assert_eq!(&group[name], value, "{name}"));
    ["/groups/4", "/groups/Team%2Fedge"].into_iter().for_each(|path| ann.get(path).is(200, group.clone()));
    assert_eq!(ann.get("/groups/team/members/2").expect(200)["access_level"], 50);
    ann.get("/groups/ann").says(404, "404 Group Not Found");
}

#[test]
fn a_bad_group_is_refused_in_gitlabs_sentence() {
    let app = App::start();
    let top = create(&app.root, "team", json!({})).expect(201);
    for (path, more, problem) in [
        ("Team", json!({}), r#":path=>["has already been taken"]"#),
        ("root", json!({}), r#":path=>["has already been taken"]"#),
        ("api", json!({}), r#":path=>["api is a reserved name"]"#),
        ("new", json!({ "name": "" }), r#":name=>["can't be blank"]"#),
        (
            "new",
            json!({ "parent_id": top["id"], "visibility": "public" }),
            r#":visibility=>["public is not allowed in a private group"]"#,
        ),
    ] {
        create(&app.root, path, more).says(400, format!("Failed to save group {{{problem}}}"));
    }
}

#[test]
fn creating_and_deleting_take_the_right_role() {
    let app = App::start();
    let (ann, limited) =
        (app.person("ann"), app.person_with("limited", json!({ "can_create_group": false })));
    create(&limited, "team", json!({})).says(403, "403 Forbidden");
    let inside = json!({ "parent_id": create(&app.root, "team", json!({})).expect(201)["id"] });
    create(&ann, "sub", inside.clone()).says(404, "404 Group Not Found");
    app.root.post("/groups/team/members", json!({ "user_id": 2, "access_level": 30 })).expect(201);
    create(&ann, "sub", inside.clone()).expect(403);
    app.root.put("/groups/team/members/2", json!({ "access_level": 40 })).expect(200);
    create(&ann, "sub", inside).expect(201);
    ann.delete("/groups/team").expect(403);
    ann.delete("/groups/team%2Fsub").says(202, "202 Accepted");
}

#[test]
fn a_caller_lists_only_what_they_may_see() {
    let app = App::start();
    let (ann, external) = (app.person("ann"), app.person_with("ext", json!({ "external": true })));
    for visibility in ["private", "internal", "public"] {
        create(&app.root, &format!("a-{visibility}"), json!({ "visibility": visibility })).expect(201);
    }
    let mine = create(&ann, "mine", json!({})).expect(201);
    create(&ann, "sub", json!({ "parent_id": mine["id"] })).expect(201);
    for (caller, query, expected) in [
        (&app.anonymous, "", "a-public"),
        (&app.anonymous, "visibility=private", ""),
        (&external, "all_available=true", "a-public"),
        (&ann, "", "mine mine/sub"),
        (&ann, "all_available=true&top_level_only=true", "a-internal a-public mine"),
        (&app.root, "search=MINE&order_by=id&sort=desc", "mine/sub mine"),
        (&app.root, "owned=true", "a-internal a-private a-public"),
    ] {
        assert_eq!(paths(caller, query), expected.split_whitespace().collect::<Value>(), "{query}");
    }
}

#[test]
fn groups_nest_twenty_deep_and_go_with_their_top() {
    let app = App::start();
    let mut parent = create(&app.root, "top", json!({})).expect(201);
    for _ in 0..20 {
        parent = create(&app.root, "a", json!({ "parent_id": parent["id"] })).expect(201);
    }
    assert!(
        create(&app.root, "a", json!({ "parent_id": parent["id"] }))
            .expect(400)
            .to_string()
            .contains("too deep")
    );
    app.root.post("/projects", json!({ "name": "app", "namespace_id": parent["id"] })).expect(201);
    app.root.delete("/groups/top").expect(202);
    assert_eq!(["namespaces", "lineage", "members"].map(|table| app.count(table)), [1, 0, 0]);
}
