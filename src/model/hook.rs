//! A system hook, in two parts: what anyone with an admin's token may read, and what is sealed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use url::Url;
use utoipa::ToSchema;

use super::error::{Error, Result};
use super::hook_url::{self, HookUrlError};
use super::secret::{Secret, Vault, purpose};

pub const MASKED_CREDENTIALS: &str = "*****";

const MASK: &str = "[REDACTED]";
/// Masking anything shorter would garble more than it hides.
const MIN_MASKED_BYTES: usize = 6;

/// Holds no secret.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = HookProfile)]
pub struct Profile {
    /// With variables as their names, and credentials masked.
    pub url: String,
    pub name: Option<String>,
    pub description: Option<String>,
    pub push_events: bool,
    pub tag_push_events: bool,
    pub merge_requests_events: bool,
    pub repository_update_events: bool,
    pub enable_ssl_verification: bool,
    pub url_variables: Vec<Key>,
    pub custom_headers: Vec<Key>,
    pub token_present: bool,
}

/// A variable or header without its value.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = HookKey)]
pub struct Key {
    pub key: String,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            url: String::new(),
            name: None,
            description: None,
            push_events: false,
            tag_push_events: false,
            merge_requests_events: false,
            repository_update_events: true,
            enable_ssl_verification: true,
            url_variables: Vec::new(),
            custom_headers: Vec::new(),
            token_present: false,
        }
    }
}

impl Profile {
    /// For the audit trail: the scheme and host alone, since many receivers keep a secret in the path.
    pub fn site(&self) -> String {
        UrlParts::of(&self.url).map(|parts| [parts.scheme, "://", parts.host].concat()).unwrap_or_default()
    }
}

/// Where a delivery goes and what vouches for it. No `Debug`: all of it may be secret.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Destination {
    /// As typed, with `{name}` for each variable.
    pub url: String,
    pub token: Option<String>,
    pub signing_token: String,
    pub url_variables: BTreeMap<String, String>,
    pub custom_headers: BTreeMap<String, String>,
}

impl Destination {
    pub fn open(vault: &Vault, sealed: &str) -> Result<Self> {
        serde_json::from_str(vault.open(sealed, purpose::HOOK)?.reveal())
            .map_err(|_| Error::internal("a hook's destination does not parse"))
    }

    pub fn seal(&self, vault: &Vault, nonce: [u8; 24]) -> Result<String> {
        vault.seal(&Secret::new(serde_json::to_string(self).map_err(Error::internal)?), purpose::HOOK, nonce)
    }

    /// The URL to call. It is judged with its variables filled in, since one can stand for the host.
    pub fn resolve(&self, allow_local: bool) -> Result<Url, HookUrlError> {
        hook_url::check_length(&self.url)?;
        let mut pieces = self.url.split('{');
        let mut filled = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            match piece.split_once('}').filter(|(name, _)| is_variable_name(name)) {
                Some((name, rest)) => {
                    let value = self.url_variables.get(name).ok_or(HookUrlError::UnknownVariable)?;
                    filled.extend([value, rest]);
                }
                None => filled.extend(["{", piece]),
            }
        }
        hook_url::check(&filled, allow_local)
    }

    pub fn shown_url(&self) -> String {
        self.url_with_credentials_as(&format!("{MASKED_CREDENTIALS}@"))
    }

    /// With nothing that was meant for its receiver alone.
    pub fn without_secrets(&self) -> Self {
        Self {
            url: self.url_with_credentials_as(""),
            signing_token: self.signing_token.clone(),
            ..Self::default()
        }
    }

    fn url_with_credentials_as(&self, replacement: &str) -> String {
        match UrlParts::of(&self.url) {
            Some(UrlParts { scheme, credentials: Some(_), host, rest }) => {
                format!("{scheme}://{replacement}{host}{rest}")
            }
            _ => self.url.clone(),
        }
    }

    /// For text that is stored in the clear and may quote the request, as error pages do.
    pub fn redact(&self, text: &str, basic_credentials: Option<&str>) -> String {
        let credentials = UrlParts::of(&self.url).and_then(|parts| parts.credentials);
        let values = self.url_variables.values().chain(self.custom_headers.values()).chain(&self.token);
        let mut secrets: Vec<&str> = values.map(String::as_str).chain(credentials).collect();
        secrets.extend(basic_credentials);
        // One secret may hold another.
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        secrets.retain(|secret| secret.len() >= MIN_MASKED_BYTES);
        secrets.iter().fold(text.to_owned(), |text, secret| text.replace(secret, MASK))
    }
}

pub fn is_variable_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || matches!(it, '_' | '-' | '.'))
}

/// Cut where a URL parser would cut, but from text that may still hold variables.
struct UrlParts<'a> {
    scheme: &'a str,
    credentials: Option<&'a str>,
    host: &'a str,
    rest: &'a str,
}

impl<'a> UrlParts<'a> {
    fn of(url: &'a str) -> Option<Self> {
        let (scheme, after) = url.split_once("://")?;
        let (authority, rest) = after.split_at(after.find(['/', '\\', '?', '#']).unwrap_or(after.len()));
        let (credentials, host) =
            authority.rsplit_once('@').map_or((None, authority), |(before, host)| (Some(before), host));
        Some(Self { scheme, credentials, host, rest })
    }
}
