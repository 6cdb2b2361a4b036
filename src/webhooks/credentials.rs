//! Whether a request comes from the source that its URL names. Nothing is parsed before that is known.

use crate::context::Context;
use crate::directory::provisioning::sources::SECRET_PURPOSE;
use crate::http::{Request, limits};
use crate::model::error::{Error, Result};
use crate::model::secret::Secret;
use crate::model::signature;
use crate::store::provisioning::sources::{self, Source, SourceKind, StoredSecret};

pub async fn authenticate(context: &Context, request: &Request, name: &str) -> Result<Source> {
    let body = request.body()?;
    let checked = if request.header("webhook-signature").or(request.header("x-gitlab-token")).is_none() {
        Err(unauthorized("webhook-signature, or X-Gitlab-Token for a gitlab source, is missing"))
    } else {
        match context.database.read(sources::by_name(name)).await? {
            Some(source) if source.kind != SourceKind::Scim => {
                check(context, request, body, &source).map(|()| source)
            }
            _ => Err(Error::unauthorized()),
        }
    };
    match checked {
        Err(refusal) if refusal.status() == 401 => Err(limits::failed_credential(context, refusal).await),
        other => other,
    }
}

fn check(context: &Context, request: &Request, body: &[u8], source: &Source) -> Result<()> {
    let check = |secret: StoredSecret| match &secret.sealed {
        Some(sealed) => check_signature(context, request, body, sealed),
        None => check_token(request, &secret.digest),
    };
    check(source.secret()).or_else(|refusal| match source.previous_secret(context.now).map(check) {
        Some(Ok(())) => Ok(()),
        _ => Err(refusal),
    })
}

fn check_signature(context: &Context, request: &Request, body: &[u8], sealed: &str) -> Result<()> {
    let (id, timestamp, signature) = (
        header(request, "webhook-id")?,
        header(request, "webhook-timestamp")?,
        header(request, "webhook-signature")?,
    );
    let secret = context.settings.vault()?.open(sealed, SECRET_PURPOSE)?;
    signature::verify(secret.reveal(), id, timestamp, signature, body, context.now.seconds())
        .map_err(|problem| unauthorized(&format!("webhook-signature {problem}")))
}

fn check_token(request: &Request, digest: &str) -> Result<()> {
    let presented = Secret::new(header(request, "X-Gitlab-Token")?).digest();
    if Secret::new(presented).matches(&Secret::new(digest)) { Ok(()) } else { Err(Error::unauthorized()) }
}

fn header<'a>(request: &'a Request, name: &str) -> Result<&'a str> {
    request.header(name).ok_or_else(|| unauthorized(&format!("{name} is missing")))
}

fn unauthorized(reason: &str) -> Error {
    Error::Refused(401, format!("401 Unauthorized - {reason}"))
}
