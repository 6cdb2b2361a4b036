//! Which reads a replica may answer. Locally there is one copy of the data, so only the stage can tell.

use crate::support::*;

#[test]
fn a_replica_may_answer_a_search_but_not_its_credential_check() {
    let (app, stage) = App::staged();
    stage.set("READ_REPLICAS", "true");
    let ann = app.person("ann");
    // Leaves the token's usage stamp, which is a write after the response.
    ann.get("/user").expect(200);
    for path in ["/users?search=ann", "/users?page=2"] {
        let answer = ann.get(path);
        assert_eq!((answer.status, answer.round_trips, stage.replica_trips.take()), (200, 2, 1), "{path}");
    }
}

#[test]
fn keys_look_ups_and_changes_stay_on_the_primary() {
    let (app, stage) = App::staged();
    stage.set("READ_REPLICAS", "true");
    let ann = app.person("ann");
    for caller in [&app.anonymous, &ann] {
        assert_eq!(caller.site("GET", "/ann.keys").send().status, 200);
    }
    ann.get("/users/1").expect(200);
    app.root.put("/users/2", json!({ "name": "Ann Lee" })).expect(200);
    assert_eq!(stage.replica_trips.get(), 0);
}

#[test]
fn without_the_setting_the_primary_answers_everything() {
    let (app, stage) = App::staged();
    assert_eq!((app.root.get("/users?search=root").round_trips, stage.replica_trips.get()), (2, 0));
}
