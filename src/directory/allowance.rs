//! Limits on what a user who is not an admin may do in a period.

use super::Change;
use crate::model::error::Error;
use crate::model::time::{DAY, HOUR, SECOND, Timestamp};
use crate::store::{AsId, Condition, Id, Users, allowances};

pub struct Allowance {
    name: &'static str,
    limit: i64,
    period: i64,
    /// Follows the number in the refusal.
    unit: &'static str,
}

impl Allowance {
    pub const MAILS: Self = Self { name: "mails", limit: 10, period: HOUR, unit: "mails an hour" };
    /// What strangers can have mailed to one user, admin or not. Apart from `MAILS`, or they could silence notices.
    pub const ASKED_LINKS: Self = Self { name: "asked_links", ..Self::MAILS };
    pub const CREATIONS: Self =
        Self { name: "creations", limit: 100, period: DAY, unit: "new groups and projects a day" };

    pub fn has_room(&self, change: &Change) -> Condition {
        limited_user(change).map_or_else(
            || Condition::always(),
            |id| allowances::has_room(&id, self.name, self.limit, change.now),
        )
    }

    pub fn spend(&self, change: &mut Change) {
        if limited_user(change).is_some() {
            let refusal = Error::RateLimited {
                reason: format!("The limit of {} {} is reached. Try again later.", self.limit, self.unit),
                retry_after_seconds: (self.period / SECOND) as u32,
            };
            let has_room = self.has_room(change);
            change.require(has_room, refusal);
            self.spend_if_any_is_left(change);
        }
    }

    pub fn spend_if_any_is_left(&self, change: &mut Change) {
        if let Some(id) = limited_user(change) {
            self.spend_for(change, &self.if_room(&id, change.now));
        }
    }

    /// The user's id while they have room, else null.
    pub fn if_room(&self, user: &dyn AsId<Users>, now: Timestamp) -> Id<Users> {
        allowances::if_room(user, self.name, self.limit, now)
    }

    /// `user` is what [`Self::if_room`] answered.
    pub fn spend_for(&self, change: &mut Change, user: &Id<Users>) {
        let until = change.now.plus(self.period);
        change.push(allowances::spend(user, self.name, until));
    }
}

fn limited_user(change: &Change) -> Option<i64> {
    change.author.user().filter(|user| !user.admin).map(|user| user.id)
}

/// For the limits on how many of a thing a user may have.
pub fn too_many(limit: i64, things: &str) -> Error {
    Error::invalid("base", format!("A user can have at most {limit} {things}. Remove one first."))
}
