use crate::support::*;

const TEAM: &str = "/groups/team/members";
const APP: &str = "/projects/team%2Fapp/members";

/// Ann owns `team`, which holds the project `app`. Bob, user 3, is in neither.
fn team() -> (App, Person, Person) {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    ann.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
    ann.post("/projects", json!({ "name": "app", "namespace_id": "team" })).expect(201);
    (app, ann, bob)
}

fn add(caller: &Client, place: &str, user_id: i64, access_level: i64) -> Answer {
    caller.post(place, json!({ "user_id": user_id, "access_level": access_level }))
}

fn regrade(caller: &Client, place: &str, user_id: i64, access_level: i64) -> Answer {
    caller.put(&format!("{place}/{user_id}"), json!({ "access_level": access_level }))
}

#[test]
fn a_member_is_added_changed_and_removed() {
    let (app, ann, _) = team();
    let basic = |name| app.anonymous.get(&format!("/users?username={name}")).expect(200)[0].clone();
    let member = ann
        .post(TEAM, json!({ "username": "BOB", "access_level": 30, "expires_at": "2099-01-02" }))
        .expect(201);
    let terms = json!({ "access_level": 30, "created_at": member["created_at"], "created_by": basic("ann"), "expires_at": "2099-01-02" });
    assert_eq!(member, merged(basic("bob"), terms));
    add(&ann, TEAM, 3, 10).says(409, "Member already exists");

    regrade(&ann, TEAM, 3, 40).is(200, merged(member, json!({ "access_level": 40 })));
    let lasting = ann.put("/groups/team/members/3", json!({ "access_level": 40, "expires_at": "" }));
    assert_eq!(lasting.expect(200)["expires_at"], Value::Null);
    ann.delete("/groups/team/members/3").expect(204);
    ann.get("/groups/team/members/3").says(404, "404 Not found");
}

#[test]
fn several_are_added_together_or_not_at_all() {
    let (_, ann, _) = team();
    let add_all = |ids| ann.post(TEAM, json!({ "user_id": ids, "access_level": 20 }));
    add_all("3,9").says(404, "404 User Not Found");
    assert_eq!(pluck(&ann.get(TEAM).expect(200), "id"), json!([2]));
    add_all("1,2,3,3").is(201, json!({ "status": "success" }));
    assert_eq!(pluck(&ann.get(TEAM).expect(200), "access_level"), json!([20, 50, 20]));
    assert_eq!(
        pluck(&ann.get(&format!("{TEAM}?query=EXAM&user_ids[]=1&user_ids[]=3")).expect(200), "id"),
        json!([3])
    );
}

#[test]
fn bad_terms_are_named() {
    let (_, ann, _) = team();
    ann.post(TEAM, json!({ "user_id": 3 })).complains("access_level is missing");
    ann.post(TEAM, json!({ "user_id": 3, "username": "bob", "access_level": 30 }))
        .complains("user_id, username are mutually exclusive");
    ann.post(TEAM, json!({ "user_id": 3, "access_level": 31, "expires_at": "2020-01-01" }))
        .says(400, json!({ "access_level": ["is not included in the list"], "expires_at": ["cannot be a date in the past"] }));
    add(&ann, APP, 3, 5).says(400, json!({ "access_level": ["is not included in the list"] }));
    add(&ann, TEAM, 3, 30).expect(201);
    let too_low = "should be greater than or equal to Developer inherited membership from group Team";
    add(&ann, APP, 3, 20).says(400, json!({ "access_level": [too_low] }));
}

#[test]
fn all_adds_the_inherited_at_their_highest_level() {
    let (_, ann, bob) = team();
    add(&ann, TEAM, 3, 20).expect(201);
    add(&ann, APP, 3, 40).expect(201);
    let levels = |place: &str| pluck(&bob.get(place).expect(200), "access_level");
    assert_eq!([levels(APP), levels(&format!("{APP}/all"))], [json!([40]), json!([50, 40])]);
    bob.get(&format!("{APP}/2")).expect(404);
    assert_eq!(bob.get(&format!("{APP}/all/2")).expect(200)["access_level"], 50);
}

#[test]
fn a_maintainer_manages_a_project_below_owner_and_not_a_group() {
    let (app, ann, bob) = team();
    let cyd = app.person("cyd");
    add(&ann, TEAM, 3, 40).expect(201);
    add(&bob, TEAM, 4, 10).expect(403);
    add(&bob, APP, 4, 50).expect(403);
    add(&bob, APP, 4, 30).expect(201);
    add(&cyd, APP, 1, 10).expect(403);
    regrade(&cyd, APP, 4, 40).expect(403);
    regrade(&bob, APP, 4, 50).expect(403);
    regrade(&ann, APP, 4, 50).expect(200);
    regrade(&bob, APP, 4, 10).expect(403);
    bob.delete(&format!("{APP}/4")).expect(403);
    bob.delete("/groups/team/members/3").expect(204);
}

#[test]
fn the_last_owner_cannot_leave_step_down_or_expire() {
    let (app, ann, _) = team();
    let refusal =
        "403 Forbidden - A group needs an owner whose membership does not expire. Add another first";
    ann.delete("/groups/team/members/2").says(403, refusal);
    regrade(&app.root, TEAM, 2, 40).says(403, refusal);
    ann.put("/groups/team/members/2", json!({ "access_level": 50, "expires_at": "2099-01-01" }))
        .says(403, refusal);
    add(&ann, TEAM, 3, 50).expect(201);
    ann.delete("/groups/team/members/2").expect(204);

    ann.post("/projects", json!({ "name": "own" })).expect(201);
    app.root
        .delete("/projects/ann%2Fown/members/2")
        .says(403, "403 Forbidden - A personal project's user stays its owner");
}

#[test]
fn memberships_and_their_counts_are_the_direct_ones() {
    let (app, ann, bob) = team();
    add(&ann, APP, 3, 30).expect(201);
    let membership = |id, name, kind, level| json!({ "source_id": id, "source_name": name, "source_type": kind, "access_level": level });
    app.root.get("/users/2/memberships").is(200, json!([membership(4, "Team", "Namespace", 50)]));
    app.root.get("/users/3/memberships?type=Project").is(200, json!([membership(5, "app", "Project", 30)]));
    app.root.get("/users/3/memberships?type=Namespace").is(200, json!([]));
    app.root.get("/users/3/memberships?type=Group").complains("type does not have a valid value");
    bob.get("/users/3/associations_count").is(
        200,
        json!({ "groups_count": 0, "projects_count": 1, "issues_count": 0, "merge_requests_count": 0 }),
    );
    assert_eq!(pluck(&app.root.get("/users?without_projects=true").expect(200), "username"), json!(["root"]));
}

#[test]
fn creating_joining_and_leaving_are_events_for_those_who_see_the_project() {
    let (app, ann, bob) = team();
    add(&ann, APP, 3, 30).expect(201);
    bob.delete(&format!("{APP}/3")).expect(204);
    let actions = |caller: &Client, place| pluck(&caller.get(place).expect(200), "action_name");
    assert_eq!(actions(&ann, "/users/bob/events"), json!(["left", "joined"]));
    assert_eq!(actions(&ann, "/users/bob/events?action=joined&after=2020-01-01"), json!(["joined"]));
    assert_eq!(actions(&ann, "/users/bob/events?target_type=issue"), json!([]));
    assert_eq!(
        [&bob, &app.anonymous].map(|caller| actions(caller, "/users/ann/events")),
        [json!([]), json!([])]
    );
    let own = ann.get("/events").expect(200);
    assert_eq!(
        pick(&own[0], "action_name project_id author_username target_type"),
        json!(["created", 5, "ann", null])
    );

    app.root.put("/users/3", json!({ "private_profile": true })).expect(200);
    assert_eq!(actions(&ann, "/users/bob/events"), json!([]));
}

#[test]
fn minimal_access_opens_the_group_and_nothing_inside_it() {
    let (_app, ann, bob) = team();
    let team = ann.get("/groups/team").expect(200);
    ann.post("/groups", json!({ "name": "Ops", "path": "ops", "parent_id": team["id"] })).expect(201);
    ann.post("/projects", json!({ "name": "gate", "namespace_id": "team/ops" })).expect(201);
    add(&ann, TEAM, 3, 5).expect(201);

    assert_eq!(pluck(&bob.get("/groups").expect(200), "full_path"), json!(["team"]));
    bob.get("/projects").is(200, json!([]));
    for path in ["/groups/team%2Fops", "/projects/team%2Fapp", APP] {
        bob.get(path).expect(404);
    }
    let everyone = |place: &str| pluck(&ann.get(&format!("{place}/all")).expect(200), "username");
    assert_eq!([TEAM, APP].map(everyone), [json!(["ann", "bob"]), json!(["ann"])]);

    regrade(&ann, TEAM, 3, 10).expect(200);
    assert_eq!(pluck(&bob.get("/projects").expect(200), "path"), json!(["gate", "app"]));
}
