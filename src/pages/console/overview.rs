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
    let link = |section, item: &Item| parts::link(section, item.id, &item.name);
    let warnings =
        overview.set_up_warnings.iter().map(|warning| row(Tone::Warn, "Set-up", &html! { p { (warning) } }));
    let syncs = listed(Tone::Bad, "Sync", &overview.syncs, &|it| match it
        .detail
        .as_deref()
        .and_then(SyncProblem::parse)
    {
        Some(SyncProblem::Waiting) => {
            html! { p { "A sync of " (link("sources", it)) " would take access from many people, and waits for you." } }
        }
        _ => html! { p { "The last sync of " (link("sources", it)) " failed." } },
    });
    let sources = listed(Tone::Bad, "Source", &overview.sources, &|it| {
        html! { p { "The last delivery from " (link("sources", it)) " was refused." } (reason(it)) }
    });
    let hosts = listed(Tone::Bad, "Host", &overview.hosts, &|it| {
        html! { p { (link("hosts", it)) @if it.detail.is_some() { " reports a problem." } @else { " has gone silent." } } (reason(it)) }
    });
    let hooks = listed(
        Tone::Bad,
        "Hook",
        &overview.hooks,
        &|it| html! { p { "Events are not reaching " (link("hooks", it)) "." } },
    );
    let mail = listed(Tone::Bad, "Mail", &overview.mail, &|it| {
        html! { p { "A mail to " a href=(at("/mail")) { bdi { (it.name) } } " is not getting through." } (reason(it)) }
    });
    let exposed = overview.admins.iter().filter(|admin| admin.detail.is_none());
    let admins = listed(
        Tone::Warn,
        "Admin",
        exposed,
        &|it| html! { p { (link("people", it)) " is an admin without two-factor." } },
    );
    let stranded = listed(Tone::Bad, "Admin", &overview.stranded_admins, &|it| {
        html! { p { (link("people", it)) " cannot sign in. Let them " a href=(at("/providers")) { "keep their password" } " until they have linked their account." } }
    });
    let ending = listed(Tone::Plain, "End date", &overview.ending, &|it| {
        html! { p { "The access of " (link("people", it)) " ends on " time { (it.detail.as_deref().unwrap_or_default()) } "." } }
    });
    let rows: Vec<_> = warnings
        .chain([syncs, sources, hosts, hooks, mail, stranded, admins, ending].into_iter().flatten())
        .collect();
    html! { @if rows.is_empty() { p.empty { "Nothing at the moment." } } @else { ul.rows { @for row in rows { (row) } } } }
}

fn listed<'a>(
    tone: Tone,
    label: &str,
    items: impl IntoIterator<Item = &'a Item>,
    describe: &dyn Fn(&Item) -> Markup,
) -> Vec<Markup> {
    let line = |(index, item)| {
        if index < MAX_LISTED {
            describe(item)
        } else {
            html! { p { "And more like these." } }
        }
    };
    items.into_iter().take(MAX_LISTED + 1).enumerate().map(|it| row(tone, label, &line(it))).collect()
}

fn reason(item: &Item) -> Markup {
    html! { @if let Some(detail) = &item.detail { p.hint { bdi { (parts::without_parameters(detail)) } } } }
}

fn row(tone: Tone, label: &str, what: &Markup) -> Markup {
    html! { li { div { (what) } (parts::tag(tone, label)) } }
}
