//! The status.

use maud::{Markup, html};

use super::action::Action;
use super::owner::{Owner, View};
use crate::directory::status::{self, Term};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::time::Timestamp;
use crate::pages::field::Field;
use crate::store::statuses::{Availability, Status};

/// Leaves the time at which the status is cleared as it is.
const AS_SET: &str = "as_set";

fn current<'a>(owner: &'a Owner) -> Option<&'a Status> {
    owner.status.as_ref().filter(|status| status.is_current(owner.visit.now))
}

fn clear_at(owner: &Owner) -> Option<Timestamp> {
    current(owner)?.clear_at.map(Timestamp)
}

pub fn section(view: &View) -> Markup {
    let status = current(view);
    let as_set =
        clear_at(view).map(|end| (AS_SET, format!("On {:.19} UTC", end.to_string().replace('T', " at "))));
    let terms =
        Term::ALL.iter().map(|term| (term.as_str(), format!("In {}", term.as_str().replace('_', " "))));
    let fields = [
        Field::text("message", "Message")
            .value(status.and_then(|it| it.message.as_deref()).unwrap_or_default()),
        Field::text("emoji", "Emoji")
            .value(status.map_or("", |it| &it.emoji))
            .hint("By name, such as coffee or palm_tree.")
            .literal()
            .half(),
        Field::select(
            "clear_status_after",
            "Clear",
            as_set.into_iter().chain([("", "Never".to_owned())]).chain(terms),
        )
        .value(clear_at(view).map_or("", |_| AS_SET))
        .half(),
        Field::check("busy", "Busy", status.is_some_and(|it| it.availability == Availability::Busy)),
    ];
    html! {
        p.hint { "Shown to anyone who can see your profile." }
        (view.form(Action::SetStatus, fields, "Set status"))
        @if status.is_some() { (view.button(Action::ClearStatus, "Clear status", None)) }
    }
}

pub async fn set(owner: &Owner<'_>) -> Result<()> {
    let visit = owner.visit;
    let end = match visit.text("clear_status_after") {
        "" => None,
        AS_SET => clear_at(owner),
        word => {
            let term = Term::parse(word)
                .ok_or_else(|| Error::invalid("clear_status_after", "is not in the list"))?;
            Some(term.end(visit.now))
        }
    };
    let availability = if visit.params.has("busy") { Availability::Busy } else { Availability::NotSet };
    replace(owner, status::parse(visit.text("emoji"), visit.text("message"), availability, end)?).await
}

pub async fn clear(owner: &Owner<'_>) -> Result<()> {
    replace(owner, None).await
}

async fn replace(owner: &Owner<'_>, new: Option<Status>) -> Result<()> {
    owner.commit(|change, _| status::set(change, owner.status.as_ref(), new.as_ref())).await
}
