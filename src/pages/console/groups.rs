//! The list of groups.

use maud::html;

use super::{Console, Deed, Done, at, parts};
use crate::directory::{access, reads, search_index};
use crate::http::Response;
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::NamespaceKind::Group;
use crate::model::{path, text};
use crate::pages::field::Field;
use crate::store::Query;
use crate::store::listing::{Direction, Listing, Window};
use crate::store::namespace_lists::{Filter, OrderBy, Visible};
use crate::store::namespaces::{Namespace, NamespaceRef, NewNamespace};
use crate::store::users;

const SUGGESTED: Window = Window { offset: 0, size: 100 };

fn page(console: &Console, filters: &[Filter], window: Window) -> Query<Listing<Namespace>> {
    reads::namespaces::page(
        &console.admin.viewer,
        Group,
        filters,
        (OrderBy::Name, Direction::Ascending),
        window,
    )
}

/// For a field that takes a group's path.
pub fn suggestions(console: &Console) -> Query<Vec<String>> {
    page(console, &[], SUGGESTED).map(|groups| groups.rows.into_iter().map(|group| group.full_path).collect())
}

pub fn visible(console: &Console) -> Visible {
    Visible::to(&console.admin.user.id, console.today())
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let search = text::non_empty(format!("{:.255}", text::trim(console.text("search"))));
    let filters = Vec::from_iter(search.clone().map(Filter::Search));
    let groups = search_index::search(console, search.as_ref(), || {
        Ok(page(console, &filters, console.window("page")))
    })
    .await?;
    let rows = groups.rows.iter().map(|group| {
        vec![
            html! { p.title { (parts::link("groups", group.id, &group.name)) } },
            parts::words(&group.full_path),
            parts::words(&format!("{:.160}", group.description.as_deref().unwrap_or_default())),
        ]
    });
    let fields = vec![
        Field::text("name", "Name").autocomplete("off").required().half(),
        Field::text("path", "Path")
            .hint("Optional. It is made from the name.")
            .autocomplete("off")
            .literal()
            .half(),
        Field::text("parent", "Parent group")
            .hint("Optional. That group's members are this one's too.")
            .autocomplete("off")
            .literal()
            .suggest(groups.rows.iter().map(|group| group.full_path.clone()).collect()),
        Field::text("description", "Description").autocomplete("off"),
    ];
    let if_empty = html! { @if search.is_some() { "No group matches." } @else { "No groups yet. Make one below, or import a file with a Groups column." } };
    let body = html! {
        (parts::heading("Groups", &html! { "Grant a group a host group, and its members can log in there." }, &html! {}))
        .card {
            (parts::filters(&at("/groups"), &[Field::input("search", "search", "Name or path").value(console.text("search"))], "Search"))
            (parts::table(&["Name", "Path", "Description"], rows.collect(), &if_empty))
            (console.pager("page", &groups, &["search"]))
            (console.folded(Deed::Create, "New group", &html! {
                p.banner.warn { "You become its Owner, so you get the hosts that it is granted. A spreadsheet cannot fill a group that is made here." }
                (console.form(Deed::Create, fields, "Create group"))
            }))
        }
    };
    Ok(console.page("Groups", body))
}

pub async fn act(console: &Console<'_>, _: Deed) -> Result<Done> {
    let parent = text::non_empty(text::identifier(console.text("parent")))
        .map(|path| visible(console).find(&NamespaceRef::Path(path)));
    let (creator, parent) = console.read((users::find(&console.admin.user.id), parent)).await?;
    let parent = parent
        .map(|it| {
            it.filter(|it| it.kind == Group)
                .ok_or_else(|| Error::invalid("parent", "matches no group's path"))
        })
        .transpose()?;
    let name = console.text("name").to_owned();
    let (parent_path, visibility, settings, source_ref) = Default::default();
    let new = NewNamespace {
        kind: Group,
        path: text::non_empty(text::identifier(console.text("path")))
            .unwrap_or_else(|| path::from_name(&name)),
        description: Some(console.text("description").to_owned()),
        name,
        parent_path,
        visibility,
        settings,
        source_ref,
    };
    let mut change = console.change();
    let group = access::create_group(&mut change, &creator.found("User")?, parent.as_ref(), new)?;
    Ok(Done::At(format!("/groups/{}", change.commit(visible(console).find(&group).required()).await?.id)))
}
