//! What a release stored opens whole in every later one, and what it answered is still answered.
//!
//! `tests/fixtures` has a database of each release with every kind of record. None is ever edited.

mod older_text;
mod record;
mod upgrade;

use std::collections::BTreeMap;
use std::fs;

use data_encoding::HEXLOWER;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::provisioning::sender::{Sender, real_seconds};
use crate::sign_on::{Work, id_claims};
use crate::support::browser::{NEW_PASSWORD, PASSWORD};
use crate::support::stage::{HOUR, Stage};
use crate::support::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

#[derive(Serialize, Deserialize)]
struct Release {
    now: i64,
    /// Each file's name and digest.
    migrations: BTreeMap<String, String>,
    /// Made up for this database, and in hex so that secret scanners leave them alone.
    secrets: BTreeMap<String, String>,
    /// What root was told at each path.
    answers: BTreeMap<String, Value>,
    tables: BTreeMap<String, Vec<Value>>,
}

fn digest(bytes: impl AsRef<[u8]>) -> String {
    HEXLOWER.encode(&Sha256::digest(bytes))
}

/// Under `/user`, Ann's answer. What is not JSON is given by its digest.
fn answer_at(app: &App, path: &str) -> Option<Value> {
    let is_own = ["/api/v4/user/", "/api/v4/user_", "/api/v4/events"]
        .iter()
        .any(|it| format!("{path}/").starts_with(it));
    let answer = if is_own { app.root.sudo("ann") } else { app.root.clone() }.site("GET", path).send();
    (answer.status == 200)
        .then(|| serde_json::from_slice(&answer.body).unwrap_or_else(|_| digest(&answer.body).into()))
}

/// Objects may have gained fields.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(field, old)| new.get(field).is_some_and(|new| keeps(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

impl Release {
    fn all() -> Vec<Self> {
        let read = |entry: std::io::Result<fs::DirEntry>| fs::read(entry.unwrap().path()).unwrap();
        let all: Vec<_> =
            fs::read_dir(FOLDER).unwrap().map(|it| serde_json::from_slice(&read(it)).unwrap()).collect();
        assert!(!all.is_empty());
        all
    }

    /// The database as the release left it, then migrated.
    fn open(&self) -> (App, std::rc::Rc<Stage>) {
        self.open_after("")
    }

    /// `more` is SQL for what the release could also have stored.
    fn open_after(&self, more: &str) -> (App, std::rc::Rc<Stage>) {
        let database = Database::empty();
        let (released, later): (Vec<_>, Vec<_>) =
            Database::migrations().into_iter().partition(|(name, _)| self.migrations.contains_key(name));
        released.iter().for_each(|(_, sql)| database.0.execute_batch(sql).unwrap());
        database.replace_contents(&self.tables);
        more.lines().for_each(|line| database.0.execute_batch(line).unwrap());
        later.iter().for_each(|(_, sql)| database.0.execute_batch(sql).unwrap());
        let stage = Stage::on(database);
        stage.now.set(self.now);
        (App::on_stage(&stage), stage)
    }

    fn secret(&self, name: &str) -> String {
        String::from_utf8(HEXLOWER.decode(self.secrets[name].as_bytes()).unwrap()).unwrap()
    }
}

#[test]
fn no_released_migration_has_changed() {
    let today: BTreeMap<_, _> =
        Database::migrations().into_iter().map(|(name, sql)| (name, digest(sql))).collect();
    for (name, released) in Release::all().iter().flat_map(|release| &release.migrations) {
        assert_eq!(today.get(name), Some(released), "{name} is released. Add a new migration instead");
    }
}

#[test]
fn every_row_is_still_there_and_every_answer_still_given() {
    for release in Release::all() {
        let (app, _) = release.open();
        for (table, rows) in &release.tables {
            assert!(app.count(table) >= rows.len() as i64, "{table} lost rows");
        }
        assert_eq!(app.sql("PRAGMA foreign_key_check"), [] as [Value; 0]);
        for (path, old) in &release.answers {
            let new = answer_at(&app, path).unwrap_or_default();
            assert!(keeps(&new, old), "{path}\nwas {old}\nis  {new}");
        }
    }
}

#[test]
fn every_credential_still_opens_what_it_did() {
    for release in Release::all() {
        let (app, _) = release.open();
        assert_eq!(
            app.anonymous.with_token(&release.secret("token")).get("/user").expect(200)["username"],
            "ann"
        );
        app.grant("bob", PASSWORD).send().expect(200);
        app.browser()
            .choose_password(&release.secret("link"), NEW_PASSWORD)
            .leads_to("/-/sign_in?done=password");

        let browser = app.browser();
        browser.cookie.replace(release.secret("cookie"));
        assert!(browser.is_signed_in());
        for code in ["code", "recovery code"] {
            let browser = app.browser();
            browser.sign_in("cyd", PASSWORD).leads_to("/-/sign_in/code");
            browser.give_code(&release.secret(code)).leads_to("/-/account");
        }

        let sender = Sender::of(&app, &serde_json::from_str(&release.secret("source")).unwrap());
        sender.clock_lead.set(release.now / 1000 - real_seconds());
        sender.provision("dee", json!({})).gives("duplicate");
        let scim = app.anonymous.with_header("authorization", &format!("Bearer {}", release.secret("scim")));
        assert_eq!(scim.site("GET", "/scim/v2/Groups").send().expect(200)["totalResults"], 1);

        // 0.1.0 had none of the rest.
        if !release.secrets.contains_key("refresh") {
            continue;
        }
        let host =
            app.anonymous.with_header("authorization", &format!("Bearer {}", release.secret("host group")));
        assert_eq!(host.site("GET", "/-/host/accounts").send().status, 200);
        let refresh =
            app.anonymous.site("POST", "/oauth/token").body("application/json", release.secret("refresh"));
        assert_eq!(id_claims(&app, &refresh.send().expect(200))["nickname"], "cyd");
        Work { provider: app.provider(), path: String::new(), id: String::new() }.signed_in(&app, "ann");
    }
}

#[test]
fn what_waited_in_the_outbox_is_still_sent() {
    for release in Release::all() {
        let (app, stage) = release.open();
        let receiver = app.receiver();
        stage.advance(HOUR);
        app.run_cron();
        assert_eq!(pluck(&app.mail().into(), "to"), json!(["waiting@example.com"]));
        assert_eq!(pick(&receiver.events()[0], "event_name username"), json!(["user_create", "waiting"]));
    }
}
