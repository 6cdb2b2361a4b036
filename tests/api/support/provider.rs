//! A stand-in for an OpenID provider, which a test can make lie. For workerd it listens on loopback.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Write;
use std::net::TcpListener;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use data_encoding::{BASE64, BASE64URL_NOPAD};
use roster::platform::{GetAnswer, SigningKey};
use sha2::{Digest, Sha256};

use super::receiver::read_request;
use super::{App, Target, Value, crypto, json, merged};

pub const CLIENT_ID: &str = "roster-at-work";
pub const CLIENT_SECRET: &str = "s3cret~with:odd+signs";

static KEYS: LazyLock<[SigningKey; 2]> = LazyLock::new(|| [crypto::make_key(), crypto::make_key()]);

type Signer = Box<dyn Fn(&[u8]) -> Vec<u8> + Send>;

#[derive(Default)]
pub struct State {
    issuer: String,
    /// Which of the two keys it signs with, and which it publishes.
    pub signs_with: usize,
    pub publishes: usize,
    /// These replace members of the discovery document, of a token's header and of userinfo.
    pub document: Option<Value>,
    pub header: Option<Value>,
    pub userinfo: Option<Value>,
    pub more_keys: Vec<Value>,
    /// Takes the place of RS256.
    pub signer: Option<Signer>,
    /// The path of each request.
    pub asked: Vec<String>,
    /// Each with the query that it was asked for with, and its claims.
    codes: BTreeMap<String, (BTreeMap<String, String>, Value)>,
    last_subject: Value,
}

pub struct Provider {
    pub issuer: String,
    state: Arc<Mutex<State>>,
}

/// Those that a stage can reach.
#[derive(Default)]
pub struct Hosts(RefCell<Vec<Arc<Mutex<State>>>>);

impl Hosts {
    pub fn answer(&self, url: &str, headers: &[(String, String)], body: &str) -> Option<GetAnswer> {
        let all = self.0.borrow();
        let mut state =
            all.iter().map(|it| it.lock().unwrap()).find(|it| url.starts_with(&format!("{}/", it.issuer)))?;
        let authorization =
            headers.iter().find(|(name, _)| name == "Authorization").map(|(_, it)| it.as_str());
        let (status, body) = state.answer(url, authorization, body);
        Some(http::Response::builder().status(status).body(body.to_string().into_bytes()).unwrap())
    }
}

impl App {
    pub fn provider(&self) -> Provider {
        match &*self.target {
            Target::InProcess(stage) => {
                let number = stage.providers.0.borrow().len();
                self.provider_at(&format!("https://idp{number}.example.com"))
            }
            Target::Workerd(_) => listen_on_loopback(),
        }
    }

    /// In process only.
    pub fn provider_at(&self, issuer: &str) -> Provider {
        let (Target::InProcess(stage), provider) = (&*self.target, Provider::new(issuer)) else {
            panic!("not staged")
        };
        stage.providers.0.borrow_mut().push(provider.state.clone());
        provider
    }
}

fn listen_on_loopback() -> Provider {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let provider = Provider::new(&format!("http://{}", listener.local_addr().unwrap()));
    let (origin, state) = (provider.issuer.clone(), provider.state.clone());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            let request = read_request(&stream, &origin);
            let authorization = request.headers.get("authorization").map(String::as_str);
            let (status, body) = state.lock().unwrap().answer(&request.url, authorization, &request.body);
            let (body, headers) = (body.to_string(), "connection: close\r\ncontent-length");
            write!(stream, "HTTP/1.1 {status} -\r\n{headers}: {}\r\n\r\n{body}", body.len()).unwrap();
        }
    });
    provider
}

impl Provider {
    fn new(issuer: &str) -> Self {
        let state = State { issuer: issuer.to_owned(), ..State::default() };
        Self { issuer: issuer.to_owned(), state: Arc::new(Mutex::new(state)) }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// What adds it to Roster.
    pub fn settings(&self, name: &str) -> Value {
        json!({
            "name": name, "issuer": self.issuer, "client_id": CLIENT_ID, "client_secret": CLIENT_SECRET,
            "allowed_domains": ["example.com"],
        })
    }

    /// Signs someone in at the URL that Roster sent a browser to, and answers the one to go back to.
    /// `claims` adds to or replaces those of the ID token, and null removes one.
    pub fn approve(&self, url: &str, now: i64, claims: Value) -> String {
        assert!(url.starts_with(&format!("{}/authorize?", self.issuer)), "{url}");
        let (asked, mut state) = (query_of(url), self.state());
        assert_eq!(
            [&asked["client_id"], &asked["response_type"], &asked["code_challenge_method"]],
            [CLIENT_ID, "code", "S256"]
        );
        let usual = json!({ "iss": self.issuer, "aud": CLIENT_ID, "nonce": asked["nonce"], "iat": now, "exp": now + 300, "auth_time": now });
        let mut claims = merged(usual, claims);
        claims.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        let code = format!("code-{}", asked["state"]);
        let back = format!("{}?code={code}&state={}", asked["redirect_uri"], asked["state"]);
        state.codes.insert(code, (asked, claims));
        back
    }
}

impl State {
    fn answer(&mut self, url: &str, authorization: Option<&str>, body: &str) -> (u16, Value) {
        let (issuer, path) = (self.issuer.clone(), url[self.issuer.len()..].to_owned());
        let with = |usual, more: &Option<Value>| merged(usual, more.clone().unwrap_or(json!({})));
        self.asked.push(path.clone());
        match path.as_str() {
            "/.well-known/openid-configuration" => {
                let usual = json!({
                    "issuer": issuer, "authorization_endpoint": format!("{issuer}/authorize"), "jwks_uri": format!("{issuer}/keys"),
                    "token_endpoint": format!("{issuer}/token"), "userinfo_endpoint": format!("{issuer}/userinfo"),
                });
                (200, with(usual, &self.document))
            }
            "/keys" => {
                let key = &KEYS[self.publishes];
                let key = json!({ "kty": "RSA", "kid": format!("key-{}", self.publishes), "n": key.modulus, "e": key.exponent });
                (200, json!({ "keys": ([vec![key], self.more_keys.clone()].concat()) }))
            }
            "/userinfo" if authorization == Some("Bearer at-work") => {
                (200, with(json!({ "sub": self.last_subject }), &self.userinfo))
            }
            "/token" => {
                let form = query_of(&format!("?{body}"));
                let basic = format!("Basic {}", BASE64.encode(b"roster-at-work:s3cret~with%3Aodd%2Bsigns"));
                if authorization != Some(&basic)
                    && form.get("client_secret").is_none_or(|it| it != CLIENT_SECRET)
                {
                    return (401, json!({ "error": "invalid_client" }));
                }
                let fits = |(asked, _): &(BTreeMap<String, String>, Value)| {
                    asked["code_challenge"] == challenge(&form["code_verifier"])
                        && asked["redirect_uri"] == form["redirect_uri"]
                };
                let Some((_, claims)) = self.codes.remove(&form["code"]).filter(fits) else {
                    return (400, json!({ "error": "invalid_grant" }));
                };
                self.last_subject = claims["sub"].clone();
                let header =
                    with(json!({ "alg": "RS256", "kid": format!("key-{}", self.signs_with) }), &self.header);
                let signed = [header, claims]
                    .map(|part| BASE64URL_NOPAD.encode(part.to_string().as_bytes()))
                    .join(".");
                let signature = match &self.signer {
                    Some(signer) => signer(signed.as_bytes()),
                    None => crypto::sign(&KEYS[self.signs_with].private_key, signed.as_bytes()),
                };
                // Longer than the start of an answer that a hook keeps.
                let id_token = format!("{signed}.{}", BASE64URL_NOPAD.encode(&signature));
                (
                    200,
                    json!({ "padding": "x".repeat(3000), "access_token": "at-work", "token_type": "Bearer", "id_token": id_token }),
                )
            }
            _ => (404, json!({})),
        }
    }
}

pub fn challenge(verifier: &str) -> String {
    BASE64URL_NOPAD.encode(&Sha256::digest(verifier))
}

pub fn query_of(url: &str) -> BTreeMap<String, String> {
    form_urlencoded::parse(url.split_once('?').unwrap().1.as_bytes()).into_owned().collect()
}
