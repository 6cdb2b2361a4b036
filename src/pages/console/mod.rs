//! `/-/admin`: the directory in a browser, for admins.
//!
//! A screen's forms post to its own address, with `do` naming a [`Deed`]. With `ask` instead, it shows what that
//! deed would do and a form to confirm it.

mod applications;
mod audit;
mod deed;
mod group;
mod groups;
mod hooks;
mod host_group;
mod host_groups;
mod import;
mod imports;
mod invitation;
mod mail;
mod overview;
mod parts;
mod people;
mod person;
mod providers;
mod sentences;
mod source;
mod sources;
mod state;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use http::Method;
use maud::{Markup, html};

use self::deed::Deed;
use self::state::Console;
use super::layout::redirect;
use super::visit::Visit;
use super::{form, paths, routes};
use crate::http::Response;
use crate::model::choice::Choice;
use crate::model::error::{Error, Found, Result};

/// What follows a deed.
enum Done {
    /// The same screen, with the deed's news.
    Here,
    /// Another, by its path under the console's.
    At(String),
    /// A secret, which can be shown only once.
    Revealed { title: &'static str, body: Markup, next: String },
}

type Show = for<'a> fn(&'a Console<'a>) -> LocalBoxFuture<'a, Result<Response>>;
type Act = for<'a> fn(&'a Console<'a>, Deed) -> LocalBoxFuture<'a, Result<Done>>;

pub struct Screen {
    /// Under the console's path.
    place: &'static str,
    show: Show,
    act: Option<Act>,
}

macro_rules! screen {
    ($place:literal, $show:path) => {
        Screen { place: $place, show: |console| $show(console).boxed_local(), act: None }
    };
    ($place:literal, $show:path, $act:path) => {
        Screen { act: Some(|console, deed| $act(console, deed).boxed_local()), ..screen!($place, $show) }
    };
}

pub static SCREENS: [Screen; 24] = [
    screen!("", overview::show),
    screen!("/people", people::show),
    screen!("/people.csv", people::export),
    screen!("/invite", invitation::show, invitation::act),
    screen!("/people/{id}", person::show, person::act),
    screen!("/groups", groups::show, groups::act),
    screen!("/groups/{id}", group::show, group::act),
    screen!("/hosts", host_groups::show, host_groups::act),
    screen!("/hosts.csv", host_groups::export),
    screen!("/hosts/{id}", host_group::show, host_group::act),
    screen!("/imports", imports::show, imports::act),
    screen!("/imports/{id}", import::show, import::act),
    screen!("/imports/{id}/refused.csv", import::export),
    screen!("/sources", sources::show, sources::act),
    screen!("/sources/{id}", source::show, source::act),
    screen!("/providers", providers::show_all, providers::add),
    screen!("/providers/{id}", providers::show, providers::act),
    screen!("/applications", applications::show_all, applications::act_on_all),
    screen!("/applications/{id}", applications::show, applications::act),
    screen!("/hooks", hooks::show_all, hooks::add),
    screen!("/hooks/{id}", hooks::show, hooks::act),
    screen!("/mail", mail::show, mail::act),
    screen!("/audit", audit::show),
    screen!("/audit.csv", audit::export),
];

impl Screen {
    pub fn path(&self) -> String {
        at(self.place)
    }

    pub fn takes_forms(&self) -> bool {
        self.act.is_some()
    }
}

/// The path of a place in the console.
fn at(place: impl std::fmt::Display) -> String {
    format!("{}{place}", paths::CONSOLE)
}

pub async fn serve(visit: &Visit<'_>) -> Result<Response> {
    let screen =
        SCREENS.iter().find(|screen| routes::fits(&screen.path(), &visit.request.path)).found("Page")?;
    let mut console = Console::open(visit).await?;
    let Some(act) = screen.act.filter(|_| visit.request.method == Method::POST) else {
        return (screen.show)(&console).await;
    };
    let deed = Deed::parse(visit.text("do")).ok_or_else(Error::no_route)?;
    let outcome = async {
        console.confirm().await?;
        act(&console, deed).await
    };
    let news = |path: &str| redirect(&format!("{path}?done={}", deed.as_str()));
    match outcome.await {
        Ok(Done::Here) => Ok(news(&visit.request.path)),
        Ok(Done::At(place)) => Ok(news(&at(place))),
        Ok(Done::Revealed { title, body, next }) => {
            Ok(console.page(title, html! { section.card.slim { h1 { (title) } (body) .actions { a.button href=(at(next)) { "Done" } } } }))
        }
        Err(error) if error == Error::no_route() => Err(error),
        Err(error) => {
            console.refuse(deed, form::shown(error)?);
            (screen.show)(&console).await
        }
    }
}
