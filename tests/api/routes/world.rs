//! One of everything, so that each route has something to act on. What is Ann's has id 1.

use crate::hosts::Fleet;
use crate::imports::Importer;
use crate::sign_on::{Wiki, Work, person};
use crate::support::browser::PASSWORD;
use crate::support::provider::Provider;
use crate::support::samples::{gpg_key, png, ssh_key};
use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Who {
    Anonymous,
    /// Bob, who has nothing to do with Ann.
    Other,
    /// Ann, whom the paths name.
    Owner,
    Admin,
    /// With `ROOT_TOKEN`.
    Root,
    /// The admin, with a token of this scope alone.
    ReadApi,
    ReadUser,
    /// The admin, through an application that has every scope.
    Application,
    /// Root, as Ann.
    Sudo,
    /// These three would otherwise be admins.
    Blocked,
    Expired,
    Revoked,
}

/// `app.restore()` puts it back as it began.
pub struct World {
    pub app: App,
    pub callers: Vec<(Who, Client)>,
    pub avatar_url: String,
    /// A provider that is not added yet.
    pub provider: Provider,
    /// The body that revokes the application's token.
    pub revocation: Value,
}

impl World {
    pub fn new(app: App) -> Self {
        let root = &app.root;
        let ann = app.person_with("ann", json!({ "provider": "github", "extern_uid": "7" }));
        let impersonation = json!({ "name": "support", "scopes": ["api"] });
        assert_eq!(root.post("/users/2/impersonation_tokens", impersonation).expect(201)["id"], 2);
        let password = json!({ "password": PASSWORD, "force_random_password": false });
        let (bob, ada, blocked) = (app.person_with("bob", password), app.admin("ada"), app.admin("blocked"));
        root.post("/users/5/block", json!({})).expect(201);
        for (username, action) in
            [("dormant", None), ("deactivated", Some("deactivate")), ("banned", Some("ban"))]
        {
            let id = app.user_id(username, json!({}));
            action.map(|action| root.post(&format!("/users/{id}/{action}"), json!({})).expect(201));
        }
        assert_eq!(root.post("/service_accounts", json!({})).expect(201)["id"], 9);

        let past = json!({ "name": "old", "scopes": ["api"], "expires_at": "2020-01-01" });
        let expired = root.post("/users/4/personal_access_tokens", past).expect(201);
        let revoked = app.token(ada.id, &["api"]);
        root.delete(&format!("/personal_access_tokens/{}", revoked["id"])).expect(204);

        root.put("/users/2/custom_attributes/team", json!({ "value": "edge" })).expect(200);
        ann.post("/user/keys", json!({ "title": "laptop", "key": ssh_key(1) })).expect(201);
        ann.post("/user/gpg_keys", json!({ "key": gpg_key(1) })).expect(201);
        let address = json!({ "email": "ann@work.example", "skip_confirmation": true });
        assert_eq!(root.post("/users/2/emails", address).expect(201)["id"], 10);
        let avatar =
            ann.draft("PUT", "/user/avatar").multipart(&[], &[("avatar", &png(64))]).send().expect(200);
        ann.post("/groups", json!({ "name": "Team", "path": "team" })).expect(201);
        ann.post("/projects", json!({ "name": "app" })).expect(201);
        for place in ["/groups/team", "/projects/ann%2Fapp"] {
            ann.post(&format!("{place}/members"), json!({ "user_id": 6, "access_level": 30 })).expect(201);
        }
        app.sql("UPDATE users SET two_factor_enabled = 1 WHERE id = 2");
        app.sql(
            "INSERT INTO mail_outbox (id, user_id, purpose, address, origin, next_attempt_at, failed_at, created_at) \
             VALUES (900, 2, 'password_changed', 'ann@example.com', '', 1 << 52, 1 << 51, 0)",
        );
        let prod = Fleet::new(&app, "prod");
        prod.grant(json!({ "group_id": "team", "delegated": true })).expect(201);
        app.source("hr", "standard");
        Importer::csv(&app).preview("", "name,email\nYan,yan@example.com\nAnn Example,none\n");
        let (work, wiki, browser) = (Work::new(&app, json!({})), Wiki::new(&app, json!({})), app.browser());
        work.signed_in(&app, "ann");
        app.sql("INSERT INTO sign_in_links (provider_id, subject, address, user_id, created_at) VALUES (1, 'id-of-ada', '', 4, 0)");
        work.sign_in(&app, &browser, person("ada")).leads_to("/-/account");
        let tokens = wiki.tokens(&browser, json!({}));
        let revocation = json!({ "client_id": wiki.client_id, "client_secret": wiki.secret, "token": tokens["access_token"] });
        app.hooked_receiver();
        // Gives the hook an event.
        root.put("/users/2", json!({ "bio": "Hello" })).expect(200);

        let callers = vec![
            (Who::Anonymous, app.anonymous.clone()),
            (Who::Other, bob.clone()),
            (Who::Owner, ann.clone()),
            (Who::Admin, ada.clone()),
            (Who::Root, root.clone()),
            (Who::ReadApi, app.holder_of(&app.token(ada.id, &["read_api"]))),
            (Who::ReadUser, app.holder_of(&app.token(ada.id, &["read_user"]))),
            (Who::Application, wiki.holding(&tokens)),
            (Who::Sudo, root.sudo("ann")),
            (Who::Blocked, blocked.clone()),
            (Who::Expired, app.holder_of(&expired)),
            (Who::Revoked, app.holder_of(&revoked)),
        ];
        app.save();
        Self {
            callers,
            avatar_url: avatar["avatar_url"].as_str().unwrap().to_owned(),
            provider: app.provider(),
            revocation,
            app,
        }
    }

    pub fn caller(&self, who: Who) -> &Client {
        &self.callers.iter().find(|(it, _)| *it == who).unwrap().1
    }
}
