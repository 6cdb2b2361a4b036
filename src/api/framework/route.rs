//! A route is made from its handler's signature: who may call it, its parameters, and its answer.
//! The router and the OpenAPI document both come from that, so they cannot disagree.

use std::rc::Rc;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use http::Method;

use super::call::{Access, Admin, Anyone, Call};
use super::exchange::Exchange;
use super::policy::{Level, Policy};
use super::reply::{Reply, ReplyDescription, Schemas};
use crate::context::retry_races;
use crate::http::Response;
use crate::http::params::{Description, Parameter};
use crate::model::error::{Error, Result};
use crate::model::link::API_PREFIX;
use crate::model::token::Scopes;

type Handler = Box<dyn Fn(Rc<Exchange>) -> Result<LocalBoxFuture<'static, Result<Response>>>>;

pub struct Route {
    pub method: Method,
    /// [`API_PREFIX`], or nothing.
    pub prefix: &'static str,
    pub path: &'static str,
    pub summary: &'static str,
    pub policy: Policy,
    /// The body may be the parameter `file` itself.
    pub takes_file: bool,
    pub describe_parameters: fn(&'static str, &'static str, &mut Vec<Description>),
    pub describe_reply: fn(&mut Schemas) -> ReplyDescription,
    handler: Handler,
}

impl Route {
    /// `line` is the verb and the path under [`API_PREFIX`], as in `GET /users/{id}`.
    pub fn new<A, P, R, F>(
        line: &'static str,
        summary: &'static str,
        handler: impl Fn(Call<A>, P) -> F + 'static,
    ) -> Self
    where
        A: Access,
        P: Parameter,
        R: Reply,
        F: Future<Output = Result<R>> + 'static,
    {
        let handler: Handler = Box::new(move |exchange| {
            let reply = handler(Call::new(exchange.clone()), exchange.params.read()?);
            Ok(async move { reply.await?.into_response(&exchange) }.boxed_local())
        });
        Self::assemble(line, summary, A::LEVEL, handler, P::describe, R::describe)
    }

    /// As [`Self::new`], and the `read_user` scope opens it if it is a read.
    pub fn about_users<A, P, R, F>(
        line: &'static str,
        summary: &'static str,
        handler: impl Fn(Call<A>, P) -> F + 'static,
    ) -> Self
    where
        A: Access,
        P: Parameter,
        R: Reply,
        F: Future<Output = Result<R>> + 'static,
    {
        Self::new(line, summary, handler).scopes(Scopes::User)
    }

    fn assemble(
        line: &'static str,
        summary: &'static str,
        level: Level,
        handler: Handler,
        describe_parameters: fn(&'static str, &'static str, &mut Vec<Description>),
        describe_reply: fn(&mut Schemas) -> ReplyDescription,
    ) -> Self {
        let (verb, path) = line.split_once(' ').unwrap_or_default();
        let policy =
            Policy { level, scopes: Scopes::Api, admin_first: false, rotates: false, has_sudo_field: false };
        let method = verb.parse().unwrap_or_default();
        Self {
            method,
            prefix: API_PREFIX,
            path,
            summary,
            policy,
            takes_file: false,
            describe_parameters,
            describe_reply,
            handler,
        }
    }

    pub fn outside_api(self) -> Self {
        Self { prefix: "", ..self }
    }

    pub fn takes_file(self) -> Self {
        Self { takes_file: true, ..self }
    }

    pub fn scopes(mut self, scopes: Scopes) -> Self {
        self.policy.scopes = scopes;
        self
    }

    pub fn admin_first(mut self) -> Self {
        self.policy.admin_first = true;
        self
    }

    pub fn rotates(mut self) -> Self {
        self.policy.rotates = true;
        self
    }

    pub fn has_sudo_field(mut self) -> Self {
        self.policy.has_sudo_field = true;
        self
    }

    /// The names in the path's braces, in order.
    pub fn path_parameters(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.path.split('{').skip(1).filter_map(|rest| rest.split('}').next())
    }

    pub async fn run(&self, exchange: Exchange) -> Result<Response> {
        let exchange = Rc::new(exchange);
        let mut first = match (self.handler)(exchange.clone()) {
            Err(error) if error == Error::no_route() => return Err(error),
            attempt => Some(attempt),
        };
        exchange.screen_stranger().await?;
        retry_races(async || match first.take().unwrap_or_else(|| (self.handler)(exchange.clone())) {
            Ok(answer) => answer.await,
            Err(wrong_parameters) => {
                self.check_credentials(exchange.clone()).await.and(Err(wrong_parameters))
            }
        })
        .await
    }

    /// A bad credential is reported ahead of bad parameters.
    async fn check_credentials(&self, exchange: Rc<Exchange>) -> Result<()> {
        match self.policy {
            Policy { level: Level::Public, .. } => Ok(()),
            Policy { admin_first: true, .. } => Call::<Admin>::new(exchange).load(()).await.map(drop),
            _ => Call::<Anyone>::new(exchange).load(()).await.map(drop),
        }
    }
}
