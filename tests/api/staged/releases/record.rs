//! Makes this version's fixture. `ROSTER_RECORD_RELEASE=1 cargo test releases::record` also writes it.

use std::{env, fs};

use data_encoding::HEXLOWER;

use super::{FOLDER, Release, answer_at, digest};
use crate::provisioning::merge_requests::merge_request;
use crate::provisioning::sender::Sender;
use crate::routes::table;
use crate::routes::world::{Who, World};
use crate::sign_on::{START, Wiki};
use crate::support::*;

/// Adds to the routes' world what it lacks, and answers the secrets that open it.
fn fill(world: &World) -> Vec<(&'static str, String)> {
    let app = &world.app;
    let cyd = app.member("cyd");
    let browser = app.signed_in("cyd");
    let phone = browser.enable_two_factor(app);
    app.create_user("invited", json!({ "reset_password": true, "name": "O'Brien 李雷 🙂" }));
    let link = app.last_link();

    let source = app.source("payroll", "standard");
    let sender = Sender::of(app, &source);
    let lists = json!({ "ssh_keys": [samples::ssh_key(7), samples::ssh_key(8)], "groups": [{ "path": "ops", "access_level": 30 }] });
    sender.provision("dee", lists).gives("created");
    let dee = app.root.get("/users?username=dee").expect(200)[0]["id"].clone();
    app.root.put(&format!("/groups/ops/members/{dee}"), json!({ "access_level": 20 })).expect(200);
    app.root.put(&format!("/users/{dee}"), json!({ "can_create_group": false })).expect(200);
    app.root.delete(&format!("/users/{dee}/keys/2")).expect(204);
    sender.tell("suspended", "dee").gives("updated");
    sender.provision("gone", json!({})).gives("created");
    sender.tell("deleted", "gone").gives("deleted");
    app.root.post(&format!("/provisioning/sources/{}/rotate", sender.id), json!({})).expect(200);
    Sender::standard(app, "removed").remove();

    let upstream = Sender::gitlab(app);
    upstream.link(2, "7");
    upstream.send(&merge_request(1, 0, "opened", &[7], &[])).expect(200);

    let scim = app.source("idp", "scim")["secret"].as_str().unwrap().to_owned();
    let provider = app.anonymous.with_header("authorization", &format!("Bearer {scim}"));
    let post = |path, body| provider.site("POST", path).json(body).send().expect(201);
    let user =
        post("/scim/v2/Users", json!({ "userName": "eve", "emails": [{ "value": "eve@example.com" }] }));
    post("/scim/v2/Groups", json!({ "displayName": "Sales", "members": [{ "value": user["id"] }] }));

    app.root.put(&format!("/users/{dee}"), json!({ "expires_at": "2099-01-01" })).expect(200);
    let fleet = crate::hosts::Fleet::new(app, "web");
    assert_eq!(fleet.ask("accounts?host=web-1").send().status, 200);

    let gitlab = app.gitlab();
    gitlab.key(1, 1, &samples::ssh_key(9), None);
    gitlab.meddle(|records, _| (records.asked.len() > 4).then(|| gitlab::reply(429, &[], "")));
    let settings = json!({ "upstream_url": gitlab.url, "upstream_token": gitlab::TOKEN });
    app.root.put(&format!("/provisioning/sources/{}", upstream.id), settings).expect(200);
    app.root.post(&format!("/provisioning/sources/{}/imports", upstream.id), json!({})).expect(201);

    let wiki = Wiki::new(app, json!({ "groups": "team" }));
    app.root.post("/groups/team/members", json!({ "user_id": cyd.id, "access_level": 10 })).expect(201);
    let refresh_token = wiki.tokens(&browser, json!({}))["refresh_token"].clone();
    let refresh = json!({
        "grant_type": "refresh_token", "refresh_token": refresh_token, "client_id": wiki.client_id, "client_secret": wiki.secret,
    });
    app.root.put("/sign_in_providers/1", json!({ "password_users": "cyd" })).expect(200);
    app.browser().post(START, &[]).onward();

    let token = app.token(2, &["api"])["token"].as_str().unwrap().to_owned();
    world
        .caller(Who::Owner)
        .put("/user/status", json!({ "message": "here", "clear_status_after": "1_day" }))
        .expect(200);
    vec![
        ("token", token),
        ("link", link),
        ("cookie", browser.cookie.take()),
        ("code", phone.code(app, 1)),
        ("recovery code", phone.recovery_codes[0].clone()),
        ("source", source.to_string()),
        ("scim", scim),
        ("host group", fleet.secret),
        ("refresh", refresh.to_string()),
    ]
}

#[test]
fn a_fixture_of_this_version_has_a_row_in_every_table() {
    let (app, stage) = App::staged();
    let world = World::new(app);
    let secrets = fill(&world);
    stage.dies_after_response.set(true);
    world.app.create_user("waiting", json!({ "reset_password": true }));

    let changes_with_the_version =
        ["/openapi.json", "/version", "/metadata", "~/.well-known/openid-configuration"];
    let reads = table::rows()
        .into_iter()
        .filter(|it| it.method == "GET" && !changes_with_the_version.contains(&it.place));
    let paths = reads.map(|row| row.url(&world));
    let release = Release {
        now: stage.now.get(),
        migrations: Database::migrations().into_iter().map(|(name, sql)| (name, digest(sql))).collect(),
        secrets: secrets
            .into_iter()
            .map(|(name, text)| (name.to_owned(), HEXLOWER.encode(text.as_bytes())))
            .collect(),
        answers: paths.filter_map(|path| Some((path.clone(), answer_at(&world.app, &path)?))).collect(),
        tables: stage.database.contents(),
    };
    let empty: Vec<_> =
        release.tables.iter().filter(|(_, rows)| rows.is_empty()).map(|(table, _)| table).collect();
    assert!(empty.is_empty(), "Give these a row: {empty:?}");

    if env::var_os("ROSTER_RECORD_RELEASE").is_some() {
        // A row a line.
        let json =
            serde_json::to_string(&release).unwrap().replace("},{\"", "},\n{\"").replace("}],\"", "}],\n\"");
        assert_eq!(serde_json::from_str::<Value>(&json).unwrap(), json!(release));
        fs::write(format!("{FOLDER}/{}.json", env!("CARGO_PKG_VERSION")), json + "\n").unwrap();
    }
}
