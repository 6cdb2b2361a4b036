//! A request that has found its route, with the credential that it presents.

use std::rc::Rc;

use http::Method;

use super::policy::{Level, Policy};
use crate::context::Context;
use crate::directory::tokens::{Lookup, Presented};
use crate::directory::{Caller, Viewer};
use crate::http::params::{Params, Scalar};
use crate::http::{Request, limits};
use crate::model::error::{Error, Result};
use crate::model::secret::Secret;
use crate::model::token::Scopes;
use crate::platform::RateLimit;

pub struct Exchange {
    pub context: Context,
    pub request: Rc<Request>,
    pub params: Params,
    pub(super) presented: Presented,
    policy: Policy,
}

impl Exchange {
    pub fn new(context: Context, request: Rc<Request>, params: Params, policy: Policy) -> Result<Self> {
        let presented = read_credential(&context, &request, &params, policy)?;
        Ok(Self { context, request, params, presented, policy })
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
        match self.policy.level {
            Level::Public => Ok(()),
            Level::Anyone if !self.presented.has_sudo() => Viewer::stranger(&self.context).map(drop),
            Level::Anyone | Level::SignedIn | Level::Admin => Err(Error::unauthorized()),
        }
    }

    async fn has_valid_token(&self) -> Result<bool> {
        let lookup = self.context.read(self.presented.lookup(self.context.now)).await?;
        Ok(lookup.is_some_and(|it| self.presented.check(&self.context, it, Scopes::Any, true).is_ok()))
    }

    /// `None` for a stranger.
    pub(super) async fn authenticate(&self, lookup: Option<Lookup>) -> Result<Option<Caller>> {
        let (context, Some(lookup)) = (&self.context, lookup) else { return Ok(None) };
        if self.policy.rotates {
            lookup.revoke_if_reused(context).await?;
        }
        match self.presented.check(context, lookup, self.policy.scopes, self.request.method == Method::GET) {
            Err(refusal) if refusal.status() == 401 => Err(limits::failed_credential(context, refusal).await),
            outcome => outcome.map(Some),
        }
    }
}

fn read_credential(
    context: &Context,
    request: &Request,
    params: &Params,
    policy: Policy,
) -> Result<Presented> {
    let parameter = |name| match params.get(name).filter(|value| !value.is_null()).map(String::from_value) {
        Some(Ok(text)) => Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty())),
        Some(Err(problem)) => Err(Error::parameters(format!("{name} {problem}"))),
        None => Ok(None),
    };
    let header = |name| request.header(name).map(str::to_owned);
    let bearer = match (request.bearer_token(), parameter("access_token")?) {
        (Some(_), Some(_)) => {
            return Err(Error::parameters("access_token, Authorization are mutually exclusive"));
        }
        (header, parameter) => header.map(str::to_owned).or(parameter),
    };
    let secret = parameter("private_token")?.or_else(|| header("private-token")).or(bearer).map(Secret::new);
    let is_parameter = params.has("sudo") && !policy.has_sudo_field;
    let named = if is_parameter { parameter("sudo")? } else { None };
    // An empty one names nobody. Were it none, a script with an unset variable would act as the admin.
    let is_sent = is_parameter || request.headers.contains_key("sudo");
    Ok(Presented::new(context, secret, named.or_else(|| header("sudo")).or(is_sent.then(String::new))))
}
