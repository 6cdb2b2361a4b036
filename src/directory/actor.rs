//! Who makes a change, and whom it is made to.

use std::ops::Deref;

use super::Change;
use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::store::credentials::{Issuer, Principal};
use crate::store::users::{BasicUser, ROOT_ID, User, UserRef};
use crate::store::{AsId, Id, Read, Users};

#[derive(Clone)]
pub enum Author {
    User {
        user: Principal,
        /// The admin behind a sudo or an impersonation token.
        behind: Option<Issuer>,
    },
    Source {
        id: i64,
        name: String,
    },
    /// The cron run, and what strangers set off, such as a lock-out.
    System,
}

/// Someone whose credential has been checked.
#[derive(Clone)]
pub struct Actor {
    context: Context,
    pub author: Author,
}

impl Actor {
    pub fn new(context: Context, author: Author) -> Self {
        Self { context, author }
    }

    pub async fn read<R: Read>(&self, read: R) -> Result<R::Rows> {
        self.database.read(read).await
    }

    pub fn change(&self) -> Change<'_> {
        Change::new(self)
    }

    pub fn user(&self) -> Option<&Principal> {
        match &self.author {
            Author::User { user, .. } => Some(user),
            _ => None,
        }
    }

    pub fn user_id(&self) -> Option<i64> {
        self.user().map(|user| user.id)
    }

    pub fn source_id(&self) -> Option<i64> {
        match self.author {
            Author::Source { id, .. } => Some(id),
            _ => None,
        }
    }

    /// The admin check.
    pub fn admin_rights(&self) -> Option<AdminRights> {
        self.user().is_some_and(|user| user.admin).then_some(AdminRights(()))
    }

    /// Anyone who could set root's credentials could act as root.
    pub fn may_set_credentials_of(&self, user: &UserHandle) -> Result<()> {
        if user.is_root() && self.user_id() != Some(ROOT_ID) {
            return Err(Error::forbidden_because("Only root can change the credentials of root"));
        }
        Ok(())
    }
}

impl Deref for Actor {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

/// Proof that [`Actor::admin_rights`] passed. Operations for admins alone take one.
#[derive(Clone, Copy)]
pub struct AdminRights(());

/// A user who was read from the database, or is made earlier in the same change. In SQL it is their id.
#[derive(Clone)]
pub struct UserHandle(UserRef);

impl UserHandle {
    pub fn stored(id: i64) -> Self {
        Self(UserRef::Id(id))
    }

    pub(super) fn being_made(username: &str) -> Self {
        Self(UserRef::Username(username.to_owned()))
    }

    pub(super) fn is_being_made(&self) -> bool {
        matches!(self.0, UserRef::Username(_))
    }

    pub fn is_root(&self) -> bool {
        self.0 == UserRef::Id(ROOT_ID)
    }
}

impl AsId<Users> for UserHandle {
    fn as_id(&self) -> Id<Users> {
        self.0.as_id()
    }
}

impl From<&User> for UserHandle {
    fn from(user: &User) -> Self {
        Self::stored(user.id)
    }
}

impl From<&BasicUser> for UserHandle {
    fn from(user: &BasicUser) -> Self {
        Self::stored(user.id)
    }
}

impl From<&Principal> for UserHandle {
    fn from(user: &Principal) -> Self {
        Self::stored(user.id)
    }
}
