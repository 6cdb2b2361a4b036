use super::provider::*;

fn path_of(app: &App, group: &Value) -> String {
    app.root.get(&format!("/groups/{}", row(group))).expect(200)["full_path"].as_str().unwrap().to_owned()
}

#[test]
fn a_new_group_is_private_and_roots_and_its_members_are_developers() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta.user("ann");
    let members = json!([{ "value": ann["id"] }, { "value": ann["id"] }, { "value": "unknown" }, { "value": "user-9-1" }]);
    let answer = okta.send(
        "POST",
        "/Groups",
        json!({ "displayName": "R&D Zürich", "externalId": "g1", "members": members }),
    );
    let group = answer.expect(201);
    let member = json!({ "value": ann["id"], "$ref": ann["meta"]["location"], "display": "ann@example.com", "type": "User" });
    let expected = json!({
        "schemas": [GROUP], "id": group["id"], "displayName": "R&D Zürich", "externalId": "g1",
        "members": [member], "meta": group["meta"],
    });
    okta.get(&at(&group)).is(200, expected);
    assert_eq!(answer.header("location"), group["meta"]["location"].as_str());
    assert_eq!(
        okta.get(&at(&ann)).expect(200)["groups"],
        json!([{ "value": group["id"], "$ref": group["meta"]["location"], "display": "R&D Zürich" }])
    );
    let shown = app.root.get("/groups/r-d-zurich").expect(200);
    assert_eq!(pick(&shown, "name visibility"), json!(["R&D Zürich", "private"]));
    assert_eq!(roll(&app, &group), json!([["root", 50], ["ann", 30]]));
}

#[test]
fn any_name_gives_a_path_of_its_own() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    for (name, start) in [
        ("Users", "users-group"),
        ("X", "x-group"),
        ("開発", "kaifa"),
        ("🎉", "group-"),
        ("2027", "group-"),
        ("team.git", "team-git"),
        ("Team/Git", "team-git-"),
        (&"a".repeat(255), "aaaa"),
    ] {
        assert!(path_of(&app, &okta.group(name, &[])).starts_with(start), "{name}");
    }
}

#[test]
fn a_rename_keeps_the_path_and_frees_the_name() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let group = okta.group("Edge", &[]);
    assert_eq!(okta.replace(&group, "displayName", "Core").expect(200)["displayName"], "Core");
    assert_eq!(app.root.get("/groups/edge").expect(200)["name"], "Core");
    assert_eq!(
        pick(&app.last_audit(), "from to"),
        json!([{ "displayName": "Edge" }, { "displayName": "Core" }])
    );
    let again = okta.group("Edge", &[]);
    let taken = "Another group has this displayName";
    okta.replace(&again, "displayName", "CORE").fails(409, "uniqueness", taken);
    okta.send("POST", "/Groups", json!({ "displayName": "core " })).fails(409, "uniqueness", taken);
}

#[test]
fn members_follow_the_operations_in_order() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let [ann, bob, cy] = &["ann", "bob", "cy"].map(|name| okta.user(name));
    let group = okta.group("Team", &[]);
    let list = |op, users: &[&Value]| json!({ "op": op, "path": "members", "value": references(users) });
    let drop_all = json!({ "op": "remove", "path": "members" });
    let drop_two = json!({ "op": "remove", "path": format!("members[value eq {} or value eq {}]", ann["id"], cy["id"]) });
    for (operations, expected) in [
        (json!([list("add", &[bob, cy])]), ids(&[ann, bob, cy])),
        (json!([list("remove", &[ann, cy])]), ids(&[bob])),
        (json!([list("remove", &[])]), ids(&[ann, bob])),
        (json!([list("replace", &[bob, cy])]), ids(&[bob, cy])),
        (json!([list("replace", &[])]), ids(&[])),
        (json!([drop_all, list("add", &[cy])]), ids(&[cy])),
        (json!([list("add", &[cy]), drop_two]), ids(&[bob])),
        (json!([drop_two, list("add", &[ann])]), ids(&[ann, bob])),
        (json!([{ "op": "add", "value": { "members": references(&[cy]) } }]), ids(&[ann, bob, cy])),
    ] {
        okta.send("PUT", &at(&group), json!({ "displayName": "Team", "members": references(&[ann, bob]) }))
            .expect(200);
        let patched = okta.patch(&at(&group), operations.clone()).expect(200);
        assert_eq!(pluck(&patched["members"], "value"), expected, "{operations}");
    }
    assert_eq!(
        okta.send("PUT", &at(&group), json!({ "displayName": "Team" })).expect(200)["members"],
        json!([])
    );
    assert_eq!(roll(&app, &group), json!([["root", 50]]));
}

#[test]
fn a_refused_patch_moves_no_member() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (ann, group, _) = (okta.user("ann"), okta.group("Team", &[]), okta.group("Taken", &[]));
    let add = json!({ "op": "add", "path": "members", "value": references(&[&ann]) });
    for (op, path, value, status, scim_type, detail) in [
        (
            "add",
            "members",
            json!([{ "display": "Ann" }]),
            400,
            "invalidValue",
            "Each of members needs a value",
        ),
        ("add", "members", json!("a"), 400, "invalidValue", "members must be an object"),
        (
            "add",
            "members.value",
            json!("a"),
            400,
            "mutability",
            "A member can be added or removed, but not edited",
        ),
        (
            "remove",
            "members[type pr]",
            json!(0),
            400,
            "invalidFilter",
            "Members can be picked only by value eq, joined by or",
        ),
        ("add", "displayName", json!(""), 400, "invalidValue", "displayName is required"),
        ("add", "displayName", json!("Taken"), 409, "uniqueness", "Another group has this displayName"),
    ] {
        okta.patch(&at(&group), json!([add, { "op": op, "path": path, "value": value }]))
            .fails(status, scim_type, detail);
    }
    okta.get(&at(&group)).is(200, group.clone());
}

#[test]
fn what_an_admin_gave_stays() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let [ann, bob] = &["ann", "bob"].map(|name| okta.user(name));
    let (group, outsider) = (okta.group("Team", &[ann]), app.user_id("cy", json!({})));
    for id in [row(bob), outsider] {
        app.root.post("/groups/team/members", json!({ "user_id": id, "access_level": 20 })).expect(201);
    }
    app.root.put("/groups/team/members/2", json!({ "access_level": 40 })).expect(200);
    okta.replace(&group, "members", references(&[ann])).expect(200);
    assert_eq!(roll(&app, &group), json!([["root", 50], ["ann", 40], ["bob", 20], ["cy", 20]]));
    assert_eq!(okta.members(&group), ids(&[ann, bob]));
}

#[test]
fn each_member_who_moves_is_announced_once() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let [ann, bob, cy] = &["ann", "bob", "cy"].map(|name| okta.user(name));
    let (group, (receiver, _)) = (okta.group("Team", &[ann, bob]), app.hooked_receiver());
    for _ in 0..2 {
        okta.replace(&group, "members", references(&[bob, cy])).expect(200);
    }
    let events = receiver.events();
    assert_eq!(pluck(&events, "event_name"), json!(["user_remove_from_group", "user_add_to_group"]));
    assert_eq!(pluck(&events, "user_username"), json!(["ann", "cy"]));
    assert_eq!(okta.deliveries(&app)[0]["result"], "unchanged");
}

#[test]
fn a_deleted_group_is_gone_whoever_deleted_it() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta.user("ann");
    let (one, other) = (okta.group("One", &[&ann]), okta.group("Other", &[&ann]));
    okta.delete(&at(&one)).is(204, Value::Null);
    app.root.delete("/groups/other").expect(202);
    for group in [one, other] {
        okta.get(&at(&group)).fails(404, "", "This source has no group with this id");
        okta.delete(&at(&group)).expect(404);
    }
    app.root.get("/groups/one").expect(404);
    okta.get(&at(&ann)).is(200, ann.clone());
}

#[test]
fn a_group_of_5000_is_read_and_patched_by_1_and_by_500() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let all = seed_users(&app, "okta", 5501);
    let group =
        okta.send("POST", "/Groups", json!({ "displayName": "All", "members": all[..5000] })).expect(201);
    let values = |members: &[Value]| pluck(&members.into(), "value");
    assert_eq!(okta.members(&group), values(&all[..5000]));

    let list = |op, members: &[Value]| json!([{ "op": op, "path": "members", "value": members }]);
    let each = |members: &[Value]| {
        let path = |member: &Value| format!("members[value eq {}]", member["value"]);
        members.iter().map(|member| json!({ "op": "remove", "path": path(member) })).collect()
    };
    for (operations, moved, expected) in [
        (list("add", &all[5000..5001]), 1, 0..5001),
        (list("add", &all[5001..]), 500, 0..5501),
        (each(&all[..1]), 1, 1..5501),
        (list("Remove", &all[1..501]), 500, 501..5501),
        (each(&all[501..1001]), 500, 1001..5501),
        (list("replace", &all[501..]), 500, 501..5501),
    ] {
        let audited = app.count("audit_events");
        let patched = okta.patch(&at(&group), operations).expect(200);
        assert!(pluck(&patched["members"], "value") == values(&all[expected.clone()]), "{expected:?}");
        assert_eq!(app.count("audit_events") - audited, moved);
    }
    okta.delete(&at(&group)).expect(204);
}
