//! What a request costs before its response: each round trip may cross the world.

use crate::routes::table;
use crate::routes::world::{Who, World};
use crate::support::*;

#[test]
fn no_route_takes_more_than_two() {
    let world = World::new(App::staged().0);
    // An export takes more for each page.
    for row in table::rows().into_iter().filter(|row| !row.is_preview() && !row.place.starts_with("/exports"))
    {
        for who in [Who::Expired, row.rightful_caller()] {
            let trips = row.send(&world, who).round_trips;
            assert!(trips <= if row.expected(who) == 401 { 1 } else { 2 }, "{row} by {who:?} took {trips}");
        }
        world.app.restore();
    }
}

#[test]
fn the_common_reads_take_one_with_the_credential_check() {
    let world = World::new(App::staged().0);
    let paths = "/user /users/2 /users /users?pagination=keyset&order_by=name /users?username=ann /user/keys \
                 /users/ann/keys /user/gpg_keys /user/emails /user/status /users/2/status";
    for who in [Who::Owner, Who::Admin, Who::Sudo] {
        let caller = world.caller(who);
        let answers = paths.split(' ').map(|path| (path, caller.get(path)));
        for (path, answer) in answers.chain([(".keys", caller.site("GET", "/ann.keys").send())]) {
            assert_eq!((answer.status, answer.round_trips), (200, 1), "{path} by {who:?}");
        }
    }
    assert_eq!(world.app.anonymous.site("GET", "/ann.keys").send().round_trips, 1);
    assert_eq!(world.app.root.get("/users/2/gpg_keys").round_trips, 1);
}

#[test]
fn a_stranger_who_is_refused_costs_none() {
    let world = World::new(App::staged().0);
    for row in table::rows().iter().filter(|row| matches!(row.expected(Who::Anonymous), 401 | 403)) {
        assert_eq!(row.send(&world, Who::Anonymous).round_trips, 0, "{row}");
    }
}

#[test]
fn a_search_or_a_deep_page_waits_for_the_credential() {
    let (app, stage) = App::staged();
    for query in ["search=ann", "page=400", "active=true", "without_projects=true"] {
        stage.statements.replace(Some(Vec::new()));
        app.anonymous.with_token("unknown").get(&format!("/users?{query}")).expect(401);
        assert_eq!(stage.statements.take().unwrap().len(), 1, "{query}");
    }
}

#[test]
fn nothing_is_left_inside_a_group_that_is_deleted_between_the_read_and_the_write() {
    let (app, _) = App::staged();
    let id = app.root.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201)["id"].clone();
    let create = |name| app.root.draft("POST", "/projects").json(json!({ "name": name, "namespace_id": id }));
    let answers =
        app.all_at_once([create("early"), app.root.draft("DELETE", "/groups/team"), create("late")]);
    // The last found the group, had its write undone, and read again.
    let outcomes: Vec<_> = answers.iter().map(|answer| (answer.status, answer.round_trips)).collect();
    assert_eq!(outcomes, [(201, 2), (202, 2), (404, 3)]);
    assert_eq!(app.count("namespaces WHERE kind <> 'user'"), 0);
}
