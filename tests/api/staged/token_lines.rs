//! How long the successors of a token may last.

use crate::support::*;

const DAY: i64 = 86_400_000;

fn token(app: &App, expires_at: Option<String>) -> Value {
    let terms = json!({ "name": "bot", "scopes": ["api"], "expires_at": expires_at });
    app.root
        .post(&format!("/users/{}/personal_access_tokens", app.user_id("ann", json!({}))), terms)
        .expect(201)
}

fn rotate(app: &App, token: &Value, expires_at: Option<String>) -> Value {
    app.holder_of(token)
        .post("/personal_access_tokens/self/rotate", json!({ "expires_at": expires_at }))
        .expect(200)
}

#[test]
fn a_token_that_never_expires_has_such_a_successor() {
    let (app, _) = App::staged();
    let second = rotate(&app, &token(&app, None), None);
    let third =
        app.root.post(&format!("/personal_access_tokens/{}/rotate", second["id"]), json!({})).expect(200);
    assert_eq!([&second["expires_at"], &third["expires_at"]], [&Value::Null; 2]);
}

#[test]
fn a_bot_can_rotate_for_ever_but_never_past_the_first_term() {
    let (app, stage) = App::staged();
    let mut token = token(&app, Some(stage.date_in(30)));
    for (waited, asked, given) in [(20, 30, 30), (20, 365, 30), (20, 2, 2), (1, 30, 30)] {
        stage.advance(waited * DAY);
        token = rotate(&app, &token, Some(stage.date_in(asked)));
        assert_eq!(token["expires_at"], stage.date_in(given));
        // Dead tokens are pruned, the first of a line among them.
        app.sql("DELETE FROM tokens WHERE revoked");
    }
    assert_eq!(rotate(&app, &token, None)["expires_at"], stage.date_in(7));
}

#[test]
fn a_term_that_an_admin_shortened_stays_short() {
    let (app, stage) = App::staged();
    let place = format!("/personal_access_tokens/{}/rotate", token(&app, None)["id"]);
    let short = app.root.post(&place, json!({ "expires_at": stage.date_in(10) })).expect(200);
    assert_eq!(rotate(&app, &short, Some(stage.date_in(365)))["expires_at"], stage.date_in(10));
}
