//! A group that requires two-factor of its members.

use crate::access::groups;
use crate::namespaces::{admit, at, group, project};
use crate::provisioning::sender::Sender;
use crate::support::browser::PASSWORD;
use crate::support::*;

const HOUR: i64 = 3_600_000;
const SET_UP: &str = "/-/sign_in/two_factor";

fn require(app: &App, full_path: &str, hours: i64) {
    let settings = json!({ "require_two_factor_authentication": true, "two_factor_grace_period": hours });
    app.root.put(&at("groups", full_path), settings).expect(200);
}

fn is_bound(app: &App, username: &str) -> bool {
    let is_led_there = app.browser().sign_in(username, PASSWORD).header("location") == Some(SET_UP);
    assert_eq!(
        app.grant(username, PASSWORD).send().status,
        if is_led_there { 400 } else { 200 },
        "{username}"
    );
    is_led_there
}

#[test]
fn past_the_grace_a_browser_can_only_set_it_up() {
    let (app, stage) = App::staged();
    let ann = app.member("ann");
    group(&app.root, "eng", json!({})).expect(201);
    admit(&app.root, "/groups/eng", ann.id, 30);
    stage.advance(100 * HOUR);
    require(&app, "eng", 2);
    let browser = app.signed_in("ann");
    browser.get("/-/account").shows(200, "A group of yours requires it from");
    stage.advance(2 * HOUR - 1);
    assert!(!is_bound(&app, "ann"));

    stage.advance(1);
    assert!(is_bound(&app, "ann"));
    browser.get("/-/account").leads_to("/-/sign_in");
    browser.get("/-/sign_in").leads_to(SET_UP);
    browser.act("create_token", &[("name", "t"), ("current_password", PASSWORD)]).leads_to("/-/sign_in");
    ann.get("/user").expect(200);

    browser.post(SET_UP, &[]).leads_to(SET_UP);
    let code = browser.scan(SET_UP).code(&app, 0);
    browser.post(SET_UP, &[("code", &code), ("current_password", "wrong")]).shows(400, "is wrong");
    browser.post(SET_UP, &[("code", &code), ("current_password", PASSWORD)]).shows(200, "recovery codes");
    assert!(browser.is_signed_in());

    browser.act("disable_two_factor", &[("current_password", PASSWORD)]);
    assert!(is_bound(&app, "ann"));
}

#[test]
fn it_binds_those_whom_an_admin_or_a_source_added() {
    let (app, stage) = App::staged();
    let [above, inside, by_owner, by_source, owner, beside, expired] =
        ["above", "inside", "by_owner", "by_source", "owner", "beside", "expired"]
            .map(|name| app.member(name));
    let hr = Sender::standard(&app, "hr");
    hr.link(by_source.id, "e-by_source");
    hr.provision("by_source", groups(&[("eng/web", 10), ("eng/ops", 10)])).gives("updated");
    project(&app.root, "eng/web/site", json!({})).expect(201);
    let web = at("groups", "eng/web");
    admit(&app.root, "/groups/eng", above.id, 10);
    admit(&app.root, &at("projects", "eng/web/site"), inside.id, 10);
    admit(&app.root, &at("groups", "eng/ops"), beside.id, 10);
    admit(&app.root, &web, owner.id, 50);
    admit(&owner, &web, by_owner.id, 10);
    let term = json!({ "user_id": expired.id, "access_level": 10, "expires_at": stage.date_in(1) });
    app.root.post(&format!("{web}/members"), term).expect(201);
    app.root.put("/users/1", json!({ "password": PASSWORD })).expect(200);
    require(&app, "eng/web", 24);
    stage.advance(24 * HOUR);

    let all = ["above", "inside", "by_source", "owner", "by_owner", "beside", "expired", "root"];
    let bound: Vec<_> = all.into_iter().filter(|name| is_bound(&app, name)).collect();
    assert_eq!(bound, all[..4]);

    // A newcomer has a grace of their own, and leaving ends the requirement.
    admit(&app.root, &web, beside.id, 10);
    above.delete(&format!("/groups/eng/members/{}", above.id)).expect(204);
    assert!(!is_bound(&app, "beside") && !is_bound(&app, "above"));
    stage.advance(24 * HOUR);
    assert!(is_bound(&app, "beside"));
}
