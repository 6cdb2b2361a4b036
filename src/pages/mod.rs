//! Front door: HTML, for people. The pages run no script, and only they take the cookie.

mod account;
mod authorize;
mod console;
mod field;
mod form;
mod home;
mod layout;
mod links;
mod onward;
mod paths;
mod profile;
mod providers;
mod root_link;
mod routes;
mod sign_in;
mod two_factor;
mod visit;

use std::sync::LazyLock;

use http::Method;

use self::routes::Route;
use self::visit::Visit;
use crate::context::{Context, retry_races};
use crate::http::response::WithHeader;
use crate::http::{Request, Response, limits};
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::platform::RateLimit;

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self' data: https://www.gravatar.com; \
                      form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(routes::all);

/// The verb and path of each.
pub fn routes() -> Vec<String> {
    ROUTES.iter().map(|route| format!("{} {}", route.method, route.path)).collect()
}

pub async fn serve(context: &Context, request: &Request) -> Response {
    let response = match enter(context, request).await {
        Ok(response) => response,
        Err(error) if error == Error::unauthorized() => {
            layout::redirect(&onward::step(paths::SIGN_IN, onward::asked(request).as_deref()))
        }
        Err(Error::Refused(Cause::TwoFactorNeeded)) => layout::redirect(paths::TWO_FACTOR),
        Err(error) => layout::problem(&error),
    };
    response
        .with_header("content-security-policy", POLICY)
        .with_header("x-frame-options", "DENY")
        // The address of a page can hold a link's secret.
        .with_header("referrer-policy", "no-referrer")
}

async fn enter(context: &Context, request: &Request) -> Result<Response> {
    let here = ROUTES.iter().filter(|route| routes::fits(&route.path, &request.path));
    let Some(route) = here.clone().find(|route| route.method == request.method) else {
        let allowed: Vec<_> =
            here.map(|route| if route.method == Method::GET { "GET, HEAD" } else { "POST" }).collect();
        if allowed.is_empty() {
            return Err(Error::no_route());
        }
        let refusal = Error::Protocol(405, format!("This address does not take {}.", request.method));
        return Ok(layout::problem(&refusal).with_header("allow", &allowed.join(", ")));
    };
    let visit = Visit::begin(context, request, route.access).await?;
    if route.is_limited {
        limits::count(context, RateLimit::SignIn).await?;
    }
    let response = retry_races(async || (route.handler)(&visit).await).await?;
    visit.end(response).await
}
