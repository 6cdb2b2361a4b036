use super::{create, escaped, found};
use crate::provisioning::sender::Sender;
use crate::scim::provider::{Provider, account, person, with};
use crate::support::browser::PASSWORD;
use crate::support::*;

const SPELLINGS: [&str; 2] = ["ida@müller.example", "ida@xn--mller-kva.example"];

#[test]
fn invisible_characters_leave_addresses_logins_and_ids() {
    let app = App::start();
    for (number, mark) in
        ['\u{200f}', '\u{200b}', '\u{202a}', '\u{2060}', '\u{ad}', '\u{200d}', '\u{feff}', '\u{2069}']
            .into_iter()
            .enumerate()
    {
        let (name, pasted) =
            (format!("dana{number}"), |text: &str| format!("{mark}{}{mark}{}{mark}", &text[..2], &text[2..]));
        let email = format!("{name}@example.com");
        let more =
            json!({ "email": pasted(&email), "provider": pasted("okta"), "extern_uid": pasted(&name) });
        let account = json!({ "username": pasted(&name), "name": "Dana", "force_random_password": true });
        let user = app.root.post("/users", merged(account, more)).expect(201);
        assert_eq!(
            [&user["username"], &user["email"], &user["identities"][0]["extern_uid"]],
            [&name, &email, &name]
        );
        create(&app, "other", &pasted(&email)).says(409, "Email has already been taken");
        assert_eq!(found(&app.root, &pasted(&email)), json!([name]));
        for query in [
            format!("username={}", escaped(&pasted(&name))),
            format!("provider=okta&extern_uid={}", escaped(&pasted(&name))),
        ] {
            assert_eq!(
                pluck(&app.root.get(&format!("/users?{query}")).expect(200), "id"),
                json!([user["id"]])
            );
        }
        for key in [pasted(&name), format!("{mark}{}", user["id"])] {
            app.root.get(&format!("/users/{}/keys", escaped(&key))).expect(200);
        }
    }
    app.member("eve");
    app.browser().sign_in("\u{200e}eve@example.com\u{200f}", PASSWORD).leads_to("/-/account");
}

#[test]
fn a_sources_ids_are_the_same_without_them_and_a_persian_name_keeps_its_own() {
    let app = App::start();
    let (hr, name) = (Sender::standard(&app, "hr"), "علی\u{200c}رضا");
    let id = hr.provision("ali", json!({ "external_id": "\u{200f}e-ali", "name": name })).gives("created");
    assert_eq!(hr.tell("suspended", "ali").gives("updated"), id);
    assert_eq!(app.fields_of(id, "name state"), json!([name, "ldap_blocked"]));
    assert_eq!(found(&app.root, "علیرضا"), json!(["ali"]));

    let okta = Provider::new(&app, "okta");
    let pasted = json!({ "userName": "\u{200f}bob@example.com", "externalId": "e-\u{200b}bob", "emails": [{ "value": "bob@example.com\u{202c}" }] });
    let bob = okta.send("POST", "/Users", with(person("bob"), pasted)).expect(201);
    assert_eq!(account(&app, &bob)["email"], "bob@example.com");
    for filter in
        ["userName eq \"bob@example.com\"", "externalId eq \"e-bob\"", "emails eq \"bob@example.com\""]
    {
        assert_eq!(okta.find("/Users", filter), json!([bob["id"]]), "{filter}");
    }
}

#[test]
fn both_spellings_of_a_domain_are_one_mailbox() {
    for [stored, other] in [SPELLINGS, [SPELLINGS[1], SPELLINGS[0]]] {
        let app = App::start();
        let (ida, bob) = (app.member_with("ida", json!({ "email": stored })), app.person("bob"));
        let user = format!("/users/{}", ida.id);
        create(&app, "second", other).says(409, "Email has already been taken");
        app.root.put(&format!("/users/{}", bob.id), json!({ "email": other })).expect(409);
        bob.post("/user/emails", json!({ "email": other })).expect(400);
        Sender::standard(&app, "hr")
            .provision("third", json!({ "email": other }))
            .clashes("the primary address of ida");

        let shown = app.root.put(&user, json!({ "email": other, "public_email": other })).expect(200);
        assert_eq!([&shown["email"], &shown["public_email"]], [stored; 2]);
        assert_eq!(found(&bob, other), json!(["ida"]));
        assert_eq!(bob.get(&format!("/users?public_email={}", escaped(other))).expect(200)[0]["id"], ida.id);
        app.browser().sign_in(other, PASSWORD).leads_to("/-/account");
    }
}

#[test]
fn a_scim_filter_finds_either_spelling() {
    for [stored, other] in [SPELLINGS, [SPELLINGS[1], SPELLINGS[0]]] {
        let app = App::start();
        let okta = Provider::new(&app, "okta");
        let ida = okta.send("POST", "/Users", json!({ "userName": stored, "emails": [stored] })).expect(201);
        for attribute in ["userName", "emails.value", "emails"] {
            assert_eq!(okta.find("/Users", &format!("{attribute} eq \"{other}\"")), json!([ida["id"]]));
        }
    }
}

#[test]
fn invisible_characters_leave_handles_and_the_names_of_members_and_sources() {
    let app = App::start();
    let user = app
        .create_user("kay", json!({ "github": "\u{200f}kay", "website_url": "\u{200e}https://example.com" }));
    assert_eq!(pick(&user, "github website_url"), json!(["kay", "https://example.com"]));
    app.root.post("/groups", json!({ "name": "T", "path": "team" })).expect(201);
    app.root
        .post("/groups/team/members", json!({ "username": "kay\u{200b}", "access_level": 30 }))
        .expect(201);
    assert_eq!(app.source("\u{200f}hr", "standard")["name"], "hr");
}

#[test]
fn an_unconfirmed_address_is_confirmed_and_yields_in_either_spelling() {
    let app = App::start();
    let bob = app.person("bob");
    bob.post("/user/emails", json!({ "email": SPELLINGS[0] })).expect(201);
    app.browser().post("/-/confirmation/new", &[("email", SPELLINGS[1])]);
    assert_eq!(app.mail().len(), 2);
    create(&app, "ida", SPELLINGS[1]).expect(201);
    bob.get("/user/emails").is(200, json!([]));
}

#[test]
fn a_domain_that_cannot_exist_is_refused_with_the_cause_at_every_door() {
    let app = App::start();
    let (ann, hr, okta) = (app.person("ann"), Sender::standard(&app, "hr"), Provider::new(&app, "okta"));
    let long = format!("{}.com", "a".repeat(64));
    for (domain, cause) in [
        ("example..com", "has a dot"),
        (".example.com", "has a dot"),
        ("example.com.", "has a dot"),
        ("-example.com", "starts or ends with '-'"),
        ("example.com/", "only letters"),
        ("example.com'", "only letters"),
        ("xn--a.example", "international"),
        ("192.0.2.1", "ends in a number"),
        (&long, "too long"),
    ] {
        let email = format!("b@{domain}");
        for answer in [
            create(&app, "bob", &email),
            app.root.put("/users/2", json!({ "email": email })),
            ann.post("/user/emails", json!({ "email": email })),
            hr.provision("bob", json!({ "email": email })),
            okta.send("POST", "/Users", with(person("bob"), json!({ "emails": [{ "value": email }] }))),
        ] {
            assert!(answer.status == 400 && answer.text().contains(cause), "{domain}: {}", answer.text());
        }
    }
}
