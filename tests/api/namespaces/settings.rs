use super::{admit, at, group, project};
use crate::support::*;

fn assert_holds(record: &Value, settings: &Value) {
    settings.as_object().unwrap().iter().for_each(|(name, value)| assert_eq!(&record[name], value, "{name}"));
}

/// Terraform plans a change for each setting that does not come back as it was sent.
#[test]
fn settings_come_back_as_they_were_sent() {
    let app = App::start();
    let of_group = json!({
        "lfs_enabled": false, "request_access_enabled": false, "share_with_group_lock": true, "emails_disabled": true,
        "default_branch_protection": 0, "wiki_access_level": "private", "ip_restriction_ranges": "192.0.2.0/24",
        "project_creation_level": "maintainer", "two_factor_grace_period": 12, "shared_runners_minutes_limit": 100,
    });
    let of_project = json!({
        "issues_enabled": false, "merge_method": "ff", "build_timeout": 600, "topics": ["a", "b"],
        "merge_commit_template": "%{title}\n\n%{description}\n", "container_expiration_policy": { "keep_n": 5 },
    });
    assert_holds(&group(&app.root, "eng", of_group.clone()).expect(201), &of_group);
    assert_holds(&project(&app.root, "eng/site", of_project.clone()).expect(201), &of_project);

    let changed = app
        .root
        .put("/groups/eng", json!({ "lfs_enabled": "true", "ip_restriction_ranges": null }))
        .expect(200);
    assert_holds(&changed, &merged(of_group, json!({ "lfs_enabled": true, "ip_restriction_ranges": null })));
    // The Go client fails on a whole page of the trail if one of these is not text.
    assert_eq!([&app.last_audit()["from"], &app.last_audit()["to"]], ["false", "true"]);

    let edit = json!({ "tag_list": ["c"], "container_expiration_policy_attributes": { "enabled": true } });
    app.root.put(&at("projects", "eng/site"), edit).expect(200);
    let policy = json!({ "keep_n": 5, "enabled": true });
    let expected = json!({ "topics": ["c"], "tag_list": ["c"], "container_expiration_policy": policy, "import_status": "none" });
    assert_holds(&app.root.get(&at("projects", "eng/site")).expect(200), &merged(of_project, expected));
    assert_eq!(changed["shared_with_groups"], json!([]));
}

/// Terraform asks these after it makes a project, to learn that there is no branch to wait for.
#[test]
fn a_project_has_no_protected_branch() {
    let app = App::start();
    project(&app.root, "root/site", json!({})).expect(201);
    assert_eq!(app.root.get("/application/settings").expect(200)["default_branch_protection"], 0);
    for missing in ["repository/branches", "push_rule"] {
        app.root.get(&format!("/projects/root%2Fsite/{missing}")).expect(404);
    }
}

#[test]
fn a_setting_that_cannot_be_kept_is_refused() {
    let app = App::start();
    let before = group(&app.root, "eng", json!({})).expect(201);
    let put = |edit| app.root.put("/groups/eng", edit);
    put(json!({ "project_creation_level": "guest", "lfs_enabled": "maybe" }))
        .complains("project_creation_level does not have a valid value, lfs_enabled is invalid");
    put(json!({ "two_factor_grace_period": -1 }))
        .says(400, json!({ "two_factor_grace_period": ["must be from 0 to 2147483647"] }));
    put(json!({ "default_branch": "x".repeat(17_000) }))
        .says(400, json!({ "settings": ["are too long (maximum is 16 KiB in all)"] }));
    app.root.get("/groups/eng").is(200, before);
}

#[test]
fn the_creation_levels_decide_who_creates() {
    let app = App::start();
    group(&app.root, "eng", json!({})).expect(201);
    let people = [30, 40, 50].map(|level| {
        let person = app.person(&format!("level{level}"));
        admit(&app.root, "/groups/eng", person.id, level);
        person
    });
    let callers = [&*people[0], &*people[1], &*people[2], &app.root];
    for (setting, level, statuses) in [
        ("project", "developer", [201, 201, 201, 201]),
        ("project", "maintainer", [403, 201, 201, 201]),
        ("project", "owner", [403, 403, 201, 201]),
        ("project", "administrator", [403, 403, 403, 201]),
        ("project", "noone", [403, 403, 403, 403]),
        ("subgroup", "maintainer", [403, 201, 201, 201]),
        ("subgroup", "owner", [403, 403, 201, 201]),
    ] {
        app.root.put("/groups/eng", json!({ format!("{setting}_creation_level"): level })).expect(200);
        let create = if setting == "project" { project } else { group };
        let got = [0, 1, 2, 3]
            .map(|it| create(callers[it], &format!("eng/{setting}-{level}-{it}"), json!({})).status);
        assert_eq!(got, statuses, "{setting} {level}");
    }
}

#[test]
fn only_an_admin_requires_two_factor_or_shortens_its_grace() {
    let app = App::start();
    let (ann, on) = (app.person("ann"), json!({ "require_two_factor_authentication": true }));
    let grace = |hours| json!({ "two_factor_grace_period": hours });
    group(&ann, "eng", on.clone()).expect(403);
    group(&ann, "eng", grace(24)).expect(403);
    group(&ann, "eng", json!({})).expect(201);
    ann.put("/groups/eng", grace(0)).expect(403);
    ann.put("/groups/eng", on.clone()).expect(403);
    app.root.put("/groups/eng", on.clone()).expect(200);
    for (edit, status) in [(on, 200), (grace(23), 403), (grace(72), 200), (grace(48), 403)] {
        ann.put("/groups/eng", edit).expect(status);
    }
}
