//! What is asked before a deed on a person.

use maud::{Markup, html};

use super::Person;
use crate::directory::oversight;
use crate::http::Response;
use crate::model::error::{Error, Result};
use crate::model::state::State;
use crate::pages::console::state::gone;
use crate::pages::console::{Console, Deed, at, invitation, parts};
use crate::store::oversight::{Item, Legacy, MAX_LISTED};

pub async fn ask(console: &Console<'_>, person: &Person, deed: Deed) -> Result<Response> {
    let (name, mut fields) = (&person.user().name, Vec::new());
    let legacy = async || {
        console
            .read(oversight::legacy(console.rights, person.user().id, console.now))
            .await
            .map(|it| legacy(person, &it))
    };
    let (title, body, label) = match deed {
        Deed::Offboard => {
            let how = match person.user().state {
                State::Suspended => {
                    "A source has suspended them already. This bans them, so that they stay out even if it resumes them."
                }
                _ => {
                    "This blocks the account. Their history stays, no one else gets their username, and an admin can undo it."
                }
            };
            (
                format!("Offboard {name}?"),
                html! { p { (how) } (what_ends(person)) (legacy().await?) },
                "Offboard",
            )
        }
        Deed::DeletePerson => {
            let warning = "This cannot be undone. Their keys, tokens and memberships are erased, and their address is freed. To keep someone out, offboard them instead.";
            (
                format!("Delete {name}?"),
                html! { p { (warning) } (what_ends(person)) (legacy().await?) },
                "Delete account",
            )
        }
        Deed::Restore => {
            let body = html! {
                p { "Their keys, tokens, memberships and any unused invitation work again, unless a source or an end date still holds them back." }
                @if person.user().admin { p.banner.warn { "They are an admin, and get those rights back too." } }
            };
            (format!("Let {name} back in?"), body, "Let them back in")
        }
        Deed::MakeAdmin => {
            let body = html! { p { "An admin can do everything here, and so can get into every host. They need two-factor to open the console." } };
            (format!("Make {name} an admin?"), body, "Make admin")
        }
        Deed::Demote => {
            let body = html! { p { "They are out of the console at once, and keep their own account." } (legacy().await?) };
            (format!("Remove the admin rights of {name}?"), body, "Remove admin rights")
        }
        Deed::PasswordLink => {
            fields.push(invitation::delivery_field(console, false));
            (
                format!("Let {name} set a password"),
                html! { p { "This makes a link that sets their password once. Two-factor stays as it is." } },
                "Make the link",
            )
        }
        Deed::DisableTwoFactor => {
            let body = html! { p { "For someone who has lost both their app and their recovery codes. Make sure that it is really they who ask. They are signed out everywhere." } };
            (format!("Turn off two-factor for {name}?"), body, "Turn off two-factor")
        }
        Deed::RemoveKey => {
            let key = console.chosen(&person.keys, |key| key.id)?;
            let body = html! { p { code { (key.fingerprint_sha256) } } p { "It opens no more hosts. Sessions that are open go on." } };
            (format!("Remove the key {}?", key.title), body, "Remove key")
        }
        Deed::RemoveAddress => {
            let address = &console.chosen(&person.addresses, |it| it.id)?.email;
            (
                format!("Remove {address}?"),
                html! { p { "It is then free for another account." } },
                "Remove address",
            )
        }
        Deed::RevokeToken => {
            let token = console.chosen(&person.tokens, |token| token.id)?;
            (
                format!("Revoke the token {}?", token.name),
                html! { p { "Whatever uses it stops working at once. This cannot be undone." } },
                "Revoke token",
            )
        }
        Deed::UnlinkProvider => {
            let offer = console.chosen(&person.offers, |offer| offer.provider_id)?;
            let body = html! { p { "Their sign-ins through it end. Whoever next signs in there with their address is linked afresh. An admin must link again from their account page, which takes a password. To keep someone out, offboard them." } };
            (format!("Unlink {name} from {}?", offer.name), body, "Unlink")
        }
        Deed::Unlink => {
            let link =
                person.links.iter().find(|link| link.provider == console.text("id")).ok_or_else(gone)?;
            let body = html! { p { "It can no longer change or suspend this account. A suspension that it placed becomes a block, and its end date becomes the admins'." } };
            (format!("Unlink {name} from {}?", link.provider), body, "Unlink")
        }
        _ => return Err(Error::no_route()),
    };
    Ok(console.question(deed, &title, &body, fields, label))
}

fn what_ends(person: &Person) -> Markup {
    let sign_ins = person.sign_ins.browsers.len() + person.sign_ins.programs.len();
    let counts = [
        (person.keys.len(), "SSH key", "SSH keys"),
        (person.tokens.len(), "access token", "access tokens"),
        (sign_ins, "sign-in", "sign-ins"),
    ];
    html! {
        h2 { "What ends" }
        ul {
            li { "Signing in to Roster" @if person.user().admin { ", and being its admin" } }
            @for host in &person.hosts {
                li { "Logins and open sessions on " (parts::link("hosts", host.host_group_id, &host.host_group)) @if host.sudo { ", with sudo" } }
            }
            @for application in &person.sign_ins.applications {
                li { "The tokens that " (parts::link("applications", application.0, &application.1)) " holds, though not a session that it keeps itself" }
            }
            @for (count, one, many) in counts { @if count > 0 { li { (parts::counted(count, one, many)) } } }
            @if !person.groups.is_empty() {
                li { "All that comes with " (person.groups.iter().map(|it| it.full_path.as_str()).collect::<Vec<_>>().join(", ")) }
            }
        }
    }
}

fn legacy(person: &Person, kinds: &[(Legacy, Vec<Item>)]) -> Markup {
    let line = |kind, item: &Item| {
        let (link, detail) =
            (|section| parts::link(section, item.id, &item.name), item.detail.as_deref().unwrap_or_default());
        match kind {
            Legacy::Token => html! { "The token " (link("people")) " of " (detail) },
            Legacy::ServiceAccount => html! { "The service account " (link("people")) },
            Legacy::Source => html! { "The source " (link("sources")) },
            Legacy::Hook => html! { "The hook " (link("hooks")) },
            Legacy::HostGroup => html! { "The host group " (link("hosts")) },
            Legacy::Application => html! { "The application " (link("applications")) },
            Legacy::Provider => html! { "The sign-in provider " (link("providers")) },
            Legacy::Grant => html! { "The grant of " (link("hosts")) " to " (detail) },
        }
    };
    html! {
        @if !kinds.is_empty() {
            h2 { "What they set up, which goes on working" }
            p.hint { "Check each, and rotate any secret that they may know." }
            ul {
                @for (kind, items) in kinds {
                    @for item in items.iter().take(MAX_LISTED) { li { (line(*kind, item)) } }
                    @if items.len() > MAX_LISTED { li { "And more like these" } }
                }
            }
        }
        @if person.user().admin || !kinds.is_empty() {
            p {
                a href=(at(format_args!("/audit?author={}", person.user().id))) { "The audit trail" }
                " has the rest of what they did, such as secrets that they rotated and keys that they added. If they knew ROOT_TOKEN, replace it."
            }
        }
    }
}
