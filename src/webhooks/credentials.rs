//! Whether a request comes from the source that its URL names. Nothing is parsed before that is known.

use crate::context::Context;
use crate::directory::SourceRights;
use crate::directory::provisioning::credentials::{self, Signed};
use crate::http::{Request, limits};
use crate::model::error::{Error, Result};
use crate::model::secret::Secret;
use crate::store::provisioning::sources::{self, Source, SourceKind};

pub async fn authenticate(context: &Context, request: &Request, name: &str) -> Result<SourceRights> {
    let body = request.body()?;
    let checked = if standard_header(request, "signature").or(request.header("x-gitlab-token")).is_none() {
        Err(unauthorized("webhook-signature, or X-Gitlab-Token for a gitlab source, is missing"))
    } else {
        let source = context.read(sources::by_name(name)).await?;
        source.ok_or_else(Error::unauthorized).and_then(|source| check(context, request, body, source))
    };
    match checked {
        Err(refusal) if refusal.status() == 401 => Err(limits::failed_credential(context, refusal).await),
        other => other,
    }
}

fn check(context: &Context, request: &Request, body: &[u8], source: Source) -> Result<SourceRights> {
    match source.kind {
        SourceKind::Standard => {
            let required =
                |name| standard_header(request, name).ok_or_else(|| missing(&format!("webhook-{name}")));
            let message = Signed {
                id: required("id")?,
                timestamp: required("timestamp")?,
                signature: required("signature")?,
                body,
            };
            credentials::by_signature(context, source, &message)?
                .map_err(|problem| unauthorized(&format!("webhook-signature {problem}")))
        }
        SourceKind::Gitlab => {
            let secret = request.header("x-gitlab-token").ok_or_else(|| missing("X-Gitlab-Token"))?;
            credentials::by_secret(context, source, &Secret::new(secret))
        }
        SourceKind::Scim | SourceKind::Csv => Err(Error::unauthorized()),
    }
}

/// Svix, from which the standard grew, sends the same headers under its own name.
pub fn standard_header<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    ["webhook", "svix"].iter().find_map(|prefix| request.header(&format!("{prefix}-{name}")))
}

fn missing(header: &str) -> Error {
    unauthorized(&format!("{header} is missing"))
}

fn unauthorized(reason: &str) -> Error {
    Error::Worded(401, format!("401 Unauthorized - {reason}"))
}
