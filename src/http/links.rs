//! The URLs that stand for users and other records.

use crate::context::Context;
use crate::model::link::API_PREFIX;
use crate::model::secret::{Secret, sha256_hex};
use crate::store::provisioning::sources::{Source, SourceKind};

pub const AVATAR_PATH: &str = "/uploads/-/system/user/avatar";
const GRAVATAR_PIXELS: i64 = 80;

pub fn web_url(context: &Context, path: &str) -> String {
    [&context.base_url, "/", path].concat()
}

pub fn group_url(context: &Context, full_path: &str) -> String {
    format!("{}/groups/{full_path}", context.base_url)
}

pub fn avatar_url(context: &Context, user_id: i64, upload: Option<&str>, email: &str) -> Option<String> {
    match upload {
        Some(file) => Some(format!("{}{AVATAR_PATH}/{user_id}/{file}", context.base_url)),
        None => gravatar_url(context, email, None),
    }
}

pub fn gravatar_url(context: &Context, email: &str, pixels: Option<i64>) -> Option<String> {
    let pixels = pixels.unwrap_or(GRAVATAR_PIXELS);
    context.settings.gravatar.then(|| {
        format!("https://www.gravatar.com/avatar/{}?s={pixels}&d=identicon", sha256_hex(email.as_bytes()))
    })
}

pub const HOST_DOOR: &str = "/-/host";
pub const HOST_SCRIPT: &str = "/-/host/script";

/// What sets a host up. `echo` is part of the shell, so the secret is in no process's arguments.
pub fn host_setup_command(context: &Context, secret: &Secret) -> String {
    let site = context.base_url.replace('\'', "%27");
    format!(
        "script=$(mktemp) && curl -fsS -o \"$script\" '{site}{HOST_SCRIPT}' && echo {} | sh \"$script\" setup '{site}'",
        secret.reveal()
    )
}

/// Where a source's data is sent.
pub fn source(base_url: &str, source: &Source) -> String {
    match source.kind {
        SourceKind::Scim => format!("{base_url}/scim/v2"),
        SourceKind::Csv => format!("{base_url}{API_PREFIX}/provisioning/sources/{}/imports", source.id),
        SourceKind::Standard | SourceKind::Gitlab => format!("{base_url}/webhooks/{}", source.name),
    }
}
