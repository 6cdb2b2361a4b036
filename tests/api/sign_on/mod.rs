//! Single sign-on, both ways, and the two parties that its tests play.

mod applications;
mod authorize;
mod claims;
mod id_tokens;
mod linking;
mod only_way_in;
mod providers;
mod tokens;

use std::collections::BTreeMap;

use data_encoding::{BASE64, BASE64URL_NOPAD};

use crate::support::browser::Browser;
use crate::support::provider::{Provider, query_of};
use crate::support::*;

pub const CALLBACK: &str = "https://wiki.example.com/callback";
pub const VERIFIER: &str = "a-verifier-that-has-the-43-characters-it-needs";

pub fn form(fields: &Value) -> String {
    let present =
        fields.as_object().unwrap().iter().filter_map(|(name, value)| Some((name, value.as_str()?)));
    form_urlencoded::Serializer::new(String::new()).extend_pairs(present).finish()
}

/// An application that signs people in with Roster. In its parameters, null leaves one out.
pub struct Wiki {
    pub path: String,
    pub client_id: String,
    pub secret: String,
    client: Client,
}

impl Wiki {
    pub fn new(app: &App, more: Value) -> Self {
        let usual = json!({ "name": "Wiki", "redirect_uri": CALLBACK, "scopes": "openid profile email read_user read_api" });
        let made = app.root.post("/applications", merged(usual, more)).expect(201);
        let text = |name: &str| made[name].as_str().unwrap().to_owned();
        let path = format!("/applications/{}", made["id"]);
        Self { path, client_id: text("application_id"), secret: text("secret"), client: app.browser().client }
    }

    pub fn url(&self, more: Value) -> String {
        let usual = json!({ "response_type": "code", "client_id": self.client_id, "redirect_uri": CALLBACK, "state": "a b&c" });
        format!("/oauth/authorize?{}", form(&merged(usual, more)))
    }

    /// What the browser is sent back with.
    #[track_caller]
    pub fn ask(&self, browser: &Browser, more: Value) -> BTreeMap<String, String> {
        let place = browser.get(&self.url(more)).place();
        assert!(place.starts_with(&format!("{CALLBACK}?")), "{place}");
        query_of(&place)
    }

    #[track_caller]
    pub fn code(&self, browser: &Browser, more: Value) -> String {
        let answer = self.ask(browser, more);
        answer.get("code").unwrap_or_else(|| panic!("{answer:?}")).clone()
    }

    /// With its credentials in the body.
    pub fn post(&self, path: &str, fields: Value) -> Draft {
        let credentials = json!({ "client_id": self.client_id, "client_secret": self.secret });
        self.client.site("POST", path).form(&form(&merged(credentials, fields)))
    }

    pub fn redeem(&self, code: &str, more: Value) -> Draft {
        self.post(
            "/oauth/token",
            merged(
                json!({ "grant_type": "authorization_code", "code": code, "redirect_uri": CALLBACK }),
                more,
            ),
        )
    }

    #[track_caller]
    pub fn tokens(&self, browser: &Browser, more: Value) -> Value {
        self.redeem(&self.code(browser, more), json!({})).send().expect(200)
    }

    pub fn refresh(&self, tokens: &Value) -> Draft {
        self.post(
            "/oauth/token",
            json!({ "grant_type": "refresh_token", "refresh_token": tokens["refresh_token"] }),
        )
    }

    pub fn holding(&self, tokens: &Value) -> Client {
        self.client
            .with_header("authorization", &format!("Bearer {}", tokens["access_token"].as_str().unwrap()))
    }

    pub fn userinfo(&self, tokens: &Value) -> Answer {
        self.holding(tokens).site("GET", "/oauth/userinfo").send()
    }

    pub fn basic(&self, secret: &str) -> String {
        format!("Basic {}", BASE64.encode(format!("{}:{secret}", self.client_id).as_bytes()))
    }
}

/// The claims of the ID token, once one of the published keys has passed its signature.
#[track_caller]
pub fn id_claims(app: &App, tokens: &Value) -> Value {
    let (signed, signature) = tokens["id_token"].as_str().unwrap().rsplit_once('.').unwrap();
    let decode = |part: &str| BASE64URL_NOPAD.decode(part.as_bytes()).unwrap();
    let parts: Vec<Value> =
        signed.split('.').map(|part| serde_json::from_slice(&decode(part)).unwrap()).collect();
    let keys = app.anonymous.site("GET", "/oauth/discovery/keys").send().expect(200);
    let key = keys["keys"]
        .as_array()
        .unwrap()
        .iter()
        .find(|key| key["kid"] == parts[0]["kid"])
        .expect("its key is not published");
    assert_eq!(parts[0]["alg"], "RS256");
    assert!(crypto::verify(roster::platform::Algorithm::Rs256, key, signed.as_bytes(), &decode(signature)));
    parts[1].clone()
}

impl Answer {
    /// Asserts OAuth's code for an error.
    #[track_caller]
    pub fn refuses(&self, code: &str) {
        assert_eq!(
            self.expect(if code == "invalid_client" { 401 } else { 400 })["error"],
            code,
            "{}",
            self.text()
        );
    }
}

/// A provider that Roster has been given under the name Work.
pub struct Work {
    pub provider: Provider,
    pub path: String,
    pub id: String,
}

pub const START: &str = "/-/sign_in/with/work";

/// What the provider says of someone whose address is their username's.
pub fn person(username: &str) -> Value {
    json!({ "sub": format!("id-of-{username}"), "email": format!("{username}@example.com"), "email_verified": true })
}

impl Work {
    pub fn new(app: &App, more: Value) -> Self {
        Self::at(app, app.provider(), more)
    }

    pub fn at(app: &App, provider: Provider, more: Value) -> Self {
        let id =
            app.root.post("/sign_in_providers", merged(provider.settings("Work"), more)).expect(201)["id"]
                .to_string();
        Self { provider, path: format!("/sign_in_providers/{id}"), id }
    }

    /// The URL that the provider sends the browser back to, after a form that leads there.
    pub fn trip(&self, app: &App, left: &Answer, claims: Value) -> String {
        self.provider.approve(&left.onward(), app.seconds() as i64, claims)
    }

    pub fn sign_in(&self, app: &App, browser: &Browser, claims: Value) -> Answer {
        browser.get(&self.trip(app, &browser.post(START, &[]), claims))
    }

    /// In a new browser.
    pub fn attempt(&self, app: &App, claims: Value) -> Answer {
        self.sign_in(app, &app.browser(), claims)
    }

    #[track_caller]
    pub fn signed_in(&self, app: &App, username: &str) -> Browser {
        let browser = app.browser();
        self.sign_in(app, &browser, person(username)).leads_to("/-/account");
        browser
    }

    /// From the account page.
    pub fn link(&self, app: &App, browser: &Browser, claims: Value) -> Answer {
        browser.get(&self.trip(app, &browser.act("link_provider", &[("id", &self.id)]), claims))
    }
}

pub fn subjects(app: &App, user_id: i64) -> Value {
    pluck(&app.root.get(&format!("/users/{user_id}/sign_in_links")).expect(200), "subject")
}
