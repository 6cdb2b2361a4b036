//! The two ways to what a user owns: `/user/…` for oneself, and `/users/:id/…` for admins.
//! A handler that is generic over [`Owner`] serves both.

use super::users::OfUser;
use crate::api::framework::call::{Access, Admin, Call, SignedIn};
use crate::directory::{Caller, UserHandle};
use crate::http::params::{Description, Parameter, Reader};
use crate::model::error::{Found, Result};
use crate::store::{Id, Read, Users, credentials, users};

pub trait Owner: Parameter {
    type Access: Access;

    /// Checks the caller and, in the same round trip, runs `read` for the owner's id.
    async fn load<R: Read>(
        self,
        call: &Call<Self::Access>,
        read: impl FnOnce(&Id<Users>) -> R,
    ) -> Result<(Caller, UserHandle, R::Rows)>;
}

pub struct Me;

impl Parameter for Me {
    fn read(_: &str, _: &mut Reader) -> Option<Self> {
        Some(Self)
    }

    fn describe(_: &'static str, _: &'static str, _: &mut Vec<Description>) {}
}

impl Owner for Me {
    type Access = SignedIn;

    async fn load<R: Read>(
        self,
        call: &Call<SignedIn>,
        read: impl FnOnce(&Id<Users>) -> R,
    ) -> Result<(Caller, UserHandle, R::Rows)> {
        let read = read(&call.me());
        let (caller, rows) = call.load(read).await?;
        let owner = caller.handle();
        Ok((caller, owner, rows))
    }
}

impl Owner for OfUser {
    type Access = Admin;

    async fn load<R: Read>(
        self,
        call: &Call<Admin>,
        read: impl FnOnce(&Id<Users>) -> R,
    ) -> Result<(Caller, UserHandle, R::Rows)> {
        // GPG keys can run to megabytes, which no one else may make the database read.
        let read = read(&credentials::for_admin(&call.me_in_person(), &self.id.0));
        let (admin, (user, rows)) = call.load((users::basic(&self.id.0), read)).await?;
        Ok((admin, (&user.found("User")?).into(), rows))
    }
}
