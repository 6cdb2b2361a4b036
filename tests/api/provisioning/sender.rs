//! A source's side of a webhook.

use std::cell::Cell;

use data_encoding::BASE64;
use hmac::{Hmac, KeyInit, Mac};

use crate::support::*;

pub struct Sender<'a> {
    app: &'a App,
    pub id: i64,
    pub name: String,
    pub secret: String,
    /// Seconds by which its clock is ahead of the real one.
    pub clock_lead: Cell<i64>,
    /// Numbers its messages and, where a test gives no time, dates them.
    serial: Cell<i64>,
}

/// workerd checks a signature's age by the real clock, and the stage starts from it.
pub fn real_seconds() -> i64 {
    std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64
}

/// A time in the past, later for a higher number.
pub fn at(second: i64) -> String {
    let instant = chrono::DateTime::from_timestamp(1_700_000_000 + second, 0).unwrap();
    instant.to_rfc3339_opts(chrono::SecondsFormat::Secs, true)
}

/// The least record of a person, whose external id is `e-<username>`.
pub fn record(username: &str, more: Value) -> Value {
    let least = json!({
        "external_id": format!("e-{username}"), "username": username, "name": format!("{username} Example"),
        "email": format!("{username}@example.com"),
    });
    merged(least, more)
}

/// `kind` is what follows `user.`.
pub fn event(kind: &str, second: i64, data: Value) -> Value {
    json!({ "type": format!("user.{kind}"), "timestamp": at(second), "data": data })
}

impl<'a> Sender<'a> {
    pub fn standard(app: &'a App, name: &str) -> Self {
        Self::of(app, &app.source(name, "standard"))
    }

    pub fn gitlab(app: &'a App) -> Self {
        Self::of(app, &app.source("upstream", "gitlab"))
    }

    /// `source` is the answer to a creation or a rotation.
    pub fn of(app: &'a App, source: &Value) -> Self {
        let text = |field: &str| source[field].as_str().unwrap().to_owned();
        let id = source["id"].as_i64().unwrap();
        Self {
            app,
            id,
            name: text("name"),
            secret: text("secret"),
            clock_lead: Cell::new(0),
            serial: Cell::new(0),
        }
    }

    fn next(&self) -> i64 {
        self.serial.replace(self.serial.get() + 1) + 1
    }

    pub fn unsigned(&self, body: impl Into<Vec<u8>>) -> Draft {
        self.app.anonymous.site("POST", &format!("/webhooks/{}", self.name)).body("application/json", body)
    }

    pub fn signed(&self, id: &str, body: impl Into<Vec<u8>>) -> Draft {
        let body = body.into();
        let now = real_seconds() + self.clock_lead.get();
        let signature = self.signature(id, now, &body);
        self.unsigned(body)
            .header("webhook-id", id)
            .header("webhook-timestamp", &now.to_string())
            .header("webhook-signature", &signature)
    }

    pub fn signature(&self, id: &str, now: i64, body: &[u8]) -> String {
        let key = BASE64.decode(self.secret.strip_prefix("whsec_").unwrap().as_bytes()).unwrap();
        let mut mac = Hmac::<sha2::Sha256>::new_from_slice(&key).unwrap();
        mac.update(&[format!("{id}.{now}.").as_bytes(), body].concat());
        format!("v1,{}", BASE64.encode(&mac.finalize().into_bytes()))
    }

    /// With a new message id, and the credential of its kind.
    pub fn draft(&self, body: &Value) -> Draft {
        let id = format!("msg-{}-{}", &self.secret[6..12], self.next());
        if self.secret.starts_with("whsec_") {
            self.signed(&id, body.to_string())
        } else {
            self.without_id(body).header("idempotency-key", &id)
        }
    }

    /// As an older GitLab sends.
    pub fn without_id(&self, body: &Value) -> Draft {
        self.unsigned(body.to_string()).header("x-gitlab-token", &self.secret)
    }

    pub fn send(&self, body: &Value) -> Answer {
        self.draft(body).send()
    }

    /// Later than all that it has sent without a time.
    pub fn provision(&self, username: &str, more: Value) -> Answer {
        self.send(&event("provisioned", self.next(), record(username, more)))
    }

    pub fn tell(&self, kind: &str, username: &str) -> Answer {
        self.send(&event(kind, self.next(), json!({ "external_id": format!("e-{username}") })))
    }

    /// A system hook, later than those before it unless `fields` gives `updated_at`.
    pub fn hook(&self, name: &str, fields: Value) -> Answer {
        self.send(&merged(
            json!({ "event_name": name, "created_at": at(0), "updated_at": at(self.next()) }),
            fields,
        ))
    }

    /// Mirrors a user of GitLab's, and answers the id here.
    pub fn mirror_user(&self, upstream_id: i64, username: &str) -> i64 {
        self.hook("user_create", gitlab_user(upstream_id, username)).gives("created")
    }

    /// Newest first.
    pub fn deliveries(&self) -> Value {
        self.app.root.get(&format!("/provisioning/sources/{}/deliveries", self.id)).expect(200)
    }

    pub fn link(&self, user_id: i64, extern_uid: &str) {
        let identity = json!({ "provider": self.name, "extern_uid": extern_uid });
        self.app.root.put(&format!("/users/{user_id}"), identity).expect(200);
    }

    pub fn remove(&self) {
        self.app.root.delete(&format!("/provisioning/sources/{}", self.id)).expect(204);
    }
}

pub fn gitlab_user(id: i64, username: &str) -> Value {
    json!({ "user_id": id, "username": username, "name": username, "email": format!("u{id}@example.com") })
}

impl Answer {
    /// Asserts a 200 with this result, and gives the user's id, or 0 for none.
    #[track_caller]
    pub fn gives(&self, result: &str) -> i64 {
        let body = self.expect(200);
        assert_eq!(body["result"], result, "{body}");
        body["user_id"].as_i64().unwrap_or(0)
    }

    /// Asserts a 409 whose message holds the text.
    #[track_caller]
    pub fn clashes(&self, text: &str) {
        let body = self.expect(409);
        assert!(body["message"].as_str().unwrap().contains(text), "{body}");
    }
}

/// What admins see of a user.
pub struct Seen<'a>(pub &'a App, pub i64);

impl Seen<'_> {
    fn get(&self, rest: &str) -> Value {
        self.0.root.get(&format!("/users/{}{rest}", self.1)).expect(200)
    }

    pub fn fields(&self, fields: &str) -> Value {
        pick(&self.get(""), fields)
    }

    pub fn state(&self) -> Value {
        self.get("")["state"].clone()
    }

    pub fn is_gone(&self) -> bool {
        self.0.root.get(&format!("/users/{}", self.1)).status == 404
    }

    /// Sorted.
    pub fn keys(&self) -> Vec<String> {
        let keys = pluck(&self.get("/keys?per_page=100"), "key");
        sorted(keys.as_array().unwrap().iter().map(|key| key.as_str().unwrap().to_owned()))
    }

    pub fn attributes(&self) -> Value {
        let all = self.get("/custom_attributes");
        let pair = |it: &Value| (it["key"].as_str().unwrap().to_owned(), it["value"].clone());
        all.as_array().unwrap().iter().map(pair).collect()
    }

    /// Each full path with its access level.
    pub fn memberships(&self) -> Value {
        let all = self.get("/memberships?per_page=100");
        let pair = |it: &Value| {
            let (kind, field) = if it["source_type"] == "Project" {
                ("projects", "path_with_namespace")
            } else {
                ("groups", "full_path")
            };
            let place = self.0.root.get(&format!("/{kind}/{}", it["source_id"])).expect(200);
            (place[field].as_str().unwrap().to_owned(), it["access_level"].clone())
        };
        all.as_array().unwrap().iter().map(pair).collect()
    }

    pub fn moderate(&self, action: &str) -> Answer {
        self.0.root.post(&format!("/users/{}/{action}", self.1), json!({}))
    }

    /// A caller with a new token of theirs.
    pub fn client(&self) -> Client {
        self.0.holder_of(&self.0.token(self.1, &["api"]))
    }
}

pub fn sorted(texts: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut texts: Vec<_> = texts.into_iter().collect();
    texts.sort();
    texts
}
