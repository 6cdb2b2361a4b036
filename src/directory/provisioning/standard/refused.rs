//! What is left of a record that was refused. Offboarding never fails, so it still takes away.

use super::lists::{Held, Lists};
use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::users::{self, Record};
use crate::directory::{Change, SourceRights, end_dates};
use crate::model::error::Result;
use crate::model::time::{Date, Timestamp};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::timelines::Timeline;
use crate::store::provisioning::users::{Owned, Person, is_as_read, person};
use crate::store::{Query, Read};

const APPLIED: &str = "What the record removes or lowers was applied all the same";

pub struct RefusedRecord {
    pub external_id: String,
    pub at: Timestamp,
    pub external: bool,
    pub expires_on: Option<Date>,
    pub lists: Lists,
}

impl SourceEvent for RefusedRecord {
    type Facts = (Person, Held);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        (person(source, &self.external_id), self.lists.held(source, &self.external_id, None)).into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let ((Person { user, mut timeline, .. }, held), at) = (facts, Some(self.at));
        if at < timeline.recorded_at {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        if at > timeline.refused_at {
            (timeline.refused_at, timeline.refused_keys, timeline.refused_levels) = (at, None, None);
            timeline.refused_expires_on = None;
        }
        if at == timeline.refused_at {
            let least = |one: Option<i64>, other| one.into_iter().chain(other).min();
            timeline.refused_keys = least(timeline.refused_keys, self.lists.key_count());
            timeline.refused_levels = least(timeline.refused_levels, self.lists.level_sum());
            timeline.refused_expires_on =
                timeline.refused_expires_on.into_iter().chain(self.expires_on).min();
        }
        advance(change, &timeline);
        take_away(change, source, user.as_ref(), (self.external, self.expires_on, &self.lists), held)
    }
}

/// Whether a record could give back what a refused one took. On a tie, one that gives no more is that
/// same event after its cure.
pub(super) fn would_undo(
    timeline: &Timeline,
    at: Timestamp,
    expires_on: Option<Date>,
    lists: &Lists,
) -> bool {
    let exceeds = |given: Option<i64>, refused: Option<i64>| refused.is_some() && given > refused;
    let gives_more = exceeds(lists.key_count(), timeline.refused_keys)
        || exceeds(lists.level_sum(), timeline.refused_levels)
        || Date::is_earlier(timeline.refused_expires_on, expires_on);
    Some(at) < timeline.refused_at || (Some(at) == timeline.refused_at && gives_more)
}

/// Applies only the part of a record that leaves the user with less.
pub(super) fn take_away(
    change: &mut Change,
    source: &SourceRights,
    user: Option<&Owned>,
    (external, expires_on, lists): (bool, Option<Date>, &Lists),
    held: Held,
) -> Result<Receipt> {
    let mut receipt = Receipt::new(Outcome::Stale, user);
    let Some(owned) = user else { return Ok(receipt) };
    change.assume(is_as_read(&source.name, owned));
    change.assume(held.is_as_read());
    let record = Record { extern_uid: owned.extern_uid.clone(), external, ..Record::default() };
    let is_made_external = external && users::update(change, source, owned, record)?;
    let ends_sooner = Date::is_earlier(expires_on, owned.expires_on);
    if ends_sooner {
        end_dates::set_by_source(change, source, &owned.handle(), (owned.expires_on, expires_on));
    }
    if lists.take_away(change, source, &owned.handle(), held)? || is_made_external || ends_sooner {
        receipt.notices.push(APPLIED.to_owned());
    }
    Ok(receipt)
}
