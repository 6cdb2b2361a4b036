//! The console's forms and pages. `staged::console` has the ways in.

use std::collections::BTreeSet;

use crate::imports::Importer;
use crate::routes::table;
use crate::routes::world::World;
use crate::support::browser::Browser;
use crate::support::samples::ssh_key;
use crate::support::*;

/// Every page that links lead to from the overview, but for the audit trail's filters.
fn crawl(browser: &Browser) -> Vec<(String, Answer)> {
    let (mut waiting, mut seen, mut pages) = (vec!["/-/admin".to_owned()], BTreeSet::new(), Vec::new());
    while let Some(place) = waiting.pop() {
        let page = browser.get(&place);
        let links = page.between("href=\"/-/admin", "\"").into_iter().map(|it| it.replace("&amp;", "&"));
        let links =
            links.filter(|it| !it.contains("/audit?") && !it.contains(".csv") && seen.insert(it.clone()));
        waiting.extend(links.map(|it| format!("/-/admin{it}")));
        pages.push((place, page));
    }
    pages
}

#[test]
fn a_demoted_or_blocked_admin_is_out_on_the_next_request() {
    let app = App::start();
    let [(ada, demoted), (bob, blocked)] = ["ada", "bob"].map(|name| app.console_of(name));
    assert_eq!([demoted.get("/-/admin").status, blocked.get("/-/admin").status], [200, 200]);
    app.root.put(&format!("/users/{}", ada.id), json!({ "admin": false })).expect(200);
    app.root.post(&format!("/users/{}/block", bob.id), json!({})).expect(201);
    demoted.deed("/people/2", "make_admin", &[]).shows(403, "The console is for admins");
    blocked.deed("/people/3", "restore", &[]).leads_to("/-/sign_in");
}

#[test]
fn markup_in_any_field_shows_as_text() {
    const MARKUP: &str = "\"><zz>'&";
    let app = App::start();
    let (root, receiver) = (app.console(), app.receiver());
    receiver.answer(500, MARKUP);
    let profile = json!({ "name": MARKUP, "job_title": MARKUP, "note": MARKUP, "provider": MARKUP, "extern_uid": MARKUP, "admin": true });
    let hook = [("url", receiver.url.as_str()), ("name", MARKUP)];
    root.deed("/hooks", "create", &hook).shows(200, "whsec_");
    app.user_id("ann", profile);
    let key = format!("{} {MARKUP}", ssh_key(1));
    let deeds: [(_, _, &[(&str, &str)]); 6] = [
        ("/people/2", "add_key", &[("key", &key), ("title", MARKUP), ("usage_type", "auth")]),
        ("/people/2", "create_token", &[("name", MARKUP), ("scope", "api")]),
        ("/groups", "create", &[("name", "SRE"), ("description", MARKUP)]),
        ("/groups/3", "add_member", &[("person", "ann"), ("access_level", "30")]),
        ("/hosts", "create", &[("name", "prod"), ("description", MARKUP)]),
        ("/hosts/1", "grant", &[("grantee", "sre"), ("min_access_level", "30")]),
    ];
    for (place, deed, fields) in deeds {
        let answer = root.deed(place, deed, fields);
        assert!(answer.status < 400 && !answer.text().contains("<zz"), "{deed}: {}", answer.text());
    }
    let cell = format!("\"{}\"", MARKUP.replace('"', "\"\""));
    Importer::csv(&app).preview(
        "",
        format!("id,name,email,title,{cell}\n{cell},{cell},bo@example.com,{cell},\n2,A,{cell},,\n"),
    );
    app.run_cron();

    let mut pages = crawl(&root);
    let typed = [("name", MARKUP), ("email", MARKUP), ("delivery", "mail")];
    pages.push(("refusal".into(), root.deed("/invite", "invite", &typed)));
    for place in ["people?search", "groups?search", "audit?person", "audit?from"] {
        pages.push((place.into(), root.get(&format!("/-/admin/{place}=%22%3E%3Czz%3E"))));
    }
    for (place, page) in &pages {
        assert!(matches!(page.status, 200 | 400) && !page.text().contains("<zz"), "{place}: {}", page.text());
    }
    let showing = pages.iter().filter(|(_, page)| page.text().contains("&lt;zz&gt;")).count();
    assert!(showing >= 20, "{showing} of {}", pages.len());
}

#[test]
fn every_change_that_the_api_makes_reads_as_a_sentence_and_every_link_opens() {
    let world = World::new(App::start());
    let root = world.app.console();
    world.app.save();
    for (place, page) in crawl(&root) {
        assert_eq!(page.status, 200, "{place}");
    }
    for row in table::rows().into_iter().filter(|row| row.method != "GET") {
        row.send(&world, row.rightful_caller());
        let page = root.get("/-/admin/audit");
        // What has no phrase of its own has a colon before its subject.
        let vague: Vec<_> =
            page.between("<tr>", "</td>").into_iter().filter(|it| it.contains(": <bdi>")).collect();
        assert_eq!((page.status, vague), (200, vec![]), "{row}");
        world.app.restore();
    }
}

#[test]
fn a_refusal_stands_beside_its_field_with_what_was_typed() {
    let app = App::start();
    let root = app.console();
    let ann = app.user_id("ann", json!({}));
    let invite = |more: &[_]| {
        root.deed("/invite", "invite", &[&[("name", "Ann Two"), ("delivery", "show")], more].concat())
    };
    let taken = invite(&[("email", "ann@example.com"), ("username", "ann2")]);
    taken.shows(400, "Email address has already been taken");
    taken.shows(400, "value=\"Ann Two\"");

    app.root.delete(&format!("/users/{ann}")).expect(204);
    invite(&[("email", "ann@other.example")]).shows(200, "<strong>ann2</strong>");
    invite(&[("email", "ann@example.com"), ("username", "ann")]).shows(400, "once belonged to someone else");
    let link = invite(&[("email", "ann@example.com"), ("username", "ann"), ("reuse", "on")]);
    link.shows(200, "/-/password?token=");
    assert_eq!(app.all_mail(), [] as [Value; 0]);
}

#[test]
fn offboarding_first_shows_what_ends_and_what_an_admin_set_up() {
    let app = App::start();
    let (root, ada) = (app.console(), app.admin("ada"));
    ada.post("/host_groups", json!({ "name": "prod" })).expect(201);
    ada.post("/host_groups/1/grants", json!({ "user_id": ada.id, "sudo": true })).expect(201);
    ada.post("/provisioning/sources", json!({ "name": "okta", "kind": "scim" })).expect(201);
    let question = root.get("/-/admin/people/2?ask=offboard");
    for piece in
        ["Logins and open sessions on", "with sudo", "1 access token", "The source ", "The host group "]
    {
        question.shows(200, piece);
    }
    assert_eq!(app.fields_of(ada.id, "state"), json!(["active"]));
    root.deed("/people/2", "offboard", &[]).leads_to("/-/admin/people/2?done=offboard");
    root.get("/-/admin/people/2").shows(200, "Blocked by an admin");
    ada.get("/user").expect(403);
}

/// What the page's tracked fields would send, with one of them edited.
fn edited(page: &Answer, name: &str, value: &str) -> Vec<(String, String)> {
    let mut fields = Vec::new();
    for piece in page.between("name=\"was_", "\">") {
        let (field, was) = piece.split_once("\" value=\"").unwrap();
        let typed = if field == name { value } else { was };
        fields.extend([(format!("was_{field}"), was.to_owned()), (field.to_owned(), typed.to_owned())]);
    }
    fields
}

#[test]
fn an_old_form_undoes_no_newer_edit() {
    let app = App::start();
    let (root, receiver) = (app.console(), app.receiver());
    app.user_id("ann", json!({}));
    app.root.post("/groups", json!({ "name": "SRE", "path": "sre" })).expect(201);
    app.root.post("/groups/3/members", json!({ "user_id": 2, "access_level": 30 })).expect(201);
    app.root.post("/host_groups", json!({ "name": "prod" })).expect(201);
    app.root.post("/hooks", json!({ "url": receiver.url })).expect(201);
    let member = json!({ "access_level": 30, "expires_at": "2099-01-01" });
    let cases = [
        (
            "/people/2?",
            "edit_person",
            ("job_title", "SRE"),
            "/users/2",
            json!({ "external": true, "username": "lee" }),
        ),
        (
            "/groups/3?ask=edit_member&id=2&",
            "edit_member",
            ("access_level", "40"),
            "/groups/3/members/2",
            member,
        ),
        ("/groups/3?", "edit", ("description", "On call"), "/groups/3", json!({ "path": "ops" })),
        ("/hosts/1?", "edit", ("description", "Web"), "/host_groups/1", json!({ "name": "live" })),
        (
            "/hooks/1?",
            "edit",
            ("name", "Chat"),
            "/hooks/1",
            json!({ "url": format!("{}/new", receiver.url) }),
        ),
    ];
    for (place, deed, (name, value), resource, newer) in cases {
        let form = edited(&root.get(&format!("/-/admin{place}")), name, value);
        app.root.put(resource, newer.clone()).expect(200);
        let form: Vec<_> = form.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        assert_eq!(root.post(&format!("/-/admin{place}do={deed}"), &form).status, 303, "{place}");
        let now = app.root.get(resource).expect(200);
        assert_eq!(now[name].to_string().trim_matches('"'), value);
        for (field, kept) in newer.as_object().unwrap().iter().filter(|(field, _)| *field != name) {
            assert_eq!(&now[field], kept, "{place}");
        }
    }
}

#[test]
fn an_address_that_was_replaced_can_be_removed() {
    let app = App::start();
    let root = app.console();
    app.user_id("ann", json!({}));
    app.root.put("/users/2", json!({ "email": "lee@example.com", "skip_reconfirmation": true })).expect(200);
    let id = root.get("/-/admin/people/2").between("ask=remove_address&amp;id=", "\"").remove(0);
    assert_eq!(root.deed("/people/2", "remove_address", &[("id", &id)]).status, 303);
    app.user_id("ann2", json!({ "email": "ann@example.com" }));
}

#[test]
fn a_gitlabs_new_address_is_refused_without_a_token() {
    let app = App::start();
    let (root, _source) = (app.console(), crate::imports::gitlab::company(&app));
    root.deed("/sources/1", "edit", &[("upstream_url", "https://other.example")])
        .shows(400, "is needed with each new address");
    root.get("/-/admin/sources/1").shows(200, "Preview an import");
}

#[test]
fn unlocking_lets_someone_try_again() {
    let app = App::start();
    app.member("ann");
    app.sql("UPDATE users SET failed_sign_ins = 10, locked_until = 1 << 52 WHERE id = 2");
    let root = app.console();
    root.get("/-/admin/people/2").shows(200, "Locked for ten minutes");
    root.deed("/people/2", "unlock", &[]).leads_to("/-/admin/people/2?done=unlock");
    assert!(app.signed_in("ann").is_signed_in());
}
