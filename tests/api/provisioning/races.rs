//! Events at once.

use super::lists::groups;
use super::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

fn results(answers: &[Answer], result: &str) -> usize {
    answers.iter().filter(|answer| answer.expect(200)["result"] == result).count()
}

#[test]
fn twenty_copies_make_one_user_and_one_outgoing_event() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let (receiver, _) = app.hooked_receiver();
    let copy = hr.draft(&event("provisioned", 1, record("ann", json!({ "invite": true }))));
    let answers = app.all_at_once(vec![copy; 20]);
    assert_eq!((results(&answers, "created"), results(&answers, "duplicate")), (1, 19));
    assert!(answers.iter().all(|answer| answer.json()["user_id"] == 2));
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_create"]));
    assert_eq!((app.count("users"), app.count("source_deliveries"), app.mail().len()), (2, 20, 1));
}

#[test]
fn twenty_copies_without_an_id_make_one_user_too() {
    let app = App::start();
    let upstream = Sender::gitlab(&app);
    let (receiver, _) = app.hooked_receiver();
    let body = merged(gitlab_user(7, "ann"), json!({ "event_name": "user_create", "updated_at": at(1) }));
    let answers = app.all_at_once(vec![upstream.without_id(&body); 20]);
    assert_eq!((results(&answers, "created"), results(&answers, "unchanged")), (1, 19));
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_create"]));
}

#[test]
fn of_twenty_records_of_one_person_the_newest_wins_whole() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let version = |n: u32| {
        let more = json!({ "job_title": format!("t{n}"), "ssh_keys": [ssh_key(n)] });
        hr.draft(&event(
            "provisioned",
            n.into(),
            record("ann", merged(more, groups(&[(&format!("g{n}"), 30)]))),
        ))
    };
    assert_eq!(results(&app.all_at_once((1..=20).map(version)), "created"), 1);
    let ann = Seen(&app, 2);
    assert_eq!((ann.fields("job_title"), ann.keys()), (json!(["t20"]), vec![ssh_key(20)]));
    assert_eq!(ann.memberships(), json!({ "g20": 30 }));
}

#[test]
fn twenty_joiners_share_a_group_that_none_of_them_found() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let joiner = |n| hr.draft(&event("provisioned", 1, record(&format!("u{n}"), groups(&[("eng/web", 30)]))));
    assert_eq!(results(&app.all_at_once((0..20).map(joiner)), "created"), 20);
    assert_eq!(
        (app.count("namespaces WHERE kind = 'group'"), app.count("members WHERE access_level = 30")),
        (2, 20)
    );
}

#[test]
fn a_username_or_a_key_has_one_winner() {
    for wanted in [json!({ "username": "same" }), json!({ "ssh_keys": [ssh_key(1)] })] {
        let app = App::start();
        let hr = Sender::standard(&app, "hr");
        let rival = |n| hr.draft(&event("provisioned", 1, record(&format!("u{n}"), wanted.clone())));
        assert_eq!(tally(&app.all_at_once((0..20).map(rival))), [(200, 1), (409, 19)]);
        assert_eq!(app.count("users"), 2);
    }
}

#[test]
fn a_suspension_that_races_the_first_record_holds() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let pair = |n: usize| {
        let mut kinds = ["provisioned", "suspended"];
        kinds.rotate_left(n % 2);
        kinds.map(|kind| hr.draft(&event(kind, 1, record(&format!("u{n}"), json!({})))))
    };
    assert_eq!(tally(&app.all_at_once((0..10).flat_map(pair))), [(200, 20)]);
    assert_eq!(app.count("users WHERE state = 'ldap_blocked'"), 10);
}
