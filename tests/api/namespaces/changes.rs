use super::{admit, at, group, project};
use crate::access::groups;
use crate::provisioning::sender::Sender;
use crate::scim::provider::Provider;
use crate::support::*;

#[test]
fn a_new_path_takes_along_all_that_is_inside_and_is_announced() {
    let app = App::start();
    group(&app.root, "eng", json!({})).expect(201);
    group(&app.root, "eng/web", json!({})).expect(201);
    project(&app.root, "eng/web/site", json!({})).expect(201);
    let (receiver, _) = app.hooked_receiver();

    let edit = json!({ "name": "R&D", "path": "rd", "description": "Makers" });
    let changed = app.root.put("/groups/eng", edit.clone()).expect(200);
    assert_eq!(pick(&changed, "name path description"), pick(&edit, "name path description"));
    assert_eq!(
        pick(&app.last_audit(), "event_name change from to"),
        pick(
            &json!({ "event_name": "namespace_changed", "change": "path", "from": "eng", "to": "rd" }),
            "event_name change from to"
        )
    );
    app.root.get("/groups/eng").expect(404);
    let site = app.root.put(&at("projects", "rd/web/site"), json!({ "path": "shop" })).expect(200);
    assert_eq!(site["name_with_namespace"], "R&D / web / site");

    // The same again changes nothing, and tells no one.
    app.root.put("/groups/rd", edit).expect(200);
    let events: Vec<Value> = receiver.take().iter().map(|it| it.json()).collect();
    assert_eq!(
        pluck(&json!(events), "event_name"),
        json!(["group_rename", "group_update", "project_rename", "project_update"])
    );
    assert_eq!(
        [&events[0]["old_path"], &events[0]["old_full_path"], &events[0]["full_path"]],
        ["eng", "eng", "rd"]
    );
    assert_eq!(
        [&events[2]["old_path_with_namespace"], &events[2]["path_with_namespace"]],
        ["rd/web/site", "rd/web/shop"]
    );
}

#[test]
fn a_bad_change_names_its_cause_and_changes_nothing() {
    let app = App::start();
    let before = group(&app.root, "eng", json!({})).expect(201);
    app.create_user("ann", json!({}));
    for (field, value, problem) in [
        ("path", "ANN", "has already been taken"),
        ("path", "api", "api is a reserved name"),
        ("name", "", "can't be blank"),
    ] {
        app.root
            .put("/groups/eng", json!({ field: value, "description": "New" }))
            .says(400, json!({ field: [problem] }));
    }
    app.root.draft("PUT", "/groups/eng").multipart(&[], &[("avatar", &samples::png(100))]).send().expect(400);
    app.root.get("/groups/eng").is(200, before);
    assert_eq!(app.root.put("/groups/eng", json!({ "path": "ENG" })).expect(200)["full_path"], "ENG");
}

#[test]
fn nothing_is_more_open_than_the_group_around_it() {
    let app = App::start();
    let set = |place: &str, visibility| app.root.put(place, json!({ "visibility": visibility }));
    let refused = |answer: Answer, problem: &str| answer.says(400, json!({ "visibility": [problem] }));
    group(&app.root, "eng", json!({ "visibility": "internal" })).expect(201);
    group(&app.root, "eng/web", json!({ "visibility": "internal" })).expect(201);
    project(&app.root, "eng/web/site", json!({ "visibility": "internal" })).expect(201);
    let (web, site) = (at("groups", "eng/web"), at("projects", "eng/web/site"));
    refused(set(&site, "public"), "public is not allowed in a internal group");
    refused(set(&web, "public"), "public is not allowed in a internal group");
    refused(set(&web, "private"), "private is not allowed since there are projects with higher visibility");
    refused(
        set("/groups/eng", "private"),
        "private is not allowed since there are sub-groups with higher visibility",
    );
    for place in [&site, &web, "/groups/eng"] {
        assert_eq!(set(place, "private").expect(200)["visibility"], "private");
    }
}

#[test]
fn closing_a_group_and_opening_its_project_cannot_both_win() {
    let app = App::start();
    group(&app.root, "eng", json!({ "visibility": "public" })).expect(201);
    project(&app.root, "eng/site", json!({})).expect(201);
    let set =
        |place: &str, visibility| app.root.draft("PUT", place).json(json!({ "visibility": visibility }));
    let answers =
        app.all_at_once([set("/groups/eng", "private"), set(&at("projects", "eng/site"), "public")]);
    assert_eq!(tally(&answers), [(200, 1), (400, 1)]);
}

#[test]
fn a_maintainer_edits_a_project_but_not_its_visibility_nor_the_group() {
    let app = App::start();
    let (ann, bob, site) = (app.person("ann"), app.person("bob"), at("projects", "eng/site"));
    group(&app.root, "eng", json!({ "visibility": "public" })).expect(201);
    project(&app.root, "eng/site", json!({})).expect(201);
    admit(&app.root, "/groups/eng", ann.id, 40);
    admit(&app.root, "/groups/eng", bob.id, 30);
    ann.put(&site, json!({ "name": "Shop", "visibility": "private" })).expect(200);
    ann.put(&site, json!({ "visibility": "public" })).expect(403);
    ann.put("/groups/eng", json!({ "name": "Mine" })).expect(403);
    bob.put(&site, json!({ "name": "Mine" })).expect(403);
}

#[test]
fn a_path_by_which_a_source_names_a_group_stays() {
    let app = App::start();
    Sender::standard(&app, "hr").provision("ann", groups(&[("eng/web", 30)])).gives("created");
    for full_path in ["eng", "eng/web"] {
        let refusal = format!("The path cannot be changed, because the source hr names {full_path} by it");
        app.root.put(&at("groups", full_path), json!({ "path": "other" })).says(409, refusal);
    }
    app.root.put("/groups/eng", json!({ "name": "Engineering", "path": "eng" })).expect(200);

    let okta = Provider::new(&app, "okta");
    let (sales, bob) = (okta.group("Sales", &[]), okta.user("bob"));
    app.root.put("/groups/sales", json!({ "path": "revenue" })).expect(200);
    okta.replace(&sales, "members", json!([{ "value": bob["id"] }])).expect(200);
    assert_eq!(
        pluck(&app.root.get("/groups/revenue/members").expect(200), "username"),
        json!(["root", "bob"])
    );
}
