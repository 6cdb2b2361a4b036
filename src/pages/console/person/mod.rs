//! One person: all that bears on their access, on one screen.

mod deeds;
mod questions;
mod sections;

use maud::html;

pub use self::deeds::act;
use super::{Console, Deed, parts, people};
use crate::directory::accounts::sign_ins::{self, SignIns};
use crate::directory::reads;
use crate::http::Response;
use crate::model::error::{Found, Result};
use crate::model::state::State;
use crate::model::time::Date;
use crate::pages::profile;
use crate::store::emails::{self, Email};
use crate::store::hosts::access::{self, Granted};
use crate::store::listing::Window;
use crate::store::oversight::{self, Belonging, Link};
use crate::store::sign_on::{self, links::Offer};
use crate::store::ssh_keys::{Keys, SshKey};
use crate::store::tokens::{self, Token};
use crate::store::users::{self, Editable, ROOT_ID, User};
use crate::store::{AsId, Query, accounts};

/// No user has more keys or live tokens.
const ALL: Window = Window { offset: 0, size: 500 };

struct Person {
    current: Editable,
    admins_end_date: Option<Date>,
    /// Who had the username before.
    predecessor: Option<i64>,
    /// Those besides the primary.
    addresses: Vec<Email>,
    links: Vec<Link>,
    offers: Vec<Offer>,
    are_passwords_off: bool,
    groups: Vec<Belonging>,
    hosts: Vec<Granted>,
    keys: Vec<SshKey>,
    tokens: Vec<Token>,
    sign_ins: SignIns,
}

impl Person {
    async fn load(console: &Console<'_>) -> Result<Self> {
        let (id, now) = (console.id()?, console.now);
        let mut live = reads::tokens::listed(&console.admin, Some(id))?;
        live.push(tokens::Filter::Active(true, now));
        let single = (
            users::editable(&id),
            oversight::admins_end_date(id),
            oversight::predecessor(id),
            emails::secondaries(&id, ALL),
            sign_on::links::offers(&id),
            Query::holds(accounts::unless_passwords_are_off(&id).is_null()),
        );
        let lists = (
            oversight::links(id),
            oversight::belongings(id, now.date(), ALL.size),
            access::of_user(&id, now, ALL),
            Keys::of(&id).page(ALL),
            tokens::page(&live, None, ALL),
            sign_ins::of(&id.as_id(), now, ALL),
        );
        let (
            (current, admins_end_date, predecessor, addresses, offers, are_passwords_off),
            (links, groups, hosts, keys, tokens, sign_ins),
        ) = console.read((single, lists)).await?;
        let (hosts, keys, tokens) = (hosts.rows, keys.rows, tokens.rows);
        Ok(Self {
            current: current.found("User")?,
            admins_end_date,
            predecessor,
            addresses: addresses.rows,
            are_passwords_off,
            offers,
            links,
            groups,
            hosts,
            keys,
            tokens,
            sign_ins,
        })
    }

    fn user(&self) -> &User {
        &self.current.user
    }

    /// Root cannot be offboarded, demoted or deleted, and no one should do that to themselves by a slip.
    fn may_be_removed(&self, console: &Console) -> bool {
        ![ROOT_ID, console.admin.user.id].contains(&self.user().id)
    }
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let person = Person::load(console).await?;
    if let Some(deed) = console.asked() {
        return questions::ask(console, &person, deed).await;
    }
    let (user, history) = (person.user(), sections::history(console, person.user().id).await?);
    let body = html! {
        header.heading {
            .person {
                (profile::picture(console, user))
                div {
                    h1 { bdi { (user.name) } }
                    p.hint { (user.username) " · " bdi { (user.email) } }
                    p { (people::tags(console, user)) }
                }
            }
            .buttons {
                @if person.may_be_removed(console) && !matches!(user.hold, State::Blocked | State::Banned) {
                    (console.ask(Deed::Offboard, "Offboard", None))
                }
            }
        }
        (sections::predecessor(&person))
        (parts::card("Access", &sections::access(console, &person)))
        (parts::card("Groups", &sections::groups(&person)))
        (parts::card("Hosts", &sections::hosts(&person)))
        (parts::card("SSH keys", &sections::keys(console, &person)))
        (parts::card("Access tokens", &sections::tokens(console, &person)))
        (parts::card("Identities", &sections::identities(console, &person)))
        @if !person.offers.is_empty() { (parts::card("Single sign-on", &sections::sign_on(console, &person))) }
        (parts::card("Details", &sections::details(console, &person)))
        (parts::card("History", &history))
    };
    Ok(console.page(&user.name, body))
}
