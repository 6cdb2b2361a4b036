//! One attempt: the request that carries a message, and what came of it.

use data_encoding::{BASE64, HEXLOWER};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::hook::Destination;
use crate::model::time::Timestamp;
use crate::model::{GITLAB_VERSION, signature};
use crate::platform::{Failure, Post};
use crate::store::hooks::Hook;
use crate::store::hooks::attempts::Attempt;
use crate::store::hooks::queue::Message;

pub const TIMEOUT_MS: u32 = 10_000;

/// A hook that cannot be called, for its URL or for a wrong `SECRET_KEY`, counts as one that is down.
pub async fn attempt(context: &Context, hook: &Hook, message: &Message) -> Attempt {
    let started = Timestamp(context.platform.now());
    let (status, response) =
        send(context, hook, message, started).await.unwrap_or_else(|error| (None, error.to_string()));
    Attempt { status, response, duration_ms: context.platform.now() - started.0, created_at: started }
}

async fn send(
    context: &Context,
    hook: &Hook,
    message: &Message,
    now: Timestamp,
) -> Result<(Option<u16>, String)> {
    let destination = Destination::open(&context.settings.vault()?, &hook.destination)?;
    // The setting may have been on when the hook was saved.
    let mut url =
        destination.resolve(context.settings.allow_local_hooks).map_err(|it| Error::invalid("url", it))?;
    let credentials = take_credentials(&mut url);
    let mut headers = headers(context, &destination, message, now)?;
    headers.extend(credentials.iter().map(|it| ("Authorization".to_owned(), format!("Basic {it}"))));

    let post = Post { url: url.into(), headers, body: message.payload.clone(), timeout_ms: TIMEOUT_MS };
    let (status, text) = match context.platform.post(&post).await {
        // SQLite's text ends at a NUL.
        Ok(answer) => (Some(answer.status), String::from_utf8_lossy(&answer.body).replace('\0', "\u{fffd}")),
        Err(Failure(cause)) => (None, cause.replace(&post.url, &hook.profile.url)),
    };
    Ok((status, destination.redact(&text, credentials.as_deref())))
}

fn headers(
    context: &Context,
    destination: &Destination,
    message: &Message,
    now: Timestamp,
) -> Result<Vec<(String, String)>> {
    let id = &message.message_id;
    let signature =
        signature::sign(&destination.signing_token, id, now.seconds(), message.payload.as_bytes())
            .ok_or_else(|| Error::internal("a signing token is malformed"))?;
    let instance = context.settings.public_url.as_ref().unwrap_or(&message.origin);
    let own = [
        ("Content-Type", "application/json".to_owned()),
        ("User-Agent", format!("GitLab/{GITLAB_VERSION}")),
        ("X-Gitlab-Event", "System Hook".to_owned()),
        ("X-Gitlab-Token", destination.token.clone().unwrap_or_default()),
        ("X-Gitlab-Instance", instance.clone()),
        ("X-Gitlab-Event-UUID", id.clone()),
        ("X-Gitlab-Webhook-UUID", random_uuid(context)?),
        ("Idempotency-Key", id.clone()),
        ("webhook-id", id.clone()),
        ("webhook-timestamp", now.seconds().to_string()),
        ("webhook-signature", signature),
    ];
    let own = own.into_iter().filter(|(_, value)| !value.is_empty()).map(|(name, it)| (name.to_owned(), it));
    Ok(own.chain(destination.custom_headers.clone()).collect())
}

/// As Basic authentication writes them. `fetch` refuses a URL that holds any.
fn take_credentials(url: &mut Url) -> Option<String> {
    let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
    url.set_username("").and(url.set_password(None)).ok()?;
    (pair != ":").then(|| BASE64.encode(&percent_decode_str(&pair).collect::<Vec<u8>>()))
}

pub fn random_uuid(context: &Context) -> Result<String> {
    let mut bytes: [u8; 16] = context.random()?;
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    let groups = [&bytes[..4], &bytes[4..6], &bytes[6..8], &bytes[8..10], &bytes[10..]];
    Ok(groups.map(|group| HEXLOWER.encode(group)).join("-"))
}
