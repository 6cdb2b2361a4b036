//! Every page against every kind of browser.

use super::fits;
use crate::support::browser::{Browser, NEW_PASSWORD, PASSWORD};
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Who {
    Stranger,
    /// Sends an admin's API token, and has no sign-in.
    TokenHolder,
    OwesCode,
    OwesPassword,
    OwesTwoFactor,
    SignedIn,
    /// Signed in before the block.
    Blocked,
}

const EVERYONE: &[Who] = &[
    Who::Stranger,
    Who::TokenHolder,
    Who::OwesCode,
    Who::OwesPassword,
    Who::OwesTwoFactor,
    Who::SignedIn,
    Who::Blocked,
];

/// Verbs and a path, and who is let in. The rest are sent to sign in.
const TABLE: [(&str, &[Who]); 16] = [
    ("GET /", EVERYONE),
    ("GET /-/style.css", EVERYONE),
    ("GET,POST /-/sign_in", EVERYONE),
    ("GET,POST /-/sign_in/code", &[Who::OwesCode]),
    ("GET,POST /-/sign_in/password", &[Who::OwesPassword]),
    ("GET,POST /-/sign_in/two_factor", &[Who::OwesTwoFactor]),
    ("POST /-/sign_out", EVERYONE),
    ("GET,POST /-/password/new", EVERYONE),
    ("GET,POST /-/confirmation/new", EVERYONE),
    ("GET,POST /-/password", EVERYONE),
    ("GET,POST /-/confirmation", EVERYONE),
    ("GET /-/account", &[Who::SignedIn]),
    ("POST /-/account/{action}", &[Who::SignedIn]),
    // Only leads back to the account page.
    ("GET /-/account/{action}", EVERYONE),
    ("GET /-/avatar/{id}/{file}", EVERYONE),
    ("GET /{username}", EVERYONE),
];

fn browsers(app: &App) -> Vec<(Who, Browser)> {
    let [_, bob, _, dee] = ["ann", "bob", "cyd", "dee"].map(|username| app.member(username));
    app.signed_in("ann").enable_two_factor(app);
    let (owes_code, owes_password, mut with_token) = (app.browser(), app.browser(), app.browser());
    owes_code.sign_in("ann", PASSWORD).leads_to("/-/sign_in/code");
    app.root.put(&format!("/users/{}", bob.id), json!({ "password": NEW_PASSWORD })).expect(200);
    owes_password.sign_in("bob", NEW_PASSWORD).leads_to("/-/sign_in/password");
    let blocked = app.signed_in("dee");
    app.root.post(&format!("/users/{}/block", dee.id), json!({})).expect(201);
    with_token.client = with_token.client.with_token(&app.admin("ada").token);
    let (eve, owes_two_factor) = (app.member("eve"), app.browser());
    let strict = json!({ "name": "S", "path": "strict", "require_two_factor_authentication": true, "two_factor_grace_period": 0 });
    app.root.post("/groups", strict).expect(201);
    app.root.post("/groups/strict/members", json!({ "user_id": eve.id, "access_level": 10 })).expect(201);
    owes_two_factor.sign_in("eve", PASSWORD).leads_to("/-/sign_in/two_factor");
    let browsers =
        [app.browser(), with_token, owes_code, owes_password, owes_two_factor, app.signed_in("cyd"), blocked];
    EVERYONE.iter().copied().zip(browsers).collect()
}

#[test]
fn every_page_has_a_row_and_lets_in_whom_the_row_says() {
    let app = App::start();
    let (browsers, mut wrong) = (browsers(&app), Vec::new());
    app.save();
    for route in roster::inventory::page_routes() {
        let (verb, path) = route.split_once(' ').unwrap();
        let is_its_row = |(line, _): &&(&str, &[Who])| {
            let (verbs, template) = line.split_once(' ').unwrap();
            verbs.contains(verb)
                && (template == path || template.ends_with("{action}") && fits(template, path))
        };
        let (_, welcome) = TABLE.iter().find(is_its_row).unwrap_or_else(|| panic!("{route} has no row"));
        let place = path.replace("{username}", "ann").replace("{id}/{file}", "2/none.png");
        for (who, browser) in &browsers {
            let events = app.count("audit_events");
            let answer = if verb == "GET" { browser.get(&place) } else { browser.form(&place, &[]).send() };
            let is_turned_away = answer.header("location") == Some("/-/sign_in");
            let is_audited = app.count("audit_events") > events;
            if is_turned_away == welcome.contains(who)
                || (is_turned_away && is_audited)
                || answer.status >= 429
            {
                wrong.push(format!("{route} by {who:?}: {}", answer.status));
            }
            if is_audited {
                app.restore();
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
