//! The events of a `standard` source. Each id keeps three timestamps: of its record, its suspension and
//! its deletion. The newest news wins, and a tie goes to less access.

mod lists;
mod record;
mod refused;

pub use self::lists::{Held, Lists};
pub use self::record::Provisioned;
pub use self::refused::RefusedRecord;
use super::event::{Receipt, SourceEvent, advance};
use super::user_events;
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::store::Query;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::users::{Person, person};

/// `user.suspended` or `user.resumed`.
pub struct Standing {
    pub external_id: String,
    pub at: Timestamp,
    pub suspended: bool,
}

pub struct Deleted {
    pub external_id: String,
    pub at: Timestamp,
}

impl SourceEvent for Standing {
    type Facts = Person;

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        person(source, &self.external_id)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, mut facts: Self::Facts) -> Result<Receipt> {
        Ok(self.follow(change, source, &mut facts))
    }
}

impl Standing {
    /// Leaves `person` as the change does, so that a record can follow in it.
    pub fn follow(&self, change: &mut Change, source: &SourceRights, person: &mut Person) -> Receipt {
        let Person { user, timeline, .. } = person;
        if (Some(self.at), self.suspended) < (timeline.standing_at, timeline.suspended) {
            return Receipt::new(Outcome::Stale, user.as_ref());
        }
        (timeline.standing_at, timeline.suspended) = (Some(self.at), self.suspended);
        advance(change, timeline);
        timeline.note_saved();
        let receipt =
            user_events::follow_standing(change, source, &self.external_id, user.as_ref(), self.suspended);
        user.iter_mut().for_each(|owned| owned.suspended = self.suspended);
        receipt
    }
}

impl SourceEvent for Deleted {
    type Facts = Person;

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        person(source, &self.external_id)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (Person { user, mut timeline, .. }, at) = (facts, Some(self.at));
        // For an admin this is a suspension, which only a later resume lifts.
        let is_admin = user.as_ref().is_some_and(|owned| owned.user().admin);
        let newest =
            if is_admin { timeline.standing_at } else { timeline.recorded_at.max(timeline.deleted_at) };
        if at < newest {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        timeline.deleted_at = timeline.deleted_at.max(at);
        if is_admin {
            (timeline.standing_at, timeline.suspended) = (at, true);
        } else {
            timeline.supplied.clear();
        }
        advance(change, &timeline);
        user_events::follow_deletion(change, source, &self.external_id, user.as_ref())
    }
}
