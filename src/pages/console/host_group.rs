//! One host group: its grants, who may log in, and its hosts.

use maud::{Markup, html};

use super::parts::{self, Tone};
use super::state::gone;
use super::{Console, Deed, Done, groups, host_groups};
use crate::directory::hosts::grants::{GrantEdit, Grantee};
use crate::directory::{Change, hosts, oversight};
use crate::http::Response;
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::{NamespaceKind, role_name};
use crate::model::text;
use crate::pages::field::{self, Field};
use crate::store::hosts::access::Granted;
use crate::store::hosts::grants::{self, Grant, Grants};
use crate::store::hosts::groups::{HostGroup, find};
use crate::store::hosts::stamps::{self, Host};
use crate::store::namespaces::NamespaceRef;

/// With the grant that the request is about, if any.
async fn load(console: &Console<'_>) -> Result<(HostGroup, Option<Grant>)> {
    let id = console.id()?;
    let (group, grant) =
        console.read((find(&id), console.number("id").map(|grant| Grants::one(id, grant).first()))).await?;
    Ok((group.found("Host group")?, grant.flatten()))
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let (group, grant) = load(console).await?;
    if let Some(deed) = console.asked() {
        return ask(console, &group, grant, deed);
    }
    let reads = (
        Grants::of(group.id).page(console.window("grants")),
        hosts::access::in_host_group(console.rights, group.id, console.now, console.window("people")),
        stamps::page(group.id, console.window("hosts")),
        groups::suggestions(console),
    );
    let (grants, people, hosts, suggestions) = console.read(reads).await?;
    let grant_rows = grants.rows.iter().map(|grant| {
        vec![
            grantee(grant),
            terms(console, grant),
            console.ask(Deed::RemoveGrant, "Remove", Some((&grant.id.to_string(), grantee_name(grant)))),
        ]
    });
    let people_rows = people
        .rows
        .iter()
        .map(|it| vec![parts::link("people", it.user_id, &it.username), login(it), parts::date(it.until)]);
    let granting = console.form(Deed::Grant, grant_fields(console, suggestions), "Grant access");
    let body = html! {
        (parts::heading(&group.name, &parts::words(&group.description), &html! {}))
        (parts::card("Grants", &html! {
            (parts::table(&["Granted to", "Terms", ""], grant_rows.collect(), &html! { "No one is granted this host group. Start with a group." }))
            (console.pager("grants", &grants, &[]))
            @if grants.rows.is_empty() { (granting) } @else { (console.folded(Deed::Grant, "New grant", &granting)) }
        }))
        (parts::card("Hosts", &html! {
            (parts::table(&["Host", "Last sync", "State"], hosts.rows.iter().map(|host| host_row(console, host)).collect(), &html! {
                "No server has synced yet. Run the set-up command on one. If you no longer have that, make a new one."
            }))
            (console.pager("hosts", &hosts, &[]))
            .buttons { (console.ask(Deed::Rotate, "New set-up command", None)) }
        }))
        (parts::card("Who may log in", &html! {
            (parts::table(&["Person", "Logs in as", "Until"], people_rows.collect(), &html! { "No one, until a grant covers someone." }))
            (console.pager("people", &people, &[]))
        }))
        (parts::card("Settings", &html! {
            (console.folded(Deed::Edit, "Edit", &console.editing(Deed::Edit, host_groups::fields(Some(&group)), "Save host group")))
            .buttons { (console.ask(Deed::Delete, "Delete host group", None)) }
        }))
    };
    Ok(console.page(&group.name, body))
}

fn grant_fields(console: &Console, suggestions: Vec<String>) -> Vec<Field> {
    let mut fields = vec![
        Field::text("grantee", "Group or username")
            .autocomplete("off")
            .literal()
            .required()
            .suggest(suggestions),
        parts::role_field("min_access_level", "Lowest role")
            .hint("For a group: its members from this role up.")
            .half(),
        field::expiry().half(),
        Field::check("sudo", "With sudo", false),
    ];
    let names_owners = |refusal: &Error| matches!(refusal, Error::Invalid(it) if it.iter().any(|(field, _)| field == "delegated"));
    if console.refusal(Deed::Grant).is_some_and(|it| names_owners(it) || console.is_ticked("delegated")) {
        fields.push(Field::check("delegated", "Let the group's Owners decide who may log in", false));
    }
    fields
}

fn grantee_name(grant: &Grant) -> &str {
    grant
        .group_full_path
        .as_deref()
        .or(grant.user.as_ref().map(|user| user.username.as_str()))
        .unwrap_or_default()
}

pub fn grantee(grant: &Grant) -> Markup {
    match grant.terms.group_id {
        Some(id) => {
            html! { (parts::link("groups", id, grantee_name(grant))) " " (parts::tag(Tone::Plain, "Group")) }
        }
        None => parts::link("people", grant.terms.user_id.unwrap_or_default(), grantee_name(grant)),
    }
}

pub fn terms(console: &Console, grant: &Grant) -> Markup {
    html! {
        @if let Some(role) = grant.terms.min_access_level.and_then(role_name) { (role) " and up " } @else { "In person " }
        @if grant.terms.sudo { (parts::tag(Tone::Warn, "sudo")) " " }
        @if grant.delegated { (parts::tag(Tone::Plain, "Owners decide")) " " }
        @match grant.expires_on {
            Some(day) if day <= console.today() => (parts::tag(Tone::Bad, "Expired")),
            Some(day) => { "until " time { (day) } }
            None => {}
        }
    }
}

pub fn login(granted: &Granted) -> Markup {
    html! {
        @if let Some(obstacle) = granted.obstacle() {
            (parts::tag(Tone::Bad, "Cannot log in")) " " span.hint { (obstacle.explanation()) }
        } @else {
            code { (granted.unix_name().unwrap_or_default()) } @if granted.sudo { " " (parts::tag(Tone::Warn, "sudo")) }
        }
    }
}

fn host_row(console: &Console, host: &Host) -> Vec<Markup> {
    let state = match &host.problem {
        _ if oversight::is_silent(host.synced_at, console.now) => parts::tag(Tone::Bad, "Silent"),
        Some(problem) => html! { (parts::tag(Tone::Bad, "Problem")) " " bdi { (problem) } },
        None => parts::tag(Tone::Good, "In step"),
    };
    vec![
        parts::titled(&parts::words(&host.name), host.address.as_deref().unwrap_or_default()),
        parts::time(host.synced_at),
        state,
    ]
}

fn ask(console: &Console, group: &HostGroup, grant: Option<Grant>, deed: Deed) -> Result<Response> {
    let (title, text, label) = match deed {
        Deed::RemoveGrant => (
            format!("Remove the grant to {}?", grantee_name(&grant.ok_or_else(gone)?)),
            "Whoever has no other grant is refused at once, and their sessions are closed within a minute.",
            "Remove grant",
        ),
        Deed::Rotate => (
            format!("Make a new set-up command for {}?", group.name),
            "It has a new secret. Run it on every server of this group within 24 hours, when the old secret stops working and they let no one in.",
            "Make a new command",
        ),
        Deed::Delete => (
            format!("Delete the host group {}?", group.name),
            "Its servers let no one in from then on, but keep their accounts and open sessions. To close those, remove its grants and wait a minute first. This cannot be undone.",
            "Delete host group",
        ),
        _ => return Err(Error::no_route()),
    };
    Ok(console.question(deed, &title, &html! { p { (text) } }, Vec::new(), label))
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let ((group, grant), rights, mut change, mut done) =
        (load(console).await?, console.rights, console.change(), Done::Here);
    match deed {
        Deed::Grant => give(console, &mut change, &group).await?,
        Deed::RemoveGrant => hosts::grants::delete(&mut change, rights, &grant.ok_or_else(gone)?),
        Deed::Edit => hosts::groups::update(
            &mut change,
            rights,
            &group,
            console.edited("name"),
            console.edited("description"),
        )?,
        Deed::Rotate => {
            let rotated = hosts::groups::rotate(&mut change, rights, &group)?;
            return Ok(host_groups::reveal(console, change.commit(rotated).await?));
        }
        Deed::Delete => {
            hosts::groups::delete(&mut change, rights, &group);
            done = Done::At("/hosts".to_owned());
        }
        _ => return Err(Error::no_route()),
    }
    change.commit(()).await.map(|()| done)
}

/// Users and groups share their paths, so one look finds either.
async fn give(console: &Console<'_>, change: &mut Change<'_>, group: &HostGroup) -> Result<()> {
    let named =
        NamespaceRef::Path(text::identifier(console.text("grantee")).trim_start_matches('@').to_owned());
    let (found, owners) = console
        .read((groups::visible(console).find(&named), grants::owners(&named, console.today())))
        .await?;
    let (grantee, min_access_level) = match found.map(|it| (it.kind, it.id, it.owner_id)) {
        Some((NamespaceKind::Group, id, _)) => (Grantee::Group(id), console.number("min_access_level")),
        Some((NamespaceKind::User, _, Some(user))) => (Grantee::User(user), None),
        _ => return Err(Error::invalid("grantee", "is neither a group's path nor a username here")),
    };
    let edit = GrantEdit {
        min_access_level,
        sudo: Some(console.is_ticked("sudo")),
        expires_on: Some(console.expiry()?),
        delegated: console.is_ticked("delegated"),
    };
    hosts::grants::create(change, console.rights, group, &grantee, &owners, &edit).map(drop)
}
