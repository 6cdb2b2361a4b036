//! The claims of a provider's ID token, checked as in section 3.1.3.7 of OpenID Connect Core.

use serde_json::Value;

use super::jwt::text;
use crate::model::time::{MINUTE, SECOND, Timestamp};

/// How far a provider's clock may be from Roster's.
const LEEWAY: i64 = MINUTE;
const MAX_SUBJECT_BYTES: usize = 255;

pub const GOOGLE: &str = "https://accounts.google.com";

pub struct Expected<'a> {
    pub issuer: &'a str,
    pub client_id: &'a str,
    pub nonce: &'a str,
    /// When the browser was sent to the provider.
    pub began_at: Timestamp,
    pub now: Timestamp,
    /// It was sent with `max_age=0`.
    pub is_fresh: bool,
}

/// Whom a provider vouches for.
pub struct Person {
    pub subject: String,
    pub email: Option<String>,
    /// `None` when the provider does not say.
    pub email_verified: Option<bool>,
    pub name: Option<String>,
    /// Google's `hd`.
    pub hosted_domain: Option<String>,
    /// When they last proved who they are. Without `auth_time`, or when they were just made to, now.
    pub proved_at: Timestamp,
}

impl Person {
    /// The token's signature has passed. The error follows the words "The ID token".
    pub fn of(claims: &Value, expected: &Expected) -> Result<Self, &'static str> {
        let Expected { issuer, client_id, nonce, began_at, now, is_fresh } = *expected;
        let time =
            |name| claims.get(name)?.as_f64().map(|seconds| Timestamp((seconds * SECOND as f64) as i64));
        let is_for_roster = match claims.get("aud") {
            Some(Value::Array(all)) => {
                all.iter().any(|it| it == client_id) && all.iter().all(|it| it == client_id)
            }
            one => one.is_some_and(|it| it == client_id),
        };
        // Google documents both spellings of its own name.
        let is_issuer = |named| named == issuer || (issuer == GOOGLE && named == "accounts.google.com");
        let is_since_start = |instant: Timestamp| instant >= began_at.plus(-LEEWAY);
        // Google cannot be made to ask again, and by default does not say when it last did.
        let is_proved = time("auth_time").map_or(issuer == GOOGLE, is_since_start);
        let subject = text(claims, "sub").unwrap_or_default();
        let checks = [
            (text(claims, "iss").is_some_and(is_issuer), "names another issuer"),
            (is_for_roster && claims.get("azp").is_none_or(|it| it == client_id), "is for another audience"),
            (text(claims, "nonce") == Some(nonce), "has another sign-in's nonce"),
            (time("exp").is_some_and(|end| end > now.plus(-LEEWAY)), "has expired"),
            (time("iat").is_some_and(is_since_start), "was made before this sign-in began"),
            (time("iat").max(time("nbf")) <= Some(now.plus(LEEWAY)), "is not valid yet"),
            (
                (1..=MAX_SUBJECT_BYTES).contains(&subject.len()) && !subject.contains(char::is_control),
                "names no subject",
            ),
            (!is_fresh || is_proved, "does not show that you proved who you are just now (auth_time)"),
        ];
        if let Some((_, problem)) = checks.into_iter().find(|(holds, _)| !holds) {
            return Err(problem);
        }
        let person = Self {
            subject: subject.to_owned(),
            email: None,
            email_verified: None,
            name: None,
            hosted_domain: text(claims, "hd").map(str::to_owned),
            proved_at: time("auth_time").filter(|_| !is_fresh).map_or(now, |instant| instant.min(now)),
        };
        Ok(person.described_by(claims))
    }

    /// From the ID token or from userinfo. An address and the word on it always come from the same one.
    pub fn described_by(mut self, claims: &Value) -> Self {
        if let Some(email) = text(claims, "email") {
            self.email = Some(email.to_owned());
            // Some providers send the flag as text.
            self.email_verified = claims.get("email_verified").map(|it| it == true || it == "true");
        }
        self.name = text(claims, "name").map(str::to_owned).or(self.name);
        self
    }
}
