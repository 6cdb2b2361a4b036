//! What could once grow without end. Whatever is stored past a bound stays readable.

use crate::provisioning::sender::*;
use crate::support::*;

fn numbers(count: u32) -> String {
    format!("WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})")
}

#[test]
fn a_user_has_at_most_500_attributes_and_50_identities() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let ann = Seen(&app, hr.provision("ann", json!({})).gives("created"));
    let seed = |attributes, identities| {
        app.sql(&format!(
            "{} INSERT OR IGNORE INTO custom_attributes (user_id, key, value) SELECT 2, i, 'v' FROM n",
            numbers(attributes)
        ));
        app.sql(&format!(
            "{} INSERT OR IGNORE INTO identities (user_id, provider, extern_uid, folded_uid, updated_at) SELECT 2, i, 'u', 'u', 0 FROM n",
            numbers(identities)
        ));
    };
    let set = |key| app.root.put(&format!("/users/2/custom_attributes/{key}"), json!({ "value": "new" }));
    let link = |provider| app.root.put("/users/2", json!({ "provider": provider, "extern_uid": "new" }));
    let too_many = |what| json!({ "base": [format!("A user can have at most {what}. Remove one first.")] });
    seed(499, 48);
    assert_eq!([set("last"), link("last")].map(|it| it.status), [200; 2]);
    set("more").says(400, too_many("500 custom attributes"));
    hr.provision("ann", json!({ "custom_attributes": { "more": "v" } }))
        .says(400, too_many("500 custom attributes"));
    link("more").says(400, too_many("50 identities"));

    seed(600, 60);
    assert_eq!([set("1"), link("1"), ann.moderate("block")].map(|it| it.status), [200, 200, 201]);
    assert_eq!(
        (ann.attributes().as_object().unwrap().len(), ann.fields("identities")[0].as_array().unwrap().len()),
        (602, 62)
    );
}

#[test]
fn a_user_keeps_500_dead_tokens_among_them_the_one_whose_reuse_gives_a_thief_away() {
    let app = App::start();
    let ann = app.person("ann");
    app.sql("UPDATE tokens SET created_at = 0");
    let rotate = |client: &Client| client.post("/personal_access_tokens/self/rotate", json!({}));
    let mut thief = app.holder_of(&rotate(&ann).expect(200));
    app.copy_newest_row("tokens", 600);
    app.sql("UPDATE tokens SET revoked = 1 WHERE id > 2");
    app.sql("UPDATE tokens SET prunable = 0 WHERE id BETWEEN 3 AND 12");
    for _ in 0..2 {
        thief = app.holder_of(&rotate(&thief).expect(200));
    }
    assert_eq!(
        (app.count("tokens WHERE revoked AND prunable"), app.count("tokens WHERE NOT prunable")),
        (500, 10)
    );
    rotate(&ann).expect(401);
    thief.get("/user").expect(401);
}

#[test]
fn a_source_cannot_flood_one_mailbox_or_send_over_1000_invitations_an_hour() {
    let app = App::start();
    let hr = Sender::standard(&app, "hr");
    let invite = |name| hr.provision(name, json!({ "invite": true }));
    for _ in 0..6 {
        hr.tell("deleted", "ann").expect(200);
        invite("ann").gives("created");
    }
    assert_eq!((app.mail().len(), app.count("mail_outbox")), (3, 1));
    app.sql(&format!(
        "{} INSERT INTO allowance_uses SELECT 1, allowance, expires_at FROM n, \
         (SELECT * FROM allowance_uses WHERE allowance LIKE 'source_mails%' LIMIT 1)",
        numbers(993)
    ));
    invite("bob").gives("created");
    invite("cyd").shows(429, "The limit of 1000 invitations an hour is reached.");
    hr.provision("cyd", json!({})).gives("created");
}

#[test]
fn a_long_link_header_keeps_only_the_next_page_and_a_longer_one_is_refused() {
    let app = App::start();
    app.create_user("ann", json!({}));
    let list =
        |bytes, page| app.root.get(&format!("/users?per_page=1&page={page}&unknown={}", "a".repeat(bytes)));
    let links = |answer: Answer| {
        (answer.status, answer.header("link").map_or(0, |link| link.matches("rel=").count()))
    };
    assert_eq!(
        [list(100, 1), list(3000, 1), list(3000, 2), list(14_100, 2)].map(links),
        [(200, 3), (200, 1), (200, 0), (200, 0)]
    );
    list(14_100, 1)
        .complains("the parameters are too long to link to the next page (maximum is 14000 bytes)");
}

#[test]
fn a_user_is_signed_in_to_at_most_100_browsers() {
    let app = App::start();
    app.member("ann");
    let oldest = app.signed_in("ann");
    app.sql(&format!(
        "{} INSERT INTO browser_sessions (digest, user_id, expires_at) SELECT i, 2, expires_at + 1 FROM n, browser_sessions",
        numbers(99)
    ));
    assert!(oldest.is_signed_in() && app.signed_in("ann").is_signed_in() && !oldest.is_signed_in());
    assert_eq!(app.count("browser_sessions"), 100);
}
