//! Delivery of system hooks, against a clock and receivers that are staged. Nothing here opens a connection.

mod audit_trail;
mod guard;
mod leases;
mod limits;
mod payloads;
mod plans;
mod retention;
mod retries;

use std::ops::Deref;
use std::rc::Rc;

use roster::platform::{Failure, PostAnswer};

use crate::support::receiver::Received;
use crate::support::stage::Stage;
use crate::support::*;

/// Changes here are new users, so an event is known by its username.
struct Scene {
    app: App,
    stage: Rc<Stage>,
}

impl Deref for Scene {
    type Target = App;

    fn deref(&self) -> &App {
        &self.app
    }
}

/// Of the hook with this id.
fn url(hook: usize) -> String {
    format!("https://receiver.example/{hook}")
}

impl Scene {
    fn with_hooks(count: usize) -> Self {
        let (app, stage) = App::staged();
        (1..=count).for_each(|hook| drop(app.root.post("/hooks", json!({ "url": url(hook) })).expect(201)));
        Self { app, stage }
    }

    /// The status for each username. `None` is a refused connection.
    fn answer(&self, status: impl Fn(&str) -> Option<u16> + 'static) {
        *self.stage.receiver.borrow_mut() = Box::new(move |post| {
            let status = status(&username(&post.into())).ok_or(Failure("Connection refused".into()))?;
            Ok(PostAnswer { status, body: Vec::new() })
        });
    }

    fn delay(&self, hook: usize, milliseconds: i64) {
        self.stage.receiver_delays.borrow_mut().insert(url(hook), milliseconds);
    }

    fn creation(&self, username: &str) -> Draft {
        let user = json!({ "username": username, "name": "U", "email": format!("{username}@example.com"),
                           "force_random_password": true, "skip_confirmation": true });
        self.root.draft("POST", "/users").json(user)
    }

    fn create(&self, usernames: &str) {
        usernames.split(' ').for_each(|username| drop(self.creation(username).send().expect(201)));
    }

    /// With the Worker killed after each response.
    fn create_unsent(&self, usernames: &str) {
        self.stage.dies_after_response.set(true);
        self.create(usernames);
        self.stage.dies_after_response.set(false);
    }

    /// Queues the events `u1`, `u2` and so on for every hook.
    fn backlog(&self, events: usize) {
        self.sql(&format!(
            "WITH RECURSIVE n (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM n WHERE n < {events}) \
             INSERT INTO hook_deliveries (hook_id, message_id, payload, origin, created_at) \
             SELECT h.id, h.id || '-' || n, json_object('username', 'u' || n), '', {now} FROM n CROSS JOIN hooks h",
            now = self.stage.now.get()
        ));
    }

    /// The posts that have begun since the last call, answered or not.
    fn posts(&self) -> Vec<Received> {
        self.stage.posts.take().iter().map(Received::from).collect()
    }

    /// The usernames of [`Self::posts`].
    fn sent(&self) -> String {
        usernames(self.posts().iter())
    }

    fn cron_after(&self, milliseconds: i64) {
        self.stage.advance(milliseconds);
        self.run_cron();
    }

    fn in_state(&self, state: &str) -> i64 {
        self.count(&format!("hook_deliveries WHERE state = '{state}'"))
    }

    fn last_attempt(&self, fields: &str) -> Value {
        pick(&self.root.get("/hooks/1/events").expect(200)[0], fields)
    }
}

fn username(post: &Received) -> String {
    post.json()["username"].as_str().unwrap_or_default().to_owned()
}

fn usernames<'a>(posts: impl Iterator<Item = &'a Received>) -> String {
    posts.map(username).collect::<Vec<_>>().join(" ")
}

fn sent_to(posts: &[Received], hook: usize) -> String {
    usernames(posts.iter().filter(|post| post.url == url(hook)))
}

/// The usernames of [`Scene::backlog`].
fn numbered(events: usize) -> String {
    (1..=events).map(|n| format!("u{n}")).collect::<Vec<_>>().join(" ")
}
