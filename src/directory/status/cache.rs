//! Statuses in KV, under the id and under the username. D1 is the truth: any failure here is a miss.

use futures_util::future::join_all;
use serde::{Deserialize, Serialize};

use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::path;
use crate::store::statuses::{self, Status};
use crate::store::users::UserRef;

/// Bounds how long a refresh that KV refused leaves an old status showing.
const LIFETIME_SECONDS: u32 = 300;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Entry {
    Status(Option<Status>),
    /// Overwrites the entry of a user who is gone, and reads as a miss: the name may be taken again.
    Gone,
}

/// The outer `None` is no such user. A hit costs no database query.
pub async fn read_through(context: &Context, user: &UserRef) -> Result<Option<Option<Status>>> {
    let Some(key) = key(user) else { return Ok(None) };
    let cached = context.platform.cache_get(&key).await.ok().flatten();
    if let Some(Entry::Status(status)) = cached.and_then(|json| serde_json::from_str(&json).ok()) {
        return Ok(Some(status));
    }
    let found = context.database.read(statuses::of(user)).await?;
    // Names that no one has are not cached, or strangers could spend the account's writes on them.
    if let Some(status) = found.clone() {
        let later = context.clone();
        context.defer("status cache", async move { put(&later, &key, &Entry::Status(status)).await });
    }
    Ok(found)
}

pub async fn refresh(context: &Context, users: impl Iterator<Item = (&UserRef, Option<Option<Status>>)>) {
    let write = async |(user, found): (&UserRef, Option<Option<Status>>)| {
        if let Some(key) = key(user) {
            context
                .report("status cache", put(context, &key, &found.map_or(Entry::Gone, Entry::Status)).await);
        }
    };
    join_all(users.map(write)).await;
}

async fn put(context: &Context, key: &str, entry: &Entry) -> Result<()> {
    let json = serde_json::to_string(entry).map_err(Error::internal)?;
    context.platform.cache_put(key, &json, LIFETIME_SECONDS).await.map_err(Error::internal)
}

/// `None` for what cannot be a username.
fn key(user: &UserRef) -> Option<String> {
    match user {
        UserRef::Id(id) => Some(format!("id:{id}")),
        UserRef::Username(name) if name.len() <= path::MAX_CHARACTERS => {
            Some(format!("username:{}", name.to_ascii_lowercase()))
        }
        UserRef::Username(_) => None,
    }
}
