//! Errors in GitLab's words and envelopes, which its clients match on.

use serde_json::{Value, json};

use super::response::{self, Response};
use crate::model::choice::Choice;
use crate::model::error::Error;
use crate::model::hook_url::HookUrlError;
use crate::model::refusal::Cause;
use crate::model::state::{Moderation, State};

pub fn respond(error: &Error) -> Response {
    respond_with_notice(error, None)
}

/// `notice` says what was done all the same.
pub fn respond_with_notice(error: &Error, notice: Option<String>) -> Response {
    let mut body = body(error);
    if let (Value::Object(fields), Some(notice)) = (&mut body, notice) {
        fields.insert("notice".to_owned(), notice.into());
    }
    response::for_error(error, "application/json", body.to_string())
}

fn body(error: &Error) -> Value {
    match error {
        Error::Protocol(_, problem) => json!({ "error": problem }),
        Error::Invalid(fields) => json!({ "message": fields }),
        Error::OAuth(code, reason) => json!({ "error": code, "error_description": reason }),
        Error::Refused(cause @ (Cause::TokenExpired | Cause::TokenRevoked | Cause::IssuerGone)) => {
            json!({ "error": "invalid_token", "error_description": words(cause) })
        }
        Error::Refused(cause @ Cause::ScopeMissing(scope)) => {
            json!({ "error": "insufficient_scope", "error_description": words(cause), "scope": scope })
        }
        Error::Refused(cause @ Cause::HookUrl(_)) => json!({ "error": words(cause) }),
        Error::Refused(cause) => json!({ "message": words(cause) }),
        Error::RateLimited { reason, .. } => json!({ "message": { "error": reason } }),
        _ => json!({ "message": error.to_string() }),
    }
}

fn words(cause: &Cause) -> String {
    match cause {
        Cause::NotSignedIn => "401 Unauthorized".into(),
        Cause::NotAllowed => "403 Forbidden".into(),
        Cause::AgainstRule(rule) => forbidden(rule),
        Cause::Missing(thing) => format!("404 {thing} Not Found"),
        Cause::NotApplicable(reason) => format!("400 Bad request - {reason}"),
        Cause::Blocked => forbidden("Your account has been blocked."),
        Cause::Deactivated { site } => forbidden(&format!(
            "Your account has been deactivated by your administrator. \
             Please log back in from a web browser to reactivate your account at {site}"
        )),
        Cause::TokenExpired => {
            "Token is expired. You can either do re-authorization or token refresh.".into()
        }
        Cause::TokenRevoked => "Token was revoked. You have to re-authorize from the user.".into(),
        Cause::IssuerGone => {
            "Token is an impersonation token, and the user who made it is no longer an active admin.".into()
        }
        Cause::ScopeMissing(_) => {
            "The request requires higher privileges than provided by the access token.".into()
        }
        Cause::ListNeedsSignIn => forbidden("Not authorized to access /api/v4/users"),
        Cause::ProfileNeedsSignIn => forbidden("Not authorized!"),
        Cause::SelfBlock => forbidden("The API initiating user cannot be blocked by the API"),
        Cause::WrongState(action, state) => wrong_state(*action, *state),
        Cause::RecentlyActive { days } => format!(
            "The user you are trying to deactivate has been active in the past {days} days and cannot be deactivated"
        ),
        Cause::SoleOwner => "User cannot be removed while is the sole-owner of a group".into(),
        Cause::HookUrl(HookUrlError::Invalid | HookUrlError::Scheme) => "Invalid url given".into(),
        Cause::HookUrl(problem) => format!("Invalid url given: it {problem}"),
        Cause::Conflict(_)
        | Cause::Taken(_)
        | Cause::AlreadyMember
        | Cause::AddressHeld { .. }
        | Cause::SignInTooOld { .. }
        | Cause::LinkTooOld { .. }
        | Cause::ProviderSignInTooOld { .. }
        | Cause::ProviderFailed { .. }
        | Cause::PasswordsOff
        | Cause::TwoFactorNeeded
        | Cause::WrongPassword
        | Cause::SignInIncomplete(_) => cause.to_string(),
    }
}

fn wrong_state(action: Moderation, state: State) -> String {
    match (action, state) {
        (Moderation::Block, _) => forbidden("LDAP blocked users cannot be modified by the API"),
        (Moderation::Unblock, State::Deactivated) => {
            forbidden("Deactivated users cannot be unblocked by the API")
        }
        (Moderation::Unblock, _) => forbidden("LDAP blocked users cannot be unblocked by the API"),
        (Moderation::Deactivate, _) => "Error occurred. A blocked user cannot be deactivated".into(),
        (Moderation::Activate, _) => {
            "Error occurred. A blocked user must be unblocked to be activated".into()
        }
        (Moderation::Ban | Moderation::Unban, _) => {
            format!("You cannot {} {} users.", action.as_str(), state.as_str())
        }
    }
}

fn forbidden(reason: &str) -> String {
    format!("403 Forbidden - {reason}")
}
