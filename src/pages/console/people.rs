//! The list of people.

use maud::{Markup, html};

use super::parts::{self, Tone};
use super::{Console, at};
use crate::directory::oversight::ENDING_SOON_DAYS;
use crate::directory::reads::users::UserSearch;
use crate::directory::{exports, search_index};
use crate::http::{Response, response};
use crate::model::error::Result;
use crate::model::text;
use crate::pages::field::Field;
use crate::store::listing::Direction;
use crate::store::users::User;
use crate::store::users::list::{Filter, OrderBy, UserList};

const QUERY: [&str; 2] = ["search", "show"];
const KINDS: [(&str, &str); 8] = [
    ("", "Everyone"),
    ("active", "Active"),
    ("inactive", "Without access"),
    ("ending", "Ending soon"),
    ("admins", "Admins"),
    ("no_two_factor", "Without two-factor"),
    ("external", "External"),
    ("bots", "Service accounts"),
];

fn search(console: &Console) -> Option<String> {
    text::non_empty(text::trim(console.text("search")).to_owned())
}

fn list(console: &Console) -> Result<UserList> {
    let (today, text) = (console.today(), search(console));
    let filters = match console.text("show") {
        "active" => vec![Filter::Active(true, today)],
        "inactive" => vec![Filter::Active(false, today)],
        "ending" => {
            vec![Filter::ExpiresBefore(today.plus_days(ENDING_SOON_DAYS + 1)), Filter::Active(true, today)]
        }
        "admins" => vec![Filter::Admin],
        "no_two_factor" => vec![Filter::TwoFactor(false), Filter::Bot(false)],
        "external" => vec![Filter::External(true)],
        "bots" => vec![Filter::Bot(true)],
        _ => Vec::new(),
    };
    let order = text.is_none().then_some((OrderBy::Name, Direction::Ascending));
    UserSearch { filters, text, order, with_attributes: false }.for_viewer(&console.admin.viewer)
}

pub async fn show(console: &Console<'_>) -> Result<Response> {
    let page = || Ok(list(console)?.page(console.window("page")));
    let people = search_index::search(console, search(console).as_ref(), page).await?;
    let buttons = html! {
        a.button.quiet href=(console.link(&at("/people.csv"), &QUERY, &[])) { "Export" }
        a.button href=(at("/invite")) { "Invite someone" }
    };
    let lead = html! { @if let Some(total) = people.total { (parts::counted(total as usize, "account", "accounts")) } @else { "More than 10,000 accounts" } };
    let filters = [
        Field::input("search", "search", "Name, username or address").value(console.text("search")),
        Field::select("show", "Show", KINDS).value(console.text("show")),
    ];
    let rows = people.rows.iter().map(|user| row(console, user)).collect();
    let body = html! {
        (parts::heading("People", &lead, &buttons))
        .card {
            (parts::filters(&at("/people"), &filters, "Search"))
            (parts::table(&["Name", "State", "Ends", "Last active"], rows, &html! { "No one matches. " a href=(at("/people")) { "Show everyone" } "." }))
            (console.pager("page", &people, &QUERY))
        }
    };
    Ok(console.page("People", body))
}

fn row(console: &Console, user: &User) -> Vec<Markup> {
    vec![
        parts::titled(
            &parts::link("people", user.id, &user.name),
            &format!("{} · {}", user.username, user.email),
        ),
        tags(console, user),
        parts::date(user.expires_on),
        parts::date(user.last_activity_on),
    ]
}

pub fn tags(console: &Console, user: &User) -> Markup {
    let is_locked = console.admin.viewer.sees_as_locked(&user.basic());
    let marks = [
        (user.admin, Tone::Plain, "Admin"),
        (user.bot, Tone::Plain, "Service"),
        (user.external, Tone::Plain, "External"),
        (is_locked, Tone::Warn, "Locked"),
    ];
    html! {
        (parts::state(user.state, user.expires_on, console.today()))
        @for (is_so, tone, label) in marks { @if is_so { " " (parts::tag(tone, label)) } }
    }
}

pub async fn export(console: &Console<'_>) -> Result<Response> {
    Ok(response::download(console, exports::users(console, console.rights, list(console)?).await?))
}
