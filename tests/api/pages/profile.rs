//! `/` and `/<username>`.

use crate::support::*;

#[test]
fn the_start_page_leads_to_sign_in_and_the_description() {
    let app = App::start();
    let links = app.browser().get("/").between("<a class=\"button", ">");
    let places: Vec<_> = links.iter().map(|link| link.split('"').nth(2).unwrap()).collect();
    assert_eq!(places, ["/-/sign_in", "/api/v4/openapi.json"]);
    assert!(places.iter().all(|place| app.browser().get(place).status == 200));
}

#[test]
fn each_viewer_sees_what_the_api_would_show_them() {
    let app = App::start();
    let fields =
        json!({ "bio": "**Bold**", "location": "Oslo", "note": "On probation", "private_profile": true });
    let ann = app.member_with("ann", fields);
    ann.put("/user/status", json!({ "emoji": "coffee", "message": "Thinking" })).expect(200);
    app.member("bob");
    app.member_with("boss", json!({ "admin": true }));
    let url = app.fields_of(ann.id, "web_url")[0].as_str().unwrap().to_owned();
    let pieces = [
        "Ann Example",
        "☕",
        "Thinking",
        "<strong>Bold</strong>",
        "Oslo",
        "Joined",
        "ann@example.com",
        "On probation",
    ];
    for (viewer, seen) in
        [(app.browser(), 3), (app.signed_in("bob"), 5), (app.signed_in("ann"), 6), (app.signed_in("boss"), 8)]
    {
        let page = viewer.get(&url).text();
        assert_eq!(
            pieces.into_iter().filter(|piece| page.contains(piece)).collect::<Vec<_>>(),
            pieces[..seen]
        );
    }
}

#[test]
fn a_lock_shows_only_to_its_user_and_a_block_to_anyone() {
    let app = App::start();
    let (ann, _) = (app.member("ann"), app.member("bob"));
    let viewers = [app.browser(), app.signed_in("bob"), app.signed_in("ann")];
    (0..10).for_each(|_| drop(app.grant("ann", "a guess").send()));
    assert_eq!(viewers.map(|viewer| viewer.get("/ann").text().contains("Locked")), [false, false, true]);
    app.root.post(&format!("/users/{}/block", ann.id), json!({})).expect(201);
    app.browser().get("/ann").shows(200, "Blocked");
}

#[test]
fn a_username_is_found_however_it_is_spelled() {
    let app = App::start();
    app.user_id("Ann.Lee", json!({}));
    app.user_id("42", json!({}));
    for path in ["/Ann.Lee", "/ann.lee/", "/ann%2Elee"] {
        app.browser().get(path).shows(200, "@Ann.Lee");
    }
    app.browser().get("/42").shows(200, "@42");
    for path in
        ["/nobody", "/01", "/ann.lee/more", "/%ff", "/-/nothing", "/-/account/nothing", "/-/avatar/2/a.png"]
    {
        app.browser().get(path).shows(404, "Page not found");
    }
}
