//! Single sign-on: the providers that sign the user in here, and the applications that they are signed in to.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View, row};
use crate::directory::accounts::sign_ins;
use crate::directory::sign_on::{attempts, links};
use crate::model::error::{Found, Result};
use crate::pages::field::Field;
use crate::store::applications::authorizations::InUse;
use crate::store::sign_on::attempts::{Attempt, Intent};
use crate::store::sign_on::links::Offer;
use crate::store::sign_on::providers;

pub fn providers_section(view: &View) -> Markup {
    let (linked, unlinked): (Vec<_>, Vec<_>) = view.offers.iter().partition(|it| it.subject.is_some());
    let choice = |offers: &[&Offer]| match offers {
        [only] => Field::hidden("id", only.provider_id),
        several => Field::select(
            "id",
            "Provider",
            several.iter().map(|it| (it.provider_id.to_string(), it.name.as_str())),
        ),
    };
    html! {
        @if !linked.is_empty() {
            ul.rows {
                @for offer in &linked {
                    @let details = html! { p.hint { @if let Some((address, since)) = offer.address.as_ref().zip(offer.linked_at) { bdi { (address) } " · Linked on " (since.date()) } } };
                    (row(html! { bdi { (offer.name) } }, details, html! {}))
                }
            }
            (view.folded_form(Action::UnlinkProvider, "Unlink an account", [choice(&linked)], "Unlink and end its sign-ins"))
        }
        @if !unlinked.is_empty() {
            @let name = if let [only] = unlinked.as_slice() { &only.name } else { "a provider" };
            p.hint { "Link your account at " bdi { (name) } " to sign in with it." }
            (view.form(Action::LinkProvider, [choice(&unlinked)], "Link account"))
        }
    }
}

pub async fn unlink(owner: &Owner<'_>) -> Result<()> {
    let offer = owner.chosen(&owner.offers, |offer| offer.provider_id)?;
    owner.commit(|change, _| links::unlink(change, owner.user().id, offer)).await
}

/// Answers the provider's URL.
pub async fn link(owner: &Owner<'_>) -> Result<String> {
    let (visit, offer) = (owner.visit, owner.chosen(&owner.offers, |offer| offer.provider_id)?);
    let provider = visit.read(providers::find(&offer.provider_id)).await?.found("Provider")?;
    let attempt = Attempt { intent: Intent::Link, next: None, created_at: visit.now };
    attempts::begin(visit, &visit.secret(), Some(&owner.caller), &provider, &attempt).await
}

pub fn applications_section(view: &View) -> Markup {
    html! {
        p.hint { "Where you have signed in with Roster. Revoking ends an application's tokens, but it may keep a session of its own." }
        ul.rows {
            @for InUse(id, name, since) in &view.sign_ins.applications {
                (row(html! { bdi { (name) } }, html! { p.hint { "Last signed in on " (since.date()) } }, view.button(Action::RevokeApplication, "Revoke", Some((*id, name)))))
            }
        }
    }
}

pub async fn revoke(owner: &Owner<'_>) -> Result<()> {
    let application = owner.chosen(&owner.sign_ins.applications, |it| it.0)?;
    owner.commit(|change, _| sign_ins::end_application(change, application)).await
}
