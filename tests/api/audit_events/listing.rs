//! Filters and paging.

use crate::support::*;

/// Events 1 to 8: Ann (user 2) and Bob are made, the group 4 with its owner, its project 5, Ann is blocked, and a
/// hook is added and removed.
fn app_with_a_trail() -> App {
    let app = App::start();
    app.create_user("ann", json!({}));
    app.create_user("bob", json!({}));
    app.root.post("/groups", json!({ "name": "Ops", "path": "ops" })).expect(201);
    app.root.post("/projects", json!({ "path": "app", "namespace_id": 4 })).expect(201);
    app.root.post("/users/2/block", json!({})).expect(201);
    app.hooked_receiver();
    app.root.delete("/hooks/1").expect(204);
    app
}

fn ids(answer: &Answer) -> Value {
    pluck(&answer.expect(200), "id")
}

/// The ids on each page, following `Link`. `between` runs after each.
fn pages(app: &App, query: &str, mut between: impl FnMut()) -> Value {
    let (mut pages, mut next) = (Vec::new(), Some(format!("/api/v4/audit_events?pagination=keyset&{query}")));
    while let Some(place) = next {
        let answer = app.root.site("GET", &place).send();
        assert_eq!((answer.header("x-total"), answer.header("x-page")), (None, None));
        next = answer.link("next");
        pages.push(ids(&answer));
        between();
    }
    pages.into()
}

#[test]
fn filters_combine() {
    let app = app_with_a_trail();
    for (query, expected) in [
        ("", json!([8, 7, 6, 5, 4, 3, 2, 1])),
        ("entity_type=User", json!([6, 2, 1])),
        ("entity_type=User&entity_id=2", json!([6, 1])),
        ("entity_type=User&entity_id=4", json!([])),
        ("entity_type=Group&sort=asc", json!([3, 4])),
        ("entity_type=Group&entity_id=4&id_after=3", json!([4])),
        ("entity_type=Project", json!([5])),
        ("entity_type=Gitlab::Audit::InstanceScope&id_before=8", json!([7])),
        ("id_after=2&id_before=6", json!([5, 4, 3])),
        ("id_after=99999999999999999", json!([])),
        ("created_after=2001-01-01&entity_type=Project", json!([5])),
        ("created_before=2001-01-01", json!([])),
    ] {
        let answer = app.root.get(&format!("/audit_events?{query}"));
        assert_eq!(answer.header("x-total"), Some(expected.as_array().unwrap().len().to_string().as_str()));
        assert_eq!(ids(&answer), expected, "{query}");
    }
    assert_eq!(ids(&app.root.get("/audit_events?per_page=3&page=2")), json!([5, 4, 3]));
}

#[test]
fn keyset_pages_go_both_ways_and_keep_their_filters() {
    let app = app_with_a_trail();
    for (query, expected) in [
        ("per_page=3", json!([[8, 7, 6], [5, 4, 3], [2, 1]])),
        ("per_page=4&sort=asc&order_by=id", json!([[1, 2, 3, 4], [5, 6, 7, 8]])),
        ("per_page=2&entity_type=User", json!([[6, 2], [1]])),
        ("per_page=1&entity_type=User&entity_id=2&sort=asc", json!([[1], [6]])),
        ("per_page=2&id_after=2&id_before=6&sort=asc", json!([[3, 4], [5]])),
        ("id_after=8&sort=asc", json!([[]])),
    ] {
        assert_eq!(pages(&app, query, || ()), expected, "{query}");
    }
}

#[test]
fn changes_during_paging_neither_repeat_nor_hide_an_event() {
    let app = app_with_a_trail();
    let mut names = (0..).map(|n| format!("new{n}"));
    let mut change = || drop(app.create_user(&names.next().unwrap(), json!({})));
    assert_eq!(pages(&app, "per_page=4", &mut change), json!([[8, 7, 6, 5], [4, 3, 2, 1]]));
    assert_eq!(
        pages(&app, "per_page=4&sort=asc&id_after=4", &mut change),
        json!([[5, 6, 7, 8], [9, 10, 11]])
    );
}

#[test]
fn a_bad_parameter_is_named() {
    let app = App::start();
    for (query, error) in [
        ("entity_id=2", "entity_type is missing"),
        ("entity_type=Key", "entity_type does not have a valid value"),
        ("created_after=yesterday", "created_after is invalid"),
        ("sort=up", "sort does not have a valid value"),
        ("pagination=keyset&cursor=e30", "cursor is invalid"),
    ] {
        app.root.get(&format!("/audit_events?{query}")).complains(error);
    }
}

#[test]
fn only_admins_read_the_trail_and_no_one_writes_it() {
    let app = App::start();
    let ann = app.person("ann");
    for path in ["/audit_events", "/audit_events/1", "/audit_events?entity_type=User&entity_id=2"] {
        ann.get(path).says(403, "403 Forbidden");
        app.anonymous.get(path).says(401, "401 Unauthorized");
    }
    app.holder_of(&app.token(1, &["read_api"])).get("/audit_events").expect(200);
    app.root.post("/audit_events", json!({})).expect(405);
    app.root.delete("/audit_events/1").expect(405);
}
