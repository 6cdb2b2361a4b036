//! The one error type. Each door words it and puts it in its own envelope.

use std::fmt;

use serde::Serialize;

use super::refusal::Cause;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The request could not be read, or is not one that is served. GitLab puts these under `error`.
    #[error("{1}")]
    Protocol(u16, String),
    /// The rules turned the request down.
    #[error(transparent)]
    Refused(#[from] Cause),
    /// A door's own refusal, already in its words. GitLab puts these under `message`.
    #[error("{1}")]
    Worded(u16, String),
    #[error("{0}")]
    Invalid(FieldErrors),
    /// A 400 from SCIM, with its `scimType`.
    #[error("{1}")]
    Scim(&'static str, String),
    /// A refusal in OAuth's terms: its code, and a sentence.
    #[error("{1}")]
    OAuth(&'static str, String),

    #[error("{reason}")]
    RateLimited { reason: String, retry_after_seconds: u32 },
    /// Names the cause and the cure.
    #[error("{0}")]
    Misconfigured(String),
    /// Holds the platform's words, which are logged and not shown.
    #[error("The database did not answer. The request took effect whole or not at all: check, then retry")]
    Unavailable(String),
    /// What a change was based on has changed. Nothing was written, and the request is run again.
    #[error("Other requests keep changing the same records. Nothing was changed: retry")]
    Raced,
    /// Holds a cause that is logged and not shown.
    #[error("500 Internal Server Error")]
    Internal(String),
}

impl Error {
    pub fn status(&self) -> u16 {
        match self {
            Self::Protocol(status, _) | Self::Worded(status, _) => *status,
            Self::Refused(cause) => cause.status(),
            Self::OAuth("invalid_client", _) => 401,
            Self::Invalid(_) | Self::Scim(..) | Self::OAuth(..) => 400,

            Self::RateLimited { .. } => 429,
            Self::Internal(_) => 500,
            Self::Misconfigured(_) | Self::Unavailable(_) | Self::Raced => 503,
        }
    }

    pub fn retry_after_seconds(&self) -> Option<u32> {
        match self {
            Self::RateLimited { retry_after_seconds, .. } => Some(*retry_after_seconds),
            Self::Unavailable(_) | Self::Raced => Some(2),
            _ => None,
        }
    }

    /// What an operator needs to know and a caller must not.
    pub fn hidden_cause(&self) -> Option<&str> {
        match self {
            Self::Unavailable(cause) | Self::Internal(cause) => Some(cause),
            _ => None,
        }
    }

    /// Some routes of GitLab's give the problems of fields as one sentence.
    pub fn into_sentence(self, status: u16) -> Self {
        match self {
            Self::Invalid(fields) => Self::Worded(status, fields.to_string()),
            other => other,
        }
    }

    pub fn parameters(problem: impl Into<String>) -> Self {
        Self::Protocol(400, problem.into())
    }

    pub fn too_large(limit_bytes: usize) -> Self {
        Self::Worded(413, format!("413 Request Entity Too Large - the limit is {} MiB", limit_bytes >> 20))
    }

    pub fn no_route() -> Self {
        Self::Protocol(404, "404 Not Found".into())
    }

    pub fn invalid(field: &str, problem: impl ToString) -> Self {
        let mut errors = FieldErrors::default();
        errors.add(field, problem);
        Self::Invalid(errors)
    }

    pub fn not_applicable(reason: impl Into<String>) -> Self {
        Cause::NotApplicable(reason.into()).into()
    }

    pub fn unauthorized() -> Self {
        Cause::NotSignedIn.into()
    }

    pub fn forbidden() -> Self {
        Cause::NotAllowed.into()
    }

    pub fn against_rule(rule: impl Into<String>) -> Self {
        Cause::AgainstRule(rule.into()).into()
    }

    pub fn not_found(thing: &str) -> Self {
        Cause::Missing(thing.to_owned()).into()
    }

    /// GitLab's 404 for records that it does not name.
    pub fn record_not_found() -> Self {
        Self::Worded(404, "404 Not found".into())
    }

    pub fn conflict(reason: impl Into<String>) -> Self {
        Cause::Conflict(reason.into()).into()
    }

    pub fn internal(cause: impl ToString) -> Self {
        Self::Internal(cause.to_string())
    }
}

pub trait Found<T> {
    /// [`Cause::Missing`] when there is none.
    fn found(self, thing: &str) -> Result<T>;
}

impl<T> Found<T> for Option<T> {
    fn found(self, thing: &str) -> Result<T> {
        self.ok_or_else(|| Error::not_found(thing))
    }
}

pub const BLANK: &str = "can't be blank";
pub const TAKEN: &str = "has already been taken";

/// What is wrong with each field, in the order found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FieldErrors(Vec<(String, Vec<String>)>);

impl FieldErrors {
    pub fn add(&mut self, field: &str, problem: impl ToString) {
        match self.0.iter_mut().find(|(name, _)| name == field) {
            Some((_, problems)) => problems.push(problem.to_string()),
            None => self.0.push((field.to_owned(), vec![problem.to_string()])),
        }
    }

    /// The value, or `None` with its problem noted under `field`.
    pub fn check<T>(&mut self, field: &str, outcome: Result<T, impl ToString>) -> Option<T> {
        outcome.map_err(|problem| self.add(field, problem)).ok()
    }

    pub fn into_result(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::Invalid(self)) }
    }

    /// Each field with one of its problems.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .flat_map(|(field, problems)| problems.iter().map(move |it| (field.as_str(), it.as_str())))
    }
}

impl Serialize for FieldErrors {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(field, problems)| (field, problems)))
    }
}

/// As sentences: `Name can't be blank, Projects limit is invalid`.
impl fmt::Display for FieldErrors {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sentence = |(field, problem): (&str, &str)| {
            let words = field.replace(['_', '.'], " ");
            match words.split_at_checked(1) {
                Some((initial, rest)) if field != "base" => {
                    format!("{}{rest} {problem}", initial.to_uppercase())
                }
                _ => problem.to_owned(),
            }
        };
        formatter.write_str(&self.iter().map(sentence).collect::<Vec<_>>().join(", "))
    }
}
