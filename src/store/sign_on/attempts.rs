//! Browsers that are away at a provider.

use serde::Deserialize;

use super::providers::Provider;
use crate::model::choice::{Choice, choice};
use crate::model::time::{MINUTE, Timestamp};
use crate::store::{Condition, Query, Sql, condition, sql};

const LASTS: i64 = 15 * MINUTE;

choice! {
    pub enum Intent {
        SignIn = "sign_in",
        /// As `SignIn`, and the provider must ask who they are even if it knows.
        SignInAgain = "sign_in_again",
        /// To the account that the browser is signed in to.
        Link = "link",
    }
}

#[derive(Deserialize)]
pub struct Attempt {
    pub intent: Intent,
    pub next: Option<String>,
    pub created_at: Timestamp,
}

pub fn insert(digest: &str, provider: &Provider, attempt: &Attempt) -> Sql {
    sql!(
        "INSERT INTO sign_in_attempts (digest, provider_id, revision, intent, next, created_at) \
         VALUES ({digest}, {provider}, {revision}, {intent}, {next}, {created_at})",
        digest,
        provider = provider.id,
        revision = provider.revision,
        intent = attempt.intent.as_str(),
        next = attempt.next,
        created_at = attempt.created_at
    )
}

/// Finds it only at the provider that it was begun for, with the settings that this had then.
pub fn find(digest: &str, slug: &str, now: Timestamp) -> Query<Option<Attempt>> {
    Query::json(sql!(
        "SELECT json_array(a.intent, a.next, a.created_at) FROM sign_in_attempts a CROSS JOIN sign_in_providers p \
         ON p.id = a.provider_id AND p.revision = a.revision WHERE a.digest = {digest} AND p.slug = {slug} AND +a.created_at > {oldest}",
        digest,
        slug,
        oldest = now.plus(-LASTS)
    ))
}

pub fn exists(digest: &str) -> Condition {
    condition!("EXISTS (SELECT 1 FROM sign_in_attempts WHERE digest = {digest})", digest)
}

pub fn delete(digest: &str) -> Sql {
    sql!("DELETE FROM sign_in_attempts WHERE digest = {digest}", digest)
}

pub fn sweep(now: Timestamp, limit: i64) -> Sql {
    sql!(
        "DELETE FROM sign_in_attempts WHERE digest IN (SELECT digest FROM sign_in_attempts WHERE created_at <= {oldest} LIMIT {limit})",
        oldest = now.plus(-LASTS),
        limit
    )
}
