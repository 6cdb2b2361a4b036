//! Whether a user may act, and the moves that admins make.
//!
//! Admins keep a *hold* on a user, and each source may suspend its own identity. The state that shows
//! is derived from both, so that neither can lift what the other placed.

use super::choice::{Choice, choice};
use super::error::{Error, Result};

choice! {
    #[derive(Default)]
    pub enum State {
        #[default]
        Active = "active",
        Blocked = "blocked",
        /// By a source.
        Suspended = "ldap_blocked",
        Banned = "banned",
        Deactivated = "deactivated",
    }
}

choice! {
    pub enum Moderation {
        Block = "block",
        Unblock = "unblock",
        Deactivate = "deactivate",
        Activate = "activate",
        Ban = "ban",
        Unban = "unban",
    }
}

#[derive(Debug, PartialEq)]
pub enum Outcome {
    /// The hold becomes this.
    Hold(State),
    /// Nothing changes, and GitLab answers with this value.
    Unchanged(Option<bool>),
}

impl State {
    /// GitLab's "blocked family".
    pub fn is_blocked(self) -> bool {
        matches!(self, Self::Blocked | Self::Suspended | Self::Banned)
    }
}

impl Moderation {
    pub fn apply(self, state: State) -> Result<Outcome> {
        use State::{Active, Banned, Blocked, Deactivated, Suspended};
        let forbidden = |reason| Err(Error::forbidden_because(reason));
        let refused = |reason: &str| Err(Error::Refused(403, reason.to_owned()));
        match (self, state) {
            (Self::Block, Active | Deactivated) => Ok(Outcome::Hold(Blocked)),
            (Self::Deactivate, Active) => Ok(Outcome::Hold(Deactivated)),
            (Self::Ban, Active | Suspended) => Ok(Outcome::Hold(Banned)),
            (Self::Unblock, Blocked | Banned) | (Self::Activate, Deactivated) | (Self::Unban, Banned) => {
                Ok(Outcome::Hold(Active))
            }
            (Self::Block, Blocked | Banned) | (Self::Deactivate, Deactivated) => Ok(Outcome::Unchanged(None)),
            (Self::Unblock, Active) => Ok(Outcome::Unchanged(Some(false))),
            (Self::Activate, Active) => Ok(Outcome::Unchanged(Some(true))),
            (Self::Block, Suspended) => forbidden("LDAP blocked users cannot be modified by the API"),
            (Self::Unblock, Suspended) => forbidden("LDAP blocked users cannot be unblocked by the API"),
            (Self::Unblock, Deactivated) => forbidden("Deactivated users cannot be unblocked by the API"),
            (Self::Deactivate, _) => refused("Error occurred. A blocked user cannot be deactivated"),
            (Self::Activate, _) => {
                refused("Error occurred. A blocked user must be unblocked to be activated")
            }
            (Self::Ban | Self::Unban, _) => {
                refused(&format!("You cannot {} {} users.", self.as_str(), state.as_str()))
            }
        }
    }
}
