//! Sends each request to its door, and does what is common to all of them.

use std::net::IpAddr;
use std::rc::Rc;

use data_encoding::HEXLOWER;
use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use http::{HeaderValue, Method};
use serde::Serialize;

use crate::context::Context;
use crate::http::response::{HiddenCause, WithHeader};
use crate::http::{Request, Response, gitlab_errors, links};
use crate::model::error::{Error, Result};
use crate::platform::{Body, BodyStream, Platform, RateLimit, binding};
use crate::{api, directory, hosts, outbox, pages, scim, webhooks};

pub struct Served {
    pub response: http::Response<Vec<u8>>,
    /// Follows the response's body, in an export.
    pub rest_of_body: Option<BodyStream>,
    /// Work that the caller need not wait for: usage stamps, hooks and mail.
    pub afterwards: Option<LocalBoxFuture<'static, ()>>,
}

/// No query string, header or body: clients put passwords and tokens in all three.
#[derive(Serialize)]
struct LogLine<'a> {
    level: &'a str,
    request_id: &'a str,
    method: &'a str,
    path: &'a str,
    status: u16,
    duration_ms: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<&'a str>,
}

pub async fn serve(platform: Rc<dyn Platform>, request: http::Request<Body>) -> Served {
    let (started, method) = (platform.now(), request.method().clone());
    let request = Rc::new(Request::new(request));
    let request_id = new_request_id(&*platform);
    let address =
        request.header("cf-connecting-ip").and_then(|it| it.parse::<IpAddr>().ok()).map(|it| it.to_string());

    let (response, mut rest_of_body, afterwards) =
        match open(&platform, request_id.clone(), Some(&request.origin()), address) {
            Ok(context) => {
                (enter(&context, &request).await, context.take_rest_of_body(), context.take_deferred())
            }
            Err(error) => (gitlab_errors::respond(&error), None, None),
        };

    let status = response.status().as_u16();
    let duration_ms = platform.now() - started;
    let line = LogLine {
        level: if status >= 500 { "error" } else { "info" },
        request_id: &request_id,
        method: method.as_str(),
        path: &request.path,
        status,
        duration_ms,
        cause: response.extensions().get::<HiddenCause>().map(|cause| cause.0.as_str()),
    };
    platform.log(&serde_json::to_string(&line).unwrap_or_default());

    let mut response = with_defaults(response).with_header("x-request-id", &request_id);
    if method == Method::HEAD {
        response.body_mut().clear();
        rest_of_body = None;
    }
    Served { response, rest_of_body, afterwards }
}

/// What the Cron Trigger runs each minute. One part's failure does not stop the others.
pub async fn run_schedule(platform: Rc<dyn Platform>) {
    let context = match open(&platform, new_request_id(&*platform), None, None) {
        Ok(context) => context,
        Err(error) => {
            return platform
                .log(&serde_json::json!({ "level": "error", "cause": error.to_string() }).to_string());
        }
    };
    context.report("sweep", directory::sweep::run(&context).await);
    context.report("mail", outbox::mail::run_schedule(&context).await);
    context.report("hooks", outbox::hooks::run_schedule(&context).await);
    // Last, so that a long import uses up nothing that the others need.
    context.report("imports", directory::imports::run_schedule(&context).await);
    if let Some(work) = context.take_deferred() {
        work.await;
    }
}

/// The other doors are boxed, which keeps their code out of what a new isolate compiles for an API call.
async fn enter(context: &Context, request: &Rc<Request>) -> Response {
    if request.is_under("/webhooks") {
        webhooks::serve(context, request).boxed_local().await
    } else if request.is_under("/scim") {
        scim::serve(context, request).boxed_local().await
    } else if request.is_under(links::HOST_DOOR) {
        hosts::serve(context, request).boxed_local().await
    } else if let Some(response) = api::serve(context, request).await {
        response
    } else {
        pages::serve(context, request).boxed_local().await
    }
}

fn open(
    platform: &Rc<dyn Platform>,
    request_id: String,
    origin: Option<&str>,
    address: Option<String>,
) -> Result<Context> {
    let context = Context::new(platform.clone(), request_id, origin, address)?;
    let mut needed = [binding::DATABASE, binding::STATUS_CACHE]
        .into_iter()
        .chain(RateLimit::ALL.map(RateLimit::binding))
        .chain(context.settings.mail_from.as_ref().map(|_| binding::EMAIL));
    match needed.find(|name| !platform.has_binding(name)) {
        Some(name) => Err(Error::Misconfigured(format!(
            "The {name} binding is missing. Restore it in wrangler.toml and deploy again"
        ))),
        None => Ok(context),
    }
}

fn new_request_id(platform: &dyn Platform) -> String {
    let mut bytes = [0; 12];
    // An id of zeros is no reason to fail a request.
    platform.fill_random(&mut bytes).unwrap_or_default();
    HEXLOWER.encode(&bytes)
}

fn with_defaults(mut response: Response) -> Response {
    for (name, value) in [
        ("cache-control", "no-store"),
        ("x-content-type-options", "nosniff"),
        ("x-frame-options", "SAMEORIGIN"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
