//! Offboarding never fails: a refused event still takes away.

use super::{assert_notice, groups, served};
use crate::provisioning::sender::*;
use crate::scim::provider::{Provider, at, person, references, with};
use crate::support::samples::ssh_key;
use crate::support::*;

const APPLIED: &str = "What the record removes or lowers was applied all the same";

fn whole() -> Value {
    let lists = json!({ "ssh_keys": [ssh_key(1), ssh_key(2)], "custom_attributes": { "team": "sre" } });
    merged(groups(&[("prod", 40), ("eng", 40)]), lists)
}

fn provisioned(app: &App) -> (Sender<'_>, Seen<'_>) {
    let hr = Sender::standard(app, "hr");
    let id = send(&hr, 1, whole()).gives("created");
    (hr, Seen(app, id))
}

fn send(hr: &Sender, second: i64, more: Value) -> Answer {
    hr.send(&event("provisioned", second, record("ann", more)))
}

#[test]
fn a_bad_key_keeps_no_one_in_a_group() {
    let app = App::start();
    let (hr, ann) = provisioned(&app);
    let moved = groups(&[("eng", 20), ("sales", 30)]);
    let answer = send(
        &hr,
        5,
        merged(moved.clone(), json!({ "ssh_keys": ["not a key"], "external": true, "job_title": "Sales" })),
    );
    assert_notice(&answer, 400, APPLIED);
    assert!(answer.json()["message"]["ssh_keys"].is_array());
    assert_eq!(
        (ann.memberships(), ann.attributes(), served(&app, "ann")),
        (json!({ "eng": 20 }), json!({}), 2)
    );
    assert_eq!(ann.fields("external job_title"), json!([true, ""]));
    assert!(hr.deliveries()[0]["reason"].as_str().unwrap().ends_with(APPLIED));

    for second in [1, 3, 5] {
        send(&hr, second, whole()).gives("stale");
    }
    assert_eq!(ann.memberships(), json!({ "eng": 20 }));
    send(&hr, 5, merged(moved, json!({ "ssh_keys": [ssh_key(3)] }))).gives("updated");
    assert_eq!((ann.memberships(), ann.keys()), (json!({ "eng": 20, "sales": 30 }), vec![ssh_key(3)]));
}

#[test]
fn nor_does_a_path_that_a_user_took_and_after_the_cure_the_same_event_applies_whole() {
    let app = App::start();
    let (hr, ann) = provisioned(&app);
    ann.client().post("/groups", json!({ "name": "Sales", "path": "sales" })).expect(201);
    let body = event(
        "provisioned",
        5,
        record("ann", merged(groups(&[("sales", 30)]), json!({ "ssh_keys": [ssh_key(2)] }))),
    );
    let message = hr.signed("m", body.to_string());
    assert_notice(&message.clone().send(), 409, APPLIED);
    assert_eq!((ann.memberships(), ann.keys()), (json!({ "sales": 50 }), vec![ssh_key(2)]));
    app.root.delete("/groups/sales").expect(202);
    message.send().gives("updated");
    assert_eq!(ann.memberships(), json!({ "sales": 30 }));
}

#[test]
fn a_record_that_a_refused_one_overtook_still_takes_away() {
    let app = App::start();
    let (hr, ann) = provisioned(&app);
    send(&hr, 5, merged(whole(), json!({ "ssh_keys": 7 }))).expect(400);
    assert_notice(
        &send(&hr, 3, merged(whole(), json!({ "ssh_keys": [ssh_key(2), ssh_key(3)] }))),
        200,
        APPLIED,
    );
    assert_eq!(ann.keys(), [ssh_key(2)]);
}

#[test]
fn a_malformed_list_a_stub_and_an_old_refusal_take_nothing() {
    let app = App::start();
    let (hr, ann) = provisioned(&app);
    let before = (ann.memberships(), ann.keys(), ann.attributes());
    let malformed = json!({ "groups": [{ "path": "eng" }], "ssh_keys": "x", "custom_attributes": [] });
    for answer in [
        send(&hr, 0, json!({ "email": "wrong" })),
        send(&hr, 5, malformed),
        hr.send(&event("provisioned", 6, json!({ "external_id": "e-ann" }))),
    ] {
        assert_eq!(answer.expect(400).get("notice"), None);
    }
    assert_eq!((ann.memberships(), ann.keys(), ann.attributes()), before);
}

#[test]
fn an_admin_is_lowered_and_never_raised() {
    let app = App::start();
    let (hr, ann) = provisioned(&app);
    app.root.put("/users/2", json!({ "admin": true })).expect(200);
    send(&hr, 2, groups(&[("prod", 10), ("eng", 50)])).gives("updated");
    assert_eq!(ann.memberships(), json!({ "prod": 10, "eng": 40 }));
}

#[test]
fn a_scim_post_for_a_linked_account_suspends_whatever_else_it_holds() {
    for (path, wrong) in [
        ("/Users", json!({ "title": { "a": 1 } })),
        ("/Users", json!({ "userName": true })),
        ("/Users", json!({ "schemas": ["urn:ietf:params:scim:schemas:core:2.0:Group"] })),
        ("/Users", json!({ "nickName": "n".repeat(20_000) })),
        ("/Users?attributes=%FF", json!({})),
    ] {
        let app = App::start();
        let okta = Provider::new(&app, "okta");
        let ann = Seen(&app, app.user_id("ann", json!({ "provider": "okta", "extern_uid": "e-ann" })));
        let body = with(with(person("ann"), json!({ "active": false })), wrong);
        okta.send("POST", path, body).shows(400, "The user is suspended all the same");
        assert_eq!(ann.state(), "ldap_blocked");
    }
}

#[test]
fn members_leave_a_scim_group_whatever_else_is_refused() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (ann, bob, cyd) = (okta.user("ann"), okta.user("bob"), okta.user("cyd"));
    let (prod, _) = (okta.group("Prod", &[&ann, &bob]), okta.group("Taken", &[]));
    app.save();
    let removal = json!({ "op": "remove", "path": "members", "value": references(&[&ann]) });
    let put = |name: Value, members: Value| {
        okta.draft("PUT", &at(&prod), json!({ "displayName": name, "members": members }))
    };
    let patch = |other: Value| okta.draft("PATCH", &at(&prod), json!({ "Operations": [other, removal] }));
    for (request, status, does_ann_leave) in [
        (put(json!("Taken"), references(&[&bob, &cyd])), 409, true),
        (put(json!(true), references(&[&bob, &cyd])), 400, true),
        (patch(json!({ "op": "replace", "path": "unknown", "value": 1 })), 400, true),
        (patch(json!({ "op": "replace", "value": { "displayName": "Taken" } })), 409, true),
        (put(json!("Prod"), json!("bob")), 400, false),
        (okta.draft("PUT", &at(&prod), json!({})), 400, false),
    ] {
        app.restore();
        let answer = request.send();
        assert_eq!((answer.status, answer.text().contains("removed all the same")), (status, does_ann_leave));
        assert_eq!(
            okta.members(&prod),
            if does_ann_leave { json!([bob["id"]]) } else { json!([ann["id"], bob["id"]]) }
        );
    }
}

#[test]
fn two_people_can_swap_addresses_by_doing_what_the_refusals_say() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    for name in ["ann", "bob"] {
        hr.provision(name, json!({})).gives("created");
    }
    let ann_takes_bobs = || hr.provision("ann", json!({ "email": "bob@example.com" }));
    ann_takes_bobs().clashes(
        "It is the primary address of bob (user 3). To free it, an admin sends PUT /api/v4/users/3 with",
    );
    app.root
        .put("/users/3", json!({ "email": "parked@example.com", "skip_reconfirmation": true }))
        .expect(200);
    ann_takes_bobs().clashes("It is a secondary address of bob (user 3). To free it, an admin sends DELETE /api/v4/users/3/emails/3");
    app.root.delete("/users/3/emails/3").expect(204);
    ann_takes_bobs().gives("updated");
    hr.provision("bob", json!({ "email": "ann@example.com" })).gives("updated");
}
