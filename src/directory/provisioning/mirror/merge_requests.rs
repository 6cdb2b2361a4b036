//! Merge requests, as far as counting them takes.

use std::collections::BTreeSet;

use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::merge_requests::{self, Duty};
use crate::store::provisioning::timelines::{Subject, Timeline, Topic};
use crate::store::{Query, Read};

pub struct MergeRequest {
    pub id: String,
    pub at: Timestamp,
    /// Empty unless it is open.
    pub duties: BTreeSet<Duty>,
}

impl SourceEvent for MergeRequest {
    type Facts = (Timeline, Vec<Duty>);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        let timeline = Subject::new(source, Topic::MergeRequest, &self.id).timeline();
        (timeline, merge_requests::duties(source.id, &self.id)).into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (mut timeline, duties) = facts;
        if Some(self.at) < timeline.recorded_at {
            return Ok(Receipt::new(Outcome::Stale, None));
        }
        let is_first = timeline.recorded_at.replace(self.at).is_none();
        advance(change, &timeline);
        let differs = BTreeSet::from_iter(duties) != self.duties;
        if differs {
            change.extend(merge_requests::replace_duties(source.id, &self.id, &self.duties));
        }
        Ok(if is_first { Receipt::new(Outcome::Created, None) } else { Receipt::updated_if(differs, None) })
    }
}
