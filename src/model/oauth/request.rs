//! The parameters of `/oauth/authorize`.

use super::jwt::{self, Jwt};
use super::{ApplicationScope, form};
use crate::model::error::{Error, Result};
use crate::model::time::{SECOND, Timestamp};

/// Roster's own parameter. It stands for `prompt=login` and `max_age` while the browser is away signing in.
const PROVED_SINCE: &str = "proved_since";
const MAX_NONCE_BYTES: usize = 1000;
const CHALLENGE_CHARACTERS: usize = 43;

/// As sent, less those that are empty.
pub struct Parameters(Vec<(String, String)>);

pub struct Request {
    pub scopes: Vec<ApplicationScope>,
    pub code_challenge: Option<String>,
    pub nonce: Option<String>,
    /// No page may be shown.
    pub is_silent: bool,
    /// The user must have proved who they are at this time or later.
    pub proved_since: Option<Timestamp>,
    /// From `id_token_hint`. It only ever keeps a code back, so its signature does not matter.
    pub subject: Option<String>,
}

impl Parameters {
    pub fn parse(form: &[u8]) -> Self {
        Self(form_urlencoded::parse(form).into_owned().filter(|(_, value)| !value.is_empty()).collect())
    }

    /// One that is repeated is refused: a proxy in front might have judged the other.
    pub fn get(&self, name: &str) -> Result<Option<&str>> {
        let mut values = self.0.iter().filter(|(it, _)| it == name).map(|(_, value)| value.as_str());
        match (values.next(), values.next()) {
            (_, Some(_)) => Err(invalid(&format!("{name} is repeated"))),
            (value, None) => Ok(value),
        }
    }

    pub fn query(&self) -> String {
        form(&self.pairs().collect::<Vec<_>>())
    }

    /// The query that asks the same once the user has signed in.
    pub fn query_to_resume(&self, request: &Request) -> String {
        let since = request.proved_since.map(|instant| instant.0.to_string());
        let kept = self.pairs().filter(|(name, _)| !["prompt", "max_age", PROVED_SINCE].contains(name));
        form(&kept.chain(since.as_deref().map(|it| (PROVED_SINCE, it))).collect::<Vec<_>>())
    }

    fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// All but the client and its redirect address, which were checked first.
    pub fn request(&self, allowed: &[ApplicationScope], now: Timestamp) -> Result<Request> {
        for (name, code) in
            [("request", "request_not_supported"), ("request_uri", "request_uri_not_supported")]
        {
            if self.get(name)?.is_some() {
                return Err(Error::OAuth(code, format!("{name} is not supported")));
            }
        }
        if self.get("response_type")?.ok_or_else(|| invalid("response_type is missing"))? != "code" {
            return Err(Error::OAuth("unsupported_response_type", "response_type must be code".to_owned()));
        }
        if self.get("response_mode")?.is_some_and(|mode| mode != "query") {
            return Err(invalid("response_mode must be query"));
        }
        let nonce = self.get("nonce")?;
        if nonce.is_some_and(|it| it.len() > MAX_NONCE_BYTES) {
            return Err(invalid("nonce is too long"));
        }
        let prompts: Vec<_> = self.get("prompt")?.unwrap_or_default().split_whitespace().collect();
        let is_silent = prompts.contains(&"none");
        if is_silent && prompts.len() > 1 {
            return Err(invalid("prompt cannot hold none and something else"));
        }
        let asks_again = prompts.iter().any(|prompt| matches!(*prompt, "login" | "select_account"));
        let limits = [
            asks_again.then_some(now),
            self.number("max_age")?.map(|seconds| now.plus(-seconds.min(u32::MAX.into()) * SECOND)),
            self.number(PROVED_SINCE)?.map(Timestamp),
        ];
        let hint = self
            .get("id_token_hint")?
            .map(|hint| Some(jwt::text(&Jwt::parse(hint)?.claims, "sub")?.to_owned()));
        Ok(Request {
            scopes: ApplicationScope::asked(self.get("scope")?.unwrap_or_default(), allowed)?,
            code_challenge: self.code_challenge()?,
            nonce: nonce.map(str::to_owned),
            is_silent,
            proved_since: limits.into_iter().flatten().max(),
            subject: hint
                .map(|subject| subject.ok_or_else(|| invalid("id_token_hint is no ID token")))
                .transpose()?,
        })
    }

    fn number(&self, name: &str) -> Result<Option<i64>> {
        let parse = |text: &str| text.parse().ok().filter(|number| *number >= 0);
        let wrong = || invalid(&format!("{name} must be a whole number"));
        self.get(name)?.map(|text| parse(text).ok_or_else(wrong)).transpose()
    }

    fn code_challenge(&self) -> Result<Option<String>> {
        let is_base64url =
            |it: &str| it.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        match (self.get("code_challenge")?, self.get("code_challenge_method")?) {
            (None, None) => Ok(None),
            (Some(it), Some("S256")) if it.len() == CHALLENGE_CHARACTERS && is_base64url(it) => {
                Ok(Some(it.to_owned()))
            }
            (_, Some("S256")) => Err(invalid("code_challenge must be a SHA-256 digest in base64url")),
            _ => Err(invalid("code_challenge_method must be S256")),
        }
    }
}

pub fn invalid(reason: &str) -> Error {
    Error::OAuth("invalid_request", reason.to_owned())
}
