//! A handler's only way to the database. The credential check rides in the same round trip as the
//! handler's first read, and the rows are handed over only once it has passed.

use std::marker::PhantomData;
use std::ops::Deref;
use std::rc::Rc;

use http::Method;

use super::credentials::{Lookup, Presented};
use super::params::Params;
use super::route::{Policy, Scopes};
use super::{Request, limits};
use crate::context::Context;
use crate::directory::{Actor, AdminRights, Author, UserHandle, tokens};
use crate::model::error::{Error, Result};
use crate::model::time::{Date, Timestamp};
use crate::model::token::TokenKind;
use crate::platform::RateLimit;
use crate::store::credentials::{Holder, Principal};
use crate::store::namespaces::Visible;
use crate::store::{Id, Read, Users};

/// A request that has found its route.
pub struct Exchange {
    pub context: Context,
    pub request: Rc<Request>,
    pub params: Params,
    policy: Policy,
    presented: Presented,
}

impl Exchange {
    pub fn new(context: Context, request: Rc<Request>, params: Params, policy: Policy) -> Result<Self> {
        let presented = Presented::of(&context, &request, &params)?;
        Ok(Self { context, request, params, policy, presented })
    }

    /// Turns a stranger away before any database work, where the route or the settings say so.
    pub(super) async fn screen_stranger(&self) -> Result<()> {
        if self.presented.has_token() && self.policy.level != Level::Public {
            return Ok(());
        }
        // A public route looks at a token only when that is all that could let it through.
        if let Err(refusal) = limits::count(&self.context, RateLimit::Anonymous).await
            && !self.has_valid_token().await?
        {
            return Err(refusal);
        }
        let is_welcome = match self.policy.level {
            Level::Public => true,
            Level::Anyone => self.context.settings.anonymous_reads && !self.presented.has_sudo(),
            Level::SignedIn | Level::Admin => false,
        };
        if is_welcome { Ok(()) } else { Err(Error::unauthorized()) }
    }

    async fn has_valid_token(&self) -> Result<bool> {
        let lookup = self.context.database.read(self.presented.lookup()).await?;
        Ok(lookup.is_some_and(|it| self.presented.check(&self.context, it, Scopes::Any, true).is_ok()))
    }

    async fn authenticate(self: Rc<Self>, lookup: Option<Lookup>) -> Result<Viewer> {
        let context = self.context.clone();
        let Some(lookup) = lookup else { return Ok(Viewer { context, caller: None }) };
        let revoked =
            lookup.holder.as_ref().and_then(|holder| holder.token.as_ref()).filter(|token| token.revoked);
        if let (Some(token), true) = (revoked, self.policy.rotates) {
            let system = Actor::new(context.clone(), Author::System);
            let mut change = system.change();
            tokens::revoke_successors(&mut change, token.id);
            change.commit(()).await?;
        }
        match self.presented.check(&context, lookup, self.policy.scopes, self.request.method == Method::GET) {
            Ok((author, holder)) => {
                let actor = Actor::new(context.clone(), author);
                let user = actor.user().cloned().ok_or_else(Error::unauthorized)?;
                Ok(Viewer { context, caller: Some(Caller { actor, user, holder, exchange: self }) })
            }
            Err(refusal) if refusal.status() == 401 => {
                Err(limits::failed_credential(&context, refusal).await)
            }
            Err(refusal) => Err(refusal),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// Not about users, so open even when `ANONYMOUS_READS` is off. Tokens are ignored.
    Public,
    Anyone,
    SignedIn,
    Admin,
}

/// Who may call a route. A handler names one of the four in its signature.
pub trait Access: 'static {
    type Caller;
    const LEVEL: Level;

    fn admit(viewer: Viewer) -> Result<Self::Caller>;
}

pub enum Public {}
pub enum Anyone {}
pub enum SignedIn {}
pub enum Admin {}

impl Access for Public {
    type Caller = Context;
    const LEVEL: Level = Level::Public;

    fn admit(viewer: Viewer) -> Result<Context> {
        Ok(viewer.context)
    }
}

impl Access for Anyone {
    type Caller = Viewer;
    const LEVEL: Level = Level::Anyone;

    fn admit(viewer: Viewer) -> Result<Viewer> {
        Ok(viewer)
    }
}

impl Access for SignedIn {
    type Caller = Caller;
    const LEVEL: Level = Level::SignedIn;

    fn admit(viewer: Viewer) -> Result<Caller> {
        viewer.caller.ok_or_else(Error::unauthorized)
    }
}

impl Access for Admin {
    type Caller = AdminCaller;
    const LEVEL: Level = Level::Admin;

    fn admit(viewer: Viewer) -> Result<AdminCaller> {
        let caller = SignedIn::admit(viewer)?;
        Ok(AdminCaller { rights: caller.admin_rights().ok_or_else(Error::forbidden)?, caller })
    }
}

pub struct Call<A>(Rc<Exchange>, PhantomData<A>);

impl<A: Access> Call<A> {
    pub(super) fn new(exchange: Rc<Exchange>) -> Self {
        Self(exchange, PhantomData)
    }

    /// `read` runs for any token, valid or not, so it must be cheap and bounded by an index.
    pub async fn load<R: Read>(self, read: R) -> Result<(A::Caller, R::Rows)> {
        let lookup = self.0.presented.lookup().filter(|_| A::LEVEL != Level::Public);
        let read = read.into_query();
        // Nothing rides along when the real read is heavy, which is the kind to spare the primary.
        if self.0.context.settings.read_replicas
            && read.asks_nothing()
            && self.0.request.method == Method::GET
        {
            self.0.context.platform.allow_replicas();
        }
        let (lookup, rows) = self.0.context.database.read((lookup, read)).await?;
        Ok((A::admit(self.0.authenticate(lookup).await?)?, rows))
    }

    /// The acting user's id as SQL, for use in the read that rides along. Null for a stranger.
    pub fn me(&self) -> Id<Users> {
        self.0.presented.acting_user()
    }

    pub fn visible(&self) -> Visible {
        Visible::to(&self.me(), self.today())
    }

    pub fn token_digest(&self) -> Option<String> {
        self.0.presented.digest().map(str::to_owned)
    }

    pub fn is_anonymous(&self) -> bool {
        !self.0.presented.has_token()
    }

    pub fn now(&self) -> Timestamp {
        self.0.context.now
    }

    pub fn today(&self) -> Date {
        self.0.context.today()
    }
}

/// A stranger, or someone whose token has passed.
pub struct Viewer {
    context: Context,
    pub caller: Option<Caller>,
}

impl Viewer {
    pub async fn read<R: Read>(&self, read: R) -> Result<R::Rows> {
        self.context.database.read(read).await
    }

    pub fn user(&self) -> Option<&Principal> {
        self.caller.as_ref().map(|caller| &caller.user)
    }

    pub fn is_admin(&self) -> bool {
        self.user().is_some_and(|user| user.admin)
    }

    pub fn is_self_or_admin(&self, user_id: i64) -> bool {
        self.caller.as_ref().is_some_and(|caller| caller.is_self_or_admin(user_id))
    }
}

pub struct Caller {
    actor: Actor,
    /// Whom the request acts as: under sudo, the target.
    pub user: Principal,
    holder: Holder,
    exchange: Rc<Exchange>,
}

impl Caller {
    pub fn handle(&self) -> UserHandle {
        UserHandle::from(&self.user)
    }

    pub fn is_self_or_admin(&self, user_id: i64) -> bool {
        self.user.admin || self.user.id == user_id
    }

    /// A borrowed or short-lived token must not turn itself into a lasting one.
    pub fn may_issue_tokens_for(&self, user_id: i64) -> Result<()> {
        match self.holder.token.as_ref().map(|token| token.kind) {
            Some(TokenKind::Impersonation | TokenKind::PasswordGrant) if user_id == self.holder.owner.id => {
                Err(Error::forbidden_because(
                    "Impersonation and password-grant tokens cannot make or rotate tokens of their own user",
                ))
            }
            _ => Ok(()),
        }
    }

    /// Honours `If-Unmodified-Since`, which has whole seconds.
    pub fn require_unmodified(&self, updated_at: Timestamp) -> Result<()> {
        match self.exchange.request.header("if-unmodified-since").and_then(Timestamp::parse_header) {
            Some(since) if updated_at.seconds() > since.seconds() => {
                Err(Error::Refused(412, "412 Precondition Failed".into()))
            }
            _ => Ok(()),
        }
    }
}

pub struct AdminCaller {
    caller: Caller,
    pub rights: AdminRights,
}

impl From<AdminCaller> for Caller {
    fn from(admin: AdminCaller) -> Self {
        admin.caller
    }
}

impl Deref for Viewer {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Deref for Caller {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.actor
    }
}

impl Deref for AdminCaller {
    type Target = Caller;

    fn deref(&self) -> &Caller {
        &self.caller
    }
}
