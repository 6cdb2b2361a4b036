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
    /// With two-factor.
    Admin,
    AdminByPassword,
    RootByLink,
}

const EVERYONE: &[Who] = &[
    Who::Stranger,
    Who::TokenHolder,
    Who::OwesCode,
    Who::OwesPassword,
    Who::OwesTwoFactor,
    Who::SignedIn,
    Who::Blocked,
    Who::Admin,
    Who::AdminByPassword,
    Who::RootByLink,
];
const SIGNED_IN: &[Who] = &[Who::SignedIn, Who::Admin, Who::AdminByPassword, Who::RootByLink];
const ADMINS: &[Who] = &[Who::Admin, Who::RootByLink];

/// Verbs and a path, and who is let in. The rest are turned away as [`turning_away`] says.
const TABLE: &[(&str, &[Who])] = &[
    ("GET /", EVERYONE),
    ("GET /-/style.css", EVERYONE),
    ("GET,POST /-/sign_in", EVERYONE),
    ("GET,POST /-/sign_in/code", &[Who::OwesCode]),
    ("GET,POST /-/sign_in/password", &[Who::OwesPassword]),
    ("GET,POST /-/sign_in/two_factor", &[Who::OwesTwoFactor, Who::AdminByPassword]),
    ("GET,POST /-/sign_in/link", EVERYONE),
    ("POST /-/sign_in/with/{slug}", EVERYONE),
    ("GET /-/sign_in/with/{slug}/callback", EVERYONE),
    // `sign_on::authorize` has who gets a code.
    ("GET,POST /oauth/authorize", EVERYONE),
    ("POST /-/sign_out", EVERYONE),
    ("GET,POST /-/password/new", EVERYONE),
    ("GET,POST /-/confirmation/new", EVERYONE),
    ("GET,POST /-/password", EVERYONE),
    ("GET,POST /-/confirmation", EVERYONE),
    ("GET /-/account", SIGNED_IN),
    ("POST /-/account/{action}", SIGNED_IN),
    // Only leads back to the account page.
    ("GET /-/account/{action}", EVERYONE),
    ("GET /-/avatar/{id}/{file}", EVERYONE),
    ("GET /{username}", EVERYONE),
    ("GET /-/admin", ADMINS),
    ("GET /-/admin/people", ADMINS),
    ("GET /-/admin/people.csv", ADMINS),
    ("GET,POST /-/admin/invite", ADMINS),
    ("GET,POST /-/admin/people/{id}", ADMINS),
    ("GET,POST /-/admin/groups", ADMINS),
    ("GET,POST /-/admin/groups/{id}", ADMINS),
    ("GET,POST /-/admin/hosts", ADMINS),
    ("GET /-/admin/hosts.csv", ADMINS),
    ("GET,POST /-/admin/hosts/{id}", ADMINS),
    ("GET,POST /-/admin/imports", ADMINS),
    ("GET,POST /-/admin/imports/{id}", ADMINS),
    ("GET /-/admin/imports/{id}/refused.csv", ADMINS),
    ("GET,POST /-/admin/sources", ADMINS),
    ("GET,POST /-/admin/sources/{id}", ADMINS),
    ("GET,POST /-/admin/providers", ADMINS),
    ("GET,POST /-/admin/providers/{id}", ADMINS),
    ("GET,POST /-/admin/applications", ADMINS),
    ("GET,POST /-/admin/applications/{id}", ADMINS),
    ("GET,POST /-/admin/hooks", ADMINS),
    ("GET,POST /-/admin/hooks/{id}", ADMINS),
    ("GET,POST /-/admin/mail", ADMINS),
    ("GET /-/admin/audit", ADMINS),
    ("GET /-/admin/audit.csv", ADMINS),
];

/// A status, and where it leads.
fn turning_away(who: Who, path: &str) -> (u16, Option<&'static str>) {
    match who {
        Who::SignedIn | Who::OwesTwoFactor if path.starts_with("/-/admin") => (403, None),
        Who::AdminByPassword if path.starts_with("/-/admin") => (303, Some("/-/sign_in/two_factor")),
        _ => (303, Some("/-/sign_in")),
    }
}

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
    app.member_with("gus", json!({ "admin": true }));
    let admins = [app.console_of("fay").1, app.signed_in("gus"), app.console()];
    EVERYONE.iter().copied().zip(browsers.into_iter().chain(admins)).collect()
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
        let place = path
            .replace("{username}", "ann")
            .replace("{id}/{file}", "2/none.png")
            .replace("{id}", "2")
            .replace("{slug}", "work");
        for (who, browser) in &browsers {
            let events = app.count("audit_events");
            let answer = if verb == "GET" { browser.get(&place) } else { browser.form(&place, &[]).send() };
            let is_turned_away = (answer.status, answer.header("location")) == turning_away(*who, path);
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
