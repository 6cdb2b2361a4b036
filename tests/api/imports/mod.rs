mod adoption;
mod exports;
mod files;
pub mod gitlab;
mod rules;

use crate::support::*;

/// A source that imports, as root drives it.
pub struct Importer<'a> {
    app: &'a App,
    pub source: Value,
    /// Of the source, under `/api/v4`.
    pub path: String,
}

pub struct Import<'a> {
    app: &'a App,
    pub path: String,
    /// As it was once it had been read.
    pub view: Value,
}

impl<'a> Importer<'a> {
    pub fn csv(app: &'a App) -> Self {
        Self::of(app, app.source("staff", "csv"))
    }

    pub fn of(app: &'a App, source: Value) -> Self {
        Self { app, path: format!("/provisioning/sources/{}", source["id"]), source }
    }

    pub fn send(&self, query: &str, file: impl Into<Vec<u8>>) -> Answer {
        self.app.root.draft("POST", &format!("{}/imports?{query}", self.path)).body("text/csv", file).send()
    }

    #[track_caller]
    pub fn preview(&self, query: &str, file: impl Into<Vec<u8>>) -> Import<'a> {
        self.follow(self.send(query, file))
    }

    #[track_caller]
    pub fn pull(&self) -> Import<'a> {
        self.follow(self.app.root.post(&format!("{}/imports", self.path), json!({})))
    }

    #[track_caller]
    pub fn follow(&self, answer: Answer) -> Import<'a> {
        let path = format!("{}/imports/{}", self.path, answer.expect(201)["id"]);
        let mut import = Import { app: self.app, path, view: Value::Null };
        import.view = import.wait();
        import
    }

    /// Previews and applies. Answers the counts, which must be the same both times.
    #[track_caller]
    pub fn import(&self, query: &str, file: impl Into<Vec<u8>>) -> String {
        self.preview(query, file).apply_as_previewed()
    }

    #[track_caller]
    pub fn complaint(&self, query: &str, file: impl Into<Vec<u8>>) -> String {
        self.send(query, file).expect(400)["error"].as_str().unwrap().to_owned()
    }
}

impl Import<'_> {
    pub fn show(&self) -> Value {
        self.app.root.get(&self.path).expect(200)
    }

    /// Until it has no step to take.
    pub fn wait(&self) -> Value {
        for _ in 0..60 {
            let view = self.show();
            if !["reading", "running"].contains(&view["state"].as_str().unwrap()) {
                return view;
            }
            self.app.run_cron();
        }
        self.show()
    }

    pub fn counts(&self) -> String {
        counts(&self.view)
    }

    pub fn rows(&self) -> Value {
        self.app.root.get(&format!("{}/rows?per_page=100", self.path)).expect(200)
    }

    pub fn start(&self, choices: Value) -> Answer {
        self.app.root.post(&format!("{}/apply", self.path), choices)
    }

    /// Answers the counts of what was done.
    #[track_caller]
    pub fn apply(&self, choices: Value) -> String {
        self.start(choices).expect(202);
        let view = self.wait();
        assert_eq!(
            (&view["state"], &view["progress"]["done"]),
            (&json!("done"), &view["progress"]["total"]),
            "{view}"
        );
        counts(&view)
    }

    #[track_caller]
    pub fn apply_as_previewed(&self) -> String {
        let described = |rows: Value| {
            rows.as_array()
                .unwrap()
                .iter()
                .map(|row| pick(row, "username action changes reason"))
                .collect::<Value>()
        };
        let previewed = described(self.rows());
        assert_eq!((self.apply(json!({})), described(self.rows())), (self.counts(), previewed));
        self.counts()
    }
}

/// As `create 2, refused 1`.
pub fn counts(view: &Value) -> String {
    let some = view["counts"].as_object().unwrap().iter().filter(|(_, count)| **count != 0);
    some.map(|(action, count)| format!("{action} {count}")).collect::<Vec<_>>().join(", ")
}

/// Some fields of everyone but root, by username.
pub fn people(app: &App, fields: &str) -> Value {
    let users = app.root.get("/users?order_by=username&sort=asc&per_page=100").expect(200);
    users.as_array().unwrap().iter().filter(|user| user["id"] != 1).map(|user| pick(user, fields)).collect()
}

#[track_caller]
pub fn user(app: &App, username: &str) -> Value {
    app.root.get(&format!("/users?username={username}")).expect(200).get(0).expect("no such user").clone()
}

/// Each as `path:level`.
pub fn groups_of(app: &App, username: &str) -> Vec<String> {
    let rows = app.sql(&format!(
        "SELECT full_path || ':' || access_level AS it FROM members JOIN namespaces n ON n.id = namespace_id \
         JOIN users u ON u.id = user_id WHERE username = '{username}' ORDER BY 1"
    ));
    rows.iter().map(|row| row["it"].as_str().unwrap().to_owned()).collect()
}

/// People `p0` and on, with ids.
pub fn staff(numbers: impl IntoIterator<Item = usize>, status: &str) -> String {
    let lines = numbers.into_iter().map(|it| format!("e{it},Person {it},p{it}@example.com,{status}\n"));
    ["Employee ID,Name,Email,Status\n".to_owned()].into_iter().chain(lines).collect()
}

/// The audit events that are about people and groups.
pub fn changes(app: &App) -> i64 {
    app.count("audit_events WHERE entity_type IN ('User', 'Group')")
}
