//! A handler's only way to the database. The credential check rides in the same round trip as the
//! handler's first read, and the rows are handed over only once it has passed.

use std::marker::PhantomData;
use std::rc::Rc;

use http::Method;

use super::exchange::Exchange;
use super::policy::Level;
use crate::context::Context;
use crate::directory::{Caller, Viewer};
use crate::model::error::{Error, Result};
use crate::model::time::{Date, Timestamp};
use crate::store::namespace_lists::Visible;
use crate::store::{Id, Read, Users};

/// Who may call a route. A handler names one of the four in its signature.
pub trait Access: 'static {
    type Caller;
    const LEVEL: Level;

    fn admit(context: &Context, caller: Option<Caller>) -> Result<Self::Caller>;
}

pub enum Public {}
pub enum Anyone {}
pub enum SignedIn {}
pub enum Admin {}

impl Access for Public {
    type Caller = Context;
    const LEVEL: Level = Level::Public;

    fn admit(context: &Context, _: Option<Caller>) -> Result<Context> {
        Ok(context.clone())
    }
}

impl Access for Anyone {
    type Caller = Viewer;
    const LEVEL: Level = Level::Anyone;

    fn admit(context: &Context, caller: Option<Caller>) -> Result<Viewer> {
        caller.map_or_else(|| Viewer::stranger(context), |caller| Ok(caller.viewer))
    }
}

impl Access for SignedIn {
    type Caller = Caller;
    const LEVEL: Level = Level::SignedIn;

    fn admit(_: &Context, caller: Option<Caller>) -> Result<Caller> {
        caller.ok_or_else(Error::unauthorized)
    }
}

impl Access for Admin {
    type Caller = Caller;
    const LEVEL: Level = Level::Admin;

    fn admit(context: &Context, caller: Option<Caller>) -> Result<Caller> {
        let caller = SignedIn::admit(context, caller)?;
        caller.viewer.admin_rights().map(|_| caller)
    }
}

pub struct Call<A>(Rc<Exchange>, PhantomData<A>);

impl<A: Access> Call<A> {
    pub(super) fn new(exchange: Rc<Exchange>) -> Self {
        Self(exchange, PhantomData)
    }

    /// `read` runs for any token, valid or not, so it must be cheap and bounded by an index.
    pub async fn load<R: Read>(&self, read: R) -> Result<(A::Caller, R::Rows)> {
        let Exchange { context, request, presented, .. } = &*self.0;
        let lookup = presented.lookup(context.now).filter(|_| A::LEVEL != Level::Public);
        let read = read.into_query();
        // Nothing rides along when the real read is heavy, which is the kind to spare the primary.
        if context.settings.read_replicas && read.asks_nothing() && request.method == Method::GET {
            context.platform.allow_replicas();
        }
        let (lookup, rows) = context.read((lookup, read)).await?;
        Ok((A::admit(context, self.0.authenticate(lookup).await?)?, rows))
    }

    /// The acting user, for use in the read that rides along. Null for a stranger.
    pub fn me(&self) -> Id<Users> {
        self.0.presented.acting_user()
    }

    /// As [`Self::me`], for a read that gives an admin more. Null for an application, which has no admin's rights.
    pub fn me_in_person(&self) -> Id<Users> {
        if self.0.presented.is_application() { Id::null() } else { self.me() }
    }

    pub fn visible(&self) -> Visible {
        Visible::to(&self.me(), self.today()).through_application(self.0.presented.is_application())
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.0.request.header(name)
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

    /// Honours `If-Unmodified-Since`, which has whole seconds.
    pub fn require_unmodified(&self, updated_at: Timestamp) -> Result<()> {
        match self.0.request.header("if-unmodified-since").and_then(Timestamp::parse_header) {
            Some(since) if updated_at.seconds() > since.seconds() => {
                Err(Error::Worded(412, "412 Precondition Failed".into()))
            }
            _ => Ok(()),
        }
    }
}
