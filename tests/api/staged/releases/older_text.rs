//! Addresses, ids and names as 0.1.0 stored them.

use super::upgrade::{check, provision};
use crate::input::{create, escaped, found};
use crate::provisioning::sender::{Seen, event, record};
use crate::support::*;

/// Users from 1000 up, each a name and an address, written as that release did.
fn users(rows: impl IntoIterator<Item = (&'static str, String)>) -> String {
    let insert = |(id, (name, email)): (i64, (&str, String))| {
        let folded: Vec<char> = name.to_lowercase().chars().collect();
        let keys: Vec<String> =
            folded.windows(3).enumerate().map(|(at, _)| folded[at..].iter().collect()).collect();
        format!(
            "INSERT INTO users (id, username, name, folded_name, email, confirmed_at, created_at, updated_at) \
             VALUES ({id}, 'u{id}', '{name}', '{}', '{email}', 1, 1, 1); \
             INSERT INTO emails (user_id, email, is_primary, confirmed_at, created_at) VALUES ({id}, '{email}', 1, 1, 1); \
             INSERT INTO namespaces (kind, full_path, path, owner_id, created_at, updated_at) VALUES ('user', 'u{id}', 'u{id}', {id}, 1, 1); \
             INSERT INTO search_suffixes SELECT value, {id} FROM json_each('{}') WHERE value NOT LIKE ' %';\n",
            name.to_lowercase(),
            json!(keys)
        )
    };
    (1000..).zip(rows).map(insert).collect()
}

#[test]
fn addresses_that_are_now_one_or_refused_are_still_found_and_editable() {
    let stored = [
        "ida@müller.example",
        "ida@xn--mller-kva.example",
        "b@example..com",
        "\u{200f}twin@example.com",
        "twin@example.com",
    ];
    check(&users(stored.map(|email| ("N", email.to_owned()))), |app, _| {
        for (id, email) in (1000..).zip(stored) {
            let edit = json!({ "email": email, "public_email": email, "bio": "Edited" });
            let user = app.root.put(&format!("/users/{id}"), edit).expect(200);
            assert_eq!([&user["email"], &user["public_email"], &user["bio"]], [email, email, "Edited"]);
            assert!(found(&app.root, email).as_array().unwrap().contains(&user["username"]), "{email}");
            assert_eq!(
                app.root.get(&format!("/users?public_email={}", escaped(email))).expect(200)[0]["id"],
                id
            );
            create(app, "new", email).expect(409);
        }
        let cured = json!({ "email": "ida@example.com", "skip_reconfirmation": true });
        app.root.put("/users/1001", cured).expect(200);
        assert_eq!(app.root.get("/users/1000").expect(200)["email"], stored[0]);
    });
}

#[test]
fn stored_invisible_characters_are_dropped_as_new_ones_are() {
    let stored = ["\u{200f}da\u{200d}na@example.com\u{2069}", "علی\u{200c}رضا\u{ad}@example.com"];
    let dee = "UPDATE identities SET extern_uid = char(8207) || 'e-dee', folded_uid = char(8207) || 'e-dee' WHERE folded_uid = 'e-dee'; \
               UPDATE source_timelines SET ref = char(8207) || ref WHERE ref = 'e-dee'; \
               UPDATE users SET email = 'dee@example..com' WHERE id = 12; \
               UPDATE emails SET email = 'dee@example..com' WHERE user_id = 12 AND is_primary; \
               UPDATE scim_users SET folded_name = char(8203) || folded_name, folded = replace(folded, '\"userName\":\"', '\"userName\":\"' || char(8203));";
    check(&(users(stored.map(|email| ("N", email.to_owned()))) + dee), |app, payroll| {
        for (id, visible) in [(1000, "dana@example.com"), (1001, "علی\u{200c}رضا@example.com")] {
            assert_eq!(app.fields_of(id, "email"), json!([visible]));
            assert_eq!(found(&app.root, visible), json!([format!("u{id}")]));
        }
        assert_eq!(app.count("scim_users WHERE instr(folded || folded_name, char(8203))"), 0);
        assert_eq!(
            provision(payroll, 100, "dee", json!({ "email": "dee@example..com", "bio": "New" }))
                .gives("updated"),
            12
        );
        payroll
            .signed("old", event("resumed", -100, record("dee", json!({}))).to_string())
            .send()
            .gives("stale");
        assert_eq!(Seen(app, 12).fields("bio"), json!(["New"]));
    });
}

#[test]
fn the_search_index_is_rebuilt_in_steps_and_loses_no_one_meanwhile() {
    let names = std::iter::repeat_n("Zoë Müller", 1200).chain(["José Peña", "Søren Ås", "Renée Old"]);
    let group = "UPDATE namespaces SET name = 'Zürich' WHERE id = (SELECT min(id) FROM namespaces WHERE kind = 'group');";
    check(
        &(users(names.enumerate().map(|(at, name)| (name, format!("u{at}@example.com")))) + group),
        |app, _| {
            let behind = || app.count("users WHERE id >= 1000 AND search_name IS NULL");
            let total = |text| {
                app.root.get(&format!("/users?search={}", escaped(text))).header("x-total").map(str::to_owned)
            };
            assert_eq!(total("müller").unwrap(), "1200");
            assert!((900..1000).contains(&behind()), "{}", behind());
            assert_eq!(found(&app.root, "josé peña"), json!(["u2200"]));
            assert_eq!(found(&app.root, "sø"), json!(["u2201"]));
            app.root.put("/users/2202", json!({ "name": "Renée New" })).expect(200);
            app.root.delete("/users/2201").expect(204);

            app.run_cron();
            app.run_cron();
            assert_eq!(behind(), 0);
            assert_eq!([total("muller"), total("müller")].map(Option::unwrap), ["1200", "1200"]);
            assert_eq!(
                [found(&app.root, "pena"), found(&app.root, "renee"), found(&app.root, "e old")],
                [json!(["u2200"]), json!(["u2202"]), json!([])]
            );
            assert_eq!(app.root.get("/groups?search=zurich").expect(200)[0]["name"], "Zürich");
            assert_eq!(
                app.count(
                    "search_suffixes WHERE user_id = 2201 OR (user_id >= 1000 AND suffix GLOB '*[^ -~]*')"
                ),
                0
            );
        },
    );
}
