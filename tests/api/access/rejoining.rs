//! Coming back after a deletion, and being linked after a refusal.

use super::{assert_notice, served};
use crate::provisioning::sender::*;
use crate::scim::provider::{Provider, at, person, with};
use crate::support::samples::ssh_key;
use crate::support::*;

const CAME_BACK: &str = "The user came back blocked";

fn with_key() -> Value {
    json!({ "ssh_keys": [ssh_key(1)] })
}

#[test]
fn someone_whom_another_party_deleted_comes_back_blocked() {
    for is_by_admin in [true, false] {
        let app = App::start();
        let (hr, it) = (Sender::standard(&app, "hr"), Sender::standard(&app, "it"));
        it.link(hr.provision("ann", with_key()).gives("created"), "e-ann");
        if is_by_admin {
            app.root.delete("/users/2").expect(204);
        } else {
            it.tell("deleted", "ann").gives("deleted");
        }
        assert_notice(&hr.provision("ann", with_key()), 200, CAME_BACK);
        assert_eq!((Seen(&app, 3).state(), served(&app, "ann")), (json!("blocked"), 0));
        assert!(hr.deliveries()[0]["reason"].as_str().unwrap().starts_with(CAME_BACK));
        Seen(&app, 3).moderate("unblock").expect(201);
        assert_eq!(served(&app, "ann"), 1);
    }
}

#[test]
fn so_they_do_through_a_gitlab_and_through_scim() {
    let app = App::start();
    let (upstream, okta) = (Sender::gitlab(&app), Provider::new(&app, "okta"));
    upstream.mirror_user(7, "ann");
    let without_id = json!({ "userName": "cyd" });
    let bodies = [person("bob"), without_id];
    bodies.iter().for_each(|body| drop(okta.send("POST", "/Users", body.clone()).expect(201)));
    (2..=4).for_each(|id| drop(app.root.delete(&format!("/users/{id}")).expect(204)));

    assert_notice(&upstream.hook("user_update", gitlab_user(7, "ann")), 200, CAME_BACK);
    bodies.into_iter().for_each(|body| okta.send("POST", "/Users", body).shows(201, CAME_BACK));
    assert_eq!([5, 6, 7].map(|id| Seen(&app, id).state()), ["blocked"; 3]);
}

#[test]
fn a_ban_reaches_the_source_that_knew_only_an_earlier_account() {
    let app = App::start();
    let (hr, it) = (Sender::standard(&app, "hr"), Sender::standard(&app, "it"));
    it.link(hr.provision("ann", json!({})).gives("created"), "e-ann");
    hr.tell("deleted", "ann").gives("deleted");
    let second = Seen(&app, it.provision("ann", json!({})).gives("created"));
    ["unblock", "ban"].into_iter().for_each(|action| drop(second.moderate(action).expect(201)));
    it.tell("deleted", "ann").gives("deleted");
    assert_eq!(Seen(&app, hr.provision("ann", json!({})).gives("created")).state(), "banned");
}

#[test]
fn a_deactivation_outlasts_a_deletion() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    Seen(&app, hr.provision("ann", with_key()).gives("created")).moderate("deactivate").expect(201);
    hr.tell("deleted", "ann").gives("deleted");
    assert_notice(&hr.provision("ann", with_key()), 200, "The user came back deactivated");
    assert_eq!(served(&app, "ann"), 0);
}

fn ann_with_a_key(app: &App) -> Seen<'_> {
    app.person("ann").post("/user/keys", json!({ "title": "t", "key": ssh_key(9) })).expect(201);
    Seen(app, 2)
}

#[test]
fn linking_applies_what_a_standard_source_last_said() {
    for (events, state) in [
        (&["suspended"][..], "ldap_blocked"),
        (&["deleted"], "ldap_blocked"),
        (&["suspended", "resumed"], "active"),
        (&["deleted", "provisioned"], "active"),
    ] {
        let app = App::start();
        let (ann, hr) = (ann_with_a_key(&app), Sender::standard(&app, "hr"));
        hr.provision("ann", json!({})).expect(409);
        for kind in events {
            if *kind == "provisioned" {
                hr.provision("ann", json!({})).expect(409)
            } else {
                hr.tell(kind, "ann").expect(200)
            };
        }
        hr.link(ann.1, "E-Ann");
        assert_eq!(
            (ann.state(), served(&app, "ann")),
            (json!(state), usize::from(state == "active")),
            "{events:?}"
        );
    }
}

#[test]
fn only_a_resume_that_is_newer_than_the_deletion_lifts_it_and_a_new_account_is_held_too() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let send = |kind, second| hr.send(&event(kind, second, json!({ "external_id": "e-ann" })));
    send("deleted", 5).gives("unchanged");
    assert_eq!(
        app.create_user("ann", json!({ "provider": "hr", "extern_uid": "e-ann" }))["state"],
        "ldap_blocked"
    );
    send("resumed", 4).gives("stale");
    send("resumed", 6).gives("updated");
    assert_eq!(Seen(&app, 2).state(), "active");
}

#[test]
fn linking_applies_what_a_gitlab_last_said() {
    for name in ["user_block", "user_destroy"] {
        let app = App::start();
        let (ann, upstream) = (ann_with_a_key(&app), Sender::gitlab(&app));
        upstream.hook("user_create", gitlab_user(7, "ann")).expect(409);
        upstream.hook(name, json!({ "user_id": 7 })).gives("unchanged");
        upstream.link(ann.1, "7");
        assert_eq!(served(&app, "ann"), 0, "{name}");
    }
}

#[test]
fn linking_applies_what_a_scim_source_last_said() {
    for (uid, last_word) in [("e-ann", false), ("ann@example.com", false), ("e-ann", true)] {
        let app = App::start();
        let (_, okta) = (ann_with_a_key(&app), Provider::new(&app, "okta"));
        let post = |active| okta.send("POST", "/Users", with(person("ann"), json!({ "active": active })));
        [false, last_word].into_iter().for_each(|active| drop(post(active).expect(409)));
        app.root.put("/users/2", json!({ "provider": "okta", "extern_uid": uid })).expect(200);
        assert_eq!(served(&app, "ann"), usize::from(last_word), "{uid}");
        let user = post(true).expect(201);
        assert_eq!(served(&app, "ann"), 1);

        okta.delete(&at(&user)).expect(204);
        assert_eq!(
            app.create_user("other", json!({ "provider": "okta", "extern_uid": uid }))["state"],
            "ldap_blocked"
        );
    }
}
