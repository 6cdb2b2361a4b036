//! Settings, bindings and the health check.

use crate::routes::table;
use crate::routes::world::{Who, World};
use crate::support::*;

fn health(app: &App) -> Answer {
    app.anonymous.site("GET", "/-/health").send()
}

#[test]
fn a_wrong_setting_is_a_503_that_names_it_and_the_cure() {
    for (name, value, cure) in [
        ("ROOT_TOKEN", "nineteen-characters", "wrangler secret put ROOT_TOKEN"),
        ("SECRET_KEY", "short", "wrangler secret put SECRET_KEY"),
        ("PUBLIC_URL", "roster.example.com", "https://roster.example.com"),
        ("PUBLIC_URL", "https://example.com/roster", "an origin"),
        ("ANONYMOUS_READS", "maybe", "true or false"),
        ("DORMANT_DAYS", "0", "from 1"),
        ("MAIL_FROM", "nobody", "an address"),
    ] {
        let (app, stage) = App::staged();
        stage.set(name, value);
        for answer in [health(&app), app.root.get("/user")] {
            let message = answer.expect(503)["message"].to_string();
            assert!(message.contains(name) && message.contains(cure), "{message}");
        }
    }
}

#[test]
fn a_missing_binding_is_named() {
    for binding in ["DB", "STATUS_CACHE", "EMAIL", "ANONYMOUS_LIMIT"] {
        let (app, stage) = App::staged();
        stage.missing_bindings.borrow_mut().push(binding);
        health(&app).says(
            503,
            format!("The {binding} binding is missing. Restore it in wrangler.toml and deploy again"),
        );
    }
}

const UNMIGRATED: &str = "The database is not migrated. Deploy again, or for a local one start it again with npm start or roster start";

/// Fails too when a migration is added and the health check is not told of it.
#[test]
fn an_unmigrated_database_says_how_to_migrate() {
    let migrations: Vec<_> = Database::migrations().into_values().collect();
    for applied in 1..migrations.len() {
        let database = Database::empty();
        migrations[..applied].iter().for_each(|sql| database.0.execute_batch(sql).unwrap());
        health(&App::on_stage(&stage::Stage::on(database))).says(503, UNMIGRATED);
    }
    let (app, _) = App::staged();
    app.sql("DROP TABLE tokens");
    app.anonymous.with_token("any").get("/user").says(503, UNMIGRATED);
}

#[test]
fn health_warns_of_what_does_not_work_yet() {
    let (app, stage) = App::staged();
    health(&app).is(200, json!({ "status": "ok", "warnings": [] }));
    stage.set("MAIL_FROM", "");
    assert_eq!(
        health(&app).expect(200)["warnings"],
        json!(["MAIL_FROM is not set, so mail waits in the outbox"])
    );
}

#[test]
fn without_root_token_nothing_opens_root() {
    let (app, stage) = App::staged();
    stage.set("ROOT_TOKEN", "");
    app.root.get("/user").says(401, "401 Unauthorized");
    app.anonymous.with_token("").get("/user").says(401, "401 Unauthorized");
}

#[test]
fn public_url_is_the_base_of_every_link() {
    let (app, stage) = App::staged();
    stage.set("PUBLIC_URL", "https://people.example/");
    let answer = app.root.get("/users");
    assert_eq!(answer.expect(200)[0]["web_url"], "https://people.example/root");
    assert_eq!(answer.link("first").unwrap(), "https://people.example/api/v4/users?page=1&per_page=20");
}

#[test]
fn without_gravatar_there_is_no_avatar_but_an_upload() {
    let (app, stage) = App::staged();
    stage.set("GRAVATAR", "false");
    assert_eq!(app.root.get("/user").expect(200)["avatar_url"], Value::Null);
    app.anonymous.get("/avatar?email=a@b").is(200, json!({ "avatar_url": null }));
}

#[test]
fn without_anonymous_reads_a_stranger_learns_nothing() {
    let (app, stage) = App::staged();
    let world = World::new(app);
    stage.set("ANONYMOUS_READS", "false");
    let rows = table::rows().into_iter().filter(|row| row.method == "GET");
    let open: Vec<_> =
        rows.filter(|row| row.send(&world, Who::Anonymous).status != 401).map(|row| row.place).collect();
    assert_eq!(
        open,
        ["/openapi.json", "~/-/health", "~/.well-known/openid-configuration", "~/oauth/discovery/keys"]
    );
    assert_eq!(world.caller(Who::ReadUser).site("GET", "/ann.keys").send().status, 200);
}

#[test]
fn a_request_is_one_log_line_without_its_secrets() {
    let (app, stage) = App::staged();
    let query = format!("private_token={}&password=hunter2&name=Ann", stage::ROOT_TOKEN);
    let answer = app.anonymous.draft("POST", &format!("/users?{query}")).send();
    let lines: Vec<Value> = stage.log.take().iter().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = json!({
        "level": "info", "request_id": answer.header("x-request-id"), "method": "POST", "path": "/api/v4/users",
        "status": 400, "duration_ms": 0,
    });
    assert_eq!(lines, [line]);
}
