//! The password and two-factor.

use data_encoding::BASE64;
use maud::{Markup, html};
use qrcode::QrCode;
use qrcode::render::svg;

use super::action::Action;
use super::owner::{Owner, View};
use crate::directory::accounts::{sessions, two_factor};
use crate::http::limits;
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::two_factor::{RecoveryCode, Seed};
use crate::pages::{field, form};
use crate::platform::RateLimit;

fn current_password(owner: &Owner) -> Password {
    owner.visit.password("current_password")
}

/// For the forms that ask for the password only when the sign-in is no longer recent.
pub async fn confirm_if_sent(owner: &mut Owner<'_>) -> Result<()> {
    if !owner.visit.text("current_password").is_empty() {
        limits::count(owner.visit, RateLimit::SignIn).await?;
        owner.caller = sessions::confirm(&owner.caller, &current_password(owner)).await?;
    }
    Ok(())
}

pub fn password_section(view: &View) -> Markup {
    let fields = [field::current_password()].into_iter().chain(field::new_password());
    html! {
        p.hint { "Changing it signs out your other browsers. Access tokens keep working." }
        (view.folded_form(Action::ChangePassword, "Choose another password", fields, "Change password"))
    }
}

pub async fn change_password(owner: &Owner<'_>) -> Result<()> {
    let opened =
        sessions::change_password(&owner.caller, &current_password(owner), &owner.visit.new_password()?)
            .await?;
    owner.visit.replace_secret(opened.secret);
    Ok(())
}

pub fn two_factor_section(view: &View) -> Markup {
    if view.user().two_factor_enabled {
        let guarded =
            |action, label, button| view.folded_form(action, label, [field::current_password()], button);
        return html! {
            p.hint { span.tag { "On" } " Signing in asks for a code. Recovery codes left: " (view.recovery_codes) "." }
            (guarded(Action::RenewRecoveryCodes, "New recovery codes", "Replace recovery codes"))
            (guarded(Action::DisableTwoFactor, "Stop using two-factor", "Turn off two-factor"))
        };
    }
    let invitation = view.button(Action::BeginTwoFactor, "Set up two-factor", None);
    html! {
        p.hint { span.tag { "Off" } " With it on, signing in also asks for a code from an app on your phone." }
        @match two_factor::offered_seed(&view.caller) {
            Ok(Some(seed)) => (set_up(view, &seed)),
            Ok(None) => (invitation),
            Err(problem) => { (form::alert(&problem.to_string())) (invitation) }
        }
    }
}

fn set_up(view: &View, seed: &Seed) -> Markup {
    let host = view.visit.base_url.rsplit('/').next().unwrap_or_default();
    let qr_code = QrCode::new(seed.uri(host, &view.user().username)).ok();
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
        (view.form(Action::EnableTwoFactor, [field::code().half(), field::current_password().half()], "Turn on two-factor"))
    }
}

pub async fn begin(owner: &Owner<'_>) -> Result<()> {
    two_factor::begin(&owner.caller).await
}

pub async fn enable(owner: &Owner<'_>) -> Result<Markup> {
    let seed = two_factor::offered_seed(&owner.caller)?
        .ok_or_else(|| Error::conflict("No set-up is under way in this browser."))?;
    let codes =
        two_factor::enable(&owner.caller, &seed, owner.visit.text("code"), &current_password(owner)).await?;
    Ok(html! { (form::notice("Two-factor authentication is on.")) (recovery_codes(&codes)) })
}

pub async fn renew(owner: &Owner<'_>) -> Result<Markup> {
    Ok(recovery_codes(&two_factor::renew_recovery_codes(&owner.caller, &current_password(owner)).await?))
}

pub async fn disable(owner: &Owner<'_>) -> Result<()> {
    two_factor::disable_own(&owner.caller, &current_password(owner)).await
}

fn recovery_codes(codes: &[RecoveryCode]) -> Markup {
    html! {
        p { "Keep these recovery codes somewhere safe. Each signs you in once without the app. They are not shown again." }
        ul.secret { @for code in codes { li { (code.spelled()) } } }
    }
}
