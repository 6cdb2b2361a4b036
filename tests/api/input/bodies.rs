use super::escaped;
use crate::provisioning::sender::{Sender, event, real_seconds, record};
use crate::support::*;

#[test]
fn json_that_is_labelled_as_a_form_is_never_ignored() {
    let app = App::start();
    let user = format!("/users/{}", app.user_id("ann", json!({})));
    for body in [
        r#"{ "name": "New" }"#,
        "\n{\n  \"name\": \"New\",\n  \"projects_limit\": 5\n}\n",
        r#"{"website_url": "https://example.com/?a=b&c=d"}"#,
        r#"'{"admin": true}'"#,
        "{name: New}",
        r#"[{"name": "New"}]"#,
        "\u{feff}{\"external\":true}",
        r#"bio=x&{"name": "New"}"#,
        &escaped(r#"{"name": "New"}"#),
    ] {
        let answer = app.root.draft("PUT", &user).form(body).send();
        answer.complains("body is JSON but is labelled as a form. Send Content-Type: application/json");
    }
    let bio = r#"{"is": "text"}"#;
    assert_eq!(app.root.draft("PUT", &user).form(&format!("bio={bio}")).send().expect(200)["bio"], bio);
}

#[test]
fn svixs_headers_count_as_the_standard_ones() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let (body, now) = (event("provisioned", 1, record("ann", json!({}))).to_string(), real_seconds());
    let send = |id| {
        let message =
            hr.unsigned(body.clone()).header("svix-id", id).header("svix-timestamp", &now.to_string());
        message.header("svix-signature", &hr.signature("m1", now, body.as_bytes())).send()
    };
    send("m2").expect(401);
    send("m1").gives("created");
    hr.signed("m1", body.clone()).send().gives("duplicate");
}
