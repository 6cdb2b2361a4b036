//! Input as people and providers really send it.

mod addresses;
mod bodies;
mod filters;
mod keys;
mod names;
mod scim;

use crate::support::*;

pub fn escaped(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// The usernames that a search finds, in order.
pub fn found(by: &Client, text: &str) -> Value {
    pluck(&by.get(&format!("/users?search={}", escaped(text))).expect(200), "username")
}

pub fn create(app: &App, username: &str, email: &str) -> Answer {
    app.root.post(
        "/users",
        json!({ "username": username, "name": "N", "email": email, "force_random_password": true }),
    )
}
