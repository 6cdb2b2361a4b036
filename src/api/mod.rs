//! Front door: GitLab's REST API. A module for each resource holds its routes, parameters and views.

mod applications;
mod audit_events;
mod avatars;
mod custom_attributes;
mod emails;
mod events;
mod exports;
mod framework;
mod gpg_keys;
mod groups;
mod groups_and_projects;
mod hooks;
mod host_groups;
mod imports;
mod instance;
mod mail;
mod members;
mod memberships;
mod namespace_settings;
mod namespaces;
mod oauth;
mod openapi;
mod owner;
mod projects;
mod service_accounts;
mod sign_in_providers;
mod sources;
mod ssh_keys;
mod status;
mod tokens;
mod user_counts;
mod users;

use std::rc::Rc;

use http::Method;

use self::framework::exchange::Exchange;
use self::framework::route::Route;
use self::framework::router::{Destination, Router};
use crate::context::Context;
use crate::http::params::Params;
use crate::http::response::{self, WithHeader};
use crate::http::{Request, Response, gitlab_errors};
use crate::model::error::{Error, Result};

const EXPOSED_HEADERS: &str = "Link, X-Total, X-Total-Pages, X-Per-Page, X-Page, X-Next-Page, X-Prev-Page, \
                               X-Next-Cursor, X-Request-Id, Retry-After";

fn routes() -> Vec<Route> {
    [
        users::routes(),
        custom_attributes::routes(),
        avatars::routes(),
        ssh_keys::routes(),
        gpg_keys::routes(),
        emails::routes(),
        status::routes(),
        user_counts::routes(),
        tokens::routes(),
        oauth::routes(),
        applications::routes(),
        sign_in_providers::routes(),
        service_accounts::routes(),
        groups::routes(),
        projects::routes(),
        namespaces::routes(),
        members::routes(),
        memberships::routes(),
        events::routes(),
        sources::routes(),
        imports::routes(),
        exports::routes(),
        hooks::routes(),
        host_groups::routes(),
        mail::routes(),
        audit_events::routes(),
        instance::routes(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

thread_local! {
    /// Built once for each isolate.
    static ROUTER: Rc<Router> = Rc::new(Router::new(routes()));
}

/// `None` when the path is not the API's.
pub async fn serve(context: &Context, request: &Rc<Request>) -> Option<Response> {
    let router = ROUTER.with(Rc::clone);
    let response = match router.find(request) {
        Destination::Elsewhere => return None,
        Destination::Route(route, values) => {
            let refuse = |error| oauth::with_challenge(request, &error, gitlab_errors::respond(&error));
            run(context, request, route, values).await.unwrap_or_else(refuse)
        }
        Destination::OtherVerbs(allowed) if request.method == Method::OPTIONS => preflight(request, &allowed),
        Destination::OtherVerbs(allowed) => {
            gitlab_errors::respond(&Error::Protocol(405, "405 Not Allowed".into()))
                .with_header("allow", &allowed)
        }
        Destination::Nowhere if request.is_under("/api/v3") => gitlab_errors::respond(&Error::Protocol(
            410,
            "API V3 is no longer supported. Use API V4 instead.".into(),
        )),
        Destination::Nowhere => gitlab_errors::respond(&Error::no_route()),
    };
    // Any origin may call, since the API takes no cookie.
    Some(
        match request.header("origin") {
            Some(_) => response
                .with_header("access-control-allow-origin", "*")
                .with_header("access-control-expose-headers", EXPOSED_HEADERS),
            None => response,
        }
        .with_header("vary", "Origin"),
    )
}

async fn run(
    context: &Context,
    request: &Rc<Request>,
    route: &Route,
    values: Vec<String>,
) -> Result<Response> {
    let mut params =
        if route.takes_file { Params::with_file(request).await? } else { Params::of(request).await? };
    for (name, value) in route.path_parameters().zip(values) {
        params.set_from_path(name, &value);
    }
    route.run(Exchange::new(context.clone(), request.clone(), params, route.policy)?).await
}

fn preflight(request: &Request, allowed: &str) -> Response {
    response::empty(204)
        .with_header("allow", allowed)
        .with_header("access-control-allow-methods", allowed)
        .with_header(
            "access-control-allow-headers",
            request.header("access-control-request-headers").unwrap_or("*"),
        )
        .with_header("access-control-max-age", "7200")
}
