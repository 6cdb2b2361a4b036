//! One group: its members, and the hosts that it opens.

use maud::{Markup, html};

use super::state::gone;
use super::{Console, Deed, Done, at, groups, host_group, parts};
use crate::directory::{NamespaceEdit, access};
use crate::http::Response;
use crate::model::error::{Error, Found, Result};
use crate::model::namespace::{NamespaceKind, role_name};
use crate::model::state::State;
use crate::pages::field::{self, Field};
use crate::store::hosts::grants::Grants;
use crate::store::member_lists::{self, Member, MemberSearch};
use crate::store::members::{self, Grant};
use crate::store::namespaces::{self, Namespace};
use crate::store::{Ids, Users, accounts, users};

/// With the member that the request is about, if any.
async fn load(console: &Console<'_>) -> Result<(Namespace, Option<Member>)> {
    let id = console.id()?;
    let member = console.number("id").map(|user| member_lists::find(&id, user, false, console.today()));
    let (group, member) = console.read((groups::visible(console).find(&id), member)).await?;
    Ok((group.filter(|it| it.kind == NamespaceKind::Group).found("Group")?, member.flatten()))
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let (group, member) = load(console).await?;
    if let Some(deed) = console.asked() {
        return ask(console, &group, member, deed);
    }
    let grants =
        Grants::to_groups(&namespaces::subtrees(&Ids::one(&group.id))).page(console.window("grants"));
    let members =
        member_lists::page(&group.id, &MemberSearch::default(), console.today(), console.window("page"));
    let (members, grants) = console.read((members, grants)).await?;
    let adding = vec![
        Field::text("person", "Username or address").autocomplete("off").literal().required(),
        parts::role_field("access_level", "Role").half(),
        field::expiry().half(),
    ];
    let editing = vec![
        Field::text("name", "Name").value(&group.name).autocomplete("off").required().half(),
        Field::text("path", "Path").value(&group.path).autocomplete("off").literal().required().half(),
        Field::area("description", "Description").value(group.description.as_deref().unwrap_or_default()),
    ];
    let opened = grants.rows.iter().map(|grant| {
        vec![
            parts::link("hosts", grant.terms.host_group_id, &grant.host_group),
            host_group::grantee(grant),
            host_group::terms(console, grant),
        ]
    });
    let lead = html! { "The group " code { (group.full_path) } @if let Some(text) = group.description.as_deref().filter(|it| !it.is_empty()) { " · " bdi { (text) } } };
    let body = html! {
        (parts::heading(&group.name, &lead, &html! {}))
        (parts::card("Hosts that it opens", &html! {
            (parts::table(&["Host group", "Granted to", "Terms"], opened.collect(), &html! { "None. Grant it " a href=(at("/hosts")) { "a host group" } "." }))
            (console.pager("grants", &grants, &[]))
        }))
        (parts::card("Members", &html! {
            @if let Some(parent) = &group.parent { p.hint { "The members of " (parts::link("groups", parent.id, &parent.full_path)) " are members here too." } }
            (console.folded(Deed::AddMember, "Add a member", &console.form(Deed::AddMember, adding, "Add member")))
            (parts::table(&["Name", "Role", "Until", "From", ""], members.rows.iter().map(|it| member_row(console, it)).collect(), &html! { "No members of its own yet." }))
            (console.pager("page", &members, &[]))
        }))
        (parts::card("Settings", &html! {
            (console.folded(Deed::Edit, "Edit", &console.editing(Deed::Edit, editing, "Save group")))
            .buttons { (console.ask(Deed::Delete, "Delete group", None)) }
        }))
    };
    Ok(console.page(&group.name, body))
}

fn member_row(console: &Console, member: &Member) -> Vec<Markup> {
    let (user, id) = (&member.user, member.user.id.to_string());
    let is_active = user.state.on(console.today(), user.expires_on) == State::Active;
    let name = html! { (parts::link("people", user.id, &user.name)) @if !is_active { " " (parts::state(user.state, user.expires_on, console.today())) } };
    vec![
        parts::titled(&name, &user.username),
        html! { (role_name(member.access_level).unwrap_or_default()) },
        parts::date(member.expires_on),
        match (&member.source, &member.created_by) {
            (Some(source), _) => html! { "The source " (source) },
            (None, Some(creator)) => parts::link("people", creator.id, &creator.name),
            (None, None) => html! { "Roster" },
        },
        html! { (console.ask(Deed::EditMember, "Change", Some((&id, &user.name)))) (console.ask(Deed::RemoveMember, "Remove", Some((&id, &user.name)))) },
    ]
}

fn ask(console: &Console, group: &Namespace, member: Option<Member>, deed: Deed) -> Result<Response> {
    if deed == Deed::Delete {
        let body = html! { p { "Its subgroups, projects, memberships and grants go with it, so its members lose the hosts that it opens. This cannot be undone." } };
        return Ok(console.question(
            deed,
            &format!("Delete the group {}?", group.full_path),
            &body,
            Vec::new(),
            "Delete group",
        ));
    }
    let member = member.ok_or_else(gone)?;
    let limit = html! { @if let Some(source) = &member.source { p.hint { "The source " (source) " gave this membership, and will not give back what you take." } } };
    match deed {
        Deed::EditMember => {
            let fields = vec![
                parts::role_field("access_level", "Role")
                    .value(&member.access_level.to_string())
                    .tracked()
                    .half(),
                field::expiry()
                    .value(&member.expires_on.map(|day| day.to_string()).unwrap_or_default())
                    .tracked()
                    .half(),
            ];
            Ok(console.question(
                deed,
                &format!("{} in {}", member.user.name, group.full_path),
                &limit,
                fields,
                "Save membership",
            ))
        }
        Deed::RemoveMember => {
            let body = html! { p { "They also leave its subgroups and projects, and lose the hosts that it opens." } (limit) };
            Ok(console.question(
                deed,
                &format!("Remove {} from {}?", member.user.name, group.full_path),
                &body,
                Vec::new(),
                "Remove member",
            ))
        }
        _ => Err(Error::no_route()),
    }
}

pub async fn act(console: &Console<'_>, deed: Deed) -> Result<Done> {
    let ((group, member), mut change, mut done) = (load(console).await?, console.change(), Done::Here);
    let level = console.number("access_level").unwrap_or_default();
    let inherited = |user: Ids<Users>| members::highest_inherited(&group.id, &user, console.today());
    match deed {
        Deed::AddMember => {
            let user = accounts::with_login(console.text("person"));
            let (user, inherited) = console.read((users::basic(&user), inherited(Ids::one(&user)))).await?;
            let user = user.ok_or_else(|| Error::invalid("person", "matches no account"))?;
            access::add_members(
                &mut change,
                &group,
                &[user.id],
                Grant { access_level: level, expires_on: console.expiry()? },
                inherited,
            )?;
        }
        Deed::EditMember => {
            let member = member.ok_or_else(gone)?;
            let inherited = console.read(inherited(Ids::one(&member.user.id))).await?;
            let grant = Grant {
                access_level: console.edited("access_level").map_or(member.access_level, |_| level),
                expires_on: console
                    .edited("expires_at")
                    .map_or(Ok(member.expires_on), |_| console.expiry())?,
            };
            access::change_member(&mut change, &group, &member, grant, inherited)?;
        }
        Deed::RemoveMember => access::remove_member(&mut change, &group, &member.ok_or_else(gone)?, true)?,
        Deed::Edit => {
            let typed = |name| console.edited(name).map(str::to_owned);
            let edit = NamespaceEdit {
                name: typed("name"),
                path: typed("path"),
                description: typed("description").map(Some),
                visibility: None,
                settings: Default::default(),
            };
            access::update(
                &mut change,
                &group,
                console.read(namespaces::source_by_path(&group.id)).await?,
                edit,
            )?;
        }
        Deed::Delete => {
            access::delete(&mut change, &group)?;
            done = Done::At("/groups".to_owned());
        }
        _ => return Err(Error::no_route()),
    }
    change.commit(()).await.map(|()| done)
}
