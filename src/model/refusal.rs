//! Why the rules turned a request down. The words here are plain, for people. A door that owes its
//! clients other words matches on the cause.

use super::email::Mailbox;
use super::error::TAKEN;
use super::hook_url::HookUrlError;
use super::state::{Moderation, State};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Cause {
    #[error("Sign in first.")]
    NotSignedIn,
    #[error("You are not allowed to do that.")]
    NotAllowed,
    /// Holds the rule that it would break.
    #[error("{0}")]
    AgainstRule(String),
    /// Holds the kind of thing.
    #[error("{0} not found.")]
    Missing(String),
    /// Something else is in the way. Holds what, and the cure.
    #[error("{0}")]
    Conflict(String),
    /// Another record has the value. Holds the field, with a capital.
    #[error("{0} {TAKEN}")]
    Taken(&'static str),
    #[error("Member already exists")]
    AlreadyMember,
    #[error("The URL {0}")]
    HookUrl(HookUrlError),
    /// A source sent an address that someone else has.
    #[error("Email has already been taken. {cure}")]
    AddressHeld { address: Mailbox, cure: String },
    /// The thing is in no state for it. Holds why.
    #[error("{0}")]
    NotApplicable(String),
    #[error("Your account has been blocked. Ask your administrator.")]
    Blocked,
    #[error("Your account has been deactivated. Sign in at {site} to reactivate it.")]
    Deactivated { site: String },
    #[error("The token has expired.")]
    TokenExpired,
    #[error("The token was revoked.")]
    TokenRevoked,
    #[error("The admin who made this impersonation token is no longer an active admin.")]
    IssuerGone,
    /// Holds the scopes that would do.
    #[error("The token needs one of these scopes: {0}.")]
    ScopeMissing(&'static str),
    /// One answer for an unknown name, a wrong password and a lock.
    #[error("The username or the password is wrong. {LOCK_RULE}")]
    WrongPassword,
    /// The password was right. Holds what else is needed.
    #[error("{0}")]
    SignInIncomplete(&'static str),
    #[error("You signed in more than {minutes} minutes ago. Give your password to go on.")]
    SignInTooOld { minutes: i64 },
    #[error(
        "You signed in more than {minutes} minutes ago. To go on, run npx roster link and open the new link."
    )]
    LinkTooOld { minutes: i64 },
    #[error(
        "You proved who you are more than {minutes} minutes ago. Sign in with {provider} again to go on."
    )]
    ProviderSignInTooOld { minutes: i64, provider: String },
    /// It could not be reached, or its answer did not pass.
    #[error(
        "Signing in with {provider} failed: {reason}. Try again, and tell your administrator if it goes on."
    )]
    ProviderFailed { provider: String, reason: String },
    #[error("Passwords are turned off for this account. Sign in through your company's provider.")]
    PasswordsOff,
    #[error("An admin needs two-factor authentication to open the console.")]
    TwoFactorNeeded,
    #[error("Sign in to list users.")]
    ListNeedsSignIn,
    #[error("Sign in to see this profile.")]
    ProfileNeedsSignIn,
    #[error("You cannot block yourself.")]
    SelfBlock,
    #[error("{}", .0.obstacle(*.1))]
    WrongState(Moderation, State),
    #[error("The user was active in the past {days} days, and cannot be deactivated.")]
    RecentlyActive { days: i64 },
    #[error("The user is the only owner of a group. Give it another owner first.")]
    SoleOwner,
}

/// Every refusal of a guess says this, so that none has to tell whether the account is locked.
pub const LOCK_RULE: &str = "After ten failed tries an account is locked for ten minutes.";

impl Cause {
    pub fn status(&self) -> u16 {
        match self {
            Self::NotApplicable(_) | Self::WrongPassword => 400,
            Self::NotSignedIn | Self::TokenExpired | Self::TokenRevoked | Self::IssuerGone => 401,
            Self::NotAllowed
            | Self::AgainstRule(_)
            | Self::Blocked
            | Self::Deactivated { .. }
            | Self::ScopeMissing(_)
            | Self::SignInIncomplete(_)
            | Self::SignInTooOld { .. }
            | Self::LinkTooOld { .. }
            | Self::ProviderSignInTooOld { .. }
            | Self::ProviderFailed { .. }
            | Self::PasswordsOff
            | Self::TwoFactorNeeded
            | Self::ListNeedsSignIn
            | Self::ProfileNeedsSignIn
            | Self::SelfBlock
            | Self::WrongState(..)
            | Self::RecentlyActive { .. } => 403,
            Self::Missing(_) => 404,
            Self::Conflict(_)
            | Self::Taken(_)
            | Self::AlreadyMember
            | Self::AddressHeld { .. }
            | Self::SoleOwner => 409,
            Self::HookUrl(_) => 422,
        }
    }
}
