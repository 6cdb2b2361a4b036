//! End dates, from admins and from sources.

use crate::provisioning::sender::{Sender, event, record};
use crate::support::stage::{DAY, MINUTE};
use crate::support::*;

const PAST: &str = "2020-01-01";

fn set(app: &App, date: impl Into<Value>) -> Answer {
    app.root.put("/users/2", json!({ "expires_at": date.into() }))
}

fn standing(app: &App, id: i64) -> Value {
    app.fields_of(id, "state expires_at")
}

#[test]
fn the_day_blocks_at_once_and_the_sweep_tells_of_it_once() {
    let (app, stage) = App::staged();
    let (ann, bob) = (app.person_with("ann", json!({ "expires_at": stage.date_in(1) })), app.person("bob"));
    let (receiver, _) = app.hooked_receiver();
    let listed = |filter: &str| pluck(&app.root.get(&format!("/users?{filter}")).expect(200), "username");
    stage.advance(DAY - stage.now.get() % DAY - 1);
    assert_eq!(ann.get("/user").expect(200)["expires_at"], stage.date_in(1));
    assert_eq!(
        (listed("blocked=true"), bob.get("/users/2").expect(200).get("expires_at")),
        (json!([]), None)
    );

    stage.advance(1);
    for _ in 0..3 {
        ann.get("/user").expect(403);
        assert_eq!(bob.get("/users?username=ann").expect(200)[0]["state"], "blocked");
        for filter in ["blocked=true", "exclude_active=true", &format!("expires_before={}", stage.date_in(1))]
        {
            assert_eq!(listed(filter), json!(["ann"]), "{filter}");
        }
        assert_eq!(
            [listed("active=true"), listed(&format!("expires_before={}", stage.date_in(0)))],
            [json!(["bob", "root"]), json!([])]
        );
        app.run_cron();
    }
    assert_eq!(app.count("audit_events WHERE details ->> 'event_name' = 'user_block'"), 1);
    app.root.post("/users/2/unblock", json!({})).shows(403, "move or clear expires_at");
    assert_eq!(set(&app, stage.date_in(30)).expect(200)["state"], "active");
    ann.get("/user").expect(200);
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_block", "user_update", "user_unblock"]));
}

#[test]
fn moving_a_date_before_the_sweep_brings_back_no_sign_in() {
    let (app, stage) = App::staged();
    app.member_with("ann", json!({ "expires_at": stage.date_in(1) }));
    stage.advance(DAY - stage.now.get() % DAY - MINUTE);
    let browser = app.signed_in("ann");
    stage.advance(MINUTE);
    set(&app, Value::Null).expect(200);
    assert!(!browser.is_signed_in());
}

#[test]
fn a_block_that_comes_after_the_date_outlasts_it() {
    let (app, _) = App::staged();
    assert_eq!(app.create_user("ann", json!({ "expires_at": PAST }))["state"], "blocked");
    app.root.post("/users/2/activate", json!({})).expect(403);
    app.root.post("/users/2/block", json!({})).expect(201);
    assert_eq!(set(&app, "").expect(200)["state"], "blocked");
    app.root.post("/users/2/unblock", json!({})).expect(201);
    assert_eq!(standing(&app, 2), json!(["active", null]));
}

#[test]
fn root_has_none_and_no_admin_shuts_themselves_out() {
    let (app, _) = App::staged();
    let ada = app.admin("ada");
    app.root
        .put("/users/1", json!({ "expires_at": "2099-01-01" }))
        .shows(403, "root cannot have an end date");
    ada.put("/users/2", json!({ "expires_at": PAST })).expect(403);
    set(&app, "soon").complains("expires_at is invalid");
    let events = app.count("audit_events");
    set(&app, Value::Null).expect(200);
    assert_eq!(app.count("audit_events"), events);
}

#[test]
fn the_user_is_mailed_once_a_week_ahead_of_each_date() {
    let (app, stage) = App::staged();
    let end = stage.date_in(8);
    app.create_user("ann", json!({ "expires_at": end }));
    for (days, mails) in [(0, 0), (1, 1), (1, 1)] {
        stage.advance(days * DAY);
        app.run_cron();
        assert_eq!(app.mail().len(), mails);
    }
    let text = app.mail()[0]["text"].to_string();
    assert!(text.contains(&format!("ends when {end} begins")) && !text.contains("/-/account"), "{text}");
    set(&app, stage.date_in(3)).expect(200);
    stage.set("PUBLIC_URL", "https://people.example");
    app.run_cron();
    assert!(app.mail()[1]["text"].to_string().contains("https://people.example/-/account"));
}

#[test]
fn each_party_moves_only_its_own_date_and_the_earliest_wins() {
    let (app, _) = App::staged();
    let hr = Sender::standard(&app, "hr");
    let say = |date: Value| hr.provision("ann", json!({ "expires_at": date }));
    say(json!("2099-01-01")).gives("created");
    say(json!("2099-01-01")).gives("unchanged");
    assert_eq!(set(&app, "2099-06-01").expect(200)["expires_at"], "2099-01-01");
    say(json!(PAST)).gives("updated");
    assert_eq!(set(&app, "2099-07-01").expect(200)["state"], "blocked");
    say(json!("")).gives("updated");
    assert_eq!(standing(&app, 2), json!(["active", "2099-07-01"]));
    say(json!("31/12/2099")).shows(400, "must be a date");

    set(&app, PAST).expect(200);
    hr.tell("deleted", "ann").gives("deleted");
    let id = say(Value::Null).gives("created");
    assert_eq!(standing(&app, id), json!(["blocked", PAST]));
}

#[test]
fn a_sources_date_becomes_the_admins_when_the_link_or_the_source_goes() {
    for place in ["/users/2/identities/hr", "/provisioning/sources/1"] {
        let (app, _) = App::staged();
        Sender::standard(&app, "hr").provision("ann", json!({ "expires_at": PAST })).gives("created");
        app.root.delete(place).expect(204);
        assert_eq!(standing(&app, 2), json!(["blocked", PAST]));
        assert_eq!(pick(&set(&app, Value::Null).expect(200), "state expires_at"), json!(["active", null]));
    }
}

#[test]
fn of_a_refused_record_and_of_an_admins_only_an_earlier_date_applies() {
    for is_admin in [false, true] {
        let (app, _) = App::staged();
        let hr = Sender::standard(&app, "hr");
        hr.provision("ann", json!({ "expires_at": "2099-01-01" })).gives("created");
        app.root.put("/users/2", json!({ "admin": is_admin })).expect(200);
        for (date, expected) in [("2099-02-01", "2099-01-01"), (PAST, PAST), ("", PAST)] {
            let keys = if is_admin { json!([]) } else { json!(["bad"]) };
            let answer = hr.provision("ann", json!({ "expires_at": date, "ssh_keys": keys }));
            assert_eq!(
                (answer.status, &standing(&app, 2)[1]),
                (if is_admin { 200 } else { 400 }, &json!(expected))
            );
        }
    }
}

#[test]
fn between_records_of_one_time_the_earlier_date_wins_in_any_order() {
    for keys in [json!([]), json!(["bad"])] {
        let records = [
            json!({ "expires_at": PAST, "ssh_keys": keys }),
            json!({ "expires_at": "2099-01-01" }),
            json!({}),
        ];
        for order in [[0, 1, 2], [2, 1, 0], [1, 0, 2]] {
            let (app, _) = App::staged();
            let hr = Sender::standard(&app, "hr");
            hr.send(&event("provisioned", 1, record("ann", json!({})))).gives("created");
            for index in order {
                hr.send(&event("provisioned", 2, record("ann", records[index].clone())));
            }
            assert_eq!(standing(&app, 2), json!(["blocked", PAST]), "{keys} {order:?}");
        }
    }
}
