//! Single sign-on: the providers that sign the user in here, and the applications that they are signed in to.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View, row};
use crate::directory::accounts::sign_ins;
use crate::directory::sign_on::attempts;
use crate::model::error::{Found, Result};
use crate::pages::field::Field;
use crate::store::applications::authorizations::InUse;
use crate::store::sign_on::attempts::{Attempt, Intent};
use crate::store::sign_on::providers;

pub fn providers_section(view: &View) -> Markup {
    let unlinked: Vec<_> = view.offers.iter().filter(|it| it.subject.is_none()).collect();
    html! {
        ul.rows {
            @for offer in &view.offers {
                @if let Some(since) = offer.linked_at {
                    (row(html! { bdi { (offer.name) } }, html! { p.hint { "Linked on " (since.date()) ". An administrator can unlink it." } }, html! {}))
                }
            }
        }
        @match unlinked.as_slice() {
            [] => {}
            [only] => {
                p.hint { "Link your account at " bdi { (only.name) } " to sign in with it." }
                (view.form(Action::LinkProvider, [Field::hidden("id", only.provider_id)], &format!("Link {}", only.name)))
            }
            several => {
                @let choices = several.iter().map(|it| (it.provider_id.to_string(), it.name.as_str()));
                (view.form(Action::LinkProvider, [Field::select("id", "Provider", choices)], "Link account"))
            }
        }
    }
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
