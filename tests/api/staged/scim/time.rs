//! What depends on the clock: secrets, limits, expiry and `lastModified`.

use crate::scim::provider::*;
use crate::support::stage::{DAY, MINUTE};

#[test]
fn the_old_secret_works_for_a_day_after_a_rotation() {
    let (app, stage) = App::staged();
    let old = Provider::new(&app, "okta");
    let new = Provider::of(&app, app.root.post("/provisioning/sources/1/rotate", json!({})).json());
    stage.advance(DAY - 1);
    let ann = old.user("ann");
    stage.advance(1);
    old.get(&at(&ann)).expect(401);
    new.get(&at(&ann)).is(200, ann);
}

#[test]
fn wrong_secrets_are_counted_and_the_right_one_is_never_stopped() {
    let (app, stage) = App::staged();
    let (okta, guesser) = (Provider::new(&app, "okta"), Provider::of(&app, json!({ "secret": "guess" })));
    for attempt in 0..600 {
        guesser.get(["/Users", "/Users?filter=("][attempt % 2]).expect(401);
    }
    let answer = guesser.get("/Users");
    answer.fails(429, "", "Too many failed credentials from this address in a minute. Try again later.");
    assert_eq!(answer.header("retry-after"), Some("60"));
    okta.get("/Users").expect(200);
    stage.advance(MINUTE);
    guesser.get("/Users").expect(401);
}

#[test]
fn last_modified_moves_with_each_change_and_no_other_request() {
    let (app, stage) = App::staged();
    let okta = Provider::new(&app, "okta");
    let (ann, group) = (okta.user("ann"), okta.group("Team", &[]));
    for (resource, path, value) in [
        (&ann, "locale", json!("fr")),
        (&ann, "active", json!(false)),
        (&group, "displayName", json!("Core")),
        (&group, "members", references(&[&ann])),
    ] {
        let before = okta.get(&at(resource)).expect(200)["meta"].clone();
        let [changed, repeated] = [(); 2].map(|()| {
            stage.advance(MINUTE);
            okta.replace(resource, path, value.clone()).expect(200)["meta"].clone()
        });
        assert_eq!((&changed["created"], &changed), (&before["created"], &repeated));
        let later = format!("id eq {} and meta.lastModified gt {}", resource["id"], before["lastModified"]);
        assert_eq!(okta.find("", &later), ids(&[resource]), "{path}");
    }
}

#[test]
fn an_expired_membership_is_not_shown() {
    let (app, stage) = App::staged();
    let okta = Provider::new(&app, "okta");
    let (ann, group) = (okta.user("ann"), okta.group("Team", &[]));
    let terms = json!({ "user_id": row(&ann), "access_level": 20, "expires_at": stage.date_in(1) });
    app.root.post("/groups/team/members", terms).expect(201);
    assert_eq!(okta.members(&group), ids(&[&ann]));
    stage.advance(DAY);
    assert_eq!((okta.members(&group), okta.find("", "members pr or groups pr")), (json!([]), json!([])));
}
