//! The pages under other settings, and what they log.

use crate::support::browser::PASSWORD;
use crate::support::*;

#[test]
fn without_anonymous_reads_profiles_and_pictures_need_a_sign_in() {
    let (app, stage) = App::staged();
    stage.set("ANONYMOUS_READS", "false");
    app.member("ann");
    let browser = app.signed_in("ann");
    browser.upload(&samples::png(900)).send();
    let source = format!("/-/avatar/{}", browser.get("/ann").between("<img src=\"/-/avatar/", "\"")[0]);
    let picture = browser.get(&source);
    assert_eq!((picture.header("content-type"), &picture.body), (Some("image/png"), &samples::png(900)));
    for path in ["/ann", "/nobody", &source, "/-/avatar/9/a.png"] {
        app.browser().get(path).leads_to("/-/sign_in");
    }
    app.browser().get("/").shows(200, "Sign in");
    app.grant("ann", PASSWORD).send().expect(200);
}

#[test]
fn without_gravatar_no_page_names_another_host() {
    let (app, stage) = App::staged();
    app.member("ann");
    let browser = app.signed_in("ann");
    let names_a_host = || ["/ann", "/-/account"].map(|path| browser.get(path).text().contains("=\"http"));
    assert_eq!(names_a_host(), [true, true]);
    stage.set("GRAVATAR", "false");
    assert_eq!(names_a_host(), [false, false]);
}

#[test]
fn a_lost_secret_key_is_named_and_leaves_the_recovery_codes() {
    let (app, stage) = App::staged();
    app.member("ann");
    let phone = app.signed_in("ann").enable_two_factor(&app);
    stage.set("SECRET_KEY", "another-key-that-is-also-long-enough");
    let browser = app.browser();
    browser.sign_in("ann", PASSWORD);
    browser.give_code(&phone.code(&app, 1)).shows(503, "SECRET_KEY is not the key");
    browser.give_code(&phone.recovery_codes[0]).leads_to("/-/account");
    assert_eq!(browser.act("disable_two_factor", &[("current_password", PASSWORD)]).status, 303);
    stage.set("SECRET_KEY", "");
    browser.act("begin_two_factor", &[]).shows(503, "SECRET_KEY is not set");
}

#[test]
fn no_secret_is_logged() {
    let (app, stage) = App::staged();
    app.user_id("ann", json!({ "reset_password": true }));
    let link = app.last_link();
    app.browser().choose_password(&link, PASSWORD);
    let cookie = app.signed_in("ann").cookie.take();
    let log = stage.log.borrow().concat();
    let secrets = [link.split_once('=').unwrap().1, cookie.split_once('=').unwrap().1, PASSWORD];
    assert!(log.contains("/-/password") && secrets.iter().all(|secret| !log.contains(secret)));
}

#[test]
fn a_form_over_the_limit_gets_a_page_that_names_it() {
    let (app, _) = App::staged();
    app.member("ann");
    app.signed_in("ann").upload(&samples::png(1 << 20)).send().shows(413, "a picture 200 KiB");
}
