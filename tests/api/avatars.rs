use crate::support::samples::png;
use crate::support::*;

fn upload(caller: &Client, path: &str, bytes: &[u8]) -> Answer {
    caller.draft("PUT", path).multipart(&[], &[("avatar", bytes)]).send()
}

fn fetch(app: &App, owner: &Value) -> Answer {
    app.anonymous.site("GET", owner["avatar_url"].as_str().unwrap()).send()
}

#[test]
fn the_largest_upload_is_served_byte_for_byte() {
    let app = App::start();
    let fields = [("username", "ann"), ("name", "Ann"), ("email", "a@b"), ("force_random_password", "1")];
    let user =
        app.root.draft("POST", "/users").multipart(&fields, &[("avatar", &png(204_800))]).send().expect(201);
    let picture = fetch(&app, &user);
    assert_eq!((picture.status, picture.header("content-type")), (200, Some("image/png")));
    assert_eq!(picture.header("content-security-policy"), Some("default-src 'none'; sandbox"));
    assert!(picture.body == png(204_800));
}

#[test]
fn a_new_picture_has_a_new_url_and_its_real_type() {
    let app = App::start();
    let ann = app.person("ann");
    let first = upload(&ann, "/user/avatar", &png(100)).expect(200);
    let second = upload(&app.root, "/users/2", b"GIF89a\x01\0\x01\0").expect(200);
    assert_eq!(
        (fetch(&app, &first).status, fetch(&app, &second).header("content-type")),
        (404, Some("image/gif"))
    );

    let cleared = ann.put("/user/avatar", json!({ "avatar": "" })).expect(200);
    assert!(cleared["avatar_url"].as_str().unwrap().starts_with("https://www.gravatar.com/"));
    assert_eq!((fetch(&app, &second).status, app.count("avatar_pieces")), (404, 0));
}

#[test]
fn a_bad_upload_is_refused_with_its_cause() {
    let app = App::start();
    let too_big = "is too big (should be at most 200 KiB)";
    upload(&app.root, "/user/avatar", &png(204_801)).says(400, format!("Avatar {too_big}"));
    upload(&app.root, "/users/1", &png(204_801)).says(400, json!({ "avatar": [too_big] }));
    assert!(
        upload(&app.root, "/users/1", b"<svg/>").expect(400).to_string().contains("format is not supported")
    );
    app.root.put("/user/avatar", json!({})).complains("avatar is missing");
    app.root.put("/user/avatar", json!({ "avatar": "me.png" })).complains("avatar is invalid");
}

#[test]
fn an_avatar_is_found_only_by_a_public_address() {
    let app = App::start();
    app.create_user("ann", json!({}));
    let uploaded = upload(&app.root, "/users/2", &png(100)).expect(200)["avatar_url"].clone();
    let find =
        || app.anonymous.get("/avatar?email=Ann@example.com&size=32").expect(200)["avatar_url"].clone();
    assert!(find().as_str().unwrap().ends_with("?s=64&d=identicon"));
    app.root.put("/users/2", json!({ "public_email": "ann@example.com" })).expect(200);
    assert_eq!(find(), uploaded);
    app.anonymous.get("/avatar").complains("email is missing");
}
