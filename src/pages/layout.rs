//! What surrounds every page, and the answers that are the same everywhere.

use std::sync::LazyLock;

use maud::{DOCTYPE, Markup, html};

use super::form::Form;
use super::paths;
use super::visit::Visit;
use crate::directory::Caller;
use crate::http::Response;
use crate::http::response::{self, WithHeader};
use crate::model::error::{Error, Result};
use crate::model::link::ACCOUNT_PATH;
use crate::model::secret::sha256_hex;

const STYLE: &str = concat!(include_str!("style.css"), include_str!("console/style.css"));
const HTML: &str = "text/html; charset=utf-8";
const ICON: &str = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'%3E\
    %3Crect width='24' height='24' rx='6' fill='%230f6b62'/%3E\
    %3Cpath d='M6.5 7.5h0m4 0h7m-11 4.5h0m4 0h7m-11 4.5h0m4 0h7' stroke='%23fff' stroke-width='2.2' stroke-linecap='round'/%3E%3C/svg%3E";

/// Changes with the stylesheet, so that browsers can keep that for good.
static STYLE_URL: LazyLock<String> =
    LazyLock::new(|| format!("{}?v={:.12}", paths::STYLE, sha256_hex(STYLE.as_bytes())));

pub struct Page<'a> {
    title: &'a str,
    navigation: Markup,
    body: Markup,
}

impl<'a> Page<'a> {
    /// With links for whoever is looking.
    pub fn wide(visit: &Visit, viewer: Option<&Caller>, title: &'a str, body: Markup) -> Self {
        let navigation = html! {
            nav aria-label="Site" {
                @if let Some(viewer) = viewer {
                    @if viewer.user.admin { a href=(paths::CONSOLE) { "Console" } }
                    a href={ "/" (viewer.user.username) } { "Profile" }
                    a href=(ACCOUNT_PATH) { "Account" }
                    (Form::new(visit, "sign-out", paths::SIGN_OUT, None).button("Sign out", None))
                } @else {
                    a href=(paths::SIGN_IN) { "Sign in" }
                }
            }
        };
        Self { title, navigation, body }
    }

    /// One thing to do, under its title.
    pub fn card(title: &'a str, body: Markup) -> Self {
        Self { title, navigation: html! {}, body: html! { .card.narrow { h1 { (title) } (body) } } }
    }

    /// With the status of the refusal that the page shows, if any.
    pub fn respond(self, refusal: Option<&Error>) -> Response {
        let document = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta name="color-scheme" content="light dark";
                    title { (self.title) " · Roster" }
                    link rel="icon" href=(ICON);
                    link rel="stylesheet" href=(*STYLE_URL);
                }
                body {
                    header.site { a.brand href="/" { img src=(ICON) alt=""; "Roster" } (self.navigation) }
                    main { (self.body) }
                }
            }
        };
        match refusal {
            Some(error) => response::for_error(error, HTML, document.into_string()),
            None => response::with_body(200, HTML, document.into_string()),
        }
    }
}

pub async fn style(_: &Visit<'_>) -> Result<Response> {
    let response = response::with_body(200, "text/css; charset=utf-8", STYLE);
    Ok(response.with_header("cache-control", "public, max-age=31536000, immutable"))
}

/// For the answer to a form that ends up at another site. The pages' policy has a browser stop a redirect there.
pub fn leave(url: &str) -> Response {
    let body = html! { p { "You are being sent on." } .actions { a.button href=(url) { "Continue" } } };
    Page::card("One moment", body).respond(None).with_header("refresh", &format!("0; url={url}"))
}

/// `place` is a path on this site or an application's registered address, so there is no open redirect.
pub fn redirect(place: &str) -> Response {
    response::empty(303).with_header("location", place)
}

pub fn problem(error: &Error) -> Response {
    let (title, reason) = match error.status() {
        404 => ("Page not found", "There is no page, and no one, at this address.".to_owned()),
        413 => (
            "That was too large",
            "A form can hold 1 MiB, a picture 200 KiB and a spreadsheet 5 MiB. Nothing was changed."
                .to_owned(),
        ),
        429 => ("Too many requests", error.to_string()),
        500.. => ("Something went wrong", error.to_string()),
        _ => ("That did not work", error.to_string()),
    };
    Page::card(title, html! { p { (reason) } p.aside { a href="/" { "Go to the start page" } } })
        .respond(Some(error))
}
