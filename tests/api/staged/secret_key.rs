//! Changing `SECRET_KEY`.

use super::health::warns;
use crate::provisioning::sender::Sender;
use crate::support::browser::PASSWORD;
use crate::support::stage::{MINUTE, Stage};
use crate::support::*;

const NEW_KEY: &str = "a-second-secret-key-for-the-test-suite";
const WRONG: &str = "SECRET_KEY is not the key";
const UNDER_WAY: &str = "Secrets are being sealed again";
const DONE: &str = "Sealing secrets again is done";

fn present_key(stage: &Stage) -> String {
    stage.settings.borrow()["SECRET_KEY"].clone()
}

#[test]
fn everything_works_throughout_and_then_without_the_previous_key() {
    let (app, stage) = App::staged();
    let (hr, (receiver, _)) = (Sender::standard(&app, "hr"), app.hooked_receiver());
    // The sender goes on with the secret from before this.
    app.root.post("/provisioning/sources/1/rotate", json!({})).expect(200);
    app.member("ann");
    let authenticator = app.signed_in("ann").enable_two_factor(&app);
    let all_works = |username: &str| {
        receiver.take();
        hr.provision(username, json!({})).gives("created");
        assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_create"]));
        stage.advance(MINUTE);
        let browser = app.browser();
        browser.sign_in("ann", PASSWORD);
        browser.give_code(&authenticator.code(&app, 0)).leads_to("/-/account");
    };

    stage.set("SECRET_KEY_PREVIOUS", &present_key(&stage));
    warns(&app, &["SECRET_KEY_PREVIOUS is the same"]);
    stage.set("SECRET_KEY", NEW_KEY);
    warns(&app, &[UNDER_WAY]);
    all_works("bob");
    app.run_cron();
    warns(&app, &[DONE]);
    stage.set("SECRET_KEY_PREVIOUS", "");
    warns(&app, &[]);
    all_works("cyd");
}

#[test]
fn a_wrong_key_shows_until_the_secret_is_replaced() {
    let (app, stage) = App::staged();
    let hr = Sender::standard(&app, "hr");
    stage.set("SECRET_KEY", NEW_KEY);
    hr.tell("suspended", "ann").shows(503, "SECRET_KEY_PREVIOUS");
    app.run_cron();
    warns(&app, &[WRONG]);
    app.root.post("/provisioning/sources/1/rotate", json!({})).expect(200);
    warns(&app, &[]);
}

#[test]
fn steps_are_bounded_and_get_past_what_no_key_opens() {
    let (app, stage) = App::staged();
    (0..50).for_each(|number| drop(app.source(&format!("hr{number}"), "standard")));
    let old = format!(
        "sources WHERE sealed GLOB {}",
        app.sql("SELECT substr(sealed, 1, 8) || '*' AS it FROM sources")[0]["it"]
            .to_string()
            .replace('"', "'")
    );
    // These sort before all others.
    app.sql("UPDATE sources SET sealed = '++++' || id WHERE id <= 20");
    stage.set("SECRET_KEY_PREVIOUS", &present_key(&stage));
    stage.set("SECRET_KEY", NEW_KEY);
    app.run_cron();
    assert!(app.count(&old) >= 10);
    warns(&app, &[WRONG]);
    (0..200).for_each(|_| app.run_cron());
    assert_eq!(app.count(&old), 0);
    app.root.post("/provisioning/sources/1/rotate", json!({})).expect(200);
    app.sql("UPDATE sources SET previous_sealed = NULL");
    warns(&app, &[WRONG]);
}
