//! Secondary addresses.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View, row};
use crate::directory::emails;
use crate::model::error::Result;
use crate::pages::field;

pub fn section(view: &View) -> Markup {
    let user = view.user();
    let tagged = |address: &str, tag: Option<&str>| html! { (address) @if let Some(tag) = tag { " " span.tag { (tag) } } };
    html! {
        p.hint { (view.how_to_change("primary address")) }
        ul.rows {
            (row(tagged(&user.email, Some("Primary")), html! {}, html! {}))
            @if let Some(waiting) = &user.unconfirmed_email {
                (row(tagged(waiting, Some("Primary once confirmed")), html! {}, html! {}))
            }
            @for address in &view.addresses {
                @let (about, is_waiting) = (Some((address.id, address.email.as_str())), address.confirmed_at.is_none());
                (row(tagged(&address.email, is_waiting.then_some("Unconfirmed")), html! {}, html! {
                    @if is_waiting { (view.button(Action::ResendConfirmation, "Resend link", about)) }
                    (view.button(Action::RemoveAddress, "Remove", about))
                }))
            }
        }
        (view.folded_form(Action::AddAddress, "Another address", [field::address()], "Add address"))
    }
}

pub async fn add(owner: &Owner<'_>) -> Result<()> {
    owner.commit(|change, user| emails::add(change, user, owner.visit.text("email"), None)).await
}

pub async fn resend(owner: &Owner<'_>) -> Result<()> {
    let address = owner.chosen(&owner.addresses, |address| address.id)?;
    owner.commit(|change, user| emails::resend_confirmation(change, user, address)).await
}

pub async fn remove(owner: &Owner<'_>) -> Result<()> {
    let address = owner.chosen(&owner.addresses, |address| address.id)?;
    owner.commit(|change, user| emails::remove(change, user, address)).await
}
