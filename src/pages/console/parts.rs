//! The pieces that screens are made of.

use maud::{Markup, html};

use super::at;
use crate::model::namespace::{DEVELOPER, ROLES};
use crate::model::state::State;
use crate::model::time::{Date, Timestamp};
use crate::pages::field::Field;

/// A screen's title, a line under it, and its main buttons.
pub fn heading(title: &str, lead: &Markup, buttons: &Markup) -> Markup {
    html! { header.heading { div { h1 { bdi { (title) } } p.hint { (lead) } } .buttons { (buttons) } } }
}

pub fn card(title: &str, body: &Markup) -> Markup {
    html! { section.card aria-label=(title) { h2 { (title) } (body) } }
}

/// `if_empty` says what to do next. A head that is empty is that of a column of buttons.
pub fn table(heads: &[&str], rows: Vec<Vec<Markup>>, if_empty: &Markup) -> Markup {
    html! {
        @if rows.is_empty() {
            p.empty { (if_empty) }
        } @else {
            table {
                thead { tr { @for head in heads { @if head.is_empty() { td {} } @else { th scope="col" { (head) } } } } }
                tbody {
                    @for row in rows {
                        tr {
                            @for (head, cell) in heads.iter().zip(row) {
                                @if head.is_empty() { td.end { .buttons { (cell) } } } @else { td data-head=(head) { div { (cell) } } }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Anyone's words, in whichever direction they run.
pub fn words(text: &str) -> Markup {
    html! { @if !text.is_empty() { bdi { (text) } } }
}

/// To the screen of one thing in a section, such as `people`.
pub fn link(section: &str, id: i64, name: &str) -> Markup {
    html! { a href=(at(format_args!("/{section}/{id}"))) { bdi { (name) } } }
}

pub fn titled(title: &Markup, detail: &str) -> Markup {
    html! { p.title { (title) } @if !detail.is_empty() { p.hint { bdi { (detail) } } } }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Good,
    Warn,
    Bad,
}

pub fn tag(tone: Tone, label: &str) -> Markup {
    html! { span.tag.good[tone == Tone::Good].warn[tone == Tone::Warn].bad[tone == Tone::Bad] { (label) } }
}

pub fn state(stored: State, expires_on: Option<Date>, today: Date) -> Markup {
    match stored.on(today, expires_on) {
        State::Blocked if expires_on.is_some_and(|end| end <= today) => tag(Tone::Bad, "Ended"),
        State::Active => tag(Tone::Good, "Active"),
        State::Blocked => tag(Tone::Bad, "Blocked"),
        State::Suspended => tag(Tone::Bad, "Suspended"),
        State::Banned => tag(Tone::Bad, "Banned"),
        State::Deactivated => tag(Tone::Plain, "Deactivated"),
    }
}

pub fn time(instant: Timestamp) -> Markup {
    html! { time datetime=(instant) { (format!("{:.16}", instant.to_string()).replace('T', " ")) } }
}

pub fn date(day: Option<Date>) -> Markup {
    html! { @if let Some(day) = day { time { (day) } } }
}

pub fn secret(text: &str) -> Markup {
    html! { p { code.secret { (text) } } }
}

/// As `1 key` or `2 keys`.
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

pub fn role_field(name: &'static str, label: &'static str) -> Field {
    Field::select(name, label, ROLES.map(|(level, role)| (level.to_string(), role)))
        .value(&DEVELOPER.to_string())
}

/// A search or a filter, which changes nothing and so needs no token.
pub fn filters(path: &str, fields: &[Field], label: &str) -> Markup {
    html! {
        form.filters method="get" action=(path) role="search" {
            @for field in fields { (field.render("filter", &[], false)) }
            button.quiet { (label) }
        }
    }
}

/// Drops the sentences that tell a program which parameter or route to use.
pub fn without_parameters(message: &str) -> String {
    let is_for_people = |sentence: &&str| !sentence.contains('=') && !sentence.contains("/api/v4/users/:id");
    let mut sentences = message.split(". ");
    let first = sentences.next();
    first.into_iter().chain(sentences.filter(is_for_people)).collect::<Vec<_>>().join(". ")
}
