//! Twenty requests at once.

use crate::support::samples::{gpg_key, ssh_key};
use crate::support::*;

fn race(app: &App, draft: impl Fn(u32) -> Draft) -> Vec<(u16, usize)> {
    tally(&app.all_at_once((0..20).map(draft)))
}

fn twenty_people(app: &App) -> Vec<Person> {
    (0..20).map(|n| app.person(&format!("user{n}"))).collect()
}

fn events(app: &App, name: &str) -> i64 {
    app.count(&format!("audit_events WHERE details ->> 'event_name' = '{name}'"))
}

#[test]
fn one_wins_a_username_or_an_address_and_the_losers_leave_nothing() {
    let app = App::start();
    let (receiver, _) = app.hooked_receiver();
    let create = |username: String, email: String| {
        let user =
            json!({ "username": username, "email": email, "name": "Ann", "force_random_password": true });
        app.root.draft("POST", "/users").json(user)
    };
    assert_eq!(race(&app, |n| create("ann".into(), format!("{n}@example.com"))), [(201, 1), (409, 19)]);
    assert_eq!(race(&app, |n| create(format!("bob{n}"), "bob@example.com".into())), [(201, 1), (409, 19)]);
    assert_eq!(
        [app.count("users"), app.count("emails"), app.count("namespaces"), events(&app, "user_added")],
        [3, 3, 3, 2]
    );
    assert_eq!(app.root.get("/users").header("x-total"), Some("3"));
    assert_eq!(pluck(&receiver.events(), "event_name"), json!(["user_create", "user_create"]));
}

#[test]
fn one_wins_a_rename_a_secondary_address_a_key_or_a_path() {
    let app = App::start();
    let people = twenty_people(&app);
    let rename = |n| app.root.draft("PUT", &format!("/users/{}", n + 2)).json(json!({ "username": "boss" }));
    assert_eq!(race(&app, rename), [(200, 1), (409, 19)]);
    for (path, body) in [
        ("/user/emails", json!({ "email": "shared@example.com" })),
        ("/user/keys", json!({ "title": "t", "key": ssh_key(1) })),
        ("/user/gpg_keys", json!({ "key": gpg_key(1) })),
        ("/groups", json!({ "name": "Team", "path": "team" })),
    ] {
        assert_eq!(
            race(&app, |n| people[n as usize].draft("POST", path).json(body.clone())),
            [(201, 1), (400, 19)],
            "{path}"
        );
    }
    let names = ["user_changed", "email_added", "ssh_key_added", "gpg_key_added", "group_added"];
    assert_eq!(names.map(|name| events(&app, name)), [1; 5]);
}

#[test]
fn one_wins_a_rotation() {
    let app = App::start();
    app.person("ann");
    assert_eq!(
        race(&app, |_| app.root.draft("POST", "/personal_access_tokens/1/rotate")),
        [(200, 1), (400, 19)]
    );
    assert_eq!([app.count("tokens"), app.count("tokens WHERE NOT revoked")], [2, 1]);
}

#[test]
fn one_wins_a_block_or_a_deletion() {
    let app = App::start();
    app.person("ann").post("/user/keys", json!({ "title": "t", "key": ssh_key(1) })).expect(201);
    assert_eq!(race(&app, |_| app.root.draft("POST", "/users/2/block")), [(201, 20)]);
    for path in ["/users/2/keys/1", "/users/2"] {
        assert_eq!(race(&app, |_| app.root.draft("DELETE", path)), [(204, 1), (404, 19)]);
    }
    assert_eq!(["user_block", "ssh_key_removed", "user_removed"].map(|name| events(&app, name)), [1; 3]);
    assert_eq!(app.root.get("/users").header("x-total"), Some("1"));
}

#[test]
fn no_change_of_another_field_is_lost() {
    let app = App::start();
    app.create_user("ann", json!({}));
    let wanted = json!({
        "username": "anne", "name": "Anne Other", "bio": "a", "location": "b", "organization": "c", "job_title": "d",
        "pronouns": "e", "skype": "f", "linkedin": "g", "twitter": "h", "github": "i", "note": "j", "plan": "k",
        "website_url": "https://l.example", "theme_id": 2, "color_scheme_id": 2, "projects_limit": 2, "trial": true,
        "private_profile": true, "can_create_group": false,
    });
    let fields = wanted.as_object().unwrap();
    let edits =
        fields.iter().map(|(field, value)| app.root.draft("PUT", "/users/2").json(json!({ field: value })));
    assert_eq!(tally(&app.all_at_once(edits)), [(200, 20)]);
    let user = app.root.get("/users/2").expect(200);
    fields.iter().for_each(|(field, value)| assert_eq!(&user[field], value));
    assert_eq!(pluck(&app.root.get("/users?search=other").expect(200), "username"), json!(["anne"]));
}

#[test]
fn a_group_keeps_an_owner_however_its_owners_go() {
    let app = App::start();
    let people = twenty_people(&app);
    people[0].post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
    people[0]
        .post("/groups/team/members", json!({ "user_id": (3..22).collect::<Value>(), "access_level": 50 }))
        .expect(201);
    let answers = app.all_at_once(people.iter().map(|person| {
        let membership = format!("/groups/team/members/{}", person.id);
        match person.id % 3 {
            0 => person.draft("DELETE", &membership),
            1 => person.draft("PUT", &membership).json(json!({ "access_level": 30 })),
            _ => app.root.draft("DELETE", &format!("/users/{}", person.id)),
        }
    }));
    let refused: Vec<_> =
        answers.iter().map(|answer| answer.status).filter(|status| *status >= 300).collect();
    assert!(refused == [403] || refused == [409], "{refused:?}");
    assert_eq!(app.count("members WHERE access_level = 50"), 1);
}
