//! The password and two-factor.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View};
use crate::directory::accounts::{sessions, two_factor};
use crate::model::error::{Error, Result};
use crate::model::password::Password;
use crate::model::two_factor::Seed;
use crate::pages::field::{self, Field};
use crate::pages::form;
use crate::pages::two_factor::{enabled, pairing, recovery_codes};
use crate::store::accounts::sessions::Origin;

fn current_password(owner: &Owner) -> Password {
    owner.visit.password("current_password")
}

pub fn password_section(view: &View) -> Markup {
    if let Some(through) =
        view.caller.origin().and_then(Origin::provider).filter(|_| !sessions::has_password(&view.caller))
    {
        return html! { p.hint { "You sign in with " bdi { (through.name) } ", and need no password here." } };
    }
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
        let guarded = |action, label, button| {
            view.folded_form(action, label, field::proof(view.visit, &view.caller), button)
        };
        return html! {
            p.hint { span.tag { "On" } " Signing in asks for a code. Recovery codes left: " (view.recovery_codes) "." }
            (guarded(Action::RenewRecoveryCodes, "New recovery codes", "Replace recovery codes"))
            (guarded(Action::DisableTwoFactor, "Stop using two-factor", "Turn off two-factor"))
        };
    }
    let invitation = match field::proof(view.visit, &view.caller).filter(Field::is_note) {
        Some(note) => note.render("", &[], false),
        None => view.button(Action::BeginTwoFactor, "Set up two-factor", None),
    };
    html! {
        p.hint { span.tag { "Off" } " With it on, signing in also asks for a code from an app on your phone." }
        @if let Some(due) = two_factor::due(&view.caller) {
            (form::notice(&format!("A group of yours requires it from {:.19} UTC.", due.to_string().replace('T', " at "))))
        }
        @match two_factor::offered_seed(&view.caller) {
            Ok(Some(seed)) => (set_up(view, &seed)),
            Ok(None) => (invitation),
            Err(problem) => { (form::alert(&problem.to_string())) (invitation) }
        }
    }
}

fn set_up(view: &View, seed: &Seed) -> Markup {
    html! {
        (pairing(view.visit, &view.user().username, seed))
        (view.form(Action::EnableTwoFactor, [field::code()].into_iter().chain(field::proof(view.visit, &view.caller)).map(Field::half), "Turn on two-factor"))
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
    Ok(enabled(&codes))
}

pub async fn renew(owner: &Owner<'_>) -> Result<Markup> {
    Ok(recovery_codes(&two_factor::renew_recovery_codes(&owner.caller, &current_password(owner)).await?))
}

pub async fn disable(owner: &Owner<'_>) -> Result<()> {
    two_factor::disable_own(&owner.caller, &current_password(owner)).await
}
