//! Roster's own requests to a provider. An error is a phrase about it, such as "its token_endpoint answered 500".

use data_encoding::BASE64;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use crate::context::Context;
use crate::model::oauth::jwt::{self, Jwt};
use crate::model::oauth::metadata::Metadata;
use crate::model::secret::Secret;
use crate::model::{hook_url, oauth};
use crate::platform::{Failure, Get, Post};

const TIMEOUT_MS: u32 = 10_000;
/// The signs that are left are the same whether or not a provider decodes them, and not all do.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub async fn discover(context: &Context, issuer: &str) -> Result<Metadata, String> {
    let url = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
    let document = ask(context, ("discovery document", &url), None, None).await?;
    let metadata = Metadata::parse(&document, issuer, context.settings.allow_local_hooks)?;
    let keys = ask(context, ("jwks_uri", metadata.url("jwks_uri")), None, None).await?;
    metadata.with_keys(&keys)
}

/// `grant` is the form, less the client's credentials.
pub async fn redeem(
    context: &Context,
    metadata: &Metadata,
    (client_id, secret): (&str, &Secret),
    grant: &[(&str, &str)],
) -> Result<Value, String> {
    let (basic, body) = if metadata.takes_basic() {
        let pair =
            [client_id, secret.reveal()].map(|it| utf8_percent_encode(it, ESCAPED).to_string()).join(":");
        (Some(format!("Basic {}", BASE64.encode(pair.as_bytes()))), oauth::form(grant))
    } else {
        (
            None,
            oauth::form(&[grant, &[("client_id", client_id), ("client_secret", secret.reveal())]].concat()),
        )
    };
    ask(context, ("token_endpoint", metadata.url("token_endpoint")), basic, Some(body)).await
}

pub async fn userinfo(context: &Context, metadata: &Metadata, access_token: &str) -> Result<Value, String> {
    let endpoint = ("userinfo_endpoint", metadata.url("userinfo_endpoint"));
    ask(context, endpoint, Some(format!("Bearer {access_token}")), None).await
}

/// Only the provider's published keys count, whatever the token's header points to.
pub async fn is_signed(context: &Context, metadata: &Metadata, token: &Jwt<'_>) -> bool {
    let Some(algorithm) = token.algorithm() else { return false };
    for key in metadata.keys().iter().filter(|key| token.could_be_by(key)) {
        let key = key.to_string();
        if context.platform.verify(algorithm, &key, token.signed.as_bytes(), &token.signature).await
            == Ok(true)
        {
            return true;
        }
    }
    false
}

/// OAuth's code for an error, which comes from outside. Its description is left out: anyone could have written that.
pub fn error_code(code: &str) -> String {
    code.chars().take_while(|it| it.is_ascii_alphanumeric() || *it == '_').take(50).collect()
}

async fn ask(
    context: &Context,
    (what, url): (&str, &str),
    authorization: Option<String>,
    body: Option<String>,
) -> Result<Value, String> {
    // Again at each request, since the setting may have changed.
    let url = hook_url::check(url, context.settings.allow_local_hooks)
        .map_err(|problem| format!("its {what} {problem}"))?;
    let content_type = body.as_ref().map(|_| "application/x-www-form-urlencoded");
    let headers = [
        ("Accept", Some("application/json")),
        ("User-Agent", Some("Roster")),
        ("Authorization", authorization.as_deref()),
        ("Content-Type", content_type),
    ];
    let headers =
        headers.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?.to_owned()))).collect();
    let (url, timeout_ms) = (url.into(), TIMEOUT_MS);
    let answer = match body {
        Some(body) => context.platform.submit(&Post { url, headers, body, timeout_ms }).await,
        None => context.platform.get(&Get { url, headers, timeout_ms }).await,
    };
    let answer = answer.map_err(|Failure(cause)| {
        // The platform's words can quote a header.
        let cause = if authorization.is_some() { "no answer came" } else { &cause };
        format!("its {what} could not be reached ({cause:.200})")
    })?;
    match (answer.status().as_u16(), serde_json::from_slice(answer.body()).ok().filter(Value::is_object)) {
        (200, Some(body)) => Ok(body),
        (200, None) => Err(format!("its {what} did not answer with JSON")),
        (status, body) => {
            let code =
                body.as_ref().and_then(|it| jwt::text(it, "error")).map(|it| format!(" {}", error_code(it)));
            let hint = if code.as_deref() == Some(" invalid_client") {
                ", so the client ID or secret is wrong or has expired"
            } else {
                ""
            };
            Err(format!("its {what} answered {status}{}{hint}", code.unwrap_or_default()))
        }
    }
}
