//! What a GitLab's API says of its users, keys, groups and members, checked and cut down to what is kept.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::choice::choice;
use super::error::FieldErrors;
use super::namespace::{MINIMAL_ACCESS, ROLES};
use super::path::FullPath;
use super::ssh_key::{PublicKey, refuse_private_key};
use super::time::{Date, Timestamp};
use super::{email, path, text};

choice! {
    /// What can be asked for: the token's own user, four lists, and three records by their own URL.
    pub enum Resource {
        Token = "token",
        Users = "users",
        Keys = "keys",
        Groups = "groups",
        Members = "members",
        User = "user",
        Key = "key",
        Member = "member",
    }
}

/// `None` for what Roster cannot take.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct UpstreamUser {
    pub id: String,
    pub username: Option<String>,
    pub name: Option<String>,
    pub email: Option<String>,
    pub is_confirmed: bool,
    pub external: bool,
    pub is_active: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct UpstreamGroup {
    pub id: String,
    pub name: String,
    pub full_path: String,
}

/// Times are in milliseconds.
#[derive(Clone, Serialize, Deserialize)]
pub enum Holding {
    Key {
        title: Option<String>,
        key: String,
        usage: Option<String>,
        expires_at: Option<i64>,
    },
    /// With what is wrong with it.
    BadKey(String),
    Member {
        access_level: i64,
        expires_on: Option<Date>,
        since: Option<i64>,
    },
}

/// With the reason why it must be refused, if it must.
pub type Checked<T> = (T, Option<String>);

fn text_of<'a>(record: &'a Value, field: &str) -> Option<&'a str> {
    record.get(field)?.as_str()
}

/// It goes into URLs, so only a number will do.
pub fn id(record: &Value) -> Option<String> {
    Some(record.get("id")?.as_u64()?.to_string())
}

pub fn is_admin(record: &Value) -> bool {
    record.get("is_admin") == Some(&Value::Bool(true))
}

/// `None` for an answer that is no admin's view of a user, here and below.
pub fn user(record: &Value) -> Option<Checked<UpstreamUser>> {
    let mut errors = FieldErrors::default();
    let user = UpstreamUser {
        id: id(record)?,
        username: errors.check("username", path::top_level(text_of(record, "username")?)),
        name: errors.check("name", text::required_line(text_of(record, "name")?, 255)),
        email: errors.check("email", email::read(text_of(record, "email")?)),
        is_confirmed: record.get("confirmed_at") != Some(&Value::Null),
        external: record.get("external") == Some(&Value::Bool(true)),
        is_active: text_of(record, "state")? == "active",
    };
    Some((user, errors.into_result().err().map(|it| it.to_string())))
}

pub fn group(record: &Value) -> Option<Checked<UpstreamGroup>> {
    let (typed, mut errors) = (text_of(record, "full_path")?, FieldErrors::default());
    let name = errors.check("name", text::required_line(text_of(record, "name")?, 255)).unwrap_or_default();
    let full_path = match errors.check("path", FullPath::parse(typed)) {
        Some(path) => path.as_str().to_owned(),
        None => text::line(&format!("{typed:.255}"), 255).unwrap_or_default(),
    };
    Some((
        UpstreamGroup { id: id(record)?, name, full_path },
        errors.into_result().err().map(|it| it.to_string()),
    ))
}

/// The outer `None` is one that cannot be read. It must not pass for having none.
fn expiry<T>(record: &Value, parse: fn(&str) -> Option<T>) -> Option<Option<T>> {
    match record.get("expires_at") {
        None | Some(Value::Null) => Some(None),
        Some(value) => parse(value.as_str()?).map(Some),
    }
}

pub fn key(record: &Value) -> Option<Holding> {
    let title = text_of(record, "title").filter(|it| refuse_private_key(it).is_ok());
    Some(match PublicKey::parse(text_of(record, "key")?) {
        Ok(PublicKey { algorithm, blob, comment, .. }) => Holding::Key {
            title: title.and_then(|it| text::required_line(it, 255).ok()),
            key: format!("{algorithm} {blob} {comment}").trim_end().to_owned(),
            usage: text_of(record, "usage_type").map(|it| format!("{it:.30}")),
            expires_at: expiry(record, Timestamp::parse)?.map(|it| it.0),
        },
        Err(problem) => Holding::BadKey(problem.to_string()),
    })
}

/// The inner `None` is someone who waits for a seat, and is no member yet.
pub fn member(record: &Value) -> Option<Option<Holding>> {
    let level = record.get("access_level")?.as_i64()?;
    let member = Holding::Member {
        access_level: ROLES
            .iter()
            .map(|(known, _)| *known)
            .rfind(|known| *known <= level)
            .unwrap_or(MINIMAL_ACCESS),
        expires_on: expiry(record, Date::parse)?,
        since: text_of(record, "created_at").and_then(Timestamp::parse).map(|it| it.whole_seconds().0),
    };
    Some((text_of(record, "membership_state") != Some("awaiting")).then_some(member))
}
