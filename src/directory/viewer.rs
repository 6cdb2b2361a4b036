//! Who is looking, and what they may know of a user. `directory::reads` has what they may list and search.

use std::ops::Deref;

use super::rights::AdminRights;
use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::time::Timestamp;
use crate::store::credentials::Principal;
use crate::store::users::{BasicUser, User};

/// A stranger, or a user whose token or browser has passed. It can only read.
#[derive(Clone)]
pub struct Viewer {
    context: Context,
    user_id: Option<i64>,
    rights: Option<AdminRights>,
    /// It is an application, with a token of the user's.
    pub(super) is_application: bool,
}

/// How much of someone's profile a viewer gets.
#[derive(Clone, Copy)]
pub enum Detail {
    /// The name, state, public address and picture.
    Basic,
    Profile,
    Everything(AdminRights),
}

impl Viewer {
    /// While `ANONYMOUS_READS` is off, a stranger sees nothing.
    pub fn stranger(context: &Context) -> Result<Self> {
        let stranger =
            || Self { context: context.clone(), user_id: None, rights: None, is_application: false };
        context.settings.anonymous_reads.then(stranger).ok_or_else(Error::unauthorized)
    }

    pub(super) fn of(context: &Context, user: &Principal) -> Self {
        Self {
            context: context.clone(),
            user_id: Some(user.id),
            rights: AdminRights::of(user),
            is_application: false,
        }
    }

    pub fn user_id(&self) -> Option<i64> {
        self.user_id
    }

    pub fn admin_rights(&self) -> Result<AdminRights> {
        self.rights.ok_or_else(Error::forbidden)
    }

    pub fn is_admin(&self) -> bool {
        self.rights.is_some()
    }

    pub(super) fn is_self_or_admin(&self, user_id: i64) -> bool {
        self.is_admin() || self.user_id == Some(user_id)
    }

    pub fn detail(&self) -> Detail {
        match (self.rights, self.user_id) {
            (Some(rights), _) => Detail::Everything(rights),
            (None, Some(_)) => Detail::Profile,
            (None, None) => Detail::Basic,
        }
    }

    /// To anyone else a lock would confirm that their guesses reach an account.
    pub fn sees_as_locked(&self, user: &BasicUser) -> bool {
        self.is_self_or_admin(user.id) && user.locked_until.is_some_and(|end| end > self.now)
    }

    /// When the user joined. Others are not told while the user is private, unconfirmed or blocked.
    pub fn joining_of(&self, user: &User) -> Option<Timestamp> {
        let is_withdrawn = user.private_profile
            || user.confirmed_at.is_none()
            || user.state.on(self.today(), user.expires_on).is_blocked();
        (!is_withdrawn || self.is_self_or_admin(user.id)).then_some(user.created_at)
    }
}

impl Deref for Viewer {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}
