//! The pages behind mailed links, and those that send one. Opening a link changes nothing, since mail
//! scanners open them too.

use maud::{Markup, html};

use super::form::{self, Form};
use super::layout::{Page, redirect};
use super::visit::Visit;
use super::{field, paths};
use crate::directory::accounts::links::{self, Usable};
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::link::{self, ACCOUNT_PATH, FORGOTTEN_PASSWORD_PATH, PASSWORD_PATH};
use crate::model::secret::Secret;
use crate::model::{email, text};
use crate::store::accounts::links::{Link, LinkKind};

fn kind(visit: &Visit) -> LinkKind {
    if visit.request.is_under(PASSWORD_PATH) { LinkKind::Password } else { LinkKind::Confirmation }
}

pub async fn offer(visit: &Visit<'_>) -> Result<Response> {
    visit.load(()).await?;
    if !visit.params.has("sent") {
        return Ok(offer_page(visit, None));
    }
    let body = html! {
        p { "If that matches an account, a link is on its way. It can take a few minutes to arrive." }
        p.aside { a href=(paths::SIGN_IN) { "Back to sign-in" } }
    };
    Ok(Page::card("Check your mail", body).respond(None))
}

pub async fn send(visit: &Visit<'_>) -> Result<Response> {
    let outcome = async {
        if kind(visit) == LinkKind::Password {
            let login =
                text::required_line(visit.text("login"), 255).map_err(|it| Error::invalid("login", it))?;
            links::ask_for_password(visit, &login).await
        } else {
            let address = email::read(visit.text("email")).map_err(|it| Error::invalid("email", it))?;
            links::ask_for_confirmation(visit, &address).await
        }
    };
    match outcome.await {
        Ok(()) => Ok(redirect(&format!("{}?sent", visit.request.path))),
        Err(error) => Ok(offer_page(visit, Some(&form::shown(error)?))),
    }
}

fn offer_page(visit: &Visit, refusal: Option<&Error>) -> Response {
    let (title, explanation) = match kind(visit) {
        LinkKind::Password => {
            ("Reset your password", "A link to choose a new one will go to your primary address.")
        }
        LinkKind::Confirmation => {
            ("Confirm an address", "If it is waiting to be confirmed, it will get a new link.")
        }
    };
    Page::card(title, html! { p { (explanation) } (offer_form(visit, refusal)) }).respond(refusal)
}

fn offer_form(visit: &Visit, refusal: Option<&Error>) -> Markup {
    let (action, field) = match kind(visit) {
        LinkKind::Password => (FORGOTTEN_PASSWORD_PATH, field::login()),
        LinkKind::Confirmation => (paths::NEW_CONFIRMATION, field::address()),
    };
    html! {
        (Form::new(visit, "link", action, refusal).render([field], "Send a link"))
        p.aside { a href=(paths::SIGN_IN) { "Back to sign-in" } }
    }
}

pub async fn show(visit: &Visit<'_>) -> Result<Response> {
    Ok(find(visit).await?.map_or_else(|| dead_page(visit), |link| link_page(visit, &link, None)))
}

pub async fn follow(visit: &Visit<'_>) -> Result<Response> {
    let Some(link) = find(visit).await? else { return Ok(dead_page(visit)) };
    let outcome = async {
        if kind(visit) == LinkKind::Password && !link.may_use_password {
            return link.accept(visit).await.map(|()| redirect(paths::SIGN_IN));
        }
        if kind(visit) == LinkKind::Password {
            link.set_password(visit, &visit.new_password()?).await?;
            return Ok(redirect(&format!("{}?done=password", paths::SIGN_IN)));
        }
        link.confirm(visit).await?;
        let body = html! {
            p { strong { (link.address) } " is confirmed." }
            .actions { a.button href=(ACCOUNT_PATH) { "Go to your account" } }
        };
        Ok(Page::card("Address confirmed", body).respond(None))
    };
    outcome.await.or_else(|error| Ok(link_page(visit, &link, Some(&form::shown(error)?))))
}

fn secret(visit: &Visit) -> Secret {
    Secret::new(text::identifier(visit.text("token")))
}

async fn find(visit: &Visit<'_>) -> Result<Option<Usable>> {
    let (_, link) = visit.load(links::find(Link::new(&secret(visit), kind(visit), visit.now))).await?;
    Ok(link)
}

fn link_page(visit: &Visit, link: &Usable, refusal: Option<&Error>) -> Response {
    let form = Form::new(visit, "link", &link::with_secret(&visit.request.path, &secret(visit)), refusal);
    let username = html! { strong { (link.user.username) } };
    let page = match kind(visit) {
        LinkKind::Password if !link.may_use_password => Page::card(
            "Your account is ready",
            html! {
                p { "Your username is " (username) ". You need no password: you sign in through your company's provider." }
                (form.render([], "Go on to sign in"))
            },
        ),
        LinkKind::Password => Page::card(
            "Set your password",
            html! { p { "Your username is " (username) "." } (form.render(field::new_password(), "Set password")) },
        ),
        LinkKind::Confirmation => Page::card(
            "Confirm this address",
            html! {
                p { "Is " strong { (link.address) } " your address, and " (username) " your account?" }
                (form.render([], "Confirm"))
            },
        ),
    };
    page.respond(refusal)
}

fn dead_page(visit: &Visit) -> Response {
    let gone =
        Error::Worded(410, "It was used, has expired or was not copied whole. Ask for a new one.".to_owned());
    Page::card("This link no longer works", html! { p { (gone) } (offer_form(visit, None)) })
        .respond(Some(&gone))
}
