use super::usernames;
use crate::support::*;

fn search(caller: &Client, text: &str) -> String {
    let encoded: String = form_urlencoded::byte_serialize(text.as_bytes()).collect();
    let found = usernames(caller, &format!("search={encoded}"));
    found.as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn names_and_usernames_match_in_every_script() {
    let app = App::start();
    let (long, chinese) = ("abcdefghij".repeat(7), "一二三四五六七八九十百千万亿兆京垓秭");
    for (username, name) in [
        ("joanna", "Joanna van der Berg"),
        ("li", "李雷"),
        ("ivan", "Иван Straße"),
        ("a_b", "100% Sure"),
        ("long", &long),
        ("cn", chinese),
    ] {
        app.create_user(username, json!({ "name": name }));
    }
    for (text, expected) in [
        ("OAN", "joanna"),
        ("@joan", "joanna"),
        ("berg joa", "joanna"),
        ("\"der berg\"", "joanna"),
        ("\"berg der\"", ""),
        ("joanna b", "joanna"),
        ("joanna x", ""),
        ("van", "joanna ivan"),
        ("李", "li"),
        ("雷", ""),
        ("iv", "ivan"),
        ("иВАН STRASSE", "ivan"),
        ("00%", "a_b"),
        ("a_b", "a_b"),
        ("j%a", ""),
        ("___", ""),
        (&long[3..63], "long"),
        (&format!("{}x", &long[..60]), ""),
        (&chinese[3..], "cn"),
    ] {
        assert_eq!(search(&app.root, text), expected, "{text}");
    }
}

#[test]
fn exact_matches_come_first_unless_an_order_is_asked_for() {
    let app = App::start();
    for (username, name) in [("ann", "Zoe"), ("lee", "Ann"), ("anna", "Anna"), ("joanna", "Aaron")] {
        app.create_user(username, json!({ "name": name }));
    }
    assert_eq!(search(&app.root, "ann"), "ann lee joanna anna");
    assert_eq!(usernames(&app.root, "search=ann&sort=desc"), json!(["joanna", "anna", "lee", "ann"]));
}

#[test]
fn an_address_matches_whole_and_only_for_those_who_may_know_it() {
    let app = App::start();
    let bob = app.person("bob");
    app.create_user("ann", json!({ "email": "ann+ci@example.com" }));
    let private = app.person_with("cyd", json!({ "private_profile": true }));
    for (address, confirmed) in [("ann@work.example", true), ("ann@unproven.example", false)] {
        app.root
            .post("/users/3/emails", json!({ "email": address, "skip_confirmation": confirmed }))
            .expect(201);
    }
    for (text, to_others, to_admins) in [
        ("Ann+CI@example.com", "ann", "ann"),
        ("ci@example.com", "", ""),
        ("cyd@example.com", "", "cyd"),
        ("ann@work.example", "", "ann"),
        ("ann@unproven.example", "", ""),
    ] {
        assert_eq!([search(&bob, text), search(&app.root, text)], [to_others, to_admins], "{text}");
    }
    assert_eq!(search(&private, "cyd@example.com"), "cyd");
    let link = bob.get("/users?search=ann%2Bci%40example.com").link("first").unwrap();
    assert!(link.ends_with("search=ann%2Bci%40example.com"), "{link}");
}

#[test]
fn the_index_follows_a_change_of_name() {
    let app = App::start();
    app.create_user("ann", json!({ "name": "Ann Before" }));
    app.root.put("/users/2", json!({ "name": "Ann After", "username": "renamed" })).expect(200);
    assert_eq!(
        ["before", "after", "named", "ann"].map(|text| search(&app.root, text)),
        ["", "renamed", "renamed", "renamed"]
    );
}

#[test]
fn any_term_finds_exactly_those_who_hold_it() {
    let app = App::start();
    let names = ["ab%_c", "éab'c", "c\\李ba", "aaab*", "b_%aé"];
    (0..).zip(names).for_each(|(n, name)| drop(app.create_user(&format!("u{n}"), json!({ "name": name }))));
    for_any("[abcABÉ李%_'*\\\\]{3}|a[ab]{2}|b[%_]{2}", |term| {
        let holders = (0..).zip(names).filter(|(_, name)| name.contains(&term.to_lowercase()));
        let mut found: Vec<_> = search(&app.root, &term).split_whitespace().map(str::to_owned).collect();
        found.sort();
        assert_eq!(found, holders.map(|(n, _)| format!("u{n}")).collect::<Vec<_>>());
    });
}
