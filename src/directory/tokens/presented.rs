//! The token and the sudo that a request presents, and whether they pass.

use crate::context::Context;
use crate::directory::applications::tokens as application_tokens;
use crate::directory::caller::Credential;
use crate::directory::{Caller, Change};
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::model::secret::Secret;
use crate::model::time::{MINUTE, Timestamp};
use crate::model::token::{Scope, Scopes};
use crate::store::applications::authorizations::{Authorization, Holding};
use crate::store::credentials::{self, Holder, PresentedToken, Principal};
use crate::store::gate::Way;
use crate::store::users::{ROOT_ID, UserRef};
use crate::store::{AsId, Batch, Id, Query, Read, Users, tokens};

const ROOT_SCOPES: &[Scope] = &[Scope::Api, Scope::Sudo];
const STAMP_INTERVAL: i64 = 10 * MINUTE;

pub struct Presented {
    token: Option<Token>,
    sudo: Option<String>,
}

enum Token {
    Root,
    Stored { digest: String },
    Application(Holding),
}

/// What the database knows of a presented token and of the target of its sudo.
pub struct Lookup {
    holder: Option<Holder>,
    target: Option<Principal>,
    authorization: Option<Box<Authorization>>,
}

impl Lookup {
    /// For a token that was sent to be rotated. If it is revoked, so are its successors.
    pub async fn revoke_if_reused(&self, context: &Context) -> Result<()> {
        let Some(token) = self.holder.as_ref().and_then(|it| it.token.as_ref()).filter(|it| it.revoked)
        else {
            return Ok(());
        };
        let mut change = Change::by_system(context);
        super::revoke_successors(&mut change, token.id);
        change.commit(()).await
    }
}

impl Presented {
    pub fn new(context: &Context, secret: Option<Secret>, sudo: Option<String>) -> Self {
        let token = secret.map(|secret| match &context.settings.root_token {
            Some(root) if root.matches(&secret) => Token::Root,
            _ if application_tokens::is_access_token(&secret) => {
                Token::Application(Holding::access_token(&secret))
            }
            _ => Token::Stored { digest: secret.digest() },
        });
        Self { token, sudo }
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    pub fn is_application(&self) -> bool {
        matches!(self.token, Some(Token::Application(_)))
    }

    /// `None` also for `ROOT_TOKEN` and for an application's token.
    pub fn digest(&self) -> Option<&str> {
        match &self.token {
            Some(Token::Stored { digest }) => Some(digest),
            _ => None,
        }
    }

    pub fn has_sudo(&self) -> bool {
        self.sudo.is_some()
    }

    /// The user that the request would act as.
    pub fn acting_user(&self) -> Id<Users> {
        match (&self.token, &self.sudo) {
            (None, _) => Id::null(),
            (Some(Token::Application(holding)), _) => holding.user(),
            (Some(Token::Root), Some(target)) => UserRef::parse(target).as_id(),
            (Some(Token::Stored { digest }), Some(target)) => {
                credentials::for_admin(&credentials::holder_id(digest), &UserRef::parse(target))
            }
            (Some(Token::Root), None) => ROOT_ID.as_id(),
            (Some(Token::Stored { digest }), None) => credentials::holder_id(digest),
        }
    }

    pub fn lookup(&self, now: Timestamp) -> Option<Query<Lookup>> {
        let holder = match self.token.as_ref()? {
            Token::Application(holding) => {
                let lookup = |found: Option<_>| Lookup {
                    holder: None,
                    target: None,
                    authorization: found.map(Box::new),
                };
                return Some(holding.find(now).map(lookup));
            }
            Token::Root => {
                credentials::principal(&ROOT_ID).map(|root| root.map(|owner| Holder { owner, token: None }))
            }
            Token::Stored { digest } => credentials::holder(digest),
        };
        let target = self.sudo.as_ref().map(|target| credentials::principal(&UserRef::parse(target)));
        Some((holder, target).into_query().map(|(holder, target)| Lookup {
            holder,
            target: target.flatten(),
            authorization: None,
        }))
    }

    /// In GitLab's order: the token, its owner, sudo, the scope.
    pub fn check(&self, context: &Context, lookup: Lookup, allowed: Scopes, is_read: bool) -> Result<Caller> {
        if let Some(authorization) = lookup.authorization {
            let caller = application_tokens::caller(context, *authorization, allowed, is_read)?;
            stamp(context, &caller.user, None);
            return if self.has_sudo() {
                Err(Error::against_rule("An application cannot use sudo"))
            } else {
                Ok(caller)
            };
        }
        let Holder { owner, token } = lookup.holder.ok_or_else(Error::unauthorized)?;
        token.iter().try_for_each(|token| check_token(token, context.now))?;
        check_owner(context, &owner)?;
        stamp(context, &owner, token.as_ref());

        let scopes = token.as_ref().map_or(ROOT_SCOPES, |token| &token.scopes);
        let target = self.sudo.as_ref().map(|asked| check_sudo(&owner, scopes, asked, lookup.target));
        let target = target.transpose()?.filter(|target| target.id != owner.id);
        // As in GitLab, the sudo scope stands in for the route's own.
        if target.is_none() || matches!(allowed, Scopes::Openid) {
            allowed.check(scopes, is_read)?;
        }
        let (credential, issuer) = match token {
            Some(token) => {
                (Credential::Token { id: token.id, kind: token.kind, owner_id: owner.id }, token.issuer)
            }
            None => (Credential::RootToken, None),
        };
        let (user, behind) = match target {
            Some(target) => (target, issuer.or(Some(owner))),
            None => (owner, issuer),
        };
        Ok(Caller { behind, ..Caller::new(context, user, credential) })
    }
}

fn check_token(token: &PresentedToken, now: Timestamp) -> Result<(), Cause> {
    let has_issuer = token.issuer.as_ref().is_some_and(|it| it.admin && Way::Impersonation.admits(it, now));
    if token.expires_at.is_some_and(|expiry| expiry <= now) {
        Err(Cause::TokenExpired)
    } else if token.revoked {
        Err(Cause::TokenRevoked)
    } else if token.kind.needs_issuer() && !has_issuer {
        Err(Cause::IssuerGone)
    } else {
        Ok(())
    }
}

fn check_owner(context: &Context, owner: &Principal) -> Result<(), Cause> {
    if Way::Token.admits(owner, context.now) {
        Ok(())
    } else if Way::Password.admits(owner, context.now) {
        Err(Cause::Deactivated { site: context.base_url.to_string() })
    } else {
        Err(Cause::Blocked)
    }
}

fn check_sudo(
    owner: &Principal,
    scopes: &[Scope],
    asked: &str,
    target: Option<Principal>,
) -> Result<Principal> {
    if !owner.admin {
        return Err(Error::against_rule("Must be admin to use sudo"));
    }
    if !scopes.contains(&Scope::Sudo) {
        return Err(Cause::ScopeMissing("sudo").into());
    }
    let target = target.ok_or_else(|| Error::not_found(&format!("User with ID or username '{asked}'")))?;
    owner.may_act_as(target.id).map(|()| target)
}

/// The token as it is once this request's use is noted, if it is the one that the caller presents.
pub fn with_this_use(caller: &Caller, mut token: tokens::Token) -> tokens::Token {
    if matches!(caller.credential, Credential::Token { id, .. } if id == token.id)
        && is_stamp_due(token.last_used_at, caller.now)
    {
        token.last_used_ips = credentials::addresses_after(&token.last_used_ips, caller.address.as_deref());
        token.last_used_at = Some(caller.now);
    }
    token
}

fn is_stamp_due(last_used_at: Option<Timestamp>, now: Timestamp) -> bool {
    last_used_at.is_none_or(|last| last.plus(STAMP_INTERVAL) <= now)
}

/// Notes the use after the response, and only when that tells something new.
fn stamp(context: &Context, owner: &Principal, token: Option<&PresentedToken>) {
    let of_token = token
        .filter(|token| is_stamp_due(token.last_used_at, context.now))
        .map(|token| credentials::stamp_token(token, context.address.as_deref(), context.now));
    let of_user = (owner.last_activity_on != Some(context.today()))
        .then(|| credentials::stamp_activity(owner.id, context.today()));
    if of_token.is_some() || of_user.is_some() {
        let mut batch = Batch::default();
        batch.extend(of_token.into_iter().chain(of_user));
        let database = context.database.clone();
        context.defer("usage stamp", async move { database.run(batch, ()).await });
    }
}
