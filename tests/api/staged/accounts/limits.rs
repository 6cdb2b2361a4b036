//! Limits on sign-ins and mail, and what a stranger can learn from the work done.

use crate::support::browser::PASSWORD;
use crate::support::stage::{HOUR, MINUTE};
use crate::support::*;

#[test]
fn an_address_gets_thirty_sign_ins_and_resets_a_minute() {
    let (app, stage) = App::staged();
    let (ann, browser) = (app.member("ann"), app.browser());
    let grant = format!("grant_type=password&username=ann&password={PASSWORD}");
    let requests = [
        browser.form("/-/sign_in", &[("login", "nobody")]),
        browser.form("/-/sign_in/code", &[]),
        browser.form("/-/password/new", &[("login", "nobody")]),
        browser.form("/-/confirmation/new", &[("email", "nobody@example.com")]),
        browser.form("/-/password?token=a", &[]),
        browser.client.site("POST", "/oauth/token").form(&grant),
    ];
    assert!(requests.iter().cycle().take(30).all(|request| request.clone().send().status != 429));
    for answer in requests.clone().map(Draft::send) {
        answer.shows(429, "Too many sign-ins and password resets from this address");
        assert_eq!((answer.header("retry-after"), answer.round_trips), (Some("60"), 0));
    }
    browser.client.with_token(&ann.token).get("/user").expect(200);
    app.signed_in("ann");
    stage.advance(MINUTE);
    browser.sign_in("ann", PASSWORD).leads_to("/-/account");
}

#[test]
fn pages_count_as_anonymous_calls_unless_someone_is_signed_in() {
    let (app, _) = App::staged();
    app.member("ann");
    let browser = app.signed_in("ann");
    (0..6000).for_each(|_| drop(browser.client.get("/user")));
    let stranger = browser.client.site("GET", "/ann");
    let (plain, with_cookie) = (stranger.clone().send(), stranger.header("cookie", "__Host-roster=a").send());
    assert_eq!((plain.status, plain.round_trips, with_cookie.status), (429, 0, 429));
    assert!(browser.is_signed_in());
}

#[test]
fn strangers_can_have_ten_links_an_hour_sent_and_silence_no_notice() {
    let (app, stage) = App::staged();
    let (ann, _) = (app.person("ann"), app.admin("boss"));
    let ask = |login| app.browser().form("/-/password/new", &[("login", login)]);
    assert_eq!(tally(&app.all_at_once(["ann", "boss"].repeat(12).into_iter().map(ask))), [(303, 24)]);
    assert_eq!(app.mail().len(), 20);
    ann.post("/user/keys", json!({ "title": "t", "key": samples::ssh_key(1) })).expect(201);
    stage.advance(HOUR);
    ask("ann").send();
    assert_eq!(app.mail().len(), 22);
}

#[test]
fn past_ten_mails_an_hour_a_confirmation_is_refused_and_a_notice_still_sent() {
    let (app, _) = App::staged();
    app.member("ann");
    let browser = app.signed_in("ann");
    let add = |n| browser.act("add_address", &[("email", &format!("ann{n}@example.com"))]);
    assert!((0..10).all(|n| add(n).status == 303));
    add(10).shows(429, "The limit of 10 mails an hour is reached.");
    assert_eq!(browser.act("add_ssh_key", &[("key", &samples::ssh_key(1))]).status, 303);
    assert_eq!(app.mail().len(), 11);
}

#[test]
fn the_database_is_asked_the_same_and_writes_whether_or_not_the_account_exists() {
    let (app, stage) = App::staged();
    app.member("ann");
    stage.dies_after_response.set(true);
    for path in ["/-/sign_in", "/-/password/new"] {
        let [known, unknown] = ["ann", "bob"].map(|login| {
            let request = app.browser().form(path, &[("login", login), ("password", "a guess")]);
            let writes = stage.database.0.total_changes();
            stage.statements.replace(Some(Vec::new()));
            let round_trips = request.send().round_trips;
            assert!(stage.database.0.total_changes() > writes);
            let shape = |sql: &str| sql.replace("CAST(? AS INTEGER)", "+?");
            (
                round_trips,
                stage.statements.take().unwrap().iter().map(|it| shape(&it.sql)).collect::<Vec<_>>(),
            )
        });
        assert_eq!(known, unknown);
    }
}
