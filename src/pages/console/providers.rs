//! The providers that people sign in to Roster with.

use maud::html;

use super::parts::{self, Tone};
use super::{Console, Deed, Done};
use crate::directory::sign_on::providers::{self, ProviderEdit};
use crate::http::Response;
use crate::model::error::{Error, Found, Result};
use crate::model::link::{self, ACCOUNT_PATH};
use crate::model::secret::Secret;
use crate::model::text;
use crate::pages::field::Field;
use crate::store::sign_on::providers::{Provider, Terms, all, find};

fn fields(terms: &Terms) -> Vec<Field> {
    let line = |name, label, value: &str| Field::text(name, label).value(value).autocomplete("off").literal();
    let secret = Field::input("password", "client_secret", "Client secret").autocomplete("off").half();
    let is_new = terms.issuer.is_empty();
    let mut fields = vec![
        line("name", "Name", &terms.name).hint("For its button, such as Okta.").required().half(),
        line("issuer", "Issuer", &terms.issuer)
            .hint(if is_new { "Such as https://accounts.google.com." } else { "A new one drops everyone's link." })
            .required()
            .half(),
        line("client_id", "Client ID", &terms.client_id).required().half(),
        if is_new { secret.required() } else { secret.hint("Leave it empty to keep it, unless the issuer changes.") },
        line("allowed_domains", "Allowed domains", &terms.allowed_domains.join(", "))
            .hint("Your company's, with commas between. Only an address in one of these is linked.")
            .required(),
        Field::check("addresses_verified", "Take its addresses as verified", terms.addresses_verified)
            .hint("Entra needs this. Only for an issuer that serves your company alone, where people cannot set their own address."),
        Field::check("create_users", "Make an account for anyone new who signs in", terms.create_users),
        Field::check("gives_second_factor", "It gives the second factor", terms.gives_second_factor)
            .hint("Tick only if it asks everyone for one. Those who turned on two-factor here are still asked for their code."),
    ];
    if !is_new {
        let named: Vec<_> = terms.password_users.iter().map(|(_, username)| username.as_str()).collect();
        fields.extend([
            Field::check("only_way_in", "It is the only way in", terms.only_way_in)
                .hint("Turns off passwords, and signs out whoever used one. Root's link keeps working."),
            line("password_users", "People who keep their password", &named.join(", "))
                .hint("Optional. Usernames, with commas between."),
        ]);
    }
    fields
}

async fn typed(console: &Console<'_>) -> Result<ProviderEdit> {
    let edited = |name| console.edited(name).map(str::to_owned);
    Ok(ProviderEdit {
        name: edited("name"),
        issuer: edited("issuer"),
        client_id: edited("client_id"),
        client_secret: text::non_empty(console.text("client_secret").to_owned()).map(Secret::new),
        allowed_domains: console.edited_list("allowed_domains"),
        addresses_verified: console.edited_tick("addresses_verified"),
        create_users: console.edited_tick("create_users"),
        gives_second_factor: console.edited_tick("gives_second_factor"),
        only_way_in: console.edited_tick("only_way_in"),
        password_users: console
            .read(console.edited_list("password_users").map(providers::password_users))
            .await?,
    })
}

pub async fn show_all(console: &Console<'_>) -> Result<Response> {
    let providers = console.read(all()).await?;
    let rows = providers.iter().map(|Provider { id, terms, .. }| {
        let title = html! { (parts::link("providers", *id, &terms.name)) @if terms.only_way_in { " " (parts::tag(Tone::Plain, "Only way in")) } };
        vec![parts::titled(&title, &terms.issuer), parts::words(&terms.allowed_domains.join(", "))]
    });
    let form = html! {
        p.hint {
            "First make a web application at the provider. Its redirect address has the name that you give below, in lower case with hyphens for spaces. For Okta it is "
            code { (link::provider_callback(&console.base_url, "okta")) }
        }
        (console.guarded_form(Deed::Create, fields(&Terms::default()), "Add provider"))
    };
    let body = html! {
        (parts::heading("Sign-in providers", &html! { "People sign in to Roster with their company account, at Google, Okta, Entra or any OpenID provider." }, &html! {}))
        .card {
            (parts::table(&["Provider", "Domains"], rows.collect(), &html! { "No providers yet, so everyone signs in with a password." }))
            @if providers.is_empty() { (form) } @else { (console.folded(Deed::Create, "New provider", &form)) }
        }
    };
    Ok(console.page("Sign-in providers", body))
}

pub async fn add(console: &Console<'_>, _: Deed) -> Result<Done> {
    let mut change = console.change();
    let created = providers::create(&mut change, console.rights, typed(console).await?).await?;
    Ok(Done::At(format!("/providers/{}", change.commit(created).await?.id)))
}

async fn load(console: &Console<'_>) -> Result<Provider> {
    console.read(find(&console.id()?)).await?.found("Provider")
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let Provider { slug, terms, .. } = load(console).await?;
    if let Some(deed @ Deed::Delete) = console.asked() {
        let body = html! {
            p { "Everyone's link to it is dropped, and whoever signed in with it is signed out. Those with no password must then ask for one." }
            @if terms.only_way_in { p { "Passwords work again, unless another provider is also the only way in." } }
        };
        return Ok(console.question(
            deed,
            &format!("Remove the provider {}?", terms.name),
            &body,
            Vec::new(),
            "Remove provider",
        ));
    }
    let form = console.guarded_form(
        Deed::Edit,
        fields(&terms).into_iter().map(Field::tracked).collect(),
        "Save provider",
    );
    let body = html! {
        (parts::heading(&terms.name, &parts::words(&terms.issuer), &html! {}))
        (parts::card("Connection", &html! {
            dl.stacked { dt { "Redirect address" } dd { code { (link::provider_callback(&console.base_url, &slug)) } } }
            p.hint {
                "People are linked by their address when they first sign in. An admin links from "
                a href={ (ACCOUNT_PATH) "#providers" } { "their account page" } " instead."
            }
            p.hint { "A suspension at the provider does not remove anyone's SSH keys. That takes SCIM, an import or offboarding them here." }
        }))
        (parts::card("Settings", &html! { (form) .buttons { (console.ask(Deed::Delete, "Remove provider", None)) } }))
    };
    Ok(console.page(&terms.name, body))
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let (provider, rights, mut change) = (load(console).await?, console.rights, console.change());
    let done = match deed {
        Deed::Edit => providers::update(&mut change, rights, &provider, typed(console).await?)
            .await
            .map(|()| Done::Here)?,
        Deed::Delete => {
            providers::delete(&mut change, rights, &provider).map(|()| Done::At("/providers".to_owned()))?
        }
        _ => return Err(Error::no_route()),
    };
    change.commit(()).await.map(|()| done)
}
