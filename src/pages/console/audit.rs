//! The audit trail.

use maud::{Markup, html};

use super::state::PAGE_SIZE;
use super::{Console, at, parts, sentences};
use crate::directory::exports;
use crate::http::{Response, response};
use crate::model::error::{Error, Result};
use crate::model::text;
use crate::pages::field::Field;
use crate::store::audit_trail::{AuditEvent, EntityType, Filter, Trail};
use crate::store::listing::{Direction, Listing};
use crate::store::{Query, oversight, users};

const QUERY: [&str; 4] = ["person", "author", "from", "to"];

/// Someone who is deleted is found by the username that they had, or by their id.
async fn trail(console: &Console<'_>) -> Result<Trail> {
    let find = |name| {
        let typed = text::non_empty(text::identifier(console.text(name)))?;
        Some(users::parse_id(&typed).map_or_else(
            || oversight::last_holder(typed.trim_start_matches('@')),
            |id| Query::ready(Some(id)),
        ))
    };
    let (person, author) = console.read((find("person"), find("author"))).await?;
    let known = |name, found: Option<Option<i64>>| {
        found
            .map(|id| id.ok_or_else(|| Error::invalid(name, "is not a username that anyone has or had")))
            .transpose()
    };
    let filters = [
        known("person", person)?.map(|id| Filter::Entity(EntityType::User, id)),
        known("author", author)?.map(Filter::Author),
        console.date("from")?.map(|day| Filter::Since(day.midnight())),
        console.date("to")?.map(|day| Filter::Until(day.plus_days(1).midnight().plus(-1))),
    ];
    Ok(Trail { filters: filters.into_iter().flatten().collect(), direction: Direction::Descending })
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let (events, problem) = match trail(console).await {
        Ok(mut trail) => {
            trail
                .filters
                .extend(console.number("before").map(|id| Filter::Beyond(id, Direction::Descending)));
            (console.read(trail.page_without_total(PAGE_SIZE)).await?, None)
        }
        Err(problem @ Error::Invalid(_)) => (Listing::empty(), Some(problem.to_string())),
        Err(error) => return Err(error),
    };
    let fields = [
        Field::text("person", "Person").literal(),
        Field::text("author", "Author").literal(),
        Field::input("date", "from", "From"),
        Field::input("date", "to", "To"),
    ]
    .map(|field| {
        let typed = console.text(field.name);
        field.value(typed)
    });
    let export = html! { a.button.quiet href=(console.link(&at("/audit.csv"), &QUERY, &[])) { "Export" } };
    let older = events
        .rows
        .last()
        .filter(|_| events.has_more)
        .map(|last| console.link(&at("/audit"), &QUERY, &[("before", &last.id.to_string())]));
    let body = html! {
        (parts::heading("Audit", &html! { "Every change, newest first. Give a person or an author by username." }, &export))
        .card {
            (parts::filters(&at("/audit"), &fields, "Filter"))
            @if let Some(problem) = problem { p.banner.bad role="alert" { (problem) "." } }
            (table(&events.rows, &html! { "Nothing matches. " a href=(at("/audit")) { "Show everything" } "." }))
            .pager {
                p {}
                @if console.params.has("before") { a.button.quiet href=(console.link(&at("/audit"), &QUERY, &[])) { "Newest" } }
                @if let Some(older) = older { a.button.quiet href=(older) { "Older" } }
            }
        }
    };
    Ok(console.page("Audit", body))
}

pub fn table(events: &[AuditEvent], if_empty: &Markup) -> Markup {
    let rows = events.iter().map(|event| {
        let address = event.details.get("ip_address").and_then(|it| it.as_str()).unwrap_or_default();
        vec![
            sentences::of(event),
            html! { span.hint { (parts::time(event.created_at)) } },
            html! { @if !address.is_empty() { span.hint { (address) } } },
        ]
    });
    parts::table(&["What happened", "When", "IP address"], rows.collect(), if_empty)
}

pub async fn export(console: &Console<'_>) -> Result<Response> {
    Ok(response::download(
        console,
        exports::audit_events(console, console.rights, trail(console).await?).await?,
    ))
}
