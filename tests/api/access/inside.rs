//! Memberships inside a group go with the membership of the group.

use super::groups;
use crate::provisioning::sender::*;
use crate::scim::provider::{Provider, at, references};
use crate::support::*;

/// As a Maintainer of `eng`, Ann makes a subgroup and joins a project. An admin adds her to two more, and she
/// raises her level in one of them.
fn settle_in(app: &App) -> Seen<'_> {
    let (ann, eng) = (Seen(app, 2), app.root.get("/groups/eng").expect(200)["id"].clone());
    let client = ann.client();
    client.post("/groups", json!({ "name": "Mine", "path": "mine", "parent_id": eng })).expect(201);
    for (name, adder) in [("joined", &client), ("given", &app.root), ("raised", &app.root)] {
        app.root.post("/projects", json!({ "name": name, "namespace_id": eng })).expect(201);
        let terms = json!({ "user_id": 2, "access_level": 40, "expires_at": "2098-01-01" });
        adder.post(&format!("/projects/eng%2F{name}/members"), terms).expect(201);
    }
    client
        .put("/projects/eng%2Fraised/members/2", json!({ "access_level": 40, "expires_at": null }))
        .expect(200);
    client.post("/groups", json!({ "name": "Elsewhere", "path": "elsewhere" })).expect(201);
    ann
}

fn in_roots_group(app: &App) -> Seen<'_> {
    app.create_user("ann", json!({}));
    app.root.post("/groups", json!({ "name": "Eng", "path": "eng" })).expect(201);
    app.root.post("/groups/eng/members", json!({ "user_id": 2, "access_level": 40 })).expect(201);
    settle_in(app)
}

fn what_others_gave() -> Value {
    json!({ "eng/given": 40, "elsewhere": 50 })
}

#[test]
fn a_removal_takes_every_membership_inside_and_tells_of_each() {
    let app = App::start();
    let ann = in_roots_group(&app);
    let (receiver, _) = app.hooked_receiver();
    app.root.delete("/groups/eng/members/2").expect(204);
    assert_eq!(ann.memberships(), json!({ "elsewhere": 50 }));
    assert_eq!(app.count("audit_events WHERE details ->> 'event_name' = 'user_access_removed'"), 5);
    assert_eq!(receiver.events().as_array().unwrap().len(), 5);
}

#[test]
fn skip_subresources_keeps_them() {
    let app = App::start();
    let ann = in_roots_group(&app);
    app.root.delete("/groups/eng/members/2?skip_subresources=true").expect(204);
    let inside = json!({ "eng/mine": 50, "eng/joined": 40, "eng/raised": 40 });
    assert_eq!(ann.memberships(), merged(what_others_gave(), inside));
}

#[test]
fn an_expiry_takes_what_the_member_gave_themselves_without_waiting_for_the_sweep() {
    let app = App::start();
    let ann = in_roots_group(&app);
    app.sql("UPDATE members SET expires_on = '2020-01-01' WHERE user_id = 2 AND access_level = 40 AND namespace_id = 3");
    assert_eq!(ann.memberships(), what_others_gave());
    ann.client().get("/groups/eng%2Fmine").expect(404);
    app.run_cron();
    assert_eq!((ann.memberships(), app.count("members WHERE user_id = 2")), (what_others_gave(), 2));
}

#[test]
fn so_does_a_standard_sources_removal() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    hr.provision("ann", groups(&[("eng", 40)])).gives("created");
    let ann = settle_in(&app);
    hr.provision("ann", json!({})).gives("updated");
    assert_eq!(ann.memberships(), what_others_gave());
}

#[test]
fn so_does_a_scim_sources() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = okta.user("ann");
    let eng = okta.group("Eng", &[&user]);
    app.root.put("/groups/eng/members/2", json!({ "access_level": 40 })).expect(200);
    let ann = settle_in(&app);
    okta.patch(&at(&eng), json!([{ "op": "remove", "path": "members", "value": references(&[&user]) }]))
        .expect(200);
    assert_eq!(ann.memberships(), what_others_gave());
}
