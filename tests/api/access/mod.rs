//! Access that is taken away stays away, whoever acts next.

mod admins;
mod bounds;
mod gate;
mod gitlab;
mod inside;
mod limits;
mod refused;
mod rejoining;
mod sign_ins;
mod trail;

use crate::support::*;

/// A record's `groups`.
pub fn groups(levels: &[(&str, i64)]) -> Value {
    json!({ "groups": levels.iter().map(|(path, level)| json!({ "path": path, "access_level": level })).collect::<Value>() })
}

/// The keys that sshd gets.
pub fn served(app: &App, username: &str) -> usize {
    let answer = app.anonymous.site("GET", &format!("/{username}.keys")).send();
    if answer.status == 200 { answer.text().lines().count() } else { 0 }
}

#[track_caller]
fn assert_notice(answer: &Answer, status: u16, text: &str) {
    let body = answer.expect(status);
    assert!(body["notice"].as_str().is_some_and(|notice| notice.contains(text)), "{body}");
}
