use proptest::prelude::*;

use crate::provisioning::sender::*;
use crate::support::samples::ssh_key;
use crate::support::*;

const DATA: &str = "AAAAC3NzaC1lZDI1NTE5AAAAIKPToMyfPkoYnJWXT65jMr8wQKd2/ZdyH+epjgo6THw/";
const FINGERPRINT: &str = "SHA256:LdTjQ0ovQ6Za3pXhZ7NK/Vvf6eHRuQUVs3Zze3ySobE";

fn add(person: &Client, key: &str, more: Value) -> Answer {
    person.post("/user/keys", merged(json!({ "title": "laptop", "key": key }), more))
}

fn authorized(app: &App, username: &str) -> String {
    let answer = app.anonymous.site("GET", &format!("/{username}.keys")).send();
    assert_eq!((answer.status, answer.header("cache-control")), (200, Some("no-store")));
    assert_eq!(answer.header("content-type"), Some("text/plain; charset=utf-8"));
    answer.text()
}

#[test]
fn a_key_is_added_shown_and_removed() {
    let app = App::start();
    let (ann, line) = (app.person("ann"), format!("ssh-ed25519 {DATA} Ann's work laptop"));
    let key = add(&ann, &line, json!({ "expires_at": "2016-01-21" })).expect(201);
    let expected = json!({
        "id": 1, "title": "laptop", "created_at": key["created_at"], "expires_at": "2016-01-21T00:00:00.000Z",
        "last_used_at": null, "key": line, "usage_type": "auth_and_signing",
        "fingerprint": "21:c6:f1:a1:32:a7:cc:ec:f0:e0:7f:27:1a:d5:a8:e0", "fingerprint_sha256": FINGERPRINT,
    });
    assert_eq!(key, expected);
    ann.get("/user/keys/1").is(200, key.clone());
    ann.get("/user/keys").is(200, json!([key]));
    app.root.delete("/users/1/keys/1").says(404, "404 Key Not Found");
    ann.delete("/user/keys/1").expect(204);
    ann.get("/user/keys/1").says(404, "404 Key Not Found");
}

#[test]
fn every_way_of_pasting_gives_the_same_key() {
    let app = App::start();
    let (start, end) = DATA.split_at(40);
    let post = || app.root.draft("POST", "/user/keys?title=t");
    let pasted = |key: String| post().json(json!({ "key": key }));
    let saved = |bytes: &[u8]| post().multipart(&[], &[("key", bytes)]);
    let line = format!("\u{feff}ssh-ed25519 {DATA}\r\n");
    for draft in [
        pasted(format!("  ssh-ed25519\t{start}\r\n{end}\r\n")),
        pasted(format!("ssh-ed25519\u{a0}{DATA}")),
        pasted(format!(
            "---- BEGIN SSH2 PUBLIC KEY ----\r\n{start}\r\n{end}\r\n---- END SSH2 PUBLIC KEY ----\r\n"
        )),
        post().form(&format!("key=ssh-ed25519 {DATA}")),
        saved(line.as_bytes()),
        saved(&line.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
    ] {
        let key = draft.send().expect(201);
        assert_eq!(pick(&key, "key fingerprint_sha256"), json!([format!("ssh-ed25519 {DATA}"), FINGERPRINT]));
        app.root.delete(&format!("/user/keys/{}", key["id"])).expect(204);
    }
}

#[test]
fn a_file_in_an_unnamed_code_page_loses_only_a_letter_of_its_comment() {
    let file = [ssh_key(1).as_bytes(), b" zo\xeb"].concat();
    let answer =
        App::start().root.draft("POST", "/user/keys?title=t").multipart(&[], &[("key", &file)]).send();
    assert_eq!(answer.expect(201)["key"], format!("{} zo\u{fffd}", ssh_key(1)));
}

#[test]
fn a_key_is_unique_across_users_and_a_title_is_not() {
    let app = App::start();
    let ann = app.person("ann");
    add(&ann, &ssh_key(1), json!({})).expect(201);
    let taken = json!({ "fingerprint": ["has already been taken"], "key": ["has already been taken"] });
    add(&app.root, &format!("{} other", ssh_key(1)), json!({ "title": "other" })).says(400, taken);
    add(&ann, &ssh_key(2), json!({})).expect(201);
}

#[test]
fn a_private_key_is_refused_as_such_in_either_field_and_not_echoed() {
    let app = App::start();
    let private = format!("-----BEGIN OPENSSH {0}-----\nc2VjcmV0\n-----END OPENSSH {0}-----", "PRIVATE KEY");
    for answer in
        [add(&app.root, &private, json!({})), add(&app.root, &ssh_key(1), json!({ "title": private }))]
    {
        let message = answer.expect(400).to_string();
        assert!(message.contains("It is a private key") && !message.contains("c2VjcmV0"), "{message}");
    }
    assert_eq!([app.count("ssh_keys"), app.count("audit_events")], [0, 0]);
}

#[test]
fn others_see_only_keys_in_force_and_without_their_comments() {
    let app = App::start();
    let (ann, bob) = (app.person("ann.lee"), app.person("bob"));
    add(&ann, &format!("{} ann@secret-host", ssh_key(1)), json!({})).expect(201);
    add(&ann, &ssh_key(2), json!({ "expires_at": "2020-01-01" })).expect(201);
    let seen = |caller: &Client| pluck(&caller.get("/users/ann%2Elee/keys").expect(200), "key");
    let (all, public) = (
        json!([format!("{} ann@secret-host", ssh_key(1)), ssh_key(2)]),
        json!([format!("{} ann.lee", ssh_key(1))]),
    );
    assert_eq!(
        [&ann, &app.root, &bob, &app.anonymous].map(seen),
        [&all, &all, &public, &public].map(Value::clone)
    );
    assert_eq!(bob.get("/users/2/keys/1").expect(200)["key"], public[0]);
    bob.get("/users/2/keys/2").says(404, "404 Key Not Found");

    app.root.post("/users/2/block", json!({})).expect(201);
    assert_eq!([&app.root, &bob].map(seen), [all, json!([])]);
    bob.get("/users/nobody/keys").says(404, "404 User Not Found");
}

#[test]
fn sshd_gets_the_keys_that_may_sign_in() {
    let app = App::start();
    app.create_user("Ann.Lee", json!({}));
    assert_eq!(authorized(&app, "ann.lee"), "");
    let terms = [
        json!({}),
        json!({ "usage_type": "auth" }),
        json!({ "usage_type": "signing" }),
        json!({ "expires_at": "2020-01-01" }),
    ];
    for (number, terms) in (1..).zip(terms) {
        add(&app.root.sudo(2), &format!("{} comment", ssh_key(number)), terms).expect(201);
    }
    let lines = format!("{} Ann.Lee\n{} Ann.Lee\n", ssh_key(1), ssh_key(2));
    for (action, undo) in [("block", "unblock"), ("ban", "unban"), ("deactivate", "activate")] {
        app.root.post(&format!("/users/2/{action}"), json!({})).expect(201);
        assert_eq!(authorized(&app, "ann.lee"), "");
        app.root.post(&format!("/users/2/{undo}"), json!({})).expect(201);
        assert_eq!(authorized(&app, "ann%2Elee"), lines);
    }
    for unknown in ["/nobody.keys", "/2.keys", "/ann.lee.keys.keys"] {
        app.anonymous.site("GET", unknown).send().says(404, "404 User Not Found");
    }
}

#[test]
fn no_text_around_a_key_adds_a_line_or_an_option() {
    let app = App::start();
    let pieces =
        ["\n", "\r", " ", "\u{2028}", "\0", "command=\"sh\" ", "#", ",", "a", &ssh_key(2)].map(str::to_owned);
    let text =
        || prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..3).prop_map(|it| it.concat());
    let accepted = std::cell::Cell::new(0);
    for_any((text(), text(), text()), |(before, after, title)| {
        let answer = add(
            &app.root,
            &format!("{before}{} {after}", ssh_key(1)),
            json!({ "title": format!("t{title}") }),
        );
        if answer.status == 400 {
            return assert_eq!(authorized(&app, "root"), "");
        }
        assert_eq!(authorized(&app, "root"), format!("{} root\n", ssh_key(1)));
        app.root.delete(&format!("/user/keys/{}", answer.expect(201)["id"])).expect(204);
        accepted.set(accepted.get() + 1);
    });
    assert!(accepted.get() > 10);
}

#[test]
fn an_admin_finds_a_key_and_its_owner() {
    let app = App::start();
    let ann = app.person("ann");
    let key = add(&ann, &format!("ssh-ed25519 {DATA}"), json!({})).expect(201);
    let expected = merged(key.clone(), json!({ "user": ann.get("/user").expect(200) }));
    for path in [
        "/keys/1".to_owned(),
        format!("/keys?fingerprint={FINGERPRINT}"),
        format!("/keys?fingerprint={}", key["fingerprint"].as_str().unwrap()),
    ] {
        app.root.get(&path).is(200, expected.clone());
    }
    app.root.get("/keys/2").says(404, "404 Not found");
    app.root.get(&format!("/keys?fingerprint=SHA256:{}", "A".repeat(43))).says(404, "404 Key Not Found");
    app.root.get("/keys?fingerprint=abc").says(400, "Failed to return the key");
    ann.get("/keys?fingerprint=abc").expect(403);
    app.root.get("/keys").complains("fingerprint is missing");
}

#[test]
fn a_title_does_not_give_away_an_address_in_the_comment() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    hr.provision("ann", json!({ "ssh_keys": [format!("{} ann@secret-host", ssh_key(1))] })).gives("created");
    let laptop = json!({ "title": "laptop", "key": format!("{} laptop", ssh_key(2)) });
    app.root.post("/users/2/keys", laptop).expect(201);
    let titles = |caller: &Client| pluck(&caller.get("/users/ann/keys").expect(200), "title");
    assert_eq!(titles(&app.root), json!(["ann@secret-host", "laptop"]));
    assert_eq!(titles(&app.anonymous), json!(["ann", "laptop"]));
    assert_eq!(app.anonymous.get("/users/ann/keys/1").expect(200)["title"], "ann");
}

#[test]
fn sshd_gets_500_keys_of_the_largest_size() {
    let app = App::start();
    let ann = app.person("ann");
    // The application of a security key is the one field of free length.
    let key = |application_bytes: usize| {
        let (algorithm, point) = ("sk-ssh-ed25519@openssh.com", [0; 32]);
        let fields = [algorithm.as_bytes(), &point, &vec![b'a'; application_bytes]];
        let blob = fields.map(|field| [&(field.len() as u32).to_be_bytes(), field].concat()).concat();
        format!("{algorithm} {}", data_encoding::BASE64.encode(&blob))
    };
    let malformed = "is invalid. The key data is not a well-formed key as ssh-keygen writes it. \
        Write it anew with ssh-keygen -y -f ~/.ssh/id_ed25519";
    for bytes in [3600, 2491] {
        add(&ann, &key(bytes), json!({})).says(400, json!({ "key": [malformed] }));
    }
    add(&ann, &key(2490), json!({})).expect(201);
    app.copy_newest_row("ssh_keys", 499);
    assert_eq!(authorized(&app, "ann").lines().count(), 500);
}
