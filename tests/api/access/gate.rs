//! Every state of a user against every way in.

use roster::inventory::{Choice, State, TokenKind, Way};

use super::served;
use crate::hosts::Fleet;
use crate::provisioning::sender::Sender;
use crate::sign_on::{Wiki, Work, person};
use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::samples::ssh_key;
use crate::support::*;

/// Readies a credential while Ann, an admin and user 2, is active. What it answers tries that credential.
type Ready = for<'a> fn(&'a App, &'a Person) -> Try<'a>;
type Try<'a> = Box<dyn Fn() -> bool + 'a>;

struct Row {
    way: Way,
    /// Of the token that it tries.
    kind: Option<TokenKind>,
    open_in: &'static [State],
    ready: Ready,
}

const ACTIVE: &[State] = &[State::Active];
const NOT_BLOCKED: &[State] = &[State::Active, State::Deactivated];

fn with_token<'a>(app: &App, token: &Value) -> Try<'a> {
    let client = app.anonymous.with_token(token.as_str().unwrap());
    Box::new(move || client.get("/user").status == 200)
}

fn impersonating<'a>(app: &App, admin: &Client, user_id: i64) -> Try<'a> {
    let terms = json!({ "name": "t", "scopes": ["api"] });
    with_token(
        app,
        &admin.post(&format!("/users/{user_id}/impersonation_tokens"), terms).expect(201)["token"],
    )
}

fn rows() -> Vec<Row> {
    let row = |way, open_in, ready: Ready| Row { way, kind: None, open_in, ready };
    let token = |kind, ready: Ready| Row { way: Way::Token, kind: Some(kind), open_in: ACTIVE, ready };
    vec![
        token(TokenKind::Personal, |app, ann| with_token(app, &json!(ann.token))),
        token(TokenKind::Impersonation, |app, ann| impersonating(app, &app.root, ann.id)),
        token(TokenKind::PasswordGrant, |app, _| {
            with_token(app, &app.grant("ann", PASSWORD).send().expect(200)["access_token"])
        }),
        row(Way::Impersonation, ACTIVE, |app, ann| impersonating(app, ann, app.user_id("bob", json!({})))),
        row(Way::Password, NOT_BLOCKED, |app, _| {
            Box::new(|| app.browser().sign_in("ann", PASSWORD).status == 303)
        }),
        row(Way::Password, NOT_BLOCKED, |app, _| {
            Box::new(|| app.grant("ann", PASSWORD).send().status == 200)
        }),
        row(Way::PartSignIn, NOT_BLOCKED, |app, _| {
            let (phone, browser) = (app.signed_in("ann").enable_two_factor(app), app.browser());
            browser.sign_in("ann", PASSWORD).leads_to("/-/sign_in/code");
            Box::new(move || {
                browser
                    .form("/-/sign_in/code", &[("code", &phone.recovery_codes[0])])
                    .send()
                    .header("location")
                    == Some("/-/account")
            })
        }),
        row(Way::PartSignIn, NOT_BLOCKED, |app, _| {
            let browser = app.browser();
            app.sql("UPDATE users SET password_change_due = 1");
            browser.sign_in("ann", PASSWORD).leads_to("/-/sign_in/password");
            Box::new(move || browser.get("/-/sign_in/password").status == 200)
        }),
        row(Way::Browser, ACTIVE, |app, _| {
            let browser = app.signed_in("ann");
            Box::new(move || browser.is_signed_in())
        }),
        row(Way::Provider, NOT_BLOCKED, |app, _| {
            let work = Work::new(app, json!({}));
            work.link(app, &app.signed_in("ann"), person("ann"));
            Box::new(move || work.attempt(app, person("ann")).status == 303)
        }),
        row(Way::Application, ACTIVE, |app, _| {
            let (wiki, browser) = (Wiki::new(app, json!({})), app.signed_in("ann"));
            Box::new(move || wiki.ask(&browser, json!({ "prompt": "none" })).contains_key("code"))
        }),
        row(Way::Application, ACTIVE, |app, _| {
            let wiki = Wiki::new(app, json!({}));
            let code = wiki.code(&app.signed_in("ann"), json!({ "scope": "read_user" }));
            Box::new(move || wiki.redeem(&code, json!({})).send().status == 200)
        }),
        row(Way::Application, ACTIVE, |app, _| {
            let wiki = Wiki::new(app, json!({}));
            with_token(app, &wiki.tokens(&app.signed_in("ann"), json!({}))["access_token"])
        }),
        row(Way::Application, ACTIVE, |app, _| {
            let wiki = Wiki::new(app, json!({}));
            let tokens = wiki.tokens(&app.signed_in("ann"), json!({}));
            Box::new(move || wiki.refresh(&tokens).send().status == 200)
        }),
        row(Way::MailedLink, NOT_BLOCKED, |app, _| {
            app.browser().post("/-/password/new", &[("login", "ann")]);
            let link = app.last_link();
            Box::new(move || app.browser().choose_password(&link, NEW_PASSWORD).status == 303)
        }),
        row(Way::MailedLink, NOT_BLOCKED, |app, ann| {
            ann.post("/user/emails", json!({ "email": "ann@work.example" })).expect(201);
            let link = app.last_link();
            Box::new(move || app.browser().post(&link, &[]).status == 200)
        }),
        row(Way::MailedLink, NOT_BLOCKED, |app, _| {
            Box::new(|| {
                let before = app.mail().len();
                app.browser().post("/-/password/new", &[("login", "ann")]);
                app.mail().len() > before
            })
        }),
        row(Way::Host, ACTIVE, |app, ann| {
            let prod = Fleet::new(app, "prod");
            prod.grant(json!({ "user_id": ann.id })).expect(201);
            Box::new(move || prod.admits("ann"))
        }),
        row(Way::Host, ACTIVE, |app, ann| {
            let prod = Fleet::new(app, "prod");
            ann.post("/groups", json!({ "name": "SRE", "path": "sre" })).expect(201);
            prod.grant(json!({ "group_id": "sre" })).expect(201);
            Box::new(move || prod.accounts() == "ann")
        }),
        row(Way::SshKey, ACTIVE, |app, _| Box::new(|| served(app, "ann") == 1)),
        row(Way::SshKey, ACTIVE, |app, _| {
            Box::new(|| app.anonymous.get("/users/ann/keys").expect(200) != json!([]))
        }),
    ]
}

fn enter(app: &App, hr: &Sender, state: State) {
    let moderate = |action| drop(app.root.post(&format!("/users/2/{action}"), json!({})).expect(201));
    match state {
        State::Active => {}
        State::Blocked => moderate("block"),
        State::Banned => moderate("ban"),
        State::Suspended => drop(hr.tell("suspended", "ann").gives("updated")),
        State::Deactivated => {
            app.sql("UPDATE users SET last_activity_on = NULL, current_sign_in_at = NULL");
            moderate("deactivate");
        }
    }
}

#[test]
fn every_way_in_and_every_kind_of_token_has_a_row() {
    let rows = rows();
    for way in Way::ALL {
        assert!(rows.iter().any(|row| row.way == *way), "{way:?} has no row");
    }
    for kind in TokenKind::ALL {
        assert!(rows.iter().any(|row| row.kind == Some(*kind)), "{kind:?} has no row");
    }
}

#[test]
fn each_way_is_open_in_the_states_of_its_row_and_in_no_other() {
    let mut wrong = Vec::new();
    for (index, row) in rows().into_iter().enumerate() {
        let app = App::start();
        let (ann, hr) = (app.member_with("ann", json!({ "admin": true })), Sender::standard(&app, "hr"));
        hr.link(ann.id, "e-ann");
        ann.post("/user/keys", json!({ "title": "t", "key": ssh_key(1) })).expect(201);
        let gets_in = (row.ready)(&app, &ann);
        app.save();
        // The date alone, as when the day has begun and no sweep has run.
        for (date, is_open) in [("date('now', '+2 days')", true), ("date('now', '-1 day')", false)] {
            app.restore();
            app.sql(&format!("UPDATE users SET expires_on = {date} WHERE id = 2"));
            if gets_in() != is_open {
                wrong.push(format!("row {index}, {:?}, ending on {date}", row.way));
            }
        }
        for state in State::ALL {
            // The move also ends sign-ins. Writing the state alone shows that the gate holds without that.
            for is_moved in [true, false] {
                app.restore();
                if is_moved {
                    enter(&app, &hr, *state);
                } else {
                    app.sql(&format!("UPDATE users SET state = '{}' WHERE id = 2", state.as_str()));
                }
                let is_ended = is_moved && row.way == Way::PartSignIn && *state != State::Active;
                if gets_in() != (row.open_in.contains(state) && !is_ended) {
                    wrong.push(format!("row {index}, {:?}, in {state:?}, moved: {is_moved}", row.way));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
