//! Twenty requests at once.

use super::provider::*;

fn twenty(app: &App, draft: impl Fn(usize) -> Draft) -> Vec<(u16, usize)> {
    tally(&app.all_at_once((0..20).map(draft)))
}

#[test]
fn one_name_or_one_external_id_has_one_winner() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    type Body = fn(usize) -> Value;
    let bodies: [(&str, Body); 4] = [
        ("/Users", |_| json!({ "userName": "ann" })),
        ("/Users", |n| json!({ "userName": "bob", "externalId": n.to_string() })),
        ("/Users", |n| json!({ "userName": format!("cy{n}"), "externalId": "cy" })),
        ("/Groups", |_| json!({ "displayName": "Team" })),
    ];
    for (endpoint, body) in bodies {
        assert_eq!(twenty(&app, |n| okta.draft("POST", endpoint, body(n))), [(201, 1), (409, 19)]);
    }
    assert_eq!((app.count("users"), app.count("scim_users"), app.count("scim_groups")), (4, 3, 1));
}

#[test]
fn namesakes_each_get_a_username_or_a_path() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user = |n| okta.draft("POST", "/Users", json!({ "userName": format!("ann@{n}.example") }));
    let group = |n| okta.draft("POST", "/Groups", json!({ "displayName": format!("Team{}", "!".repeat(n)) }));
    assert_eq!([twenty(&app, user), twenty(&app, group)], [[(201, 20)]; 2]);
}

#[test]
fn no_patch_of_a_user_is_lost_and_none_undoes_a_suspension() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let ann = okta.user("ann");
    let patch = |n: usize| {
        let value = if n == 7 {
            json!({ "active": false })
        } else {
            json!({ "roles": [{ "value": n.to_string() }] })
        };
        okta.draft("PATCH", &at(&ann), patch_of(json!([{ "op": "add", "value": value }])))
    };
    assert_eq!(twenty(&app, patch), [(200, 20)]);
    assert_eq!(okta.get(&at(&ann)).expect(200)["roles"].as_array().unwrap().len(), 19);
    assert_eq!(account(&app, &ann)["state"], "ldap_blocked");
}

#[test]
fn additions_all_count_and_one_replacement_wins() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (users, group) = (seed_users(&app, "okta", 40), okta.group("Team", &[]));
    let patch = |op, user: &Value| {
        okta.draft("PATCH", &at(&group), patch_of(json!([{ "op": op, "path": "members", "value": [user] }])))
    };
    let size = || okta.members(&group).as_array().unwrap().len();
    assert_eq!((twenty(&app, |n| patch("add", &users[n])), size()), (vec![(200, 20)], 20));
    assert_eq!((twenty(&app, |n| patch("replace", &users[20 + n])), size()), (vec![(200, 20)], 1));
}

#[test]
fn a_resource_is_deleted_once() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let (ann, admin, group) = (okta.user("ann"), okta.user("bob"), okta.group("Team", &[]));
    app.root.put("/users/3", json!({ "admin": true })).expect(200);
    for resource in [ann, admin, group] {
        assert_eq!(
            twenty(&app, |_| okta.draft("DELETE", &at(&resource), Value::Null)),
            [(204, 1), (404, 19)]
        );
    }
}
