use crate::support::samples::gpg_key;
use crate::support::*;

fn add(caller: &Client, key: &str) -> Answer {
    caller.post("/user/gpg_keys", json!({ "key": key }))
}

/// The same key with header lines that bring it to about this size.
fn padded(bytes: usize) -> String {
    let comments = format!("Comment: {}\n", "é".repeat(27)).repeat(bytes / 64);
    gpg_key(1).replacen('\n', &format!("\n{comments}"), 1)
}

#[test]
fn a_key_comes_back_as_it_was_sent() {
    let app = App::start();
    let (ann, armor) = (app.person("ann"), gpg_key(1).replace('\n', "\r\n"));
    let key = add(&ann, &format!("\n {armor}\r\n")).expect(201);
    assert_eq!(pick(&key, "id key"), json!([1, armor]));
    assert!(key["created_at"].is_string());
    ann.get("/user/gpg_keys").is(200, json!([key]));
    app.root.get("/users/2/gpg_keys/1").is(200, key);

    ann.post("/user/gpg_keys/1/revoke", json!({})).expect(202);
    ann.delete("/user/gpg_keys/1").says(404, "404 GPG Key Not Found");
}

#[test]
fn a_copy_from_a_web_page_gives_the_clean_key() {
    let key = add(&App::start().root, &gpg_key(1).replace(' ', "\u{a0}")).expect(201);
    assert_eq!(key["key"], gpg_key(1));
}

#[test]
fn a_key_is_unique_however_it_is_armoured() {
    let app = App::start();
    add(&app.person("ann"), &gpg_key(1)).expect(201);
    let taken = json!(["has already been taken"]);
    add(&app.root, &gpg_key(1)).says(400, json!({ "key": taken }));
    add(&app.root, &padded(64)).says(400, json!({ "fingerprint": taken, "primary_keyid": taken }));
}

#[test]
fn a_key_of_256_kib_is_kept_whole() {
    let app = App::start();
    assert!(add(&app.root, &padded(256 * 1024)).expect(400).to_string().contains("256 KiB"));
    let largest = padded(256 * 1024 - 192);
    add(&app.root, &largest).expect(201);
    assert!(app.root.get("/user/gpg_keys/1").expect(200)["key"] == largest);
}

#[test]
fn what_is_not_one_public_key_is_refused() {
    let app = App::start();
    let private = gpg_key(1).replace("PUBLIC", "PRIVATE");
    for text in ["", "hello", &private, &[gpg_key(1), gpg_key(2)].join("\n")] {
        assert!(add(&app.root, text).expect(400)["message"]["key"].is_array(), "{text}");
    }
    assert!(add(&app.root, &private).text().contains("private key"));
    assert_eq!(app.count("gpg_keys"), 0);
}
