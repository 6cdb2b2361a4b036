//! Whether a user may act, and the moves that admins make.
//!
//! Admins keep a *hold* on a user, and each source may suspend its own identity. The state that shows
//! is derived from both and from the end date, so that none can lift what another placed.

use super::choice::{Choice, choice};
use super::time::Date;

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
    /// What a stored state amounts to today. The stored one follows an end date only at the next sweep.
    pub fn on(self, today: Date, expires_on: Option<Date>) -> Self {
        if self != Self::Banned && expires_on.is_some_and(|end| end <= today) { Self::Blocked } else { self }
    }

    /// GitLab's "blocked family".
    pub fn is_blocked(self) -> bool {
        matches!(self, Self::Blocked | Self::Suspended | Self::Banned)
    }
}

impl Moderation {
    /// `None` when the move cannot be made from that state.
    pub fn apply(self, state: State) -> Option<Outcome> {
        use State::{Active, Banned, Blocked, Deactivated, Suspended};
        Some(match (self, state) {
            (Self::Block, Active | Deactivated) => Outcome::Hold(Blocked),
            (Self::Deactivate, Active) => Outcome::Hold(Deactivated),
            (Self::Ban, Active | Suspended) => Outcome::Hold(Banned),
            (Self::Unblock, Blocked | Banned) | (Self::Activate, Deactivated) | (Self::Unban, Banned) => {
                Outcome::Hold(Active)
            }
            (Self::Block, Blocked | Banned) | (Self::Deactivate, Deactivated) => Outcome::Unchanged(None),
            (Self::Unblock, Active) => Outcome::Unchanged(Some(false)),
            (Self::Activate, Active) => Outcome::Unchanged(Some(true)),
            _ => return None,
        })
    }

    /// Why [`Self::apply`] refused.
    pub fn obstacle(self, state: State) -> String {
        let state = if state == State::Suspended { "suspended by a source" } else { state.as_str() };
        format!("You cannot {} a user who is {state}.", self.as_str())
    }
}
