//! Limits on what may be done in a period.

use std::borrow::Cow;
use std::fmt::Display;

use super::Change;
use crate::model::error::Error;
use crate::model::time::{DAY, HOUR, SECOND, Timestamp};
use crate::store::{AsId, Condition, Id, Users, allowances};

pub struct Allowance {
    name: Cow<'static, str>,
    limit: i64,
    period: i64,
    /// Follows the number in the refusal.
    unit: &'static str,
}

impl Allowance {
    pub const MAILS: Self = Self::new("mails", 10, HOUR, "mails an hour");
    /// What strangers can have mailed to one user, admin or not. Apart from `MAILS`, or they could use that up.
    pub const ASKED_LINKS: Self = Self::new("asked_links", 10, HOUR, "links an hour");
    pub const PROMPT_NOTICES: Self = Self::new("notices", 5, HOUR, "notices an hour");
    pub const SOURCE_MAILS: Self = Self::new("source_mails", 1000, HOUR, "invitations an hour");
    pub const INVITATIONS: Self = Self::new("invitations", 3, DAY, "invitations a day");
    pub const CODES: Self = Self::new("codes", 300, HOUR, "sign-ins to applications an hour");
    pub const CREATIONS: Self = Self::new("creations", 100, DAY, "new groups and projects a day");

    const fn new(name: &'static str, limit: i64, period: i64, unit: &'static str) -> Self {
        Self { name: Cow::Borrowed(name), limit, period, unit }
    }

    /// The same limit, counted separately for each `subject`.
    pub fn of(self, subject: impl Display) -> Self {
        Self { name: format!("{}:{subject}", self.name).into(), ..self }
    }

    /// Only a user who is not an admin is limited.
    pub fn charge_author(&self, change: &mut Change) {
        if let Some(user) = change.author.user().filter(|user| !user.admin) {
            self.require(change, user.id);
        }
    }

    /// Spends one use, or refuses the change.
    pub fn require(&self, change: &mut Change, user_id: i64) {
        let refusal = Error::RateLimited {
            reason: format!("The limit of {} {} is reached. Try again later.", self.limit, self.unit),
            retry_after_seconds: (self.period / SECOND) as u32,
        };
        change.require(self.has_room(&user_id, change.now), refusal);
        self.spend_if_any_is_left(change, &user_id);
    }

    pub fn has_room(&self, user: &dyn AsId<Users>, now: Timestamp) -> Condition {
        allowances::has_room(user, &self.name, self.limit, now)
    }

    /// The user while they have room, else null.
    pub fn if_room(&self, user: &dyn AsId<Users>, now: Timestamp) -> Id<Users> {
        allowances::if_room(user, &self.name, self.limit, now)
    }

    pub fn spend_if_any_is_left(&self, change: &mut Change, user: &dyn AsId<Users>) {
        change.push(allowances::spend(
            &self.if_room(user, change.now),
            &self.name,
            change.now.plus(self.period),
        ));
    }
}

/// For the limits on how many of a thing a user may have.
pub fn too_many(limit: i64, things: &str) -> Error {
    Error::invalid("base", format!("A user can have at most {limit} {things}. Remove one first."))
}
