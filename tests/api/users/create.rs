use crate::support::*;

fn create(app: &App, more: Value) -> Answer {
    let user = json!({ "username": "ann.lee", "name": "Ann", "email": "ann@example.com", "force_random_password": true });
    app.root.post("/users", merged(user, more))
}

fn with_password(password: &str) -> Value {
    json!({ "force_random_password": false, "password": password })
}

#[test]
fn every_parameter_is_stored_as_typed() {
    let app = App::start();
    let echoed = json!({
        "username": "Joe.Bloggs", "name": "Joe O'Brien <core>", "bio": "a\nb", "location": "Zürich", "skype": "s",
        "linkedin": "l", "twitter": "t", "github": "g", "discord": "12345678901234567", "pronouns": "he/him",
        "website_url": "https://joe.example", "organization": "R&D", "job_title": "SRE", "note": "'; --",
        "can_create_group": false, "projects_limit": 0, "theme_id": 2, "color_scheme_id": 4, "private_profile": true,
        "public_email": "ann@example.com", "commit_email": "_private", "plan": "gold", "trial": true,
        "shared_runners_minutes_limit": 133, "extra_shared_runners_minutes_limit": 0,
    });
    let others = json!({
        "admin": true, "skip_confirmation": true, "provider": "group_saml", "extern_uid": 123, "group_id_for_saml": 10,
    });
    create(&app, merged(echoed.clone(), others)).expect(201);
    let user = app.root.get("/users/2").expect(200);
    assert_eq!(user, merged(user.clone(), echoed));
    assert_eq!(pick(&user, "is_admin can_create_project"), json!([true, false]));
    assert_eq!(
        user["identities"],
        json!([{ "provider": "group_saml", "extern_uid": "123", "saml_provider_id": 10 }])
    );
}

#[test]
fn an_empty_request_lists_what_is_missing() {
    App::start().root.post("/users", json!({})).complains(
        "email is missing, password, reset_password, force_random_password are missing, at least one parameter \
         must be provided, name is missing, username is missing",
    );
}

#[test]
fn a_clash_ignores_case_and_masks_other_problems() {
    let app = App::start();
    let user = create(&app, json!({ "username": "Joe.Bloggs", "email": " Joe@Example.com" })).expect(201);
    assert_eq!(pick(&user, "username email"), json!(["Joe.Bloggs", "joe@example.com"]));
    create(&app, json!({ "username": "joe.bloggs", "email": "JOE@example.com", "name": "" }))
        .says(409, "Email has already been taken");
    create(&app, json!({ "username": "joe.bloggs", "name": "" }))
        .says(409, "Username has already been taken");
}

#[test]
fn a_bad_field_is_named_with_its_cause_and_nothing_is_written() {
    let app = App::start();
    let format = "can contain only letters, digits, '_', '-' and '.'. Cannot start with '-' or end in '.', '.git' or '.atom'.";
    let control = "must not contain line breaks or other control characters";
    for (field, value, cause) in [
        ("username", json!("ann lee"), format),
        ("username", json!("-rf"), format),
        ("username", json!("ann.git"), format),
        ("username", json!("a"), "is too short (minimum is 2 characters)"),
        ("username", json!("API"), "API is a reserved name"),
        ("username", json!("user_counts"), "user_counts is a reserved name"),
        ("username", json!("bob.KEYS"), "ending with a reserved file extension is not allowed."),
        ("name", json!(" "), "can't be blank"),
        ("name", json!("Ann\nssh-rsa"), control),
        ("name", json!("李".repeat(256)), "is too long (maximum is 255 characters)"),
        ("email", json!("ann at example.com"), "is invalid"),
        ("location", json!("a\0b"), control),
        ("bio", json!("a".repeat(256)), "is too long (maximum is 255 characters)"),
        ("website_url", json!("javascript:alert(1)"), "is not a valid URL"),
        ("discord", json!("ann#1"), "must contain only a discord user ID."),
        ("public_email", json!("ann@example.com"), "must be an email you have verified"),
        ("projects_limit", json!(-1), "must be greater than or equal to 0"),
        ("projects_limit", json!(1_i64 << 31), "must be less than or equal to 2147483647"),
        ("theme_id", json!(12), "12 is not a valid theme"),
        ("color_scheme_id", json!(0), "0 is not a valid color scheme"),
    ] {
        create(&app, json!({ field: value })).says(400, json!({ field: [cause] }));
    }
    create(&app, json!({ "name": "", "email": "" }))
        .says(400, json!({ "email": ["can't be blank"], "name": ["can't be blank"] }));
    assert_eq!([app.count("users"), app.count("audit_events"), app.count("mail_outbox")], [1, 0, 0]);
}

#[test]
fn a_weak_password_is_refused() {
    let app = App::start();
    let weak = "must not contain commonly used combinations of words and letters";
    for (password, cause) in [
        ("", "can't be blank"),
        ("x7!kq2z", "is too short (minimum is 8 characters)"),
        (&"x".repeat(129), "is too long (maximum is 128 characters)"),
        ("PassWord", weak),
        ("Ann@Example.com", weak),
    ] {
        create(&app, with_password(password)).says(400, json!({ "password": [cause] }));
    }
    create(&app, json!({ "force_random_password": false }))
        .says(400, json!({ "password": ["can't be blank"] }));
}

#[test]
fn a_password_is_stored_only_as_an_argon2id_hash() {
    let app = App::start();
    create(&app, with_password("an example passphrase")).expect(201);
    let stored = json!([app.sql("SELECT * FROM users"), app.sql("SELECT * FROM audit_events")]).to_string();
    assert!(stored.contains("$argon2id$v=19$m=19456,t=2,p=1$") && !stored.contains("passphrase"));
}

#[test]
fn a_reset_or_a_random_password_beats_the_given_one() {
    let app = App::start();
    create(&app, json!({ "password": "short" })).expect(201);
    create(
        &app,
        merged(with_password(""), json!({ "reset_password": true, "username": "bob", "email": "b@b" })),
    )
    .expect(201);
    assert_eq!(app.count("users WHERE password_hash IS NULL"), 3);
}

#[test]
fn only_an_unconfirmed_secondary_yields_to_a_new_user() {
    let app = App::start();
    let bob = app.person("bob");
    app.root
        .post("/users/2/emails", json!({ "email": "bob@work.example", "skip_confirmation": true }))
        .expect(201);
    bob.post("/user/emails", json!({ "email": "ann@example.com" })).expect(201);
    create(&app, json!({ "email": "bob@work.example" })).says(409, "Email has already been taken");
    create(&app, json!({})).expect(201);
    assert_eq!(pluck(&bob.get("/user/emails").expect(200), "email"), json!(["bob@work.example"]));
}

#[test]
fn a_username_cannot_be_a_groups_path() {
    let app = App::start();
    app.root.post("/groups", json!({ "name": "Ann", "path": "Ann.Lee" })).expect(201);
    create(&app, json!({}))
        .says(400, json!({ "base": ["A user, alias, or group already exists with that username."] }));
}
