//! The user whom a change is made to.

use crate::store::credentials::Principal;
use crate::store::users::{BasicUser, ROOT_ID, User, UserRef};
use crate::store::{AsId, Id, Users};

/// A user who was read from the database, or is made earlier in the same change. In SQL it is their id.
#[derive(Clone, PartialEq)]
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

    /// `None` for one who is being made.
    pub(super) fn stored_id(&self) -> Option<i64> {
        if let UserRef::Id(id) = self.0 { Some(id) } else { None }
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
