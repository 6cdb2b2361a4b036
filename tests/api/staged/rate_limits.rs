//! Limits for each address and minute, and for each user and period.

use crate::support::stage::{DAY, HOUR, MINUTE};
use crate::support::*;

#[track_caller]
fn assert_limited(answer: &Answer, seconds: &str, reason: &str) {
    answer.says(429, json!({ "error": format!("{reason} Try again later.") }));
    assert_eq!(answer.header("retry-after"), Some(seconds));
}

#[test]
fn an_address_gets_6000_anonymous_calls_a_minute() {
    let (app, stage) = App::staged();
    (0..6000).for_each(|_| assert_eq!(app.anonymous.get("/user").status, 401));
    let refused = app.anonymous.site("GET", "/root.keys").send();
    assert_limited(&refused, "60", "Too many anonymous requests from this address in a minute.");
    assert_eq!(refused.round_trips, 0);
    for place in ["/-/health", "/api/v4/openapi.json"] {
        assert_eq!(app.root.site("GET", place).send().status, 200, "{place}");
        assert_eq!(
            app.anonymous.with_token("glpat-unknown").site("GET", place).send().status,
            429,
            "{place}"
        );
    }

    app.root.get("/user").expect(200);
    app.anonymous.with_header("cf-connecting-ip", "192.0.2.9").get("/users/1/keys").expect(200);
    stage.advance(MINUTE);
    app.anonymous.get("/users/1/keys").expect(200);
}

#[test]
fn an_ipv6_network_gets_600_failed_credentials_a_minute() {
    let (app, _) = App::staged();
    let ann = app.person("ann");
    let from = |client: &Client, address: &str| client.with_header("cf-connecting-ip", address).get("/user");
    let guesser = app.anonymous.with_token("glpat-guess");
    (0..600).for_each(|host| assert_eq!(from(&guesser, &format!("2001:db8::{host:x}")).status, 401));
    let refused = from(&guesser, "2001:db8::ffff");
    assert_limited(&refused, "60", "Too many failed credentials from this address in a minute.");
    from(&guesser, "2001:db8:0:1::1").expect(401);
    from(&ann, "2001:db8::1").expect(200);
}

#[test]
fn a_user_makes_100_groups_and_projects_a_day_even_by_deleting_them() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    let project = json!({ "name": "app" });
    for _ in 0..100 {
        ann.post("/projects", project.clone()).expect(201);
        ann.delete("/projects/ann%2Fapp").expect(202);
    }
    let refused = ann.post("/groups", json!({ "name": "Team", "path": "team" }));
    assert_limited(&refused, "86400", "The limit of 100 new groups and projects a day is reached.");
    app.root.post("/projects/user/2", json!({ "name": "gift" })).expect(201);
    stage.advance(DAY);
    ann.post("/projects", project).expect(201);
}

#[test]
fn a_user_causes_10_mails_an_hour_and_can_still_add_a_key() {
    let (app, stage) = App::staged();
    stage.set("MAIL_FROM", "");
    let ann = app.person("ann");
    let add = |number| ann.post("/user/emails", json!({ "email": format!("ann{number}@example.com") }));
    (0..10).for_each(|number| drop(add(number).expect(201)));
    assert_limited(&add(10), "3600", "The limit of 10 mails an hour is reached.");
    ann.post("/user/keys", json!({ "title": "laptop", "key": samples::ssh_key(1) })).expect(201);
    assert_eq!(app.count("mail_outbox WHERE purpose <> 'new_token'"), 11);
    stage.advance(HOUR);
    add(10).expect(201);
}
