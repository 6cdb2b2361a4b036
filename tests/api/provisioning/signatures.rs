//! Who gets in at `/webhooks`, and what the delivery log shows.

use super::sender::*;
use crate::support::*;

const MISMATCH: &str =
    "401 Unauthorized - webhook-signature is invalid: no v1 signature matches this id, timestamp and body";

fn ann() -> String {
    event("provisioned", 1, record("ann", json!({}))).to_string()
}

#[test]
fn a_bad_signature_changes_and_logs_nothing() {
    let app = App::start();
    let (hr, other) = (Sender::standard(&app, "hr"), Sender::standard(&app, "other"));
    let good = hr.signed("m1", ann());
    good.clone().body("application/json", format!("{} ", ann())).send().says(401, MISMATCH);
    good.clone().body("application/json", "{ not JSON").send().says(401, MISMATCH);
    good.clone().header("webhook-id", "m2").send().says(401, MISMATCH);
    good.clone().header("webhook-signature", "v1,").send().says(401, MISMATCH);
    for name in ["webhook-id", "webhook-timestamp"] {
        good.clone().header(name, "").send().says(401, format!("401 Unauthorized - {name} is missing"));
    }
    hr.unsigned(ann())
        .send()
        .says(401, "401 Unauthorized - webhook-signature, or X-Gitlab-Token for a gitlab source, is missing");
    hr.unsigned(ann()).header("x-gitlab-token", &hr.secret).send().expect(401);
    let mut impostor = other;
    impostor.name = "hr".into();
    impostor.signed("m1", ann()).send().says(401, MISMATCH);

    assert_eq!((app.count("users"), app.count("source_deliveries")), (1, 0));
    good.send().gives("created");
}

#[test]
fn a_signature_lasts_five_minutes_either_way() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    for sign in [1, -1] {
        hr.clock_lead.set(sign * 330);
        hr.tell("resumed", "ann").says(
            401,
            "401 Unauthorized - webhook-signature is invalid: webhook-timestamp is more than five minutes from the present",
        );
        hr.clock_lead.set(sign * 270);
        hr.tell("resumed", "ann").gives("unchanged");
    }
}

#[test]
fn a_secret_opens_its_own_source_and_nothing_else() {
    let app = App::start();
    let (upstream, okta) = (Sender::gitlab(&app), Sender::of(&app, &app.source("okta", "scim")));
    let body = merged(gitlab_user(7, "ann"), json!({ "event_name": "user_create" }));
    let post = |name: &str, token: &str| {
        app.anonymous
            .site("POST", &format!("/webhooks/{name}"))
            .header("x-gitlab-token", token)
            .json(body.clone())
    };
    for (name, token) in [
        ("upstream", "wrong"),
        ("upstream", &okta.secret),
        ("okta", &okta.secret),
        ("nobody", &upstream.secret),
    ] {
        post(name, token).send().says(401, "401 Unauthorized");
    }
    app.anonymous.with_token(&upstream.secret).get("/user").says(401, "401 Unauthorized");
    post("upstream", &upstream.secret).send().gives("created");
    upstream.remove();
    post("upstream", &upstream.secret).send().says(401, "401 Unauthorized");
}

#[test]
fn only_a_post_to_a_name_is_served() {
    let app = App::start();
    let answer = app.anonymous.site("GET", "/webhooks/hr").send();
    answer.is(405, json!({ "error": "405 Not Allowed" }));
    assert_eq!(answer.header("allow"), Some("POST"));
    for path in ["/webhooks", "/webhooks/hr/more"] {
        app.anonymous.site("POST", path).send().is(404, json!({ "error": "404 Not Found" }));
    }
}

#[test]
fn a_body_is_signed_as_bytes_and_read_in_its_encoding() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let text = event("provisioned", 1, record("rene", json!({ "name": "René" }))).to_string();
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let rene = Seen(&app, hr.signed("m1", utf16).send().gives("created"));
    assert_eq!(rene.fields("name"), json!(["René"]));
    hr.signed("m2", format!("\u{feff}{text}\r\n")).send().gives("unchanged");
}

#[test]
fn the_log_shows_what_came_and_what_became_of_it() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    hr.signed("m1", ann()).send().gives("created");
    hr.signed("m1", ann()).send().gives("duplicate");
    hr.signed("m2", json!({ "type": "invoice.paid" }).to_string())
        .send()
        .is(200, json!({ "result": "ignored", "user_id": null }));
    hr.signed("m3", "[]").send().complains("body is not a JSON object");
    let bad = event("provisioned", 2, record("ann", json!({ "job_title": 1 })));
    hr.signed("m4", bad.to_string()).send().expect(400);
    let clash = event("provisioned", 2, record("bob", json!({ "username": "root" })));
    let cure = hr.signed("m5", clash.to_string()).send().expect(409)["message"].clone();

    let log = hr.deliveries();
    let shown = |it: &Value| pick(it, "webhook_id event external_id status result reason user_id");
    assert_eq!(
        log.as_array().unwrap().iter().map(shown).collect::<Value>(),
        json!([
            ["m5", "user.provisioned", "e-bob", 409, "refused", cure, null],
            ["m4", "user.provisioned", "e-ann", 400, "refused", "job_title must be a string", null],
            ["m3", "", null, 400, "refused", "body is not a JSON object", null],
            ["m2", "invoice.paid", null, 200, "ignored", "The type is not one that Roster knows", null],
            ["m1", "user.provisioned", "e-ann", 200, "duplicate", null, 2],
            ["m1", "user.provisioned", "e-ann", 200, "created", null, 2],
        ])
    );
    let refused = app.root.get("/provisioning/sources/1/deliveries?result=refused&per_page=2");
    assert_eq!(
        (pluck(&refused.expect(200), "webhook_id"), refused.header("x-total")),
        (json!(["m5", "m4"]), Some("3"))
    );
    assert_eq!(Sender::standard(&app, "other").deliveries(), json!([]));
}

#[test]
fn long_labels_are_cut_short_and_long_ids_stay_distinct() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let long = "x".repeat(3000);
    hr.signed(&format!("{long}1"), ann()).send().gives("created");
    hr.signed(&format!("{long}2"), ann()).send().gives("unchanged");
    hr.signed(&format!("{long}1"), ann()).send().gives("duplicate");
    hr.send(&json!({ "type": format!("\0{long}") })).gives("ignored");
    assert_eq!(hr.deliveries()[0]["event"], format!("\u{fffd}{}", &long[..254]));
}
