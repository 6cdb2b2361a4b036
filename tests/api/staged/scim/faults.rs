//! The database fails before and after each round trip of each write.

use std::rc::Rc;

use crate::scim::provider::*;
use crate::support::stage::{Fault, Stage};

/// A write, and its status when it is sent once and when it is sent again.
type Write = (&'static str, String, Value, [u16; 2]);

fn start() -> (App, Rc<Stage>, Provider, Vec<Write>) {
    let (app, stage) = App::staged();
    let okta = Provider::new(&app, "okta");
    let [ann, bob, admin] = &["ann", "bob", "eve"].map(|name| okta.user(name));
    app.root.put("/users/4", json!({ "admin": true })).expect(200);
    app.user_id("linked", json!({ "provider": "okta", "extern_uid": "e-linked" }));
    let group = okta.group("Team", &[ann]);
    app.root.post("/hooks", json!({ "url": "https://hooks.example" })).expect(201);
    // So that every round trip is the request's own, and events stay in the outbox.
    stage.dies_after_response.set(true);

    let moved = json!({ "title": "SRE", "emails": [{ "value": "new@example.com" }], "active": false });
    let team = json!({ "displayName": "Core", "members": references(&[bob]) });
    let replace = |value: &Value| patch_of(json!([{ "op": "replace", "value": value }]));
    let writes = vec![
        ("POST", "/Users".to_owned(), with(person("cy"), moved.clone()), [201, 409]),
        ("POST", "/Users".to_owned(), json!({ "userName": "cy" }), [201, 409]),
        ("POST", "/Users".to_owned(), person("linked"), [201, 409]),
        ("PUT", at(ann), with(person("ann"), moved.clone()), [200, 200]),
        ("PATCH", at(ann), replace(&moved), [200, 200]),
        ("PATCH", at(ann), replace(&json!({ "active": false, "title": true })), [400, 400]),
        ("PATCH", at(ann), replace(&json!({ "active": false, "userName": bob["userName"] })), [409, 409]),
        ("DELETE", at(ann), Value::Null, [204, 404]),
        ("DELETE", at(admin), Value::Null, [204, 404]),
        ("POST", "/Groups".to_owned(), team.clone(), [201, 409]),
        ("PUT", at(&group), team.clone(), [200, 200]),
        ("PATCH", at(&group), replace(&team), [200, 200]),
        ("DELETE", at(&group), Value::Null, [204, 404]),
    ];
    (app, stage, okta, writes)
}

/// What two runs of one request have in common, whatever their clocks and random ids.
fn outline(app: &App, stage: &Stage) -> Value {
    let tables = stage.database.contents().into_iter().filter(|(name, _)| name != "source_deliveries");
    json!([
        tables.map(|(name, rows)| (name, rows.len())).collect::<Value>(),
        app.sql("SELECT username, email, job_title, state FROM users"),
        app.sql("SELECT document FROM scim_users UNION ALL SELECT document FROM scim_groups"),
        app.sql("SELECT namespace_id, user_id FROM members"),
    ])
}

#[test]
fn a_write_is_whole_or_absent_and_safe_to_send_again() {
    let mut injected = 0;
    for (index, (method, path, body, [status, _])) in start().3.into_iter().enumerate() {
        let name = format!("{method} {path} {body}");
        let (app, stage, okta, writes) = start();
        let sound = okta.send(method, &writes[index].1, writes[index].2.clone());
        sound.expect(status);
        let (whole, last) = (outline(&app, &stage), sound.round_trips - 1);

        for fault in (0..=last).flat_map(|trip| [Fault::Before(trip), Fault::After(trip)]) {
            let (app, stage, okta, writes) = start();
            stage.fault_message.set(stage::RESET);
            stage.fault.set(Some(fault));
            okta.send(method, &writes[index].1, writes[index].2.clone()).expect(status);
            assert_eq!(outline(&app, &stage), whole, "{name} {fault:?} retried");

            let (app, stage, okta, writes) = start();
            let ((_, path, body, statuses), before) = (&writes[index], stage.database.contents());
            stage.fault.set(Some(fault));
            let answer = okta.send(method, path, body.clone());
            injected += 1;
            // A batch that its own guard undoes has no answer to lose.
            if answer.status != 503 {
                assert!(status == 409 && matches!(fault, Fault::After(1)), "{name} {fault:?}");
                assert_eq!((answer.status, outline(&app, &stage)), (status, whole.clone()));
                continue;
            }
            assert_eq!((&answer.json()["status"], answer.header("retry-after")), (&json!("503"), Some("2")));
            let is_committed = matches!(fault, Fault::After(trip) if trip == last);
            if is_committed {
                assert_eq!(outline(&app, &stage), whole, "{name} {fault:?}");
            } else {
                assert!(stage.database.contents() == before, "{name} {fault:?}");
            }
            okta.send(method, path, body.clone()).expect(statuses[usize::from(is_committed)]);
            assert_eq!(outline(&app, &stage), whole, "{name} {fault:?} again");
        }
    }
    assert_eq!(injected, 66);
}
