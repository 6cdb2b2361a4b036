use crate::support::*;

#[test]
fn the_list_holds_the_secondaries() {
    let app = App::start();
    let ann = app.person("ann");
    let own = json!({ "id": 3, "email": "ann@work.example", "confirmed_at": null });
    ann.post("/user/emails", json!({ "email": " Ann@Work.example", "skip_confirmation": true }))
        .is(201, own.clone());
    let vouched =
        app.root.post("/users/2/emails", json!({ "email": "a@b", "skip_confirmation": true })).expect(201);
    assert!(vouched["confirmed_at"].is_string());
    ann.get("/user/emails/3").is(200, own.clone());
    ann.get("/user/emails").is(200, json!([own, vouched]));
}

#[test]
fn the_primary_cannot_be_reached_or_removed_here() {
    let ann = App::start().person("ann");
    ann.get("/user/emails/2").says(404, "404 Email Not Found");
    ann.delete("/user/emails/2").says(404, "404 Email Not Found");
}

#[test]
fn one_rule_of_uniqueness_covers_primaries_and_secondaries() {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    bob.post("/user/emails", json!({ "email": "bob@work.example" })).expect(201);
    for address in ["ann@example.com", "BOB@example.com", "bob@work.example"] {
        ann.post("/user/emails", json!({ "email": address }))
            .says(400, json!({ "email": ["has already been taken"] }));
    }
    ann.post("/user/emails", json!({ "email": "a@b, c@d" })).says(400, json!({ "email": ["is invalid"] }));
}

#[test]
fn a_removed_address_leaves_the_profile() {
    let app = App::start();
    let ann = app.person("ann");
    app.root.post("/users/2/emails", json!({ "email": "a@b", "skip_confirmation": true })).expect(201);
    app.root.put("/users/2", json!({ "public_email": "a@b", "commit_email": "a@b" })).expect(200);
    ann.delete("/user/emails/3").expect(204);
    assert_eq!(
        pick(&ann.get("/user").expect(200), "public_email commit_email"),
        json!([null, "ann@example.com"])
    );
}
