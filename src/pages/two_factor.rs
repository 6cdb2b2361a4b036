//! Pairing an authenticator app: the parts that the account page shows, and the page for those who must do it.

use data_encoding::BASE64;
use maud::{Markup, html};
use qrcode::QrCode;
use qrcode::render::svg;

use super::form::{self, Form};
use super::layout::{Page, redirect};
use super::visit::Visit;
use super::{field, onward, paths};
use crate::directory::accounts::two_factor::RequiredSetUp;
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::link::ACCOUNT_PATH;
use crate::model::two_factor::{RecoveryCode, Seed};

const TITLE: &str = "Set up two-factor";

pub async fn show(visit: &Visit<'_>) -> Result<Response> {
    Ok(page(visit, &load(visit).await?, None))
}

pub async fn take(visit: &Visit<'_>) -> Result<Response> {
    let set_up = load(visit).await?;
    let (Ok(Some(seed)), true) = (set_up.offered_seed(), visit.params.has("code")) else {
        if set_up.stale_sign_in().is_none() {
            set_up.begin().await?;
        }
        return Ok(redirect(&visit.step(paths::TWO_FACTOR)));
    };
    Ok(match set_up.enable(&seed, visit.text("code"), &visit.password("current_password")).await {
        Ok(codes) => {
            let next = visit.next();
            let (place, label) = match (next.as_deref(), set_up.is_admin()) {
                (Some(next), _) => (next, "Go on"),
                (None, true) => (paths::CONSOLE, "Go on to the console"),
                (None, false) => (ACCOUNT_PATH, "Go on to your account"),
            };
            let body = html! { (enabled(&codes)) .actions { a.button href=(place) { (label) } } };
            Page::card(TITLE, body).respond(None)
        }
        Err(error) => page(visit, &set_up, Some(&form::shown(error)?)),
    })
}

async fn load(visit: &Visit<'_>) -> Result<RequiredSetUp> {
    let (session, ()) = visit.load(()).await?;
    session.and_then(|session| RequiredSetUp::of(visit, session)).ok_or_else(Error::unauthorized)
}

fn page(visit: &Visit, set_up: &RequiredSetUp, refusal: Option<&Error>) -> Response {
    let form = Form::new(visit, "two-factor", &visit.step(paths::TWO_FACTOR), refusal);
    let password = set_up.needs_password().then(field::current_password);
    let home = if set_up.is_admin() { paths::CONSOLE } else { ACCOUNT_PATH };
    let why = if visit.settings.require_two_factor {
        "Everyone here needs two-factor authentication."
    } else if set_up.is_admin() {
        "An admin needs two-factor authentication to open the console."
    } else {
        "A group of yours requires two-factor authentication."
    };
    let body = html! {
        p { (why) " You need an authenticator app, such as one on your phone." }
        @if let Some(reason) = set_up.stale_sign_in() {
            p { (reason) }
            .actions { a.button href=(onward::sign_in_again(visit.next().as_deref().or(Some(home)))) { "Sign in again" } }
        } @else if let Ok(Some(seed)) = set_up.offered_seed() {
            (pairing(visit, set_up.username(), &seed))
            (form.render([field::code()].into_iter().chain(password), "Turn on two-factor"))
        } @else {
            (form.button("Set up two-factor", None))
        }
        .aside { (Form::new(visit, "sign-out", paths::SIGN_OUT, None).button("Sign out", None)) }
    };
    Page::card(TITLE, body).respond(refusal)
}

pub fn pairing(visit: &Visit, username: &str, seed: &Seed) -> Markup {
    let host = visit.base_url.rsplit('/').next().unwrap_or_default();
    let qr_code = QrCode::new(seed.uri(host, username)).ok();
    let picture = qr_code.map(|code| BASE64.encode(code.render::<svg::Color>().build().as_bytes()));
    html! {
        .pairing {
            @if let Some(picture) = picture {
                img src={ "data:image/svg+xml;base64," (picture) } alt="QR code for your authenticator app";
            }
            div {
                p { "Scan this with an authenticator app, or type in the key. Then enter the code that the app shows." }
                p { code.secret { (seed.spelled()) } }
            }
        }
    }
}

pub fn enabled(codes: &[RecoveryCode]) -> Markup {
    html! { (form::notice("Two-factor authentication is on.")) (recovery_codes(codes)) }
}

pub fn recovery_codes(codes: &[RecoveryCode]) -> Markup {
    html! {
        p { "Keep these recovery codes somewhere safe. Each signs you in once without the app. They are not shown again." }
        ul.secret { @for code in codes { li { (code.spelled()) } } }
    }
}
