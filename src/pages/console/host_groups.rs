//! The list of host groups.

use maud::html;

use super::{Console, Deed, Done, at, parts};
use crate::directory::{exports, hosts};
use crate::http::{Response, links, response};
use crate::model::error::Result;
use crate::model::secret::Secret;
use crate::pages::field::Field;
use crate::store::hosts::groups::{self, HostGroup};

pub fn fields(group: Option<&HostGroup>) -> Vec<Field> {
    vec![
        Field::text("name", "Name")
            .value(group.map_or("", |it| &it.name))
            .hint("Such as production.")
            .autocomplete("off")
            .required()
            .half(),
        Field::text("description", "Description")
            .value(group.map_or("", |it| &it.description))
            .hint("Shown to those who are granted it.")
            .autocomplete("off")
            .half(),
    ]
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let groups = console.read(groups::page(console.window("page"))).await?;
    let rows = groups.rows.iter().map(|group| {
        vec![
            html! { p.title { (parts::link("hosts", group.id, &group.name)) } },
            parts::words(&group.description),
            parts::date(Some(group.created_at.date())),
        ]
    });
    let form = console.guarded_form(Deed::Create, fields(None), "Create host group");
    let export = html! { a.button.quiet href=(at("/hosts.csv")) { "Export who may log in" } };
    let body = html! {
        (parts::heading("Hosts", &html! { "A host group is a set of servers that the same people may log in to." }, &export))
        .card {
            (parts::table(&["Host group", "Description", "Added"], rows.collect(), &html! { "No host groups yet. Make one, and you get the command that sets a server up." }))
            (console.pager("page", &groups, &[]))
            @if groups.rows.is_empty() { (form) } @else { (console.folded(Deed::Create, "New host group", &form)) }
        }
    };
    Ok(console.page("Hosts", body))
}

pub async fn act(console: &Console<'_>, _: Deed) -> Result<Done> {
    let mut change = console.change();
    let created = hosts::groups::create(
        &mut change,
        console.rights,
        console.text("name"),
        console.text("description"),
    )?;
    Ok(reveal(console, change.commit(created).await?))
}

pub fn reveal(console: &Console, (group, secret): (HostGroup, Secret)) -> Done {
    let body = html! {
        p { "Run this on each server of " strong { bdi { (group.name) } } ", as root or as someone with sudo. It holds a secret and is not shown again, so keep it in a password manager." }
        (parts::secret(&links::host_setup_command(console, &secret)))
    };
    Done::Revealed { title: "Set up the servers", body, next: format!("/hosts/{}", group.id) }
}

pub async fn export(console: &Console<'_>) -> Result<Response> {
    Ok(response::download(console, exports::access(console, console.rights).await?))
}
