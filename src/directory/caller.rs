//! A user who has got in. A token and a browser both yield one.

use std::ops::Deref;

use super::handle::UserHandle;
use super::viewer::Viewer;
use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::model::time::MINUTE;
use crate::model::token::TokenKind;
use crate::store::accounts::sessions::Session;
use crate::store::credentials::Principal;
use crate::store::users::ROOT_ID;

const RECENT_MINUTES: i64 = 15;

pub struct Caller {
    pub viewer: Viewer,
    /// Whom the request acts as: under sudo, the target.
    pub user: Principal,
    /// The admin behind a sudo or an impersonation token.
    pub(super) behind: Option<Principal>,
    pub(super) credential: Credential,
}

pub(super) enum Credential {
    RootToken,
    Token {
        id: i64,
        kind: TokenKind,
        owner_id: i64,
    },
    Browser(Box<Session>),
    /// A password, a code or a mailed link, good for the one change that it was given for.
    Once,
}

impl Caller {
    pub(super) fn new(context: &Context, user: Principal, credential: Credential) -> Self {
        Self { viewer: Viewer::of(context, &user), user, behind: None, credential }
    }

    pub fn handle(&self) -> UserHandle {
        UserHandle::from(&self.user)
    }

    /// A browser that was left open must not be able to give itself a lasting way in.
    pub fn require_recent_sign_in(&self) -> Result<()> {
        match &self.credential {
            Credential::Browser(session) if session.proved_at.plus(RECENT_MINUTES * MINUTE) < self.now => {
                let minutes = RECENT_MINUTES;
                Err(if session.by_link {
                    Cause::LinkTooOld { minutes }
                } else {
                    Cause::SignInTooOld { minutes }
                }
                .into())
            }
            Credential::Browser(_) | Credential::RootToken | Credential::Token { .. } | Credential::Once => {
                Ok(())
            }
        }
    }

    /// Whether giving the password is how this caller would prove themselves again.
    pub fn gave_password(&self) -> bool {
        self.session().is_ok_and(|session| !session.by_link)
    }

    /// For what only a browser may do.
    pub(super) fn session(&self) -> Result<&Session> {
        match &self.credential {
            Credential::Browser(session) => Ok(session),
            Credential::RootToken | Credential::Token { .. } | Credential::Once => Err(Error::forbidden()),
        }
    }
}

impl Principal {
    /// For an admin.
    pub(super) fn may_act_as(&self, user_id: i64) -> Result<()> {
        if user_id == ROOT_ID && self.id != ROOT_ID {
            return Err(Error::against_rule("Only root can act as root"));
        }
        Ok(())
    }
}

impl Deref for Caller {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.viewer
    }
}
