//! A source never gives back what a person took.

use super::{assert_notice, groups, served};
use crate::provisioning::gitlab_namespaces::{in_group, with_ann};
use crate::provisioning::sender::*;
use crate::scim::provider::{Provider, at, references};
use crate::support::samples::ssh_key;
use crate::support::*;

const MEMBER: &str = "/groups/prod/members/2";

fn in_prod(app: &App, level: i64) -> (Sender<'_>, Seen<'_>) {
    let hr = Sender::standard(app, "hr");
    let id = hr.provision("ann", groups(&[("prod", level)])).gives("created");
    (hr, Seen(app, id))
}

/// The level that Ann has after each record. 0 is none.
fn levels_after(hr: &Sender, ann: &Seen, asked: &[i64]) -> Vec<i64> {
    let after = |level: &i64| {
        hr.provision("ann", if *level > 0 { groups(&[("prod", *level)]) } else { json!({}) }).expect(200);
        ann.memberships()["prod"].as_i64().unwrap_or(0)
    };
    asked.iter().map(after).collect()
}

#[test]
fn a_lowered_level_stays_and_the_source_can_still_lower_and_remove_it() {
    let app = App::start();
    let (hr, ann) = in_prod(&app, 40);
    app.root.put(MEMBER, json!({ "access_level": 20 })).expect(200);
    hr.provision("ann", groups(&[("prod", 40)])).gives("unchanged");
    assert_eq!(levels_after(&hr, &ann, &[50, 30, 10, 40, 0, 40]), [20, 20, 10, 20, 0, 20]);
    // Putting the source's level back hands the membership back to it.
    app.root.put(MEMBER, json!({ "access_level": 40 })).expect(200);
    assert_eq!(levels_after(&hr, &ann, &[50, 30]), [50, 30]);
}

#[test]
fn a_raised_level_stays_until_the_source_lowers_its_own() {
    let app = App::start();
    let (hr, ann) = in_prod(&app, 30);
    app.root.put(MEMBER, json!({ "access_level": 40 })).expect(200);
    assert_eq!(levels_after(&hr, &ann, &[30, 20, 30]), [40, 20, 30]);
}

#[test]
fn an_expiry_stays_and_so_does_its_effect() {
    let app = App::start();
    let (hr, ann) = in_prod(&app, 30);
    app.root.put(MEMBER, json!({ "access_level": 30, "expires_at": "2098-01-01" })).expect(200);
    assert_eq!(levels_after(&hr, &ann, &[30, 40, 0, 40]), [30, 40, 0, 40]);
    assert_eq!(app.root.get(MEMBER).expect(200)["expires_at"], "2098-01-01");
    for table in ["members", "member_limits"] {
        app.sql(&format!("UPDATE {table} SET expires_on = '2020-01-01' WHERE user_id = 2"));
    }
    assert_eq!(levels_after(&hr, &ann, &[40]), [0]);
    app.run_cron();
    assert_eq!(levels_after(&hr, &ann, &[40]), [0]);
}

#[test]
fn a_removal_stays_until_a_person_adds_the_member_again() {
    let app = App::start();
    let (hr, ann) = in_prod(&app, 30);
    let add =
        || app.root.post("/groups/prod/members", json!({ "user_id": 2, "access_level": 30 })).expect(201);
    app.root.delete(MEMBER).expect(204);
    assert_notice(&hr.provision("ann", groups(&[("prod", 30)])), 200, "The membership of prod was not given");
    assert_eq!(levels_after(&hr, &ann, &[0, 40, 30]), [0, 0, 0]);
    // The source still asks for it, so it is the source's to remove.
    add();
    assert_eq!(levels_after(&hr, &ann, &[30, 0, 30]), [30, 0, 30]);
    // Here the source does not, so it is the admin's own.
    ann.client().delete(MEMBER).expect(204);
    assert_eq!(levels_after(&hr, &ann, &[30, 0]), [0, 0]);
    add();
    assert_eq!(levels_after(&hr, &ann, &[0, 40]), [30, 30]);
}

#[test]
fn the_same_holds_for_a_gitlab() {
    let app = App::start();
    let (upstream, ann) = with_ann(&app);
    let give = |role| upstream.hook("user_update_for_group", in_group(1, "prod", role));
    give("Maintainer").gives("created");
    app.root.put(MEMBER, json!({ "access_level": 20, "expires_at": "2098-01-01" })).expect(200);
    give("Owner").gives("unchanged");
    give("Guest").gives("updated");
    assert_eq!(pick(&app.root.get(MEMBER).expect(200), "access_level expires_at"), json!([10, "2098-01-01"]));
    app.root.delete(MEMBER).expect(204);
    assert_notice(&give("Guest"), 200, "The membership of prod was not given");
    assert_eq!(ann.memberships(), json!({}));
}

#[test]
fn and_for_scim() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (user, ann) = (okta.user("ann"), Seen(&app, 2));
    let prod = okta.group("Prod", &[&user]);
    let send =
        |op| okta.patch(&at(&prod), json!([{ "op": op, "path": "members", "value": references(&[&user]) }]));
    app.root.put(MEMBER, json!({ "access_level": 10 })).expect(200);
    ["remove", "add"].into_iter().for_each(|op| drop(send(op).expect(200)));
    assert_eq!(ann.memberships(), json!({ "prod": 10 }));
    app.root.delete(MEMBER).expect(204);
    send("add").shows(200, "The membership of user 2 was not given");
    assert_eq!((ann.memberships(), &okta.deliveries(&app)[0]["result"]), (json!({}), &json!("unchanged")));
    app.root.post("/groups/prod/members", json!({ "user_id": 2, "access_level": 30 })).expect(201);
    send("remove").expect(200);
    assert_eq!(ann.memberships(), json!({}));
}

#[test]
fn a_key_that_a_person_removed_is_not_given_again() {
    let app = App::start();
    let (hr, upstream) = (Sender::standard(&app, "hr"), Sender::gitlab(&app));
    let keys = || json!({ "ssh_keys": [ssh_key(1), ssh_key(2)] });
    let ann = Seen(&app, hr.provision("ann", keys()).gives("created"));
    upstream.link(ann.1, "7");
    app.root.delete("/users/2/keys/1").expect(204);
    ann.client().delete("/user/keys/2").expect(204);
    assert_notice(&hr.provision("ann", keys()), 200, "was not given, because someone here removed it");
    assert_notice(
        &upstream.hook("key_create", json!({ "id": 5, "user_id": 7, "key": ssh_key(1) })),
        200,
        "not given",
    );
    assert_eq!(served(&app, "ann"), 0);
    ann.client().post("/user/keys", json!({ "title": "found", "key": ssh_key(2) })).expect(201);
    assert_eq!(served(&app, "ann"), 1);
}

const RIGHTS: &str = "external can_create_group projects_limit";

fn say_external(source: &Sender, external: bool) {
    source.provision("ann", json!({ "external": external })).expect(200);
}

#[test]
fn switching_external_off_gives_back_only_what_switching_it_on_took() {
    // Whether the admin acts before the source's switch or during it.
    for is_during in [false, true] {
        let app = App::start();
        let (hr, ann) = in_prod(&app, 30);
        say_external(&hr, is_during);
        app.root.put("/users/2", json!({ "can_create_group": false, "projects_limit": 0 })).expect(200);
        say_external(&hr, true);
        say_external(&hr, false);
        assert_eq!(ann.fields(RIGHTS), json!([false, false, 0]));
        app.root.put("/users/2", json!({ "can_create_group": true, "projects_limit": 3 })).expect(200);
        say_external(&hr, true);
        say_external(&hr, false);
        assert_eq!(ann.fields(RIGHTS), json!([false, true, 3]));
    }
}

#[test]
fn each_party_lifts_only_its_own_external() {
    let app = App::start();
    let ((hr, ann), it) = (in_prod(&app, 30), Sender::standard(&app, "it"));
    it.link(ann.1, "e-ann");
    let is_external_after = |source, external| {
        say_external(source, external);
        ann.fields("external")[0] == true
    };
    assert!(is_external_after(&hr, true) && is_external_after(&it, false) && is_external_after(&it, true));
    assert!(is_external_after(&hr, false) && !is_external_after(&it, false));
    app.root.put("/users/2", json!({ "external": true })).expect(200);
    assert!(is_external_after(&hr, false) && is_external_after(&hr, true) && is_external_after(&hr, false));
}

#[test]
fn all_of_it_outlasts_deleting_and_provisioning_again() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let record = || merged(groups(&[("prod", 40), ("ops", 40)]), json!({ "ssh_keys": [ssh_key(1)] }));
    hr.provision("ann", record()).gives("created");
    app.root.put(MEMBER, json!({ "access_level": 20 })).expect(200);
    app.root.delete("/groups/ops/members/2").expect(204);
    app.root.delete("/users/2/keys/1").expect(204);
    app.root.put("/users/2", json!({ "can_create_group": false })).expect(200);
    for _ in 0..2 {
        hr.tell("deleted", "ann").gives("deleted");
        let ann = Seen(&app, hr.provision("ann", record()).gives("created"));
        assert_eq!((ann.memberships(), ann.keys()), (json!({ "prod": 20 }), vec![]));
        assert_eq!(ann.fields("state can_create_group"), json!(["active", false]));
    }
}
