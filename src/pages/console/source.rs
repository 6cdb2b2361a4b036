//! One source: what it sent or imported, and its settings.

use maud::{Markup, html};

use super::parts::{self, Tone};
use super::{Console, Deed, Done, at, imports as uploads, sources as list};
use crate::directory::imports::{self, Choices, Input};
use crate::directory::provisioning::source_settings::{self, SourceEdit};
use crate::directory::provisioning::sources;
use crate::http::{Response, links};
use crate::model::choice::Choice;
use crate::model::error::{Error, Found, Result};
use crate::model::secret::Secret;
use crate::model::text;
use crate::pages::field::Field;
use crate::store;
use crate::store::provisioning::deliveries::{self, Logged, Outcome};
use crate::store::provisioning::sources::{Source, SourceKind, by_id};

async fn load(console: &Console<'_>) -> Result<Source> {
    console.read(by_id(&console.id()?)).await?.found("Source")
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let source = load(console).await?;
    if let Some(deed) = console.asked() {
        return ask(console, &source, deed);
    }
    let (kind, only) = (source.kind, Outcome::parse(console.text("result")));
    let reads = (
        matches!(kind, SourceKind::Csv | SourceKind::Gitlab)
            .then(|| store::imports::page(source.id, console.now, console.window("imports"))),
        (kind != SourceKind::Csv).then(|| deliveries::page(source.id, only, console.window("page"))),
    );
    let (imports, deliveries) = console.read(reads).await?;
    let body = html! {
        (parts::heading(&source.name, &html! { (list::kind_label(kind)) }, &html! {}))
        @if kind == SourceKind::Gitlab { (parts::card("Reading the GitLab", &upstream(console, &source))) }
        @if let Some(imports) = imports {
            (parts::card("Imports", &html! {
                (uploads::table(&imports.rows, &html! {
                    "None in the last week. " @if kind == SourceKind::Csv { a href=(at("/imports")) { "Upload a file" } "." } @else { "Once the GitLab is set above, you can preview one." }
                }))
                (console.pager("imports", &imports, &[]))
            }))
        }
        @if let Some(deliveries) = deliveries {
            (parts::card("Deliveries", &html! {
                p.hint { "What it sent in the last 30 days. To retry one that was refused, mend the cause and send it again from there." }
                (parts::filters(&console.request.path, &[Field::select("result", "Show", [("", "All"), ("refused", "Refused")]).value(console.text("result"))], "Filter"))
                (parts::table(&["Event", "When", "Result"], deliveries.rows.iter().map(delivery_row).collect(), &html! {
                    @if only.is_some() { "None was refused." } @else { "Nothing yet. Give it the URL below and its secret." }
                }))
                (console.pager("page", &deliveries, &["result"]))
            }))
        }
        (parts::card("Settings", &html! {
            dl {
                @if kind != SourceKind::Csv { dt { "Sends to" } dd { code { (links::source(&console.base_url, &source)) } } }
                dt { "Adoption" }
                dd { @if let Some(end) = source.adoption_expiry(console.now) { "On until " (parts::time(end)) } @else { "Off, so it touches only the people whom it brought in" } }
            }
            .buttons {
                @if source.adoption_expiry(console.now).is_some() { (console.button(Deed::StopAdopting, "Stop adopting", None)) }
                @else { (console.ask(Deed::Adopt, "Adopt existing people", None)) }
                @if kind != SourceKind::Csv { (console.ask(Deed::Rotate, "New secret", None)) }
                (console.ask(Deed::Delete, "Remove source", None))
            }
        }))
    };
    Ok(console.page(&source.name, body))
}

fn upstream(console: &Console, source: &Source) -> Markup {
    let settings = &source.settings;
    let minutes = settings.sync_minutes.map(|it| it.to_string()).unwrap_or_default();
    let fields = vec![
        Field::input("url", "upstream_url", "Address of the GitLab")
            .value(settings.upstream_url.as_deref().unwrap_or_default())
            .autocomplete("off")
            .literal(),
        Field::input("password", "upstream_token", "An admin's token")
            .hint(if settings.upstream_token.is_some() {
                "Leave it empty to keep the one that is set."
            } else {
                "With the scope read_api."
            })
            .autocomplete("off")
            .half(),
        Field::input("number", "sync_minutes", "Minutes between syncs")
            .value(&minutes)
            .hint("Optional. A sync applies itself.")
            .half(),
    ];
    let form = console.editing(Deed::Edit, fields, "Save");
    html! {
        @if let (Some(url), Some(_)) = (&settings.upstream_url, &settings.upstream_token) {
            p { "Reads " code { (url) } @if minutes.is_empty() { " when you ask." } @else { " every " @if minutes == "1" { "minute." } @else { (minutes) " minutes." } } }
            .buttons { (console.button(Deed::Pull, "Preview an import", None)) }
            (console.folded(Deed::Edit, "Edit", &form))
        } @else {
            p.hint { "Its hooks tell only of changes, and never of a block. To bring everyone in and keep up, let Roster read it." }
            (form)
        }
    }
}

fn delivery_row(logged: &Logged) -> Vec<Markup> {
    let who = logged.external_id.as_deref().unwrap_or_default();
    let (initial, rest) = logged.outcome.as_str().split_at(1);
    let tone = if logged.outcome == Outcome::Refused { Tone::Bad } else { Tone::Plain };
    vec![
        html! {
            p.title { bdi { (logged.event) } }
            p.hint { @if let Some(id) = logged.user_id { (parts::link("people", id, if who.is_empty() { "The account" } else { who })) } @else { bdi { (who) } } }
        },
        parts::time(logged.created_at),
        html! { (parts::tag(tone, &(initial.to_uppercase() + rest))) @if let Some(reason) = &logged.reason { p.hint { bdi { (parts::without_parameters(reason)) } } } },
    ]
}

fn ask(console: &Console, source: &Source, deed: Deed) -> Result<Response> {
    let name = &source.name;
    let (title, text, label) = match deed {
        Deed::Adopt => (
            format!("Let {name} adopt existing people?"),
            "For seven days it takes over anyone but an admin whose address it sends. From then on it can set their address and keys, and suspend them.",
            "Adopt for seven days",
        ),
        Deed::Rotate => (
            format!("Give {name} a new secret?"),
            "The old one works for 24 more hours. Do this twice to end it at once.",
            "Make a new secret",
        ),
        Deed::Delete => (
            format!("Remove the source {name}?"),
            "Its secret stops working. Its people and groups stay, and those whom it had suspended become blocked. No one is suspended by it from then on.",
            "Remove source",
        ),
        _ => return Err(Error::no_route()),
    };
    Ok(console.question(deed, &title, &html! { p { (text) } }, Vec::new(), label))
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let (source, rights, mut change, mut done) =
        (load(console).await?, console.rights, console.change(), Done::Here);
    match deed {
        Deed::Adopt | Deed::StopAdopting => {
            source_settings::update(
                &mut change,
                rights,
                &source,
                SourceEdit { adopt: Some(deed == Deed::Adopt), ..SourceEdit::default() },
            )?;
        }
        Deed::Edit => {
            let minutes = console.edited("sync_minutes").map(str::trim);
            let edit = SourceEdit {
                adopt: None,
                upstream_url: console.edited("upstream_url").map(str::to_owned),
                upstream_token: text::non_empty(console.text("upstream_token").to_owned()).map(Secret::new),
                sync_minutes: minutes.map(|it| if it.is_empty() { 0 } else { it.parse().unwrap_or(-1) }),
            };
            if edit.upstream_url.as_ref().is_some_and(|it| !it.is_empty()) && edit.upstream_token.is_none() {
                return Err(Error::invalid("upstream_token", "is needed with each new address"));
            }
            source_settings::update(&mut change, rights, &source, edit)?;
        }
        Deed::Pull => {
            let import = imports::begin(&console.admin, &source, Input::Upstream, Choices::default()).await?;
            return Ok(Done::At(format!("/imports/{}", import.id)));
        }
        Deed::Rotate => {
            let rotated = sources::rotate(&mut change, rights, &source)?;
            return Ok(list::reveal(console, change.commit(rotated).await?));
        }
        Deed::Delete => {
            sources::delete(&mut change, rights, &source);
            done = Done::At("/sources".to_owned());
        }
        _ => return Err(Error::no_route()),
    }
    change.commit(()).await.map(|()| done)
}
