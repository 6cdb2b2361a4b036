use super::{admit, at, group, project};
use crate::support::*;

/// Ann is a Developer in `eng/web`, and a Maintainer of its project.
fn tree(app: &App) -> Person {
    let ann = app.person("ann");
    for path in ["eng", "eng/web", "eng/web/old-web", "eng/webinars", "annals"] {
        group(&app.root, path, json!({})).expect(201);
    }
    for path in ["eng/tools", "eng/web/site"] {
        project(&app.root, path, json!({})).expect(201);
    }
    admit(&app.root, &at("groups", "eng/web"), ann.id, 30);
    admit(&app.root, &at("projects", "eng/web/site"), ann.id, 40);
    ann
}

fn paths(by: &Client, place: &str) -> Value {
    pluck(&by.get(place).expect(200), "path")
}

#[test]
fn a_group_lists_what_the_caller_sees_inside_it() {
    let app = App::start();
    let ann = tree(&app);
    for (list, for_root, for_ann) in [
        ("subgroups", json!(["web", "webinars"]), json!(["web"])),
        ("descendant_groups", json!(["old-web", "web", "webinars"]), json!(["old-web", "web"])),
        ("projects", json!(["tools"]), json!([])),
        ("projects?include_subgroups=true", json!(["site", "tools"]), json!(["site"])),
    ] {
        let place = format!("/groups/eng/{list}");
        assert_eq!([paths(&app.root, &place), paths(&ann, &place)], [for_root, for_ann], "{list}");
    }
}

#[test]
fn groups_can_be_skipped_and_ranked() {
    let app = App::start();
    tree(&app);
    let id = |path| app.root.get(&at("groups", path)).expect(200)["id"].clone();
    let skipping = format!("/groups?skip_groups[]={}&skip_groups[]={}", id("eng"), id("eng/web"));
    assert_eq!(paths(&app.root, &skipping), json!(["annals", "old-web", "webinars"]));
    assert_eq!(
        paths(&app.root, "/groups?search=WEB&order_by=similarity"),
        json!(["web", "webinars", "old-web"])
    );
    assert_eq!(paths(&app.root, "/groups?order_by=similarity"), paths(&app.root, "/groups"));
}

#[test]
fn namespaces_are_ones_own_and_ones_groups() {
    let app = App::start();
    let ann = tree(&app);
    assert_eq!(paths(&ann, "/namespaces"), json!(["ann", "web", "old-web"]));
    assert_eq!(paths(&ann, "/namespaces?owned_only=true"), json!(["ann"]));
    assert_eq!(paths(&app.root, "/namespaces?top_level_only=true"), json!(["root", "ann", "eng", "annals"]));
    // Ansible takes the first for the user's own.
    assert_eq!(paths(&app.root, "/namespaces?search=ann"), json!(["ann", "annals"]));
    assert_eq!(ann.get("/namespaces/ann").expect(200)["kind"], "user");
    assert_eq!(ann.get(&at("namespaces", "eng/web")).expect(200)["kind"], "group");
    for hidden in ["root", "annals", "eng/web/site"] {
        ann.get(&at("namespaces", hidden)).says(404, "404 Namespace Not Found");
    }
}

#[test]
fn a_token_lists_its_users_groups_and_projects_with_their_levels() {
    let app = App::start();
    let ann = tree(&app);
    let place = "/personal_access_tokens/self/associations";
    let all = ann.get(place).expect(200);
    assert_eq!(pluck(&all["groups"], "name"), json!(["old-web", "web", "eng"]));
    assert_eq!(pluck(&all["groups"], "access_levels"), json!([30, 30, null]));
    assert_eq!(
        pluck(&all["projects"], "access_levels"),
        json!([{ "project_access_level": 40, "group_access_level": 30 }])
    );
    let high = ann.get(&format!("{place}?min_access_level=40")).expect(200);
    assert_eq!(
        [pluck(&high["groups"], "name"), pluck(&high["projects"], "name")],
        [json!([]), json!(["site"])]
    );
}

#[test]
fn the_old_api_still_tells_who_is_calling() {
    let app = App::start();
    let answer = app.person("ann").site("GET", "/api/v3/user").send().expect(200);
    assert_eq!([&answer["username"], &answer["email"]], ["ann", "ann@example.com"]);
}
