//! Signing in: the password or a provider, then a code if two-factor is on, then a new password if one is due.

use maud::html;

use super::field::{self, Field};
use super::form::{self, Form};
use super::layout::{Page, redirect};
use super::visit::Visit;
use super::{onward, paths, providers};
use crate::directory::accounts::sessions::{self, Opened};
use crate::directory::accounts::sign_in;
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::link::FORGOTTEN_PASSWORD_PATH;
use crate::model::oauth::with_query;
use crate::model::secret::Secret;
use crate::store::accounts::sessions::{Session, Stage};
use crate::store::sign_on::links::{self, Offer};
use crate::store::{Id, accounts};

pub async fn ask_password(visit: &Visit<'_>) -> Result<Response> {
    let (session, offers) = visit.load(links::offers(&Id::null())).await?;
    let is_wanted = visit.params.has("done") || visit.params.has("again");
    match session.map(|session| session.stage) {
        Some(stage @ (Stage::SignedIn | Stage::TwoFactorSetUp)) if !is_wanted => {
            Ok(page_at(stage, visit.next().as_deref()))
        }
        _ => Ok(password_page(visit, &offers, None)),
    }
}

pub async fn take_password(visit: &Visit<'_>) -> Result<Response> {
    let account = accounts::find(&accounts::with_login(visit.text("login")), visit.now);
    let (earlier, (account, offers)) = visit.load((account, links::offers(&Id::null()))).await?;
    let outcome = sign_in::with_password(visit, account, &visit.password("password"), earlier.as_ref()).await;
    after(visit, outcome, |visit, refusal| password_page(visit, &offers, refusal))
}

/// A form's address, which hands on both where to go and that the browser was asked to sign in again.
pub fn keeping_again(visit: &Visit, path: &str) -> String {
    let step = visit.step(path);
    if visit.params.has("again") { with_query(&step, &[("again", "proof")]) } else { step }
}

fn password_page(visit: &Visit, offers: &[Offer], refusal: Option<&Error>) -> Response {
    let password =
        Field::input("password", "password", "Password").autocomplete("current-password").required();
    let form = Form::new(visit, "sign-in", &keeping_again(visit, paths::SIGN_IN), refusal);
    let by_password = html! {
        (form.render_with(vec![field::login(), password], &html! { button.second[!offers.is_empty()] { "Sign in" } }))
        p.aside {
            a href=(FORGOTTEN_PASSWORD_PATH) { "Forgot your password?" }
            a href=(paths::NEW_CONFIRMATION) { "Confirm your email" }
        }
    };
    let body = html! {
        @match (visit.text("done"), visit.text("again")) {
            ("password", _) => (form::notice("Your password is set. Sign in with it.")),
            ("sign_out", _) => (form::notice("You are signed out.")),
            (_, "another") => (form::notice("You are signed in as root, or as someone whom the application does not expect. Sign in as yourself.")),
            (_, "proof") => (form::notice("Prove who you are to go on.")),
            _ => {}
        }
        (providers::buttons(visit, offers))
        @if offers.iter().any(|offer| offer.only_way_in) {
            details open[refusal.is_some()] { summary { "I am one of the few with a password" } (by_password) }
        } @else {
            @if !offers.is_empty() { p.or { "or" } }
            (by_password)
        }
    };
    Page::card("Sign in", body).respond(refusal)
}

pub async fn ask_code(visit: &Visit<'_>) -> Result<Response> {
    Ok(code_page(visit, None))
}

pub async fn take_code(visit: &Visit<'_>) -> Result<Response> {
    let session = session(visit).await?;
    after(visit, sign_in::with_code(visit, &session, visit.text("code")).await, code_page)
}

fn code_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let body = html! {
        p { "Enter the code from your authenticator app, or one of your recovery codes." }
        (Form::new(visit, "two-factor", &visit.step(paths::CODE), refusal).render([field::code()], "Verify"))
        p.aside { "Lost both? An administrator can turn two-factor off for you." }
    };
    Page::card("Two-factor authentication", body).respond(refusal)
}

pub async fn ask_new_password(visit: &Visit<'_>) -> Result<Response> {
    Ok(new_password_page(visit, None))
}

pub async fn take_new_password(visit: &Visit<'_>) -> Result<Response> {
    let session = session(visit).await?;
    let outcome = async { sign_in::with_new_password(visit, session, &visit.new_password()?).await };
    after(visit, outcome.await, new_password_page)
}

fn new_password_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let body = html! {
        p { "An administrator set your password. Replace it with one that only you know." }
        (Form::new(visit, "change", &visit.step(paths::NEW_PASSWORD), refusal).render(field::new_password(), "Change password"))
    };
    Page::card("Choose a new password", body).respond(refusal)
}

pub async fn sign_out(visit: &Visit<'_>) -> Result<Response> {
    if let (Some(session), ()) = visit.load(()).await? {
        sessions::sign_out(visit, session).await?;
    }
    visit.replace_secret(Secret::from_random(visit.random()?));
    Ok(redirect(&format!("{}?done=sign_out", paths::SIGN_IN)))
}

async fn session(visit: &Visit<'_>) -> Result<Session> {
    visit.load(()).await?.0.ok_or_else(Error::unauthorized)
}

/// To the next stage, or back to `page` with the refusal.
fn after(
    visit: &Visit,
    outcome: Result<Opened>,
    page: impl FnOnce(&Visit, Option<&Error>) -> Response,
) -> Result<Response> {
    match outcome {
        Ok(opened) => Ok(go_on(visit, opened, visit.next().as_deref())),
        Err(error) => Ok(page(visit, Some(&form::shown(error)?))),
    }
}

pub fn go_on(visit: &Visit, Opened { secret, stage }: Opened, next: Option<&str>) -> Response {
    visit.replace_secret(secret);
    page_at(stage, next)
}

fn page_at(stage: Stage, next: Option<&str>) -> Response {
    let path = match stage {
        Stage::Code => paths::CODE,
        Stage::NewPassword => paths::NEW_PASSWORD,
        Stage::TwoFactorSetUp => paths::TWO_FACTOR,
        Stage::SignedIn => return onward::arrive(next),
    };
    redirect(&onward::step(path, next))
}
