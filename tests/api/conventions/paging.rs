use proptest::prelude::*;

use crate::support::*;

fn with_users(count: usize) -> App {
    let app = App::start();
    (0..count).for_each(|n| {
        drop(app.create_user(&format!("user{n:02}"), json!({ "name": (["Zed", "ann", "Émile"][n % 3]) })))
    });
    app
}

/// Follows `Link` to the end.
fn walk(app: &App, query: &str) -> Vec<Value> {
    let (mut users, mut next) = (Vec::new(), Some(format!("/api/v4/users?{query}")));
    while let Some(url) = next {
        let answer = app.root.site("GET", &url).send();
        users.extend(answer.expect(200).as_array().unwrap().clone());
        next = answer.link("next");
    }
    users
}

#[test]
fn offset_pages_have_gitlabs_headers_and_keep_the_filter() {
    let app = with_users(44);
    let answer = app.root.get("/users?per_page=20&active=true&page=2");
    let names = ["x-page", "x-per-page", "x-prev-page", "x-next-page", "x-total", "x-total-pages"];
    assert_eq!(names.map(|name| answer.header(name).unwrap()), ["2", "20", "1", "3", "45", "3"]);
    let links = [(1, "prev"), (3, "next"), (1, "first"), (3, "last")].map(|(page, relation)| {
        format!("<{}?active=true&page={page}&per_page=20>; rel=\"{relation}\"", app.url("/api/v4/users"))
    });
    assert_eq!(answer.header("link").unwrap(), links.join(", "));
    assert_eq!(pluck(&walk(&app, "active=true").into(), "id"), (1..=45).rev().collect::<Value>());
}

#[test]
fn sizes_and_pages_out_of_range_are_brought_in() {
    let app = App::start();
    for (query, page, size) in
        [("per_page=500", "1", "100"), ("per_page=-1&page=0", "1", "20"), ("page=9", "9", "20")]
    {
        let answer = app.root.get(&format!("/users?{query}"));
        let headers =
            ["x-page", "x-per-page", "x-next-page", "x-total-pages"].map(|name| answer.header(name).unwrap());
        assert_eq!(headers, [page, size, "", "1"]);
    }
    app.root.get("/user/keys?page=99999999999999999").is(200, json!([]));
    app.root.get("/users?per_page=0").complains("per_page has a value not allowed");
    app.root.get("/users?page=two").complains("page is invalid");
    assert!(app.root.get("/users?page=501&per_page=100").expect(405)["error"].to_string().contains("keyset"));
}

#[test]
fn above_ten_thousand_rows_there_is_no_total() {
    let app = App::start();
    app.sql("UPDATE counters SET value = 10001");
    let answer = app.root.get("/users");
    assert_eq!((answer.status, answer.header("x-total"), answer.link("last")), (200, None, None));
}

#[test]
fn keyset_pages_give_each_user_once_in_every_order() {
    let app = with_users(10);
    for order_by in ["id", "name", "username", "created_at", "updated_at"] {
        for sort in ["asc", "desc"] {
            let order = format!("order_by={order_by}&sort={sort}");
            let whole = app.root.get(&format!("/users?{order}")).expect(200);
            let walked = walk(&app, &format!("{order}&pagination=keyset&per_page=2"));
            assert_eq!(pluck(&walked.into(), "id"), pluck(&whole, "id"), "{order}");
        }
    }
    let first = app.root.get("/users?pagination=keyset&per_page=2");
    assert!(first.link("next").unwrap().contains(first.header("x-next-cursor").unwrap()));
    assert_eq!(first.header("x-page"), None);
}

#[test]
fn a_keyset_walk_survives_the_deletion_of_its_last_row() {
    let app = with_users(3);
    let first = app.root.get("/users?pagination=keyset&order_by=username&sort=asc&per_page=2");
    app.root.delete("/users/2").expect(204);
    let second = app.root.site("GET", &first.link("next").unwrap()).send();
    assert_eq!(pluck(&second.expect(200), "username"), json!(["user01", "user02"]));
}

#[test]
fn any_cursor_gives_a_page_or_is_invalid() {
    let app = App::start();
    let value = prop_oneof![
        any::<i64>().prop_map(Value::from),
        any::<String>().prop_map(Value::from),
        Just(json!(1.5))
    ];
    let orders = prop::sample::select(vec!["id", "name", "username", "updated_at"]);
    for_any((orders, value.clone(), value, 0..3usize), |(order_by, id, value, cut)| {
        let cursor = data_encoding::BASE64URL_NOPAD
            .encode(json!({ order_by: value, "id": id }).to_string().as_bytes());
        let answer = app
            .root
            .get(&format!("/users?pagination=keyset&order_by={order_by}&cursor={}", &cursor[cut / 2..]));
        let is_well_formed = cut < 2
            && id.is_i64()
            && (order_by == "id"
                || if order_by == "updated_at" { value.is_i64() } else { value.is_string() });
        if is_well_formed { drop(answer.expect(200)) } else { answer.complains("cursor is invalid") }
    });
}
