//! What every test starts from: a fresh Roster, and callers for it.

mod answer;
pub mod browser;
mod client;
pub mod crypto;
mod database;
pub mod flight;
pub mod gitlab;
pub mod provider;
pub mod receiver;
pub mod samples;
pub mod stage;
mod workerd;

use std::ops::Deref;
use std::rc::Rc;

pub use serde_json::{Value, json};

pub use self::answer::{Answer, pick, pluck};
pub use self::client::{Client, Draft};
pub use self::database::Database;
use self::stage::Stage;
use self::workerd::Workerd;

/// In process, unless `ROSTER_TEST_URL` names a test server.
enum Target {
    InProcess(Rc<Stage>),
    Workerd(Workerd),
}

pub struct App {
    target: Rc<Target>,
    pub root: Client,
    pub anonymous: Client,
}

/// A user with a token of scope `api`.
pub struct Person {
    pub id: i64,
    pub token: String,
    client: Client,
}

impl Deref for Person {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl App {
    pub fn start() -> Self {
        Self::on(Workerd::from_environment().map_or_else(|| Target::InProcess(Stage::new()), Target::Workerd))
    }

    /// Always in process, for the tests under `staged`.
    pub fn staged() -> (Self, Rc<Stage>) {
        let stage = Stage::new();
        (Self::on_stage(&stage), stage)
    }

    pub fn on_stage(stage: &Rc<Stage>) -> Self {
        Self::on(Target::InProcess(stage.clone()))
    }

    fn on(target: Target) -> Self {
        let root_token = match &target {
            Target::InProcess(_) => stage::ROOT_TOKEN.to_owned(),
            Target::Workerd(server) => server.root_token.clone(),
        };
        let target = Rc::new(target);
        let anonymous = Client::new(target.clone());
        Self { root: anonymous.with_token(&root_token), anonymous, target }
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.target.origin())
    }

    /// Creates a confirmed user with no password. `more` adds to or replaces the parameters.
    pub fn create_user(&self, username: &str, more: Value) -> Value {
        let body = json!({
            "username": username,
            "name": format!("{}{} Example", username[..1].to_uppercase(), &username[1..]),
            "email": format!("{username}@example.com"),
            "force_random_password": true,
            "skip_confirmation": true,
        });
        self.root.post("/users", merged(body, more)).expect(201)
    }

    pub fn user_id(&self, username: &str, more: Value) -> i64 {
        self.create_user(username, more)["id"].as_i64().unwrap()
    }

    pub fn person(&self, username: &str) -> Person {
        self.person_with(username, json!({}))
    }

    pub fn admin(&self, username: &str) -> Person {
        self.person_with(username, json!({ "admin": true }))
    }

    pub fn person_with(&self, username: &str, more: Value) -> Person {
        let id = self.user_id(username, more);
        let token = self.token(id, &["api"])["token"].as_str().unwrap().to_owned();
        Person { id, client: self.anonymous.with_token(&token), token }
    }

    pub fn token(&self, user_id: i64, scopes: &[&str]) -> Value {
        self.root
            .post(
                &format!("/users/{user_id}/personal_access_tokens"),
                json!({ "name": "test", "scopes": scopes }),
            )
            .expect(201)
    }

    /// The fields by which something shows that root made it.
    pub fn by_root(&self) -> Value {
        json!({ "created_by_id": 1, "created_by": self.anonymous.get("/users?username=root").expect(200)[0] })
    }

    /// A provisioning source, as its creation showed it.
    pub fn source(&self, name: &str, kind: &str) -> Value {
        self.root.post("/provisioning/sources", json!({ "name": name, "kind": kind })).expect(201)
    }

    /// A caller with a token as the API returned it.
    pub fn holder_of(&self, token: &Value) -> Client {
        self.anonymous.with_token(token["token"].as_str().unwrap())
    }

    /// Sends the requests together, so that their round trips interleave.
    pub fn all_at_once(&self, drafts: impl IntoIterator<Item = Draft>) -> Vec<Answer> {
        let requests = drafts.into_iter().map(Draft::build).collect();
        match &*self.target {
            Target::InProcess(stage) => stage.serve_together(requests),
            Target::Workerd(server) => server.send_together(requests),
        }
    }

    /// Reads or arranges what the API does not reach.
    pub fn sql(&self, statement: &str) -> Vec<Value> {
        match &*self.target {
            Target::InProcess(stage) => stage.database.query(statement),
            Target::Workerd(server) => {
                server.control("/sql", Some(json!({ "sql": statement, "params": [] })))
            }
        }
    }

    /// Fills a table by SQL. Each copy has a number added to the column that must be unique.
    pub fn copy_newest_row(&self, table: &str, copies: u32) {
        let unique = match table {
            "ssh_keys" => "fingerprint_sha256",
            "gpg_keys" => "fingerprint",
            "emails" => "email",
            _ => "digest",
        };
        let newest = format!("(SELECT * FROM {table} ORDER BY id DESC LIMIT 1)");
        let row = self.sql(&format!("SELECT * FROM {newest}")).remove(0);
        let columns: Vec<_> =
            row.as_object().unwrap().keys().filter(|it| *it != "id" && *it != unique).cloned().collect();
        let columns = columns.join(", ");
        self.sql(&format!(
            "WITH RECURSIVE copy (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copy WHERE n < {copies}) \
             INSERT INTO {table} ({columns}, {unique}) SELECT {columns}, n || '.' || {unique} FROM copy, {newest}"
        ));
    }

    /// Notes the database as it is now, for [`Self::restore`].
    pub fn save(&self) {
        match &*self.target {
            Target::InProcess(stage) => drop(stage.saved.replace(stage.database.contents())),
            Target::Workerd(server) => drop(server.control("/save", Some(json!({})))),
        }
    }

    pub fn restore(&self) {
        match &*self.target {
            Target::InProcess(stage) => stage.database.replace_contents(&stage.saved.borrow()),
            Target::Workerd(server) => drop(server.control("/restore", Some(json!({})))),
        }
    }

    pub fn count(&self, source: &str) -> i64 {
        self.sql(&format!("SELECT count(*) AS n FROM {source}"))[0]["n"].as_i64().unwrap()
    }

    /// The `details` of the newest audit event.
    pub fn last_audit(&self) -> Value {
        let rows = self.sql("SELECT details FROM audit_events ORDER BY id DESC LIMIT 1");
        serde_json::from_str(rows[0]["details"].as_str().unwrap()).unwrap()
    }

    pub fn run_cron(&self) {
        match &*self.target {
            Target::InProcess(stage) => stage.run_cron(),
            Target::Workerd(server) => drop(server.control("/cron", Some(json!({})))),
        }
    }

    /// As [`Self::all_mail`], less the notices of the tokens that most tests make for their people.
    pub fn mail(&self) -> Vec<Value> {
        self.all_mail().into_iter().filter(|mail| mail["subject"] != "An access token was created").collect()
    }

    /// What was sent, oldest first, each with `to`, `from`, `subject`, `text` and `html`.
    pub fn all_mail(&self) -> Vec<Value> {
        match &*self.target {
            Target::InProcess(stage) => stage.sent_mail(),
            Target::Workerd(server) => server.control("/mail", None),
        }
    }

    /// The URL in the newest mail.
    #[track_caller]
    pub fn last_link(&self) -> String {
        let mail = self.mail().pop().expect("no mail was sent");
        mail["text"].as_str().unwrap().lines().find(|line| line.starts_with("http")).unwrap().to_owned()
    }
}

impl Target {
    fn origin(&self) -> &str {
        match self {
            Self::InProcess(_) => stage::ORIGIN,
            Self::Workerd(server) => &server.url,
        }
    }

    /// Returns once the work that follows the response is done too.
    fn send(&self, request: http::Request<Vec<u8>>) -> Answer {
        match self {
            Self::InProcess(stage) => stage.serve_together(vec![request]).remove(0),
            Self::Workerd(server) => server.send_together(vec![request]).remove(0),
        }
    }
}

/// `more` adds to or replaces the object's fields.
pub fn merged(mut object: Value, more: Value) -> Value {
    object.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    object
}

/// How many of the answers have each status, in order of status.
pub fn tally(answers: &[Answer]) -> Vec<(u16, usize)> {
    let mut counts = std::collections::BTreeMap::new();
    answers.iter().for_each(|answer| *counts.entry(answer.status).or_default() += 1);
    counts.into_iter().collect()
}

/// A property test with a fixed seed. A failure is shrunk to its smallest input.
pub fn for_any<S: proptest::strategy::Strategy>(inputs: S, check: impl Fn(S::Value)) {
    use proptest::test_runner::{Config, RngSeed, TestRunner};
    let config =
        Config { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&inputs, |input| {
        check(input);
        Ok(())
    });
    outcome.unwrap();
}
