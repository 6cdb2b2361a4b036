//! Where a hook may point without `ALLOW_LOCAL_HOOKS`. The stage takes every post, so no address is contacted.

use super::Scene;
use crate::support::stage::MINUTE;
use crate::support::*;

const LOCAL: &str =
    "is blocked: Requests to the local network are not allowed unless ALLOW_LOCAL_HOOKS is set";
const ADDRESS: &str = "is blocked: Requests to the local network or to a bare IP address are not allowed unless \
    ALLOW_LOCAL_HOOKS is set. A Worker cannot reach one, so use a host name";
const PLAIN: &str =
    "is blocked: Requests over plain http are not allowed. Use https, or set ALLOW_LOCAL_HOOKS";

/// The parameters of a hook, with why they are refused.
fn guarded_hooks() -> Vec<(Value, &'static str)> {
    let names = "localhost LocalHost.:8443 app.localhost ｌｏｃａｌｈｏｓｔ %6Cocalhost wiki db.internal nas.local \
                 receiver.example:443@localhost";
    let addresses = "203.0.114.1 [2606:4700::1] 127.0.0.1 127.1 2130706433 0x7f.1 017700000001 １２７。０。０。１ 0 10.1.2.3 172.31.0.1 192.168.0.1 \
                 169.254.0.1 100.64.0.1 [::1] [0:0:0:0:0:0:0:1] [::ffff:10.1.2.3] [::ffff:a01:203] [fc00::1] [fe80::1] \
                 receiver.example@10.1.2.3 10.1.2.3\\@receiver.example \
                 10.1.2.3#@receiver.example 10.1.2.3?.receiver.example";
    let with_variable =
        |url, value| json!({ "url": url, "url_variables": [{ "key": "it", "value": value }] });
    let spelled = [(names, LOCAL), (addresses, ADDRESS)].into_iter().flat_map(|(hosts, cause)| {
        hosts.split(' ').map(move |host| (json!({ "url": format!("https://{host}/in") }), cause))
    });
    let others = [
        (with_variable("https://{it}/in", "localhost"), LOCAL),
        (with_variable("https://{it}.receiver.example/in", "10.1.2.3/"), ADDRESS),
        (with_variable("https://receiver.example{it}", "@10.1.2.3"), ADDRESS),
        (with_variable("{it}://receiver.example", "http"), PLAIN),
        (json!({ "url": "http://receiver.example" }), PLAIN),
        (json!({ "url": " HTTP://receiver.example:443" }), PLAIN),
    ];
    spelled.chain(others).collect()
}

#[test]
fn such_a_url_is_not_saved() {
    let scene = Scene::with_hooks(1);
    scene.stage.set("ALLOW_LOCAL_HOOKS", "");
    let before = scene.sql("SELECT * FROM hooks");
    for (hook, cause) in guarded_hooks() {
        for answer in [scene.root.post("/hooks", hook.clone()), scene.root.put("/hooks/1", hook.clone())] {
            let refusal = json!({ "error": format!("Invalid url given: it {cause}") });
            assert_eq!((answer.status, answer.json()), (422, refusal), "{hook}");
        }
    }
    assert_eq!(scene.sql("SELECT * FROM hooks"), before);
    scene.create("ann");
    assert_eq!(scene.sent(), "ann");
}

#[test]
fn a_variable_alone_cannot_turn_a_saved_url_local() {
    let scene = Scene::with_hooks(0);
    scene.stage.set("ALLOW_LOCAL_HOOKS", "");
    let host = |value| json!([{ "key": "host", "value": value }]);
    let hook = json!({ "url": "https://{host}/in", "url_variables": host("receiver.example") });
    scene.root.post("/hooks", hook).expect(201);
    let answer = scene.root.put("/hooks/1", json!({ "url_variables": host("10.1.2.3") }));
    answer.is(422, json!({ "error": format!("Invalid url given: it {ADDRESS}") }));
}

#[test]
fn one_saved_under_the_setting_is_not_called_without_it() {
    for (hook, cause) in guarded_hooks() {
        let scene = Scene::with_hooks(0);
        scene.root.post("/hooks", hook.clone()).expect(201);
        scene.stage.set("ALLOW_LOCAL_HOOKS", "false");

        scene.create("ann");
        scene.cron_after(MINUTE);
        scene.root.post("/hooks/1", json!({})).expect(201);
        scene.root.post("/hooks/1/events/1/resend", json!({})).is(201, json!({ "response_status": null }));
        assert_eq!(scene.posts().len(), 0, "{hook}");
        let log = scene.root.get("/hooks/1/events").expect(200);
        assert_eq!(pluck(&log, "response_body"), json!(vec![format!("Url {cause}"); 4]), "{hook}");

        scene.root.put("/hooks/1", json!({ "url": super::url(1) })).expect(200);
        assert_eq!(scene.sent(), "ann");
    }
}
