//! A user's status.

pub mod cache;

use serde_json::json;

use super::{Change, Event};
use crate::model::choice::choice;
use crate::model::error::{FieldErrors, Result};
use crate::model::time::{DAY, HOUR, MINUTE, Timestamp};
use crate::model::{emoji, text};
use crate::store::audit::Subjects;
use crate::store::statuses::{self, Availability, Status};
use crate::store::users::UserRef;

const DEFAULT_EMOJI: &str = "speech_balloon";

choice! {
    pub enum Term {
        ThirtyMinutes = "30_minutes",
        ThreeHours = "3_hours",
        EightHours = "8_hours",
        OneDay = "1_day",
        ThreeDays = "3_days",
        SevenDays = "7_days",
        ThirtyDays = "30_days",
    }
}

impl Term {
    pub fn end(self, start: Timestamp) -> Timestamp {
        start.plus(match self {
            Self::ThirtyMinutes => 30 * MINUTE,
            Self::ThreeHours => 3 * HOUR,
            Self::EightHours => 8 * HOUR,
            Self::OneDay => DAY,
            Self::ThreeDays => 3 * DAY,
            Self::SevenDays => 7 * DAY,
            Self::ThirtyDays => 30 * DAY,
        })
    }
}

/// `None` when there is nothing to show, which clears the status.
pub fn parse(
    emoji: &str,
    message: &str,
    availability: Availability,
    clear_at: Option<Timestamp>,
) -> Result<Option<Status>> {
    let mut errors = FieldErrors::default();
    let name = text::non_empty(text::trim(emoji).trim_matches(':').to_ascii_lowercase());
    if name.as_ref().is_some_and(|name| emoji::canonical_name(name).is_none()) {
        errors.add("emoji", "is not a valid emoji name");
    }
    let message = errors.check("message", text::line(message, 100)).and_then(text::non_empty);
    errors.into_result()?;
    Ok((name.is_some() || message.is_some() || availability == Availability::Busy).then(|| Status {
        emoji: name.unwrap_or_else(|| DEFAULT_EMOJI.to_owned()),
        message,
        availability,
        clear_at: clear_at.map(|instant| instant.0),
    }))
}

/// The author's own. `old` is the status as it was read, even if its time is up.
pub fn set(change: &mut Change, old: Option<&Status>, new: Option<&Status>) -> Result<()> {
    let user = &change.author.caller()?.user;
    if old != new {
        change.assume(statuses::is(user.id, old));
        change.push(statuses::replace(user.id, new));
        change.audit(Subjects::user(&user.id), Event::changed("status", json!(old), json!(new)));
    }
    change.refresh_status(UserRef::Id(user.id));
    change.refresh_status(UserRef::Username(user.username.clone()));
    Ok(())
}
