//! Whose users are whose, and who may have a username.

use super::lists::groups;
use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

const CURE: &str = "If that account is this person's, an admin can link it: \
                    PUT /api/v4/users/:id with provider=hr and extern_uid=e-ann, or turn on adopt for the source";
const ONCE_HAD: &str = "another person once had it";

#[test]
fn a_clash_with_an_unowned_account_names_a_cure_that_works() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let ann = Seen(&app, app.user_id("ann", json!({})));
    let message =
        hr.signed("m1", event("provisioned", 1, record("ann", json!({ "job_title": "SRE" }))).to_string());
    message.clone().send().clashes(&format!(
        "Email has already been taken. {CURE}. It is the primary address of ann (user 2)."
    ));
    hr.provision("ann", json!({ "username": "ANN", "email": "new@example.com" }))
        .says(409, format!("Username has already been taken. {CURE}"));
    for kind in ["suspended", "resumed"] {
        hr.tell(kind, "ann").is(200, json!({ "result": "unchanged", "user_id": null }));
    }
    assert_eq!(ann.fields("state job_title identities"), json!(["active", "", []]));

    hr.link(ann.1, "e-ann");
    assert_eq!(message.send().gives("updated"), ann.1);
}

#[test]
fn a_source_does_not_touch_the_users_of_another() {
    let app = App::start();
    let (hr, it) = (Sender::standard(&app, "hr"), Sender::standard(&app, "it"));
    let ann = Seen(&app, it.provision("ann", json!({})).gives("created"));
    hr.provision("ann", json!({ "job_title": "SRE" })).clashes(CURE);
    hr.tell("suspended", "ann").gives("unchanged");
    hr.tell("deleted", "ann").gives("unchanged");
    assert_eq!(ann.fields("state job_title"), json!(["active", ""]));
}

#[test]
fn a_change_that_clashes_sets_and_gives_nothing() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    app.create_user("bob", json!({}));
    app.root.post("/groups", json!({ "name": "Web", "path": "web" })).expect(201);
    let ann = Seen(&app, hr.provision("ann", json!({ "ssh_keys": [ssh_key(1)] })).gives("created"));
    let keys = json!({ "ssh_keys": [ssh_key(1), ssh_key(2)] });
    hr.provision("ann", merged(json!({ "email": "bob@example.com" }), keys.clone()))
        .clashes("Email has already been taken. Send another");
    hr.provision("ann", merged(json!({ "username": "bob" }), keys.clone()))
        .clashes("Username has already been taken. Send another");
    hr.provision("ann", merged(json!({ "username": "web" }), keys)).clashes("taken by a group");
    assert_eq!(
        (ann.fields("username email"), ann.keys()),
        (json!(["ann", "ann@example.com"]), vec![ssh_key(1)])
    );
}

#[test]
fn an_unconfirmed_secondary_address_yields_to_a_source() {
    let app = App::start();
    let bob = app.person("bob");
    bob.post("/user/emails", json!({ "email": "ann@example.com" })).expect(201);
    Sender::standard(&app, "hr").provision("ann", json!({})).gives("created");
    bob.get("/user/emails").is(200, json!([]));
}

#[test]
fn a_username_that_another_person_once_had_is_never_taken() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    app.root.delete(&format!("/users/{}", app.user_id("leaver", json!({})))).expect(204);
    hr.provision("bob", json!({})).gives("created");
    hr.provision("bob", json!({ "username": "robert" })).gives("updated");
    hr.provision("cat", json!({})).gives("created");
    hr.tell("deleted", "cat").gives("deleted");

    hr.provision("dan", json!({})).gives("created");
    for username in ["Leaver", "bob", "cat"] {
        hr.provision("ann", json!({ "username": username })).clashes(ONCE_HAD);
        hr.provision("dan", json!({ "username": username })).clashes(ONCE_HAD);
    }
    hr.provision("bob", json!({})).gives("updated");
    hr.provision("cat", json!({})).gives("created");
}

#[test]
fn an_admin_can_give_such_a_username_and_the_source_keeps_it() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    app.root.delete(&format!("/users/{}", app.user_id("ann", json!({})))).expect(204);
    hr.provision("ann", json!({})).clashes(ONCE_HAD);
    hr.link(app.user_id("ann", json!({})), "e-ann");
    hr.provision("ann", json!({ "username": "Ann" })).gives("updated");
}

#[test]
fn a_deletion_hands_solely_owned_groups_to_root() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let ann = Seen(&app, hr.provision("ann", json!({})).gives("created"));
    let client = ann.client();
    client.post("/groups", json!({ "name": "Chess", "path": "chess" })).expect(201);
    hr.tell("deleted", "ann").is(200, json!({ "result": "deleted", "user_id": ann.1 }));
    assert!(ann.is_gone());
    client.get("/user").expect(401);
    assert_eq!(Seen(&app, 1).memberships(), json!({ "chess": 50 }));
}

#[test]
fn a_source_that_is_made_again_carries_on() {
    let app = App::start();
    let first = Sender::standard(&app, "hr");
    let given = merged(groups(&[("web", 30)]), json!({ "ssh_keys": [ssh_key(1)] }));
    let ann = Seen(&app, first.send(&event("provisioned", 100, record("ann", given))).gives("created"));
    first.remove();
    assert_eq!((ann.state(), ann.keys()), (json!("active"), vec![ssh_key(1)]));

    let second = Sender::standard(&app, "hr");
    first.provision("ann", json!({})).expect(401);
    second.send(&event("provisioned", 99, record("ann", json!({})))).gives("stale");
    second.send(&event("provisioned", 101, record("ann", groups(&[("web", 40)])))).gives("updated");
    assert_eq!((ann.keys(), ann.memberships()), (vec![], json!({ "web": 40 })));
    second.remove();
    assert_ne!(app.source("hr", "gitlab")["id"], first.id);
}
