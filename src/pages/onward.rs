//! Where a browser goes once it has signed in. Each step hands that on in the parameter `next`.

use super::{layout, paths};
use crate::http::{Request, Response};
use crate::model::link::{ACCOUNT_PATH, AUTHORIZE_PATH};
use crate::model::oauth::with_query;

/// Cloudflare takes URLs of 16 KB, and escaping can make this three times as long.
pub const MAX_BYTES: usize = 5000;

/// Anyone can write a link with `next`, so it counts only if it is one of three places on this site.
pub fn asked(request: &Request) -> Option<String> {
    let (_, next) = form_urlencoded::parse(request.query().as_bytes()).find(|(name, _)| name == "next")?;
    let path = next.split('?').next().unwrap_or_default();
    let is_inside = |top: &str| {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/_".contains(&byte);
        path.strip_prefix(top)
            .is_some_and(|rest| (rest.is_empty() || rest.starts_with('/')) && rest.bytes().all(is_plain))
    };
    let is_known = path == AUTHORIZE_PATH || is_inside(ACCOUNT_PATH) || is_inside(paths::CONSOLE);
    (is_known && next.len() <= MAX_BYTES && next.bytes().all(|byte| byte.is_ascii_graphic()))
        .then(|| next.into_owned())
}

/// A step of signing in that goes on to `next`.
pub fn step(path: &str, next: Option<&str>) -> String {
    next.map_or_else(|| path.to_owned(), |next| with_query(path, &[("next", next)]))
}

/// The sign-in page for someone who is signed in, and must prove it again.
pub fn sign_in_again(next: Option<&str>) -> String {
    with_query(&step(paths::SIGN_IN, next), &[("again", "proof")])
}

pub fn arrive(next: Option<&str>) -> Response {
    match next {
        Some(place) if place.starts_with(AUTHORIZE_PATH) => layout::leave(place),
        place => layout::redirect(place.unwrap_or(ACCOUNT_PATH)),
    }
}
