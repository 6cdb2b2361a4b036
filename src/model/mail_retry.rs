//! What becomes of a mail that could not be sent.

use super::time::{DAY, HOUR, MINUTE};

/// The wait after the first attempt, and the longest.
pub const WAITS: (i64, i64) = (2 * MINUTE, HOUR);
/// With those waits, three days.
const MAX_ATTEMPTS: i64 = 77;
/// After it is given up.
pub const KEPT_FOR: i64 = 7 * DAY;
const MAX_MESSAGE_CHARACTERS: usize = 500;

/// Cloudflare's codes for a fault in the mail or its recipient. One in the sender's set-up is not among them:
/// an admin can cure that, and all that waits should then go out.
const PERMANENT: [&str; 6] = [
    "E_RECIPIENT_SUPPRESSED",
    "E_RECIPIENT_NOT_ALLOWED",
    "E_VALIDATION_ERROR",
    "E_FIELD_MISSING",
    "E_CONTENT_TOO_LARGE",
    "E_HEADER",
];

pub struct SendError {
    pub code: Option<String>,
    pub message: String,
    pub is_final: bool,
}

impl SendError {
    /// `failure` is the platform's text. `attempts` includes this one.
    pub fn of(failure: &str, attempts: i64) -> Self {
        let coded = failure.split_once(": ").filter(|(code, _)| code.starts_with("E_"));
        let (code, message) = coded.map_or((None, failure), |(code, message)| (Some(code), message));
        let is_permanent = code.is_some_and(|code| PERMANENT.iter().any(|it| code.starts_with(it)));
        Self {
            code: code.map(str::to_owned),
            message: message.chars().take(MAX_MESSAGE_CHARACTERS).collect(),
            is_final: is_permanent || attempts >= MAX_ATTEMPTS,
        }
    }
}
