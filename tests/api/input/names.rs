use super::{escaped, found};
use crate::namespaces::{admit, group};
use crate::scim::provider::{Provider, account, person, with};
use crate::support::*;

#[test]
fn a_search_finds_names_as_phones_and_plain_keyboards_type_them() {
    let app = App::start();
    group(&app.root, "team", json!({})).expect(201);
    let pairs = [
        ("O'Hara", "O’Hara"),
        ("Jose", "José"),
        ("Soren Kjaer", "Søren Kjær"),
        ("Lukasz", "Łukasz"),
        ("Nguyen Duc", "Nguyễn Đức"),
        ("Anne-Marie", "Anne‑Marie"),
        ("Семен", "Семён"),
        ("Eo", "Éo"),
    ];
    for (number, (plain, fancy)) in pairs.into_iter().enumerate() {
        let (one, other) = (format!("u{number}a"), format!("u{number}b"));
        for (username, name) in [(&one, plain), (&other, fancy)] {
            admit(&app.root, "/groups/team", app.user_id(username, json!({ "name": name })), 10);
            group(&app.root, &format!("team/{username}"), json!({ "name": name })).expect(201);
        }
        assert_eq!(found(&app.root, plain), json!([one, other]), "{plain}");
        assert_eq!(found(&app.root, fancy), json!([other, one]), "{fancy}");
        for typed in [plain, fancy].map(escaped) {
            let members = app.root.get(&format!("/groups/team/members?query={typed}")).expect(200);
            let groups = app.root.get(&format!("/groups?search={typed}&order_by=id")).expect(200);
            assert_eq!(
                [pluck(&members, "username"), pluck(&groups, "path")],
                [json!([one, other]), json!([one, other])]
            );
        }
    }
    assert_eq!(found(&app.root, "“soren kj”"), json!(["u2a", "u2b"]));
    app.create_user("late", json!({ "name": "Zoe José" }));
    assert_eq!(found(&app.root, "josé"), json!(["u1b", "u1a", "late"]));
}

#[test]
fn a_derived_login_or_path_spells_every_letter() {
    let app = App::start();
    let okta = Provider::new(&app, "okta");
    let user =
        okta.send("POST", "/Users", with(person("s"), json!({ "userName": "Søren.Kjær" }))).expect(201);
    assert_eq!(account(&app, &user)["username"], "soren.kjaer");
    for (name, path) in
        [("Økonomi & Løn", "okonomi-lon"), ("Продажи", "prodazhi"), ("Łódź – Straße", "lodz-strasse")]
    {
        okta.group(name, &[]);
        assert_eq!(app.root.get(&format!("/groups/{path}")).expect(200)["name"], name);
        let project = app.root.post("/projects", json!({ "name": name.replace('–', "") })).expect(201);
        assert_eq!(project["path"], path);
    }
}
