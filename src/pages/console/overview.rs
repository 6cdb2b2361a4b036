//! What needs attention, and the first steps in an empty directory.

use maud::{Markup, html};

use super::parts::{self, Tone};
use super::{Console, at};
use crate::directory::oversight::{self, Overview};
use crate::http::Response;
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::store::oversight::{Item, MAX_LISTED};
use crate::store::provisioning::sources::SyncProblem;

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let overview = console.read(oversight::overview(console, console.rights)).await?;
    let figures = [
        ("/people", overview.size.users, "Account"),
        ("/hosts", overview.size.host_groups, "Host group"),
        ("/hosts", overview.size.hosts, "Host"),
    ];
    let body = html! {
        (parts::heading("Overview", &html! { "Times in the console are in UTC." }, &html! {}))
        (first_steps(&overview))
        .figures { @for (place, count, label) in figures { a href=(at(place)) { strong { (count) } (label) @if count != 1 { "s" } } } }
        (parts::card("Needs attention", &attention(&overview)))
    };
    Ok(console.page("Overview", body))
}

fn first_steps(Overview { size, admins, .. }: &Overview) -> Markup {
    let steps = [
        (
            !admins.is_empty(),
            "/invite?admin=on",
            "Make your own admin account",
            "Root is for emergencies. With your own account, the audit trail says who did what.",
        ),
        (
            size.users > admins.len() as i64 + 1,
            "/imports",
            "Add people",
            "Import a spreadsheet, or invite them one by one.",
        ),
        (
            size.hosts > 0,
            "/hosts",
            "Add a host",
            "Make a host group, say who may log in, and run one command on the server.",
        ),
    ];
    html! {
        @if steps.iter().any(|(is_done, ..)| !is_done) {
            (parts::card("Getting started", &html! {
                ul.rows {
                    @for (is_done, place, title, why) in steps {
                        li { div { (parts::titled(&html! { a href=(at(place)) { (title) } }, why)) } @if is_done { (parts::tag(Tone::Good, "Done")) } }
                    }
                }
            }))
        }
    }
}

fn attention(overview: &Overview) -> Markup {
    let mut rows: Vec<Markup> = overview
        .set_up_warnings
        .iter()
        .map(|warning| row(Tone::Warn, "Set-up", &html! { (warning) }, ""))
        .collect();
    let mut list = |items: Vec<&Item>,
                    tone,
                    label: &str,
                    describe: &dyn Fn(&Item) -> Markup,
                    has_reason: bool| {
        let reason = |item: &Item| {
            item.detail.as_deref().filter(|_| has_reason).map(parts::without_parameters).unwrap_or_default()
        };
        rows.extend(
            items.iter().take(MAX_LISTED).map(|item| row(tone, label, &describe(item), &reason(item))),
        );
        rows.extend(
            (items.len() > MAX_LISTED).then(|| row(tone, label, &html! { "And more like these." }, "")),
        );
    };
    let link = |section, item: &Item| parts::link(section, item.id, &item.name);
    let sync = |it: &Item| match it.detail.as_deref().and_then(SyncProblem::parse) {
        Some(SyncProblem::Waiting) => {
            html! { "A sync of " (link("sources", it)) " would take access from many people, and waits for you." }
        }
        _ => html! { "The last sync of " (link("sources", it)) " failed." },
    };
    let host = |it: &Item| html! { (link("hosts", it)) @if it.detail.is_some() { " reports a problem." } @else { " has gone silent." } };
    let mail = |it: &Item| html! { "A mail to " a href=(at("/mail")) { bdi { (it.name) } } " is not getting through." };
    let ending = |it: &Item| html! { "The access of " (link("people", it)) " ends on " time { (it.detail.as_deref().unwrap_or_default()) } "." };
    list(overview.syncs.iter().collect(), Tone::Bad, "Sync", &sync, false);
    list(
        overview.sources.iter().collect(),
        Tone::Bad,
        "Source",
        &|it| html! { "The last delivery from " (link("sources", it)) " was refused." },
        true,
    );
    list(overview.hosts.iter().collect(), Tone::Bad, "Host", &host, true);
    list(
        overview.hooks.iter().collect(),
        Tone::Bad,
        "Hook",
        &|it| html! { "Events are not reaching " (link("hooks", it)) "." },
        false,
    );
    list(overview.mail.iter().collect(), Tone::Bad, "Mail", &mail, true);
    let exposed = overview.admins.iter().filter(|admin| admin.detail.is_none()).collect();
    list(
        exposed,
        Tone::Warn,
        "Admin",
        &|it| html! { (link("people", it)) " is an admin without two-factor." },
        false,
    );
    list(overview.ending.iter().collect(), Tone::Plain, "End date", &ending, false);
    html! { @if rows.is_empty() { p.empty { "Nothing at the moment." } } @else { ul.rows { @for row in rows { (row) } } } }
}

fn row(tone: Tone, label: &str, what: &Markup, reason: &str) -> Markup {
    html! { li { div { p { (what) } @if !reason.is_empty() { p.hint { bdi { (reason) } } } } (parts::tag(tone, label)) } }
}
