//! Host groups, their grants, and the hosts' door.

mod door;
mod grants;

use crate::support::samples::ssh_key;
use crate::support::*;

pub const FIRST_UID: i64 = 1_900_000_000;

/// A host group, as its admin and its hosts use it.
pub struct Fleet<'a> {
    app: &'a App,
    pub path: String,
    pub secret: String,
}

impl<'a> Fleet<'a> {
    pub fn new(app: &'a App, name: &str) -> Self {
        let made = app.root.post("/host_groups", json!({ "name": name })).expect(201);
        Self {
            app,
            path: format!("/host_groups/{}", made["id"]),
            secret: made["secret"].as_str().unwrap().to_owned(),
        }
    }

    pub fn grant(&self, terms: Value) -> Answer {
        self.app.root.post(&format!("{}/grants", self.path), terms)
    }

    pub fn ask(&self, place: &str) -> Draft {
        self.app
            .anonymous
            .site("GET", &format!("/-/host/{place}"))
            .header("authorization", &format!("Bearer {}", self.secret))
    }

    pub fn admits(&self, name: &str) -> bool {
        let answer = self.ask(&format!("keys/{name}")).send();
        assert_eq!(answer.status, 200);
        !answer.body.is_empty()
    }

    /// The names in the list, each followed by `!` if it has sudo.
    pub fn accounts(&self) -> String {
        let list = self.ask("accounts").send().text();
        let accounts = list
            .lines()
            .filter(|line| line.starts_with("account "))
            .map(|line| line.split(' ').collect::<Vec<_>>());
        accounts
            .map(|it| format!("{}{}", it[2], if it[4] == "sudo" { "!" } else { "" }))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn list(&self, what: &str) -> Value {
        self.app.root.get(&format!("{}/{what}?per_page=100", self.path)).expect(200)
    }
}

/// A user with one SSH key.
pub fn keyed(app: &App, username: &str) -> i64 {
    let id = app.user_id(username, json!({}));
    app.root
        .post(&format!("/users/{id}/keys"), json!({ "title": "t", "key": ssh_key(id as u32) }))
        .expect(201);
    id
}
