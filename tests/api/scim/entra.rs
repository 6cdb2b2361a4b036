//! Replays of the requests that Microsoft Entra's documentation describes. No tenant was involved.

use super::provider::*;

/// Entra by default, or with `?aadOptscim062020` on its URL.
struct Entra {
    provider: Provider,
    has_flag: bool,
}

impl Entra {
    fn join(&self, name: &str) -> Value {
        let address = format!("{name}@Contoso.example");
        let look_ups = [
            format!(r#"userName eq "{address}""#),
            format!(r#"externalId eq "{name}""#),
            format!(r#"emails[type eq "work"].value eq "{address}""#),
            format!(r#"userName eq "{address}" and externalId eq "{name}""#),
        ];
        look_ups.iter().for_each(|filter| assert_eq!(self.provider.find("/Users", filter), json!([])));
        let sent = json!({
            "schemas": [USER, ENTERPRISE], "externalId": name, "userName": address, "active": true,
            "emails": [{ "primary": true, "type": "work", "value": address }], "meta": { "resourceType": "User" },
            "name": { "familyName": "Lee", "givenName": name }, "roles": [], ENTERPRISE: { "department": "Edge" },
        });
        let user = self.provider.send("POST", "/Users", sent.clone()).expect(201);
        assert_eq!(user, with(sent, json!({ "id": user["id"], "meta": user["meta"], "groups": [] })));
        look_ups.iter().for_each(|filter| assert_eq!(self.provider.find("/Users", filter), ids(&[&user])));
        user
    }

    fn patch(&self, resource: &Value, mut operations: Vec<Value>) -> Value {
        if self.has_flag {
            operations.iter_mut().for_each(|it| it["op"] = it["op"].as_str().unwrap().to_lowercase().into());
        }
        let place = at(resource) + if self.has_flag { "?aadOptscim062020" } else { "" };
        self.provider.patch(&place, operations.into()).expect(200)
    }

    /// With the flag, the paths without a filter become the keys of one value.
    fn replace(&self, user: &Value, changes: Value) -> Value {
        let changes = changes.as_object().unwrap().clone().into_iter();
        let (keys, paths): (Vec<_>, Vec<_>) =
            changes.partition(|(path, _)| self.has_flag && !path.contains('['));
        let by_path =
            paths.into_iter().map(|(path, value)| json!({ "op": "Replace", "path": path, "value": value }));
        let by_key = self.has_flag.then(|| json!({ "op": "Replace", "value": Value::from_iter(keys) }));
        self.patch(user, by_path.chain(by_key).collect())
    }

    fn set_active(&self, user: &Value, active: bool) -> Value {
        let value = if self.has_flag { json!(active) } else { json!(if active { "True" } else { "False" }) };
        self.patch(user, vec![json!({ "op": "Replace", "path": "active", "value": value })])["active"].clone()
    }
}

fn in_both_modes(replay: impl Fn(&App, &Entra)) {
    for has_flag in [false, true] {
        let app = App::start();
        replay(&app, &Entra { provider: Provider::new(&app, "entra"), has_flag });
    }
}

#[test]
fn the_connection_test() {
    in_both_modes(|_, Entra { provider, .. }| {
        let random = "5d48a0a8-e9f0-4aa3-8008-48af03ac28ad";
        for look_up in ["/Users?filter=userName", "/Groups?excludedAttributes=members&filter=displayName"] {
            let list = provider.get(&format!("{look_up}+eq+%22{random}%22")).expect(200);
            assert_eq!(pick(&list, "totalResults Resources"), json!([0, []]));
        }
        provider.get(&format!("/Users/{random}")).expect(404);
        provider.get("/schemas").expect(200);
    });
}

#[test]
fn joiner_mover_leaver_and_rejoiner() {
    in_both_modes(|app, entra| {
        let (ann, boss) = (entra.join("Ann"), entra.join("Bob"));
        let access = Access::grant(app, &ann);

        entra.patch(
            &ann,
            vec![
                json!({ "op": "Add", "path": "title", "value": "Lead" }),
                json!({ "op": "Add", "path": format!("{ENTERPRISE}:manager"), "value": boss["id"] }),
                json!({ "op": "Add", "path": r#"addresses[type eq "work"].postalCode"#, "value": "0150" }),
                json!({ "op": "Add", "path": r#"addresses[type eq "work"].locality"#, "value": "Oslo" }),
                json!({ "op": "Remove", "path": format!("{ENTERPRISE}:department") }),
            ],
        );
        let moved = entra.replace(&ann, json!({
            r#"emails[type eq "work"].value"#: "Park@Contoso.example", "name.familyName": "Park",
            r#"phoneNumbers[type eq "mobile"].value"#: "55555555555", format!("{ENTERPRISE}:employeeNumber"): "007",
        }));
        assert_eq!(
            pick(&moved, &format!("name emails phoneNumbers addresses {ENTERPRISE}")),
            json!([
                { "familyName": "Park", "givenName": "Ann" },
                [{ "primary": true, "type": "work", "value": "Park@Contoso.example" }],
                [{ "type": "mobile", "value": "55555555555" }],
                [{ "type": "work", "postalCode": "0150", "locality": "Oslo" }],
                { "manager": { "value": boss["id"] }, "employeeNumber": "007" },
            ])
        );
        assert_eq!(
            pick(&account(app, &ann), "name email job_title"),
            json!(["Ann Park", "park@contoso.example", "Lead"])
        );

        assert_eq!((entra.set_active(&ann, false), access.check()), (json!(false), (403, false)));
        assert_eq!(entra.provider.get(&at(&ann)).expect(200)["active"], false);
        assert_eq!(entra.provider.find("/Users", r#"externalId eq "Ann""#), ids(&[&ann]));
        assert_eq!((entra.set_active(&ann, true), access.check()), (json!(true), (200, true)));

        entra.set_active(&ann, false);
        entra.provider.delete(&at(&ann)).expect(204);
        assert_eq!(access.check(), (401, false));
        assert_eq!(pick(&account(app, &entra.join("Ann")), "username state"), json!(["ann", "active"]));
    });
}

#[test]
fn groups() {
    in_both_modes(|app, entra| {
        let (provider, ann, bob) = (&entra.provider, entra.join("Ann"), entra.join("Bob"));
        let sent = json!({
            "schemas": [GROUP, "http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group"],
            "externalId": "8aa1a0c0", "displayName": "Edge", "meta": { "resourceType": "Group" },
        });
        let group = provider.send("POST", "/Groups", sent).expect(201);
        let member = |user: &Value| json!({ "$ref": null, "value": user["id"] });
        entra.patch(
            &group,
            vec![json!({ "op": "Add", "path": "members", "value": [member(&ann), member(&bob)] })],
        );
        entra.replace(&group, json!({ "displayName": "Core" }));

        let found =
            provider.get("/Groups?excludedAttributes=members&filter=displayName+eq+%22Core%22").expect(200);
        assert_eq!(
            (&found["Resources"][0]["id"], found["Resources"][0].get("members")),
            (&group["id"], None)
        );
        let has_ann = format!("id eq {} and members eq {}", group["id"], ann["id"]);
        assert_eq!(provider.find("/Groups", &has_ann), ids(&[&group]));

        let removal = match entra.has_flag {
            false => json!({ "op": "Remove", "path": "members", "value": [member(&ann)] }),
            true => json!({ "op": "Remove", "path": format!("members[value eq {}]", ann["id"]) }),
        };
        entra.patch(&group, vec![removal]);
        assert_eq!(roll(app, &group), json!([["root", 50], ["bob", 30]]));
        assert_eq!(provider.find("/Groups", &has_ann), json!([]));
        provider.delete(&at(&group)).expect(204);
    });
}
