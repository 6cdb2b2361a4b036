//! Every route against every kind of caller. The same table drives the round-trip and fault tests.

mod docs;
mod pages;
pub mod row;
pub mod table;
pub mod world;

use self::world::World;
use crate::support::*;

/// The verb and path template of each operation in the OpenAPI document, which is made from the router.
pub fn operations(app: &App) -> Vec<(String, String)> {
    let document = app.anonymous.get("/openapi.json").expect(200);
    let paths = document["paths"].as_object().unwrap().iter();
    let verbs = |(path, item): (&String, &Value)| {
        item.as_object().unwrap().keys().map(|verb| (verb.to_uppercase(), path.clone())).collect::<Vec<_>>()
    };
    paths.flat_map(verbs).collect()
}

fn fits(template: &str, url: &str) -> bool {
    let (wanted, given) = (template.split('/'), url.split('?').next().unwrap().split('/'));
    let fits = |(wanted, given): (&str, &str)| match wanted.split_once('}') {
        Some((_, suffix)) => given.ends_with(suffix),
        None => wanted == given,
    };
    wanted.clone().count() == given.clone().count() && wanted.zip(given).all(fits)
}

#[test]
fn every_route_has_a_row() {
    let world = World::new(App::start());
    let all = operations(&world.app);
    let mut without_a_row = all.clone();
    for row in table::rows() {
        let url = row.url(&world);
        let candidates = all.iter().filter(|(verb, template)| verb == row.method && fits(template, &url));
        let route = candidates.min_by_key(|(_, template)| template.matches('{').count()).unwrap();
        without_a_row.retain(|other| other != route);
    }
    assert_eq!(without_a_row, []);
}

#[test]
fn each_caller_gets_what_the_table_says_and_only_a_change_is_audited() {
    let (world, mut wrong) = (World::new(App::start()), Vec::new());
    let events = world.app.count("audit_events");
    for row in table::rows() {
        for &(who, _) in &world.callers {
            let answer = row.send(&world, who);
            if answer.status != row.expected(who) {
                wrong.push(format!("{row} by {who:?}: {} {:.200}", answer.status, answer.text()));
            }
            let is_audited = world.app.count("audit_events") > events;
            if is_audited != (answer.status < 300 && !row.is_read() && !row.is_preview()) {
                wrong.push(format!("{row} by {who:?}: {}, audited: {is_audited}", answer.status));
            }
            if is_audited {
                world.app.restore();
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// GitLab 13.2's Users API page, and the four resources that it links to.
const DOCUMENTED: &str = "
    GET,POST /users | GET,PUT,DELETE /users/* | DELETE /users/*/identities/* | GET /user | GET /user/activities
    GET,PUT /user/status | GET /users/*/status | GET /user_counts | GET /users/*/memberships
    GET,POST /user/keys | GET,DELETE /user/keys/* | GET,POST /users/*/keys | DELETE /users/*/keys/*
    GET,POST /user/gpg_keys | GET,DELETE /user/gpg_keys/* | GET,POST /users/*/gpg_keys | GET,DELETE /users/*/gpg_keys/*
    GET,POST /user/emails | GET,DELETE /user/emails/* | GET,POST /users/*/emails | DELETE /users/*/emails/*
    POST /users/*/block | POST /users/*/unblock | POST /users/*/deactivate | POST /users/*/activate
    GET,POST /users/*/impersonation_tokens | GET,DELETE /users/*/impersonation_tokens/*
    GET /users/*/custom_attributes | GET,PUT,DELETE /users/*/custom_attributes/*
    GET /users/*/projects | GET /users/*/events | GET /audit_events | GET /audit_events/*";

#[test]
fn every_documented_endpoint_is_routed() {
    let all = operations(&App::start());
    for entry in DOCUMENTED.trim().split(['|', '\n']) {
        let (verbs, path) = entry.trim().split_once(' ').unwrap();
        for verb in verbs.split(',') {
            let is_it =
                |(it, template): &(String, String)| it == verb && fits(template, &format!("/api/v4{path}"));
            assert!(all.iter().any(is_it), "{verb} {path}");
        }
    }
}
