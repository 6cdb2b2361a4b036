//! A handler's only way to the database. The check of the secret rides with the handler's first read.

use std::cell::RefCell;

use http::Method;
use serde_json::Value;

use super::reply::{self, View};
use crate::context::Context;
use crate::directory::provisioning::deliveries::{self, Delivery};
use crate::directory::provisioning::event::Receipt;
use crate::directory::provisioning::{credentials, users};
use crate::directory::scim::Offboarding;
use crate::directory::{Change, SourceRights};
use crate::http::params::Params;
use crate::http::{Request, Response, limits};
use crate::model::error::{Error, Result};
use crate::model::scim::patch::{self, Operation};
use crate::model::scim::schema::ResourceType;
use crate::model::scim::{Mistake, Object};
use crate::model::secret::Secret;
use crate::platform::RateLimit;
use crate::store::Read;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::sources::{Holder, SourceKind};
use crate::store::scim::Scope;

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
    /// What applies even if the request is refused.
    pub offboarding: RefCell<Option<Offboarding>>,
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
        let (source, external_id, offboarding) = Default::default();
        Ok(Self { request, scope, context, holder, source, external_id, offboarding })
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
        Ok(params.pairs().map(|(name, value)| (name.replace('_', ""), value.into())).collect())
    }

    /// As the query string asks for it.
    pub fn view(&self, kind: ResourceType) -> Result<View<'_>> {
        View::new(&self.scope.base_url, kind, &self.query()?)
    }

    /// The secret is checked first, so that a stranger's body costs nothing. The inner error is the body's own.
    pub async fn body(&self) -> Result<Result<Value>> {
        self.source().await.map(|_| self.request.json())
    }

    /// What a body asks for. A POST or PUT sets each of its attributes on an empty document.
    pub fn operations(&self, kind: ResourceType, body: &Result<Value>) -> Vec<Result<Operation>> {
        match body {
            Ok(body) if self.is_patch() => patch::read(kind, body),
            Ok(body) => patch::read_resource(kind, body),
            Err(error) => vec![Err(error.clone())],
        }
    }

    pub async fn source(&self) -> Result<SourceRights> {
        let checked = self.source.borrow().clone();
        match checked {
            Some(source) => Ok(source),
            None => Ok(self.load(()).await?.0),
        }
    }

    pub fn is_patch(&self) -> bool {
        self.request.method == Method::PATCH
    }

    /// Belongs in every write.
    pub fn log(&self, change: &mut Change, source: &SourceRights, receipt: &Receipt) {
        let status = match receipt.outcome {
            Outcome::Created => 201,
            Outcome::Deleted => 204,
            _ => 200,
        };
        deliveries::record(change, source, &self.delivery(), status, receipt);
    }

    /// Answers with the error. A wrong secret is reported ahead of it, and a refused write is logged.
    pub async fn refuse(&self, error: Error, is_write: bool) -> Result<Response> {
        if matches!(error.status(), 401 | 429)
            || matches!(error, Error::Unavailable(_) | Error::Misconfigured(_))
        {
            return Ok(reply::error(&error, None));
        }
        let source = self.source().await?;
        if !is_write {
            return Ok(reply::error(&error, None));
        }
        let error = users::explain(&source, error).await?;
        let mut change = source.change();
        let notice = self.offboarding.take().and_then(|it| it.apply(&mut change, &source));
        deliveries::record_refusal(&mut change, &source, &self.delivery(), &error, notice);
        change.commit(()).await.map(|()| reply::error(&error, notice))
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
