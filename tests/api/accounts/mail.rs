//! Which change sends which mail, and what it says.

use crate::support::*;

/// The recipient and subject of each mail.
fn sent(app: &App) -> Value {
    app.mail().iter().map(|mail| pick(mail, "to subject")).collect()
}

#[test]
fn a_new_user_gets_the_mail_that_the_parameters_ask_for() {
    let app = App::start();
    app.create_user("quiet", json!({}));
    app.create_user("unsure", json!({ "skip_confirmation": false }));
    app.create_user("invited", json!({ "reset_password": true }));
    app.create_user("both", json!({ "reset_password": true, "skip_confirmation": false }));
    let expected = json!([
        ["unsure@example.com", "Confirm your address for Roster"],
        ["invited@example.com", "Your Roster account is ready"],
        ["both@example.com", "Your Roster account is ready"],
    ]);
    assert_eq!((sent(&app), app.count("mail_outbox")), (expected, 0));
}

#[test]
fn an_invitation_holds_a_link_of_which_only_the_digest_is_stored() {
    let app = App::start();
    app.create_user("ann", json!({ "reset_password": true }));
    let (mail, link) = (app.mail().remove(0), app.last_link());
    let secret = link.strip_prefix(&app.url("/-/password?token=")).unwrap();
    let text = format!(
        "Hello Ann Example,\n\nA Roster account was made for you. Your username is ann.\n\n\
         Set your password:\n{link}\n\n\
         The link works once, within 7 days. If you did not expect this mail, you can ignore it.\n"
    );
    assert_eq!((mail["text"].as_str().unwrap(), secret.len()), (text.as_str(), 48));
    assert!(mail["html"].as_str().unwrap().contains(&format!("<a href=\"{link}\">Set your password</a>")));
    let stored = json!([app.sql("SELECT * FROM mail_links"), app.sql("SELECT * FROM audit_events")]);
    assert!(app.count("mail_links") == 1 && !stored.to_string().contains(secret));
}

#[test]
fn a_new_address_is_asked_to_confirm_unless_an_admin_vouches() {
    let app = App::start();
    let path = format!("/users/{}", app.user_id("ann", json!({})));
    app.root.put(&path, json!({ "email": "sure@example.com", "skip_reconfirmation": true })).expect(200);
    app.root.put(&path, json!({ "email": "unsure@example.com" })).expect(200);
    assert_eq!(sent(&app), json!([["unsure@example.com", "Confirm your address for Roster"]]));
}

#[test]
fn markup_in_a_name_or_an_address_stays_text() {
    let app = App::start();
    let fields = json!({ "name": "<b>R&D</b>", "email": "o'b&lt@example.com", "skip_confirmation": false });
    let id = app.user_id("ann", fields);
    app.root.put(&format!("/users/{id}"), json!({ "password": "plover-quartz-71" })).expect(200);
    let mail = app.mail();
    assert_eq!(mail.len(), 2);
    for mail in &mail {
        assert!(mail["text"].as_str().unwrap().starts_with("Hello <b>R&D</b>,\n"));
        assert!(mail["html"].as_str().unwrap().contains("<p>Hello &lt;b&gt;R&amp;D&lt;/b&gt;,</p>"));
    }
    assert!(mail[0]["html"].as_str().unwrap().contains("<p>o'b&amp;lt@example.com was given"));
}

#[test]
fn changes_at_once_send_each_mail_once() {
    let app = App::start();
    let invite = |n| {
        let (username, email) = (format!("user{n}"), format!("user{n}@example.com"));
        let body = json!({ "username": username, "name": "U", "email": email, "reset_password": true });
        app.root.draft("POST", "/users").json(body)
    };
    assert_eq!(tally(&app.all_at_once((0..20).map(invite))), [(201, 20)]);
    app.run_cron();
    let recipients: std::collections::HashSet<_> = app.mail().iter().map(|it| it["to"].clone()).collect();
    assert_eq!((app.mail().len(), recipients.len()), (20, 20));
}
