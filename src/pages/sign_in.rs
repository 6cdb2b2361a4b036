//! Signing in: the password, then a code if two-factor is on, then a new password if one is due.

use maud::html;

use super::field::{self, Field};
use super::form::{self, Form};
use super::layout::{Page, redirect};
use super::links::NEW_CONFIRMATION_PATH;
use super::visit::Visit;
use crate::directory::accounts::sessions::{Opened, Resident};
use crate::directory::accounts::sign_in;
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::link::{ACCOUNT_PATH, FORGOTTEN_PASSWORD_PATH};
use crate::model::secret::Secret;
use crate::store::accounts;
use crate::store::accounts::sessions::{Session, Stage};

pub const PATH: &str = "/-/sign_in";
pub const CODE_PATH: &str = "/-/sign_in/code";
pub const NEW_PASSWORD_PATH: &str = "/-/sign_in/password";
pub const SIGN_OUT_PATH: &str = "/-/sign_out";

pub async fn ask_password(visit: &Visit<'_>) -> Result<Response> {
    match visit.load_resident(()).await? {
        (Some(_), ()) if !visit.params.has("done") => Ok(redirect(ACCOUNT_PATH)),
        _ => Ok(password_page(visit, None)),
    }
}

pub async fn take_password(visit: &Visit<'_>) -> Result<Response> {
    let (earlier, account) = visit.load(accounts::find(&accounts::with_login(visit.text("login")))).await?;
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
        (Form::new(visit, "sign-in", PATH, refusal).render([field::login(), password], "Sign in"))
        p.aside {
            a href=(FORGOTTEN_PASSWORD_PATH) { "Forgot your password?" }
            a href=(NEW_CONFIRMATION_PATH) { "Confirm your email" }
        }
    };
    Page::card("Sign in", body).respond(refusal)
}

pub async fn ask_code(visit: &Visit<'_>) -> Result<Response> {
    session_at(visit, Stage::Code).await.map(|_| code_page(visit, None))
}

pub async fn take_code(visit: &Visit<'_>) -> Result<Response> {
    let session = session_at(visit, Stage::Code).await?;
    go_on(visit, sign_in::with_code(visit, &session, visit.text("code")).await, code_page)
}

fn code_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let body = html! {
        p { "Enter the code from your authenticator app, or one of your recovery codes." }
        (Form::new(visit, "two-factor", CODE_PATH, refusal).render([field::code()], "Verify"))
        p.aside { "Lost both? An administrator can turn two-factor off for you." }
    };
    Page::card("Two-factor authentication", body).respond(refusal)
}

pub async fn ask_new_password(visit: &Visit<'_>) -> Result<Response> {
    session_at(visit, Stage::NewPassword).await.map(|_| new_password_page(visit, None))
}

pub async fn take_new_password(visit: &Visit<'_>) -> Result<Response> {
    let session = session_at(visit, Stage::NewPassword).await?;
    let outcome = async { sign_in::with_new_password(visit, session, &visit.new_password()?).await };
    go_on(visit, outcome.await, new_password_page)
}

fn new_password_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let body = html! {
        p { "An administrator set your password. Replace it with one that only you know." }
        (Form::new(visit, "change", NEW_PASSWORD_PATH, refusal).render(field::new_password(), "Change password"))
    };
    Page::card("Choose a new password", body).respond(refusal)
}

pub async fn sign_out(visit: &Visit<'_>) -> Result<Response> {
    if let (Some(session), ()) = visit.load(()).await? {
        Resident::new(visit, session).sign_out().await?;
    }
    visit.replace_secret(Secret::from_random(visit.random()?));
    Ok(redirect(&format!("{PATH}?done=sign_out")))
}

async fn session_at(visit: &Visit<'_>, stage: Stage) -> Result<Session> {
    let (session, ()) = visit.load(()).await?;
    session.filter(|session| session.stage == stage).ok_or_else(Error::unauthorized)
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
            Ok(redirect(match stage {
                Stage::Code => CODE_PATH,
                Stage::NewPassword => NEW_PASSWORD_PATH,
                Stage::SignedIn => ACCOUNT_PATH,
            }))
        }
        Err(error) => Ok(page(visit, Some(&form::shown(error)?))),
    }
}
