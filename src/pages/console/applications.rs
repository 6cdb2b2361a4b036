//! Applications that sign people in with Roster.

use maud::{Markup, html};

use super::parts::{self, Tone};
use super::{Console, Deed, Done};
use crate::directory::applications::{self, ApplicationEdit, signing};
use crate::http::Response;
use crate::model::error::{Error, Found, Result};
use crate::model::oauth::ApplicationScope;
use crate::model::secret::Secret;
use crate::pages::field::Field;
use crate::store::applications::{Application, Terms, find, page};

fn fields(terms: &Terms) -> Vec<Field> {
    let groups: Vec<_> = terms.groups.iter().map(|(_, path)| path.as_str()).collect();
    let mut fields = vec![
        Field::text("name", "Name").value(&terms.name).autocomplete("off").required(),
        Field::area("redirect_uri", "Redirect addresses")
            .value(&terms.redirect_uris.join("\r\n"))
            .hint("One on each line, exactly as the application sends it.")
            .literal()
            .required(),
        Field::text("scopes", "Scopes")
            .value(&ApplicationScope::spell(&terms.scopes))
            .hint("Any of openid, profile, email, read_user and read_api.")
            .autocomplete("off")
            .literal()
            .required(),
        Field::text("groups", "Groups")
            .value(&groups.join(", "))
            .hint("Optional. Only members of these are let in. Give full paths, with commas between.")
            .autocomplete("off")
            .literal(),
        Field::check("confidential", "It can keep a secret", terms.confidential)
            .hint("Untick for a program on people's own devices, which must then use PKCE."),
    ];
    fields.extend(terms.is_closed().then(|| Field::check("everyone", "Let everyone in", false)));
    fields
}

async fn typed(console: &Console<'_>) -> Result<ApplicationEdit> {
    let groups = console.edited_list("groups").map(Some).or(console.is_ticked("everyone").then_some(None));
    let edited = |name| console.edited(name).map(str::to_owned);
    Ok(ApplicationEdit {
        name: edited("name"),
        redirect_uris: edited("redirect_uri"),
        scopes: edited("scopes"),
        confidential: console.edited_tick("confidential"),
        groups: console.read(groups.map(|typed| typed.map(applications::groups))).await?,
    })
}

fn audience(terms: &Terms) -> Markup {
    html! {
        @if terms.is_closed() { (parts::tag(Tone::Bad, "No one")) " Its groups were deleted." }
        @else if !terms.limited { "Everyone" }
        @for (index, (id, path)) in terms.groups.iter().enumerate() { @if index > 0 { ", " } (parts::link("groups", *id, path)) }
    }
}

pub async fn show_all(console: &Console<'_>) -> Result<Response> {
    if let Some(deed @ Deed::RotateKey) = console.asked() {
        let body = html! { p { "Applications fetch the new key by themselves. The old one stays published for a day." } };
        let leaked = Field::check("leaked", "The old key has leaked: withdraw it at once", false);
        return Ok(console.question(
            deed,
            "Replace the key that signs ID tokens?",
            &body,
            vec![leaked],
            "Replace key",
        ));
    }
    let listing = console.read(page(console.window("page"))).await?;
    let rows = listing.rows.iter().map(|Application { id, terms, .. }| {
        vec![
            parts::titled(&parts::link("applications", *id, &terms.name), &terms.redirect_uris.join(" ")),
            audience(terms),
        ]
    });
    let scopes = vec![
        ApplicationScope::Openid,
        ApplicationScope::Profile,
        ApplicationScope::Email,
        ApplicationScope::ReadUser,
    ];
    let form = console.guarded_form(
        Deed::Create,
        fields(&Terms { scopes, confidential: true, ..Terms::default() }),
        "Add application",
    );
    let lead =
        html! { "These sign people in with Roster, as they would with GitLab or any OpenID provider." };
    let body = html! {
        (parts::heading("Applications", &lead, &html! { @if !listing.rows.is_empty() { (console.ask(Deed::RotateKey, "New signing key", None)) } }))
        .card {
            (parts::table(&["Application", "Who may sign in"], rows.collect(), &html! { "No applications yet. Add one for each tool, such as Grafana or Vault." }))
            (console.pager("page", &listing, &[]))
            @if listing.rows.is_empty() { (form) } @else { (console.folded(Deed::Create, "New application", &form)) }
        }
    };
    Ok(console.page("Applications", body))
}

pub async fn act_on_all(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let mut change = console.change();
    match deed {
        Deed::Create => {
            let created = applications::create(&mut change, console.rights, typed(console).await?)?;
            let (application, secret) = change.commit(created).await?;
            Ok(reveal(console, &application, &secret))
        }
        Deed::RotateKey => {
            signing::rotate(&mut change, console.rights, !console.is_ticked("leaked")).await?;
            change.commit(()).await.map(|()| Done::Here)
        }
        _ => Err(Error::no_route()),
    }
}

fn connection(console: &Console, application: &Application) -> Markup {
    html! {
        dl.stacked {
            dt { "Issuer, or GitLab's URL" } dd { code { (console.base_url) } }
            dt { "Client ID" } dd { code { (application.client_id) } }
        }
    }
}

fn reveal(console: &Console, application: &Application, secret: &Secret) -> Done {
    let body = html! {
        (connection(console, application))
        p { "Give the application this client secret now. It is not shown again." }
        (parts::secret(secret.reveal()))
    };
    Done::Revealed {
        title: "The application's secret",
        body,
        next: format!("/applications/{}", application.id),
    }
}

async fn load(console: &Console<'_>) -> Result<Application> {
    console.read(find(&console.id()?)).await?.found("Application")
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let application = load(console).await?;
    let (terms, name) = (&application.terms, &application.terms.name);
    let question = |deed, title: String, text, label| {
        Ok(console.question(deed, &title, &html! { p { (text) } }, Vec::new(), label))
    };
    match console.asked() {
        Some(deed @ Deed::Rotate) => {
            let text = "The old one stops working at once, so update the application straight away.";
            return question(deed, format!("Give {name} a new secret?"), text, "Make a new secret");
        }
        Some(deed @ Deed::Delete) => {
            let text = "No one can sign in to it with Roster, and its tokens end. This cannot be undone.";
            return question(deed, format!("Delete the application {name}?"), text, "Delete application");
        }
        _ => {}
    }
    let form = console.guarded_form(
        Deed::Edit,
        fields(terms).into_iter().map(Field::tracked).collect(),
        "Save application",
    );
    let body = html! {
        (parts::heading(name, &html! { "Who may sign in: " (audience(terms)) }, &html! {}))
        (parts::card("Connection", &connection(console, &application)))
        (parts::card("Settings", &html! {
            (form)
            .buttons { (console.ask(Deed::Rotate, "New secret", None)) (console.ask(Deed::Delete, "Delete application", None)) }
        }))
    };
    Ok(console.page(name, body))
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let (application, rights, mut change) = (load(console).await?, console.rights, console.change());
    let done = match deed {
        Deed::Edit => applications::update(&mut change, rights, &application, typed(console).await?)
            .map(|()| Done::Here)?,
        Deed::Rotate => {
            reveal(console, &application, &applications::renew_secret(&mut change, rights, &application)?)
        }
        Deed::Delete => {
            applications::delete(&mut change, rights, &application);
            Done::At("/applications".to_owned())
        }
        _ => return Err(Error::no_route()),
    };
    change.commit(()).await.map(|()| done)
}
