//! What expires, and what the passing of time allows.

use crate::support::samples::ssh_key;
use crate::support::stage::{DAY, MINUTE, Stage};
use crate::support::*;

fn advance_to_just_before(stage: &Stage, days_ahead: i64) {
    stage.advance(days_ahead * DAY - stage.now.get() % DAY - 1);
}

#[test]
fn a_token_a_key_and_a_membership_end_when_their_day_begins() {
    let (app, stage) = App::staged();
    let (ann, day) = (app.person("ann"), stage.date_in(2));
    let terms = json!({ "name": "ci", "scopes": ["api"], "expires_at": day });
    let token = app.holder_of(&app.root.post("/users/2/personal_access_tokens", terms).expect(201));
    ann.post("/user/keys", json!({ "title": "laptop", "key": ssh_key(1), "expires_at": day })).expect(201);
    app.root.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
    let membership = json!({ "user_id": 2, "access_level": 30, "expires_at": day });
    app.root.post("/groups/team/members", membership).expect(201);
    let in_force = || {
        let keys = app.anonymous.site("GET", "/ann.keys").send();
        [token.get("/user").status == 200, !keys.body.is_empty(), ann.get("/groups/team").status == 200]
    };

    advance_to_just_before(&stage, 2);
    assert_eq!(in_force(), [true; 3]);
    stage.advance(1);
    assert_eq!(in_force(), [false; 3]);
    assert_eq!(app.root.get("/users/2").expect(200)["highest_role"], 0);
    app.root.post("/groups/team/members", json!({ "user_id": 2, "access_level": 20 })).expect(201);
}

#[test]
fn the_sweep_removes_what_has_expired_in_bounded_steps() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    ann.put("/user/status", json!({ "message": "out", "clear_status_after": "1_day" })).expect(200);
    ann.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
    let membership = json!({ "user_id": 1, "access_level": 30, "expires_at": stage.date_in(1) });
    ann.post("/groups/team/members", membership).expect(201);
    app.sql(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200) \
         INSERT INTO allowance_uses SELECT user_id, allowance, expires_at FROM n, allowance_uses WHERE allowance = 'creations'",
    );
    app.sql("DELETE FROM allowance_uses WHERE allowance <> 'creations'");
    let counts = || ["statuses", "members", "allowance_uses"].map(|table| app.count(table));

    app.run_cron();
    assert_eq!(counts(), [1, 2, 1201]);
    stage.advance(DAY);
    app.run_cron();
    assert_eq!(counts(), [0, 1, 201]);
    assert_eq!(pick(&app.last_audit(), "event_name author_name"), json!(["user_access_removed", "(System)"]));
    app.run_cron();
    assert_eq!(counts(), [0, 1, 0]);
}

#[test]
fn a_user_is_dormant_after_the_set_number_of_days() {
    let (app, stage) = App::staged();
    app.person("ann").get("/user").expect(200);
    let deactivate = || app.root.post("/users/2/deactivate", json!({}));
    let refusal = |days| {
        format!(
            "The user you are trying to deactivate has been active in the past {days} days and cannot be deactivated"
        )
    };
    stage.advance(179 * DAY);
    deactivate().says(403, refusal(180));
    stage.advance(DAY);
    stage.set("DORMANT_DAYS", "181");
    deactivate().says(403, refusal(181));
    stage.set("DORMANT_DAYS", "");
    deactivate().is(201, json!(true));
}

#[test]
fn a_tokens_use_is_stamped_at_most_every_ten_minutes() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    let addresses_after_use_from = |address| {
        ann.with_header("cf-connecting-ip", address).get("/user").expect(200);
        app.root.get("/personal_access_tokens/1").expect(200)["last_used_ips"].clone()
    };
    assert_eq!(addresses_after_use_from("192.0.2.1"), json!(["192.0.2.1"]));
    stage.advance(10 * MINUTE - 1);
    assert_eq!(addresses_after_use_from("192.0.2.2"), json!(["192.0.2.1"]));
    stage.advance(1);
    assert_eq!(addresses_after_use_from("192.0.2.3"), json!(["192.0.2.3", "192.0.2.1"]));
}

#[test]
fn activities_are_listed_oldest_first_from_six_months_ago() {
    let (app, stage) = App::staged();
    let (ann, bob, first_day) = (app.person("ann"), app.person("bob"), stage.date_in(0));
    ann.get("/user").expect(200);
    stage.advance(200 * DAY);
    bob.get("/user").expect(200);
    stage.advance(DAY);
    app.root.get("/user").expect(200);
    assert_eq!(pluck(&app.root.get("/user/activities").expect(200), "username"), json!(["bob", "root"]));
    let oldest = app.root.get(&format!("/user/activities?from={first_day}&per_page=1"));
    oldest.is(
        200,
        json!([{ "username": "ann", "last_activity_on": first_day, "last_activity_at": first_day }]),
    );
    app.root.get("/user/activities?from=soon").complains("from is invalid");
}

#[test]
fn a_rotation_gives_a_week_and_only_an_admins_lengthens_the_term() {
    let (app, stage) = App::staged();
    let ann = app.person("ann");
    let terms = json!({ "name": "ci", "scopes": ["api"], "expires_at": stage.date_in(30) });
    app.root.post("/users/2/personal_access_tokens", terms).expect(201);
    let rotate =
        |caller: &Client, id, body| caller.post(&format!("/personal_access_tokens/{id}/rotate"), body);
    let far = json!({ "expires_at": stage.date_in(90) });

    assert_eq!(rotate(&ann, 2, far.clone()).expect(200)["expires_at"], stage.date_in(30));
    assert_eq!(rotate(&ann, 3, json!({})).expect(200)["expires_at"], stage.date_in(7));
    stage.advance(8 * DAY);
    rotate(&ann, 4, json!({}))
        .says(400, "400 Bad request - Token is expired, and only an admin can lengthen a token's term");
    assert_eq!(rotate(&app.root, 4, far.clone()).expect(200)["expires_at"], far["expires_at"]);
}
