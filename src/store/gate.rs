//! Whether a person may get in now. Every way in asks here, by the condition or by the method.
//!
//! Both take the time, so that a rule which depends on it reaches every way at once.

use super::credentials::Principal;
use super::{Condition, Ids, Sql, Users, condition, ids};
use crate::model::choice::{Choice, choice};
use crate::model::state::State;
use crate::model::time::Timestamp;

choice! {
    pub enum Way {
        Token = "token",
        /// The admin behind an impersonation token.
        Impersonation = "impersonation",
        /// In a browser, or for a token.
        Password = "password",
        /// A browser that still owes a code or a new password.
        PartSignIn = "part_sign_in",
        Browser = "browser",
        /// A sign-in at the company's provider.
        Provider = "provider",
        /// An application's code, access token or refresh token.
        Application = "application",
        MailedLink = "mailed_link",
        SshKey = "ssh_key",
        /// A Unix account on a host, with its sessions.
        Host = "host",
    }
}

impl Way {
    fn open_states(self) -> &'static [State] {
        match self {
            Self::Token
            | Self::Impersonation
            | Self::Browser
            | Self::Application
            | Self::SshKey
            | Self::Host => &[State::Active],
            // Signing in is what ends a deactivation, so the steps towards it stay open.
            Self::Password | Self::Provider | Self::PartSignIn | Self::MailedLink => {
                &[State::Active, State::Deactivated]
            }
        }
    }

    /// For `users u`.
    pub(super) fn is_open(self, now: Timestamp) -> Condition {
        let states = Sql::join(self.open_states().iter().map(|state| Sql::raw(state.as_str())), "', '");
        condition!(
            "u.state IN ('{states}') AND (u.expires_on IS NULL OR u.expires_on > {today})",
            states,
            today = now.date()
        )
    }

    pub fn admits(self, user: &Principal, now: Timestamp) -> bool {
        self.open_states().contains(&user.state.on(now.date(), user.expires_on))
    }

    /// Those of the users for whom it is closed.
    pub fn shut_out(self, users: &Ids<Users>, now: Timestamp) -> Ids<Users> {
        ids!(
            "SELECT u.id FROM users u WHERE u.id IN ({users}) AND {closed}",
            users,
            closed = !self.is_open(now)
        )
    }
}
