//! Signing in: the password, then a code if two-factor is on, then a new password if one is due.

use maud::html;

use super::field::{self, Field};
use super::form::{self, Form};
use super::layout::{Page, redirect};
use super::paths;
use super::visit::Visit;
use crate::directory::accounts::sessions::{self, Opened};
use crate::directory::accounts::sign_in;
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::link::{ACCOUNT_PATH, FORGOTTEN_PASSWORD_PATH};
use crate::model::secret::Secret;
use crate::store::accounts;
use crate::store::accounts::sessions::{Session, Stage};

pub async fn ask_password(visit: &Visit<'_>) -> Result<Response> {
    match visit.load(()).await?.0.map(|session| session.stage) {
        Some(stage @ (Stage::SignedIn | Stage::TwoFactorSetUp)) if !visit.params.has("done") => {
            Ok(redirect(page_at(stage)))
        }
        _ => Ok(password_page(visit, None)),
    }
}

pub async fn take_password(visit: &Visit<'_>) -> Result<Response> {
    let (earlier, account) =
        visit.load(accounts::find(&accounts::with_login(visit.text("login")), visit.now)).await?;
    let outcome = sign_in::with_password(visit, account, &visit.password("password"), earlier.as_ref()).await;
    go_on(visit, outcome, password_page)
}

fn password_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let password =
        Field::input("password", "password", "Password").autocomplete("current-password").required();
    let body = html! {
        @match visit.text("done") {
            "password" => (form::notice("Your password is set. Sign in with it.")),
            "sign_out" => (form::notice("You are signed out.")),
            _ => {}
        }
        (Form::new(visit, "sign-in", paths::SIGN_IN, refusal).render([field::login(), password], "Sign in"))
        p.aside {
            a href=(FORGOTTEN_PASSWORD_PATH) { "Forgot your password?" }
            a href=(paths::NEW_CONFIRMATION) { "Confirm your email" }
        }
    };
    Page::card("Sign in", body).respond(refusal)
}

pub async fn ask_code(visit: &Visit<'_>) -> Result<Response> {
    Ok(code_page(visit, None))
}

pub async fn take_code(visit: &Visit<'_>) -> Result<Response> {
    let session = session(visit).await?;
    go_on(visit, sign_in::with_code(visit, &session, visit.text("code")).await, code_page)
}

fn code_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let body = html! {
        p { "Enter the code from your authenticator app, or one of your recovery codes." }
        (Form::new(visit, "two-factor", paths::CODE, refusal).render([field::code()], "Verify"))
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
    go_on(visit, outcome.await, new_password_page)
}

fn new_password_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let body = html! {
        p { "An administrator set your password. Replace it with one that only you know." }
        (Form::new(visit, "change", paths::NEW_PASSWORD, refusal).render(field::new_password(), "Change password"))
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
fn go_on(
    visit: &Visit,
    outcome: Result<Opened>,
    page: fn(&Visit, Option<&Error>) -> Response,
) -> Result<Response> {
    match outcome {
        Ok(Opened { secret, stage }) => {
            visit.replace_secret(secret);
            Ok(redirect(page_at(stage)))
        }
        Err(error) => Ok(page(visit, Some(&form::shown(error)?))),
    }
}

fn page_at(stage: Stage) -> &'static str {
    match stage {
        Stage::Code => paths::CODE,
        Stage::NewPassword => paths::NEW_PASSWORD,
        Stage::TwoFactorSetUp => paths::TWO_FACTOR,
        Stage::SignedIn => ACCOUNT_PATH,
    }
}
