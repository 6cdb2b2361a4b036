use crate::support::*;

#[test]
fn smoke() {
    let app = App::start();
    let ann = app.person("ann");
    println!("{}", ann.get("/user").expect(200));
    println!("{}", app.root.get("/users?search=ann").expect(200));
    app.root
        .put(
            "/users/2",
            json!({"name": "X Y", "username": "bob", "email":"b@c", "skip_reconfirmation": true}),
        )
        .expect(200);
    app.root.post("/users/2/block", json!({})).expect(201);
    app.root.delete("/users/2").expect(204);
    app.run_cron();
    app.anonymous.get("/openapi.json").expect(200);
}
