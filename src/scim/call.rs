//! A handler's only way to the database. The check of the secret rides with the handler's first read.

use std::cell::{Cell, RefCell};

use http::Method;

use super::reply::{self, View};
use crate::context::Context;
use crate::directory::provisioning::deliveries::{self, Delivery};
use crate::directory::provisioning::{credentials, users};
use crate::directory::{Change, SourceRights, UserHandle};
use crate::http::params::Params;
use crate::http::{Request, Response, limits};
use crate::model::error::{Error, Result};
use crate::model::scim::patch::{self, Operation};
use crate::model::scim::schema::ResourceType;
use crate::model::scim::{Mistake, Object};
use crate::model::secret::Secret;
use crate::platform::RateLimit;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::sources::{Holder, SourceKind};
use crate::store::scim::Scope;
use crate::store::{AsId, Read, Users};

pub const PREFIX: &str = "/scim/v2";

pub struct Call<'a> {
    pub request: &'a Request,
    pub scope: Scope,
    context: &'a Context,
    holder: Holder,
    /// Set once the secret has passed.
    source: RefCell<Option<SourceRights>>,
    /// Whom the request is about, for the log of deliveries.
    pub external_id: RefCell<Option<String>>,
    /// The user whom the request suspends, even if the rest of it is refused.
    pub leaver: Cell<Option<i64>>,
}

impl<'a> Call<'a> {
    pub async fn new(context: &'a Context, request: &'a Request) -> Result<Self> {
        let Some(secret) = request.bearer_token().map(Secret::new) else {
            limits::count(context, RateLimit::Anonymous).await?;
            return Err(unauthorized());
        };
        let holder = Holder::of(SourceKind::Scim, &secret, context.now);
        let scope = Scope {
            source_id: holder.id(),
            provider: holder.provider(),
            today: context.today(),
            base_url: format!("{}{PREFIX}", context.base_url),
        };
        let (source, external_id, leaver) = Default::default();
        Ok(Self { request, scope, context, holder, source, external_id, leaver })
    }

    /// `read` runs for any secret, right or wrong, so it must start from [`Self::scope`] or be cheap.
    pub async fn load<R: Read>(&self, read: R) -> Result<(SourceRights, R::Rows)> {
        let (source, rows) =
            self.context.read((credentials::by_holder(self.context, &self.holder), read)).await?;
        self.source.replace(source.clone());
        match source {
            Some(source) => Ok((source, rows)),
            None => Err(limits::failed_credential(self.context, unauthorized()).await),
        }
    }

    /// The query string, with names as SCIM spells them but for their case.
    pub fn query(&self) -> Result<Object> {
        let params =
            Params::of_query(self.request).map_err(|error| Mistake::Value.because(error.to_string()))?;
        Ok(params.as_pairs().into_iter().map(|(name, value)| (name.replace('_', ""), value.into())).collect())
    }

    /// As the query string asks for it.
    pub fn view(&self, kind: ResourceType) -> Result<View<'_>> {
        View::new(&self.scope.base_url, kind, &self.query()?)
    }

    /// What the body asks for. A POST or PUT sets each of its attributes on an empty document.
    pub fn operations(&self, kind: ResourceType) -> Vec<Result<Operation>> {
        match self.request.json() {
            Ok(body) if self.is_patch() => patch::read(kind, &body),
            Ok(body) => patch::read_resource(kind, &body),
            Err(error) => vec![Err(error)],
        }
    }

    pub fn is_patch(&self) -> bool {
        self.request.method == Method::PATCH
    }

    /// Belongs in every write.
    pub fn log(&self, change: &mut Change, source: &SourceRights, outcome: Outcome, user: &dyn AsId<Users>) {
        let status = match outcome {
            Outcome::Created => 201,
            Outcome::Deleted => 204,
            _ => 200,
        };
        deliveries::record(change, source, &self.delivery(), status, outcome, user);
    }

    /// Answers with the error. A wrong secret is reported ahead of it, and a refused write is logged.
    pub async fn refuse(&self, error: &Error, is_write: bool) -> Result<Response> {
        if matches!(error.status(), 401 | 429)
            || matches!(error, Error::Unavailable(_) | Error::Misconfigured(_))
        {
            return Ok(reply::error(error, ""));
        }
        let source = match self.source.take() {
            Some(source) => source,
            None => self.load(()).await?.0,
        };
        if is_write {
            let mut change = source.change();
            deliveries::record_refusal(&mut change, &source, &self.delivery(), error);
            if let Some(id) = self.leaver.get() {
                users::set_suspended(&mut change, &source, &UserHandle::stored(id), true);
            }
            change.commit(()).await?;
        }
        Ok(reply::error(error, self.leaver.get().map_or("", |_| ". The user is suspended all the same")))
    }

    fn delivery(&self) -> Delivery {
        let path = self.request.path.strip_prefix(PREFIX).unwrap_or_default();
        Delivery {
            event: format!("{} {path}", self.request.method),
            external_id: self.external_id.borrow().clone(),
            ..Delivery::default()
        }
    }
}

fn unauthorized() -> Error {
    Error::Worded(401, "Send the secret of a source of kind scim as the Bearer token".into())
}
