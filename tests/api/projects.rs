use crate::support::*;

fn paths(caller: &Client, place: &str) -> Value {
    pluck(&caller.get(place).expect(200), "path")
}

#[test]
fn a_personal_project_takes_its_path_from_its_name() {
    let app = App::start();
    let ann = app.person("ann");
    let project = ann.post("/projects", json!({ "name": "My App!" })).expect(201);
    let namespace = json!({
        "id": 2, "name": "Ann Example", "path": "ann", "kind": "user", "full_path": "ann", "parent_id": null,
        "avatar_url": null, "web_url": app.url("/ann"),
    });
    assert_eq!(
        pick(&project, "name_with_namespace path_with_namespace visibility namespace"),
        json!(["Ann Example / My App!", "ann/my-app", "private", namespace])
    );
    ann.get("/projects/ann%2Fmy-app").is(200, project);
    assert_eq!(app.root.get("/users/2").expect(200)["highest_role"], 50);
    ann.post("/projects", json!({ "path": "MY-APP" }))
        .says(400, json!({ "path": ["has already been taken"] }));
    ann.post("/projects", json!({}))
        .complains("name, path are missing, at least one parameter must be provided");
}

#[test]
fn the_limit_counts_personal_projects_even_in_a_race() {
    let app = App::start();
    let ann = app.person_with("ann", json!({ "projects_limit": 2 }));
    let group = ann.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
    let drafts = (0..10).map(|n| ann.draft("POST", "/projects").json(json!({ "name": format!("app{n}") })));
    assert_eq!(tally(&app.all_at_once(drafts)), [(201, 2), (403, 8)]);
    assert_eq!(ann.get("/user").expect(200)["can_create_project"], false);
    app.root
        .post("/projects/user/2", json!({ "name": "more" }))
        .says(403, "403 Forbidden - The limit of personal projects is reached");
    ann.post("/projects", json!({ "name": "shared", "namespace_id": group["id"] })).expect(201);
}

#[test]
fn a_project_goes_only_where_its_creator_may_create() {
    let app = App::start();
    let ann = app.person("ann");
    app.root.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
    let create = |namespace| ann.post("/projects", json!({ "name": "app", "namespace_id": namespace }));
    create("root").expect(403);
    create("team").says(404, "404 Namespace Not Found");
    app.root.post("/projects/user/2", json!({ "name": "app", "namespace_id": "team" })).expect(404);
    app.root.post("/groups/team/members", json!({ "user_id": 2, "access_level": 20 })).expect(201);
    create("team").expect(403);
    app.root.put("/groups/team/members/2", json!({ "access_level": 30 })).expect(200);
    create("team").expect(201);
    create("team/app").expect(404);
    ann.delete("/projects/team%2Fapp").expect(403);
    app.root.post("/projects/user/9", json!({ "name": "app" })).says(404, "404 User Not Found");
}

#[test]
fn a_users_projects_are_those_that_the_caller_may_see() {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    for visibility in ["public", "internal", "private"] {
        ann.post("/projects", json!({ "path": visibility, "visibility": visibility })).expect(201);
    }
    bob.post("/projects", json!({ "path": "bobs" })).expect(201);
    let seen = |caller| paths(caller, "/users/ann/projects");
    assert_eq!([&app.anonymous, &bob].map(seen), [json!(["public"]), json!(["internal", "public"])]);
    assert_eq!(
        paths(&ann, "/users/2/projects?order_by=name&sort=asc&search=P"),
        json!(["private", "public"])
    );
    assert_eq!(paths(&bob, "/projects?membership=true"), json!(["bobs"]));
    assert_eq!(paths(&ann, "/projects?starred=true"), json!([]));

    app.root.put("/users/2", json!({ "private_profile": true })).expect(200);
    assert_eq!([&bob, &ann].map(|it| seen(it)), [json!([]), json!(["private", "internal", "public"])]);
}

#[test]
fn keyset_pages_go_by_id() {
    let app = App::start();
    ["a", "b", "c"]
        .into_iter()
        .for_each(|path| drop(app.root.post("/projects", json!({ "path": path })).expect(201)));
    let next =
        app.root.get("/projects?pagination=keyset&order_by=id&sort=asc&per_page=2").link("next").unwrap();
    let last = app.root.site("GET", &next).send();
    assert_eq!((pluck(&last.expect(200), "path"), last.header("link")), (json!(["c"]), None));
    app.root.get("/projects?pagination=keyset&order_by=name").expect(405);
}
