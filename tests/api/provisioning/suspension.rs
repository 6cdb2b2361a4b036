//! Suspensions beside blocks and bans.

use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

fn with_ann(app: &App) -> (Sender<'_>, Seen<'_>) {
    let hr = Sender::standard(app, "hr");
    let id = hr.provision("ann", json!({ "ssh_keys": [ssh_key(1)] })).gives("created");
    (hr, Seen(app, id))
}

#[test]
fn a_suspension_stops_tokens_and_keys_until_the_resume() {
    let app = App::start();
    let (hr, ann) = with_ann(&app);
    let (client, (receiver, _)) = (ann.client(), app.hooked_receiver());
    let access =
        || (client.get("/user").status, app.anonymous.site("GET", "/ann.keys").send().text().lines().count());

    hr.tell("suspended", "ann").is(200, json!({ "result": "updated", "user_id": 2 }));
    assert_eq!(
        pick(&app.last_audit(), "event_name source from to"),
        json!(["user_suspended", "hr", false, true])
    );
    hr.tell("suspended", "ann").gives("unchanged");
    hr.provision("ann", json!({ "ssh_keys": [ssh_key(1)] })).gives("unchanged");
    assert_eq!((ann.state(), access()), (json!("ldap_blocked"), (403, 0)));
    hr.tell("resumed", "ann").gives("updated");
    assert_eq!((ann.state(), access()), (json!("active"), (200, 1)));
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_block", "user_unblock"]));
}

#[test]
fn a_suspension_applies_whatever_else_its_data_holds() {
    let app = App::start();
    let (hr, ann) = with_ann(&app);
    hr.send(&event("suspended", 100, record("ann", json!({ "email": "bad", "username": "root" }))))
        .gives("updated");
    assert_eq!(ann.fields("state username"), json!(["ldap_blocked", "ann"]));
}

#[test]
fn block_and_unblock_refuse_a_suspension_and_ban_works() {
    let app = App::start();
    let (hr, ann) = with_ann(&app);
    hr.tell("suspended", "ann").gives("updated");
    ann.moderate("block").says(403, "403 Forbidden - LDAP blocked users cannot be modified by the API");
    ann.moderate("unblock").says(403, "403 Forbidden - LDAP blocked users cannot be unblocked by the API");
    ann.moderate("ban").is(201, json!(true));
    assert_eq!(ann.state(), "banned");
    ann.moderate("unban").is(201, json!(true));
    assert_eq!(ann.state(), "ldap_blocked");
}

#[test]
fn each_source_holds_and_lifts_for_itself() {
    let app = App::start();
    let ((hr, ann), it) = (with_ann(&app), Sender::standard(&app, "it"));
    it.link(ann.1, "e-ann");
    let (receiver, _) = app.hooked_receiver();
    for (source, kind, state) in [
        (&hr, "suspended", "ldap_blocked"),
        (&it, "suspended", "ldap_blocked"),
        (&hr, "resumed", "ldap_blocked"),
        (&it, "resumed", "active"),
    ] {
        source.tell(kind, "ann").gives("updated");
        assert_eq!(ann.state(), state);
    }
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_block", "user_unblock"]));
}

#[test]
fn neither_a_resume_nor_a_rejoining_undoes_a_block_or_ban() {
    for (action, state) in [("block", "blocked"), ("ban", "banned")] {
        let app = App::start();
        let (hr, ann) = with_ann(&app);
        ann.moderate(action).expect(201);
        for kind in ["suspended", "resumed"] {
            hr.tell(kind, "ann").gives("updated");
            assert_eq!(ann.state(), state);
        }
        let rejoin = || {
            hr.tell("deleted", "ann").gives("deleted");
            Seen(&app, hr.provision("ann", json!({})).gives("created"))
        };
        assert_eq!(rejoin().state(), state);
        assert_eq!(app.last_audit()["event_name"], "user_hold_restored");
        let third = rejoin();
        assert_eq!(third.state(), state);
        third.moderate("unblock").expect(201);
        assert_eq!(rejoin().state(), "active");
    }
}

#[test]
fn removing_the_identity_or_the_source_turns_a_suspension_into_a_block() {
    for path in ["/users/2/identities/hr", "/provisioning/sources/1"] {
        let app = App::start();
        let (hr, ann) = with_ann(&app);
        let [bob, cat] =
            ["bob", "cat"].map(|name| Seen(&app, hr.provision(name, json!({})).gives("created")));
        hr.tell("suspended", "ann").gives("updated");
        hr.tell("suspended", "cat").gives("updated");
        cat.moderate("ban").expect(201);
        app.root.delete(path).expect(204);
        assert_eq!([ann.state(), bob.state(), cat.state()], ["blocked", "active", "banned"]);
        assert_eq!(app.count("audit_events WHERE details ->> 'event_name' = 'user_block'"), 1);
        ann.moderate("unblock").is(201, json!(true));
        assert_eq!(ann.state(), "active");
    }
}

#[test]
fn a_rejoining_does_not_undo_another_sources_suspension() {
    let app = App::start();
    let ((hr, ann), it) = (with_ann(&app), Sender::standard(&app, "it"));
    it.link(ann.1, "e-ann");
    it.tell("suspended", "ann").gives("updated");
    hr.tell("deleted", "ann").gives("deleted");
    let again = Seen(&app, hr.provision("ann", json!({ "ssh_keys": [ssh_key(1)] })).gives("created"));
    assert_eq!(
        (again.state(), app.anonymous.site("GET", "/ann.keys").send().text()),
        (json!("blocked"), String::new())
    );
    again.moderate("unblock").is(201, json!(true));
}
