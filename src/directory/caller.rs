//! A user who has got in. A token and a browser both yield one.

use std::ops::Deref;

use super::handle::UserHandle;
use super::viewer::Viewer;
use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::oauth::ApplicationScope;
use crate::model::refusal::Cause;
use crate::model::time::MINUTE;
use crate::model::token::TokenKind;
use crate::store::accounts::sessions::{Origin, Session};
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
    /// An application's access token, with its scopes.
    Application(Vec<ApplicationScope>),
    Browser(Box<Session>),
    /// A password, a code or a mailed link, good for the one change that it was given for.
    Once,
}

impl Caller {
    pub(super) fn new(context: &Context, user: Principal, credential: Credential) -> Self {
        Self { viewer: Viewer::of(context, &user), user, behind: None, credential }
    }

    /// It has none of an admin's rights.
    pub(super) fn of_application(context: &Context, user: Principal, scopes: Vec<ApplicationScope>) -> Self {
        let mut caller =
            Self::new(context, Principal { admin: false, ..user }, Credential::Application(scopes));
        caller.viewer.is_application = true;
        caller
    }

    pub fn handle(&self) -> UserHandle {
        UserHandle::from(&self.user)
    }

    /// A browser that was left open must not be able to give itself a lasting way in.
    pub fn require_recent_sign_in(&self) -> Result<()> {
        let minutes = RECENT_MINUTES;
        match self
            .session()
            .ok()
            .filter(|it| it.proved_at.plus(minutes * MINUTE) < self.now)
            .map(|it| &it.origin)
        {
            None => Ok(()),
            Some(Origin::Password) => Err(Cause::SignInTooOld { minutes }.into()),
            Some(Origin::RootLink) => Err(Cause::LinkTooOld { minutes }.into()),
            Some(Origin::Provider(through)) => {
                Err(Cause::ProviderSignInTooOld { minutes, provider: through.name.clone() }.into())
            }
        }
    }

    /// How a browser's sign-in began, and so how it would prove itself again.
    pub fn origin(&self) -> Option<&Origin> {
        self.session().ok().map(|session| &session.origin)
    }

    /// Empty unless it is an application.
    pub fn application_scopes(&self) -> &[ApplicationScope] {
        if let Credential::Application(scopes) = &self.credential { scopes } else { &[] }
    }

    /// For what only a browser may do.
    pub(super) fn session(&self) -> Result<&Session> {
        match &self.credential {
            Credential::Browser(session) => Ok(session),
            Credential::RootToken
            | Credential::Token { .. }
            | Credential::Application(_)
            | Credential::Once => Err(Error::forbidden()),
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
