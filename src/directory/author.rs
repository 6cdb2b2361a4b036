//! Whom a change is by.

use super::caller::Caller;
use super::handle::UserHandle;
use super::rights::SourceRights;
use crate::model::error::{Error, Result};
use crate::store::credentials::Principal;
use crate::store::users::ROOT_ID;

#[derive(Clone, Copy)]
pub(super) enum Author<'a> {
    User(&'a Caller),
    Source(&'a SourceRights),
    /// The cron run, and what strangers set off, such as a lock-out.
    System,
}

impl<'a> Author<'a> {
    pub fn caller(self) -> Result<&'a Caller> {
        match self {
            Self::User(caller) => Ok(caller),
            Self::Source(_) | Self::System => Err(Error::forbidden()),
        }
    }

    pub fn user(self) -> Option<&'a Principal> {
        self.caller().ok().map(|caller| &caller.user)
    }

    pub fn user_id(self) -> Option<i64> {
        self.user().map(|user| user.id)
    }

    /// Who is really at work: the admin behind a sudo or an impersonation token, or else the user.
    pub fn real_user_id(self) -> Option<i64> {
        self.caller().ok().map(|caller| caller.behind.as_ref().unwrap_or(&caller.user).id)
    }

    pub fn source_id(self) -> Option<i64> {
        match self {
            Self::Source(source) => Some(source.id),
            Self::User(_) | Self::System => None,
        }
    }

    /// An admin or a source.
    pub fn is_official(self) -> bool {
        self.source_id().is_some() || self.user().is_some_and(|user| user.admin)
    }

    /// `provisioning` has already kept a source to its own users.
    pub fn may_edit(self, user: &UserHandle) -> Result<()> {
        match self {
            Self::User(caller) if caller.user.admin || *user == caller.handle() => Ok(()),
            Self::Source(_) => Ok(()),
            Self::User(_) | Self::System => Err(Error::forbidden()),
        }
    }

    /// Anyone who could set root's credentials could act as root.
    pub fn may_set_credentials_of(self, user: &UserHandle) -> Result<()> {
        if user.is_root() && self.user_id() != Some(ROOT_ID) {
            return Err(Error::against_rule("Only root can change the credentials of root"));
        }
        self.may_edit(user)
    }

    /// For a key or a token.
    pub fn may_add_credentials_to(self, user: &UserHandle) -> Result<()> {
        self.may_set_credentials_of(user)?;
        self.may_give_lasting_access()
    }

    /// For making an admin or a secret, and for whatever else could let the author back in.
    pub fn may_give_lasting_access(self) -> Result<()> {
        self.caller().map_or(Ok(()), Caller::require_recent_sign_in)
    }
}
