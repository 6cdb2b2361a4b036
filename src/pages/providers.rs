//! Sending a browser to the company's provider, and taking it back.

use maud::{Markup, html};

use super::form::{self, Form};
use super::layout::{self, Page, redirect};
use super::visit::Visit;
use super::{account, onward, paths, sign_in};
use crate::directory::sign_on::attempts::{self, Answer, Trip};
use crate::http::Response;
use crate::model::error::{Error, Found, Result};
use crate::model::link::{ACCOUNT_PATH, PROVIDERS_PATH};
use crate::store::sign_on::attempts::{Attempt, Intent};
use crate::store::sign_on::links::Offer;
use crate::store::sign_on::providers;

pub fn buttons(visit: &Visit, offers: &[Offer]) -> Markup {
    html! {
        @for offer in offers {
            @let action = sign_in::keeping_again(visit, &format!("{PROVIDERS_PATH}/{}", offer.slug));
            (Form::new(visit, &offer.slug, &action, None).render([], &format!("Sign in with {}", offer.name)))
        }
    }
}

fn slug<'a>(visit: &'a Visit) -> &'a str {
    visit.request.path.split('/').nth(4).unwrap_or_default()
}

pub async fn begin(visit: &Visit<'_>) -> Result<Response> {
    let provider =
        visit.load(providers::find(&providers::with_slug(slug(visit)))).await?.1.found("Provider")?;
    let intent = if visit.params.has("again") { Intent::SignInAgain } else { Intent::SignIn };
    let attempt = Attempt { intent, next: visit.next(), created_at: visit.now };
    match attempts::begin(visit, &visit.secret(), None, &provider, &attempt).await {
        Ok(url) => Ok(layout::leave(&url)),
        Err(error) => refused(Some(&attempt), error),
    }
}

pub async fn finish(visit: &Visit<'_>) -> Result<Response> {
    let (trip, params) = (Trip::new(&visit.secret(), visit.text("state")), &visit.params);
    let (session, Some((attempt, provider))) = visit.load(trip.find(slug(visit), visit)).await? else {
        let reason = "This sign-in was not begun in this browser, is over, or took more than 15 minutes. \
                      If you signed in from another tab meanwhile, open the page that you wanted again.";
        return refused(None, Error::Worded(403, reason.to_owned()));
    };
    let answer =
        Answer { code: params.text("code"), error: params.text("error"), issuer: params.text("iss") };
    match attempts::finish(visit, &trip, (&attempt, &provider), &answer, session).await {
        Ok(Some(opened)) => Ok(sign_in::go_on(visit, opened, attempt.next.as_deref())),
        Ok(None) => Ok(redirect(&account::after(account::Action::LinkProvider))),
        Err(error) => refused(Some(&attempt), error),
    }
}

fn refused(attempt: Option<&Attempt>, error: Error) -> Result<Response> {
    let (error, next) = (form::shown(error)?, attempt.and_then(|it| it.next.as_deref()));
    let (title, place, label) = match attempt.map(|it| it.intent) {
        Some(Intent::Link) => ("Nothing was linked", ACCOUNT_PATH.to_owned(), "Back to your account"),
        Some(Intent::SignInAgain) => {
            ("That sign-in did not work", onward::sign_in_again(next), "Back to sign-in")
        }
        Some(Intent::SignIn) | None => {
            ("That sign-in did not work", onward::step(paths::SIGN_IN, next), "Back to sign-in")
        }
    };
    let body = html! { (form::alert(&error.to_string())) .actions { a.button href=(place) { (label) } } };
    Ok(Page::card(title, body).respond(Some(&error)))
}
