//! Mail that has not gone out.

use maud::{Markup, html};

use super::parts::{self, Tone};
use super::state::gone;
use super::{Console, Deed, Done};
use crate::directory::outgoing_mail;
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::store::mail::{self, Purpose, Unsent};

async fn chosen(console: &Console<'_>) -> Result<Unsent> {
    console.read(mail::by_id(console.number("id").unwrap_or_default())).await?.ok_or_else(gone)
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    if console.asked() == Some(Deed::Delete) {
        let title = format!("Remove the mail to {}?", chosen(console).await?.address);
        return Ok(console.question(
            Deed::Delete,
            &title,
            &html! { p { "It will never be sent." } },
            Vec::new(),
            "Remove mail",
        ));
    }
    let unsent = console.read(outgoing_mail::page(console.rights, None, console.window("page"))).await?;
    let rows = unsent.rows.iter().map(|mail| row(console, mail)).collect();
    let body = html! {
        (parts::heading("Mail", &html! { "What waits to be sent, and what has failed. Mail that went out is not kept." }, &html! {}))
        @if console.settings.mail_from.is_none() {
            p.banner.warn { "No mail goes out until " code { "MAIL_FROM" } " is set in wrangler.toml. Meanwhile, each person's page gives you their link to pass on." }
        }
        .card {
            (parts::table(&["To", "Queued", "State", ""], rows, &html! { "Nothing waits, so there is nothing to do." }))
            (console.pager("page", &unsent, &[]))
        }
    };
    Ok(console.page("Mail", body))
}

fn row(console: &Console, mail: &Unsent) -> Vec<Markup> {
    let purpose = match mail.purpose {
        Purpose::ConfirmAddress => "Confirm an address",
        Purpose::Invitation => "Invitation",
        Purpose::ResetPassword => "Reset a password",
        Purpose::NewSshKey => "Notice of a new SSH key",
        Purpose::NewGpgKey => "Notice of a new GPG key",
        Purpose::NewToken => "Notice of a new token",
        Purpose::PasswordChanged => "Notice of a new password",
        Purpose::ProviderLinked => "Notice of a linked provider",
        Purpose::TwoFactorOff => "Notice that two-factor is off",
        Purpose::EndDate => "Notice of the end date",
    };
    vec![
        parts::titled(&parts::link("people", mail.user_id, &mail.address), purpose),
        parts::time(mail.created_at),
        html! {
            @if mail.failed_at.is_some() { (parts::tag(Tone::Bad, "Failed")) } @else { (parts::tag(Tone::Plain, "Waiting")) }
            @if let Some(error) = &mail.error { p.hint { bdi { (error) } } }
        },
        html! {
            @if console.settings.mail_from.is_some() { (console.button(Deed::Retry, "Retry", Some((mail.id, &mail.address)))) }
            @if mail.failed_at.is_some() { (console.ask(Deed::Delete, "Remove", Some((&mail.id.to_string(), &mail.address)))) }
        },
    ]
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let (mail, mut change) = (chosen(console).await?, console.change());
    match deed {
        Deed::Retry => outgoing_mail::retry(&mut change, console.rights, &mail)?,
        Deed::Delete => outgoing_mail::dismiss(&mut change, console.rights, &mail)?,
        _ => return Err(Error::no_route()),
    }
    change.commit(()).await.map(|()| Done::Here)
}
