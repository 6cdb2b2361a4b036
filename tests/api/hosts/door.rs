use super::{FIRST_UID, Fleet, keyed};
use crate::support::samples::ssh_key;
use crate::support::*;

#[test]
fn keys_go_only_to_the_name_and_uid_that_belong_together() {
    let app = App::start();
    let (prod, ann) = (Fleet::new(&app, "prod"), keyed(&app, "Ann"));
    for more in [json!({ "usage_type": "signing" }), json!({ "expires_at": "2020-01-01" })] {
        let key = json!({ "title": "t", "key": ssh_key(100 + more.to_string().len() as u32) });
        app.root.post("/users/2/keys", merged(key, more)).expect(201);
    }
    for id in [ann, keyed(&app, "ubuntu")] {
        prod.grant(json!({ "user_id": id })).expect(201);
    }
    keyed(&app, "bob");
    let answer = prod.ask(&format!("keys/ann?uid={}", FIRST_UID + ann)).send();
    assert_eq!(
        (answer.text(), answer.header("cache-control")),
        (format!("{} ann\n", ssh_key(2)), Some("no-store"))
    );
    for nothing in [
        "ann?uid=1900000003",
        "ann?uid=2",
        "ann?uid=",
        "ann?id=0",
        "Ann",
        "bob",
        "nobody-here",
        "ubuntu",
        "root",
        "%FF",
    ] {
        assert!(!prod.admits(nothing), "{nothing}");
    }
}

#[test]
fn the_secret_opens_this_door_alone_and_nothing_else_opens_it() {
    let app = App::start();
    let prod = Fleet::new(&app, "prod");
    app.anonymous.with_token(&prod.secret).get("/user").expect(401);
    let bearer = |place: &str, secret: &str| {
        app.anonymous.site("GET", place).header("authorization", &format!("Bearer {secret}")).send().status
    };
    assert_eq!(bearer("/scim/v2/Users", &prod.secret), 401);
    let others =
        [app.token(1, &["api"])["token"].clone(), app.source("okta", "scim")["secret"].clone(), json!("")];
    for place in ["/-/host/accounts", "/-/host/keys/root", "/-/host/keys/ann"] {
        assert_eq!(others.each_ref().map(|it| bearer(place, it.as_str().unwrap())), [401; 3], "{place}");
    }

    let rotate = || {
        app.root.post("/host_groups/1/rotate", json!({})).expect(200)["secret"].as_str().unwrap().to_owned()
    };
    let opens = |secret: &str| bearer("/-/host/accounts", secret) == 200;
    let second = rotate();
    assert!(opens(&prod.secret) && opens(&second));
    let third = rotate();
    assert!(!opens(&prod.secret) && opens(&second));
    assert!(
        !format!("{}{:?}", app.root.get("/host_groups").text(), app.sql("SELECT * FROM audit_events"))
            .contains("rhs_")
    );
    app.root.delete(&prod.path).expect(204);
    assert!(!opens(&second) && !opens(&third));
}

#[test]
fn the_tag_changes_with_the_list_and_with_nothing_else() {
    let app = App::start();
    let (prod, ann) = (Fleet::new(&app, "prod"), keyed(&app, "ann"));
    prod.grant(json!({ "user_id": ann, "expires_at": "2099-01-01" })).expect(201);
    let first = prod.ask("accounts?keys=true").send();
    let id =
        app.sql("SELECT lasting_id FROM users WHERE id = 2")[0]["lasting_id"].as_str().unwrap().to_owned();
    let list = format!(
        "roster-accounts 1\naccount 1900000002 ann {id} - 4070908800 Ann Example\nkey 1900000002 4070908800 {}\nend 1\n",
        ssh_key(2)
    );
    assert_eq!((first.text(), id.len()), (list, 32));

    let tag = first.header("etag").unwrap();
    let poll = |tag: &str| prod.ask("accounts?keys=true").header("if-none-match", tag).send().status;
    keyed(&app, "bob");
    assert_eq!([poll(tag), poll(&format!("\"0\", W/{tag}")), poll("\"0\"")], [304, 304, 200]);
    app.root.delete("/users/2/keys/1").expect(204);
    assert_eq!(poll(tag), 200);
}

#[test]
fn a_host_is_listed_with_its_problem() {
    let app = App::start();
    let prod = Fleet::new(&app, "prod");
    for query in ["host=web-1&problem=", "host=db%0A1%FF&problem=dana+is+local", "problem=nameless"] {
        assert_eq!(prod.ask(&format!("accounts?{query}")).send().status, 200);
    }
    let hosts = prod.list("hosts");
    assert_eq!(
        [pluck(&hosts, "name"), pluck(&hosts, "problem")],
        [json!(["db 1\u{fffd}", "web-1"]), json!(["dana is local", null])]
    );
}
