//! The parts of a person's screen.

use maud::{Markup, html};

use super::Person;
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::namespace::NamespaceKind;
use crate::model::state::State;
use crate::model::time::Date;
use crate::pages::account;
use crate::pages::console::parts::{self, Tone};
use crate::pages::console::{Console, Deed, at, audit, host_group, invitation};
use crate::pages::field::Field;
use crate::store::audit_trail::{EntityType, Filter, Trail};
use crate::store::listing::Direction;
use crate::store::oversight::Link;
use crate::store::ssh_keys::Usage;
use crate::store::users::ROOT_ID;

const RECENT_EVENTS: i64 = 10;

pub fn predecessor(person: &Person) -> Markup {
    html! {
        @if let Some(id) = person.predecessor {
            p.banner.warn {
                "The username " (person.user().username) " once belonged to "
                a href=(at(format_args!("/audit?person={id}"))) { "someone else" } ". Old files and rules may still go by it."
            }
        }
    }
}

fn provider(link: &Link) -> Markup {
    link.source_id
        .map_or_else(|| parts::words(&link.provider), |id| parts::link("sources", id, &link.provider))
}

/// Each party that holds the account back or ends it, since only that party can lift it.
fn holders(console: &Console, person: &Person) -> Vec<(Markup, Markup)> {
    let (user, nothing) = (person.user(), || html! {});
    let ends =
        |day: Date| html! { @if day <= console.today() { "Ended on " } @else { "Ends on " } time { (day) } };
    let mut holders = Vec::new();
    let hold = match user.hold {
        State::Blocked => Some(("Blocked by an admin.", "Unblock")),
        State::Banned => Some(("Banned by an admin.", "Unban")),
        State::Deactivated => Some(("Deactivated by an admin. Signing in lifts that.", "Activate")),
        State::Active | State::Suspended => None,
    };
    holders.extend(hold.map(|(what, cure)| (html! { (what) }, console.ask(Deed::Restore, cure, None))));
    holders.extend(person.admins_end_date.map(|day| (html! { (ends(day)) ", as an admin set." }, nothing())));
    for link in &person.links {
        holders.extend(link.suspended.then(|| {
            (html! { "Suspended by " (provider(link)) ". Only that source can resume them." }, nothing())
        }));
        holders.extend(link.expires_on.map(|day| {
            (html! { (ends(day)) ", as " (provider(link)) " says. Only that source can move it." }, nothing())
        }));
    }
    if console.admin.viewer.sees_as_locked(&user.basic()) {
        holders.push((
            html! { "Locked for ten minutes after wrong passwords." },
            console.button(Deed::Unlock, "Unlock", None),
        ));
    }
    holders
}

pub fn access(console: &Console, person: &Person) -> Markup {
    let (user, holders) = (person.user(), holders(console, person));
    let (has_password, is_root) = (person.current.password_hash.is_some(), user.id == ROOT_ID);
    let end_date = Field::input("date", "expires_at", "End date")
        .hint("Their access ends as this day begins, in UTC, so today or earlier ends it at once. Leave it empty for none.")
        .value(&person.admins_end_date.map(|day| day.to_string()).unwrap_or_default());
    let is_blocked = user.state.on(console.today(), user.expires_on).is_blocked();
    let has_idle_password = has_password && person.are_passwords_off;
    let may_set_password = !(user.bot || is_root || is_blocked || has_idle_password);
    html! {
        @if holders.is_empty() {
            p.hint { "Nothing holds this account back, and it has no end date." }
        } @else {
            ul.rows { @for (what, button) in holders { li { p { (what) } .buttons { (button) } } } }
        }
        dl {
            dt { "Password" } dd { @if person.are_passwords_off { "Turned off, since a provider is the only way in" } @else if has_password { "Set" } @else { "Not set" } }
            dt { "Two-factor" } dd { @if user.two_factor_enabled { "On" } @else { "Off" } }
            dt { "Last sign-in" } dd { @if let Some(at) = user.current_sign_in_at { (parts::time(at)) } @else { "Never" } }
        }
        .buttons {
            @if may_set_password { (console.ask(Deed::PasswordLink, if has_password { "Reset password" } else { "Invite" }, None)) }
            @if user.two_factor_enabled { (console.ask(Deed::DisableTwoFactor, "Turn off two-factor", None)) }
            @if !user.admin { (console.ask(Deed::MakeAdmin, "Make admin", None)) }
            @else if person.may_be_removed(console) { (console.ask(Deed::Demote, "Remove admin rights", None)) }
        }
        @if !is_root { (console.folded(Deed::SetEndDate, "Set an end date", &console.form(Deed::SetEndDate, vec![end_date], "Save end date"))) }
    }
}

pub fn groups(person: &Person) -> Markup {
    let rows = person.groups.iter().map(|it| {
        vec![
            match it.kind {
                NamespaceKind::Group => parts::link("groups", it.id, &it.full_path),
                _ => html! { (it.full_path) " " (parts::tag(Tone::Plain, "Project")) },
            },
            html! { (it.grant()) },
            parts::words(it.source.as_deref().unwrap_or("By hand")),
        ]
    });
    parts::table(
        &["Group", "Role", "From"],
        rows.collect(),
        &html! { "In no group. Add them on " a href=(at("/groups")) { "a group's page" } "." },
    )
}

pub fn hosts(person: &Person) -> Markup {
    let rows = person.hosts.iter().map(|it| {
        vec![
            parts::link("hosts", it.host_group_id, &it.host_group),
            host_group::login(it),
            parts::date(it.until),
        ]
    });
    let if_empty = html! { "Granted no hosts. Add them to a group that is, or grant them " a href=(at("/hosts")) { "a host group" } "." };
    parts::table(&["Host group", "Logs in as", "Until"], rows.collect(), &if_empty)
}

pub fn keys(console: &Console, person: &Person) -> Markup {
    let rows = person.keys.iter().map(|key| {
        vec![
            html! { p.title { bdi { (key.title) } @if key.usage_type == Usage::Signing { " " (parts::tag(Tone::Plain, "Signing only")) } } p.hint { code { (key.fingerprint_sha256) } } },
            parts::date(Some(key.created_at.date())),
            parts::date(key.expires_at.map(|it| it.date())),
            console.ask(Deed::RemoveKey, "Remove", Some((&key.id.to_string(), &key.title))),
        ]
    });
    html! {
        (parts::table(&["Key", "Added", "Expires", ""], rows.collect(), &html! { "No keys. They can add one on their account page, or you can here." }))
        (console.folded(Deed::AddKey, "Add a key", &console.guarded_form(Deed::AddKey, account::keys::ssh_fields().into(), "Add SSH key")))
    }
}

pub fn tokens(console: &Console, person: &Person) -> Markup {
    let rows = person.tokens.iter().map(|token| {
        let scopes: Vec<_> = token.scopes.iter().map(|scope| scope.as_str()).collect();
        vec![
            parts::titled(&parts::words(&token.name), &scopes.join(", ")),
            parts::date(token.last_used_at.map(|it| it.date())),
            parts::date(token.expires_at.map(|it| it.date())),
            console.ask(Deed::RevokeToken, "Revoke", Some((&token.id.to_string(), &token.name))),
        ]
    });
    html! {
        (parts::table(&["Token", "Last used", "Expires", ""], rows.collect(), &html! { "No tokens. A program needs one to call the API as them." }))
        (console.folded(Deed::CreateToken, "New token", &console.guarded_form(Deed::CreateToken, account::tokens::fields().into(), "Create token")))
    }
}

pub fn identities(console: &Console, person: &Person) -> Markup {
    let rows = person.links.iter().map(|link| {
        vec![
            provider(link),
            parts::words(&link.extern_uid),
            console.ask(Deed::Unlink, "Unlink", Some((&link.provider, &link.provider))),
        ]
    });
    parts::table(
        &["Source or provider", "Known there as", ""],
        rows.collect(),
        &html! { "No source looks after this account, so it is changed by hand." },
    )
}

pub fn sign_on(console: &Console, person: &Person) -> Markup {
    let rows = person.offers.iter().filter_map(|offer| {
        Some(vec![
            parts::link("providers", offer.provider_id, &offer.name),
            parts::titled(&parts::words(offer.address.as_ref()?), offer.subject.as_ref()?),
            parts::date(offer.linked_at.map(|instant| instant.date())),
            console.ask(Deed::UnlinkProvider, "Unlink", Some((&offer.provider_id.to_string(), &offer.name))),
        ])
    });
    parts::table(
        &["Provider", "Account there", "Linked", ""],
        rows.collect(),
        &html! { "They have not signed in through a provider yet." },
    )
}

pub fn details(console: &Console, person: &Person) -> Markup {
    let user = person.user();
    let mut fields = vec![
        Field::text("name", "Name").value(&user.name).autocomplete("off").required().half(),
        Field::text("username", "Username")
            .value(&user.username)
            .autocomplete("off")
            .literal()
            .required()
            .half(),
    ];
    fields.extend(invitation::reuse_field(console, Deed::EditPerson));
    fields.extend([
        Field::text("email", "Email address")
            .value(&user.email)
            .hint("A new one voids an unused invitation.")
            .autocomplete("off")
            .literal()
            .required()
            .half(),
        Field::text("job_title", "Job title").value(&user.job_title).autocomplete("off").half(),
        Field::area("note", "Note")
            .value(user.note.as_deref().unwrap_or_default())
            .hint("Only admins see it."),
        Field::check("external", "External", user.external)
            .hint("Sees only the groups that they are in, and creates none."),
    ]);
    let addresses = person.addresses.iter().map(|it| {
        vec![
            parts::words(&it.email),
            console.ask(Deed::RemoveAddress, "Remove", Some((&it.id.to_string(), &it.email))),
        ]
    });
    html! {
        @if person.links.iter().any(|link| link.source_id.is_some()) { p.hint { "A source looks after this account, and may put back what you change here." } }
        dl {
            @if !user.job_title.is_empty() { dt { "Job title" } dd { bdi { (user.job_title) } } }
            @if let Some(note) = user.note.as_deref().filter(|it| !it.is_empty()) { dt { "Note" } dd { bdi { (note) } } }
            dt { "Added" } dd { (parts::time(user.created_at)) @if let Some(creator) = &user.created_by { " by " (parts::link("people", creator.id, &creator.name)) } }
        }
        @if !person.addresses.is_empty() { (parts::table(&["Other address", ""], addresses.collect(), &html! {})) }
        (console.folded(Deed::EditPerson, "Edit", &console.editing(Deed::EditPerson, fields, "Save details")))
        @if person.may_be_removed(console) { .buttons { (console.ask(Deed::DeletePerson, "Delete account", None)) } }
    }
}

pub async fn history(console: &Console<'_>, id: i64) -> Result<Markup> {
    let trail =
        Trail { filters: vec![Filter::Entity(EntityType::User, id)], direction: Direction::Descending };
    let events = console.read(trail.page_without_total(RECENT_EVENTS)).await?;
    Ok(html! {
        (audit::table(&events.rows, &html! { "Nothing has happened to this account yet." }))
        .buttons {
            a.button.quiet href=(at(format_args!("/audit?person={id}"))) { "All that happened to them" }
            a.button.quiet href=(at(format_args!("/audit?author={id}"))) { "All that they did" }
        }
    })
}
