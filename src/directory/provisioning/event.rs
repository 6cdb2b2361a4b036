//! Events from sources. They may repeat, race and come in any order, so each is weighed against the
//! timeline of the thing that it is about.

use crate::directory::{Change, SourceRights, UserHandle};
use crate::model::error::Result;
use crate::model::text;
use crate::store::Query;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::timelines::Timeline;
use crate::store::provisioning::users::Owned;

/// One event: one read, then one change.
pub trait SourceEvent {
    type Facts: 'static;

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts>;

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt>;
}

pub struct Receipt {
    pub outcome: Outcome,
    pub user: Option<UserHandle>,
    /// Why it was ignored.
    pub reason: Option<&'static str>,
    /// What the sender should know: where the outcome is not what it asked for.
    pub notices: Vec<String>,
}

impl Receipt {
    pub fn new(outcome: Outcome, user: Option<&Owned>) -> Self {
        Self { outcome, user: user.map(Owned::handle), reason: None, notices: Vec::new() }
    }

    pub fn created(user: UserHandle) -> Self {
        Self { outcome: Outcome::Created, user: Some(user), reason: None, notices: Vec::new() }
    }

    pub fn updated_if(changed: bool, user: Option<&Owned>) -> Self {
        Self::new(if changed { Outcome::Updated } else { Outcome::Unchanged }, user)
    }

    pub fn deleted_if(changed: bool, user: Option<&Owned>) -> Self {
        Self::new(if changed { Outcome::Deleted } else { Outcome::Unchanged }, user)
    }

    pub fn ignored(reason: &'static str) -> Self {
        Self { outcome: Outcome::Ignored, user: None, reason: Some(reason), notices: Vec::new() }
    }

    pub fn notice(&self) -> Option<String> {
        text::non_empty(self.notices.join(". "))
    }
}

/// Comes first in a change, so that losing a race is found before what the winner made looks like a clash.
pub(in crate::directory) fn advance(change: &mut Change, timeline: &Timeline) {
    change.assume(timeline.is_as_read());
    change.push(timeline.save(change.now));
}
