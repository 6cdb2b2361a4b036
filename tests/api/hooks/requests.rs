//! The request that a receiver gets, the log of attempts, the test event and resending.

use data_encoding::BASE64;
use hmac::{Hmac, KeyInit, Mac};

use crate::support::receiver::Received;
use crate::support::*;

fn is_signed(request: &Received, signing_token: &str) -> bool {
    let key = BASE64.decode(signing_token.strip_prefix("whsec_").unwrap().as_bytes()).unwrap();
    let (id, timestamp) = (&request.headers["webhook-id"], &request.headers["webhook-timestamp"]);
    let mut mac = Hmac::<sha2::Sha256>::new_from_slice(&key).unwrap();
    mac.update(format!("{id}.{timestamp}.{}", request.body).as_bytes());
    request.headers["webhook-signature"] == format!("v1,{}", BASE64.encode(&mac.finalize().into_bytes()))
}

fn is_uuid(text: &str) -> bool {
    let is_hex = text.chars().all(|it| matches!(it, '0'..='9' | 'a'..='f' | '-'));
    is_hex && text.split('-').map(str::len).eq([8, 4, 4, 4, 12]) && &text[14..15] == "4"
}

fn log(app: &App) -> Value {
    app.root.get("/hooks/1/events").expect(200)
}

#[test]
fn an_event_carries_gitlabs_headers_and_a_signature() {
    let app = App::start();
    let (receiver, hook) = app.hooked_receiver();
    app.create_user("ann", json!({ "name": "李 \"Ann\" O'Brien" }));

    let [request] = &receiver.take()[..] else { panic!("not one request") };
    let (headers, id) = (json!(request.headers), &request.headers["webhook-id"]);
    assert_eq!(request.json()["name"], "李 \"Ann\" O'Brien");
    assert_eq!(
        pick(
            &headers,
            "content-type user-agent x-gitlab-event x-gitlab-instance idempotency-key x-gitlab-event-uuid"
        ),
        json!(["application/json", "GitLab/18.11.0", "System Hook", app.url(""), id, id])
    );
    assert!(is_uuid(id) && is_uuid(&request.headers["x-gitlab-webhook-uuid"]), "{headers}");
    assert_eq!((headers.get("x-gitlab-token"), headers.get("authorization")), (None, None));
    assert!(is_signed(request, hook["signing_token"].as_str().unwrap()));
}

#[test]
fn secrets_reach_the_receiver_and_stay_out_of_the_log() {
    let app = App::start();
    let receiver = app.receiver();
    let hook = json!({
        "url": format!("{}/in/{{room}}?k={{room}}", receiver.url.replace("://", "://ann:p%40ss@")),
        "token": " hush-token\r\n",
        "url_variables": [{ "key": "room", "value": "hush-room" }],
        "custom_headers": [{ "key": "X-Key", "value": "hush-token-two" }],
    });
    app.root.post("/hooks", hook).expect(201);
    receiver.answer(403, "hush-token hush-token-two /in/hush-room YW5uOnBAc3M=");
    app.create_user("ann", json!({}));

    let request = receiver.take().remove(0);
    assert_eq!(request.url, format!("{}/in/hush-room?k=hush-room", receiver.url));
    assert_eq!(
        pick(&json!(request.headers), "x-gitlab-token x-key authorization"),
        json!(["hush-token", "hush-token-two", "Basic YW5uOnBAc3M="])
    );
    assert_eq!(log(&app)[0]["response_body"], "[REDACTED] [REDACTED] /in/[REDACTED] [REDACTED]");
    assert!(!log(&app).to_string().contains("hush"));
}

#[test]
fn an_admin_can_replace_the_signing_token() {
    let app = App::start();
    let (receiver, _) = app.hooked_receiver();
    let token = format!("whsec_{}", BASE64.encode(&[7; 32]));
    let hook = app.root.put("/hooks/1", json!({ "signing_token": token })).expect(200);
    assert_eq!(hook.get("signing_token"), None);
    app.create_user("ann", json!({}));
    assert!(is_signed(&receiver.take()[0], &token));
}

#[test]
fn each_hook_gets_each_event_under_an_id_of_its_own() {
    let app = App::start();
    app.create_user("before", json!({}));
    let (receiver, _) = app.hooked_receiver();
    app.root.post("/hooks", json!({ "url": format!("{}/second", receiver.url) })).expect(201);
    app.create_user("ann", json!({}));
    let [one, other] = &receiver.take()[..] else { panic!("not two requests") };
    assert_eq!((&one.json()["username"], &one.body), (&json!("ann"), &other.body));
    assert!(one.url != other.url && one.headers["webhook-id"] != other.headers["webhook-id"]);
}

#[test]
fn changes_made_at_once_arrive_once_each_in_the_order_of_commit() {
    let app = App::start();
    let (receiver, _) = app.hooked_receiver();
    let create = |n| {
        let user = json!({ "username": format!("u{n}"), "name": "U", "email": format!("u{n}@example.com"),
                           "force_random_password": true, "skip_confirmation": true });
        app.root.draft("POST", "/users").json(user)
    };
    assert_eq!(tally(&app.all_at_once((0..20).map(create))), [(201, 20)]);
    assert_eq!(pluck(&receiver.events(), "user_id"), (2..22).collect::<Value>());
}

#[test]
fn the_log_shows_every_attempt_newest_first() {
    let app = App::start();
    let (receiver, _) = app.hooked_receiver();
    receiver.answer(503, "Back \"soon\"\0é");
    app.create_user("ann", json!({}));
    let (request, failed) = (receiver.take().remove(0), log(&app)[0].clone());
    let expected = json!({
        "id": 1, "url": receiver.url, "trigger": "system_hooks", "message_id": request.headers["webhook-id"],
        "request_data": request.json(), "response_status": "503", "response_body": "Back \"soon\"\u{fffd}é",
        "state": "waiting", "retry_at": failed["retry_at"].as_str().unwrap(),
        "execution_duration": failed["execution_duration"].as_f64().unwrap(), "created_at": failed["created_at"],
    });
    assert_eq!(failed, expected);

    receiver.answer(200, &"a".repeat(100_000));
    app.run_cron();
    let again = receiver.take().remove(0);
    assert_eq!((&again.headers["webhook-id"], &again.body), (&request.headers["webhook-id"], &request.body));
    let log = log(&app);
    assert_eq!(pluck(&log, "response_status"), json!(["200", "503"]));
    assert_eq!(pick(&log[0], "state retry_at response_body"), json!(["delivered", null, "a".repeat(2048)]));
    app.root.get("/hooks/1/events?state=waiting").is(200, json!([]));
    app.root.get("/hooks/1/events?state=delivered").is(200, log);
}

#[test]
fn a_redirect_is_a_failure_and_is_not_followed() {
    let app = App::start();
    let (receiver, _) = app.hooked_receiver();
    receiver.answer(307, "");
    app.create_user("ann", json!({}));
    assert_eq!(receiver.take().len(), 1);
    assert_eq!(pick(&log(&app)[0], "response_status state"), json!(["307", "waiting"]));
}

#[test]
fn the_test_event_is_sent_once_whatever_the_receiver_says() {
    let app = App::start();
    let (receiver, hook) = app.hooked_receiver();
    let sample = json!({ "event_name": "project_create", "name": "Ruby", "path": "ruby", "project_id": 1,
                         "owner_name": "Someone", "owner_email": "example@gitlabhq.com" });
    for (status, state) in [(200, "delivered"), (503, "given_up")] {
        receiver.answer(status, "");
        app.root.post("/hooks/1", json!({})).is(201, sample.clone());
        app.run_cron();
        let [request] = &receiver.take()[..] else { panic!("not one request") };
        assert!(request.json() == sample && is_signed(request, hook["signing_token"].as_str().unwrap()));
        assert_eq!(pick(&log(&app)[0], "response_status state"), json!([status.to_string(), state]));
    }
}

#[test]
fn a_resend_keeps_the_id_and_only_its_success_changes_the_event() {
    let app = App::start();
    let (receiver, _) = app.hooked_receiver();
    receiver.answer(422, "");
    app.create_user("ann", json!({}));
    let first = receiver.take().remove(0);
    for (status, state) in [(503, "set_aside"), (200, "delivered"), (500, "delivered")] {
        receiver.answer(status, "");
        app.root.post("/hooks/1/events/1/resend", json!({})).is(201, json!({ "response_status": status }));
        let again = receiver.take().remove(0);
        assert_eq!((&again.headers["webhook-id"], &again.body), (&first.headers["webhook-id"], &first.body));
        assert_eq!(pick(&log(&app)[0], "response_status state"), json!([status.to_string(), state]));
    }
    app.root.post("/hooks", json!({ "url": receiver.url })).expect(201);
    app.root.post("/hooks/2/events/1/resend", json!({})).says(404, "404 Not found");
    app.root.get("/hooks/2/events").is(200, json!([]));
}

#[test]
fn mending_a_hook_sends_what_waits_and_deleting_it_drops_that() {
    let app = App::start();
    let (receiver, _) = app.hooked_receiver();
    receiver.answer(401, "");
    app.create_user("ann", json!({}));
    app.root.put("/hooks/1", json!({ "token": "mended" })).expect(200);
    assert_eq!(receiver.take()[1].headers["x-gitlab-token"], "mended");

    app.root.delete("/hooks/1").expect(204);
    app.root.post("/hooks", json!({ "url": receiver.url })).expect(201);
    app.run_cron();
    app.root.get("/hooks/2/events").is(200, json!([]));
    assert_eq!((receiver.take().len(), app.count("hook_attempts")), (0, 2));
}
