//! Front door: HTML, for people. The pages run no script, and only they take the cookie.

mod account;
mod field;
mod form;
mod home;
mod layout;
mod links;
mod profile;
mod sign_in;
mod visit;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use http::Method;

use self::visit::Visit;
use crate::context::{Context, retry_races};
use crate::http::response::WithHeader;
use crate::http::{Request, Response, limits};
use crate::model::error::{Error, Result};
use crate::model::link::{ACCOUNT_PATH, CONFIRMATION_PATH, FORGOTTEN_PASSWORD_PATH, PASSWORD_PATH};
use crate::platform::RateLimit;

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self' data: https://www.gravatar.com; \
                      form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

type Handler = for<'a> fn(&'a Visit<'a>) -> LocalBoxFuture<'a, Result<Response>>;

/// What a path answers to.
#[derive(Default)]
struct Place {
    get: Option<Handler>,
    post: Option<Handler>,
    /// Whether a post counts as a sign-in or reset, of which an address may make only so many.
    is_limited: bool,
}

macro_rules! place {
    ($($verb:ident: $handler:path),+ $(; $flag:ident)?) => {
        Place { $($verb: Some(|visit| $handler(visit).boxed_local()),)+ $($flag: true,)? ..Place::default() }
    };
}

#[expect(clippy::needless_update, reason = "the macro does not know when every field is given")]
fn find(request: &Request) -> Option<Place> {
    Some(match request.path.as_str() {
        "/" => place!(get: home::show),
        layout::STYLE_PATH => place!(get: layout::style),
        sign_in::PATH => place!(get: sign_in::ask_password, post: sign_in::take_password; is_limited),
        sign_in::CODE_PATH => place!(get: sign_in::ask_code, post: sign_in::take_code; is_limited),
        sign_in::NEW_PASSWORD_PATH => {
            place!(get: sign_in::ask_new_password, post: sign_in::take_new_password; is_limited)
        }
        sign_in::SIGN_OUT_PATH => place!(post: sign_in::sign_out),
        FORGOTTEN_PASSWORD_PATH | links::NEW_CONFIRMATION_PATH => {
            place!(get: links::offer, post: links::send; is_limited)
        }
        PASSWORD_PATH | CONFIRMATION_PATH => place!(get: links::show, post: links::follow; is_limited),
        ACCOUNT_PATH => place!(get: account::show),
        _ if request.is_under(ACCOUNT_PATH) => Place {
            is_limited: account::Action::at(&request.path)?.checks_password(),
            ..place!(get: account::revisit, post: account::act)
        },
        _ if request.is_under(profile::AVATAR_PATH) => place!(get: profile::avatar),
        path => profile::username_in(path).map(|_| place!(get: profile::show))?,
    })
}

pub async fn serve(context: &Context, request: &Request) -> Response {
    let response = match enter(context, request).await {
        Ok(response) => response,
        Err(error) if error == Error::unauthorized() => layout::redirect(sign_in::PATH),
        Err(error) => layout::problem(&error),
    };
    response
        .with_header("content-security-policy", POLICY)
        .with_header("x-frame-options", "DENY")
        // The address of a page can hold a link's secret.
        .with_header("referrer-policy", "no-referrer")
}

async fn enter(context: &Context, request: &Request) -> Result<Response> {
    let place = find(request).ok_or_else(Error::no_route)?;
    let handler = match request.method {
        Method::GET => place.get,
        Method::POST => place.post,
        _ => None,
    };
    let Some(handler) = handler else {
        let allowed: Vec<_> =
            [place.get.and(Some("GET, HEAD")), place.post.and(Some("POST"))].into_iter().flatten().collect();
        let refusal = Error::Protocol(405, format!("This address does not take {}.", request.method));
        return Ok(layout::problem(&refusal).with_header("allow", &allowed.join(", ")));
    };
    let visit = Visit::begin(context, request).await?;
    if place.is_limited && request.method == Method::POST {
        limits::count(context, RateLimit::SignIn).await?;
    }
    let response = retry_races(async || handler(&visit).await).await?;
    Ok(visit.end(response))
}
