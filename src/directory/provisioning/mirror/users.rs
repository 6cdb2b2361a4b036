//! Users, their names and their states.

use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::user_events;
use crate::directory::provisioning::users::Record;
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::store::Query;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::timelines::{Subject, Timeline, Topic};
use crate::store::provisioning::users::{Owned, with_timeline};

/// A user was created, renamed or edited. Each of the three gives all that is mirrored, so any makes the user.
pub struct UserSaved {
    pub id: String,
    pub at: Timestamp,
    pub username: String,
    pub name: String,
    pub email: String,
}

pub struct UserStateChanged {
    pub id: String,
    pub at: Timestamp,
    pub suspended: bool,
}

pub struct UserDeleted {
    pub id: String,
}

impl SourceEvent for UserSaved {
    type Facts = (Option<Owned>, Timeline);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        with_timeline(source, &self.id)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (user, mut timeline) = facts;
        if timeline.deleted_at.is_some() || Some(self.at) < timeline.recorded_at {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        (timeline.recorded_at, timeline.login) = (Some(self.at), Some(self.username.clone()));
        advance(change, &timeline);
        let record = Record {
            extern_uid: self.id.clone(),
            username: Some(self.username.clone()),
            name: Some(self.name.clone()),
            email: Some(self.email.clone()),
            ..Record::default()
        };
        user_events::follow_record(change, source, user.as_ref(), record, timeline.suspended)
    }

    /// GitLab's key events name their user by username alone. So even a refused rename is noted, or this user's
    /// later keys would go to whoever had the username before.
    fn salvage(&self, change: &mut Change, source: &SourceRights) {
        change.push(Subject::new(source, Topic::User, &self.id).note_login(&self.username, self.at));
    }
}

impl SourceEvent for UserStateChanged {
    type Facts = (Option<Owned>, Timeline);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        with_timeline(source, &self.id)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (user, mut timeline) = facts;
        if timeline.deleted_at.is_some() || Some(self.at) < timeline.standing_at {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        (timeline.standing_at, timeline.suspended) = (Some(self.at), self.suspended);
        advance(change, &timeline);
        Ok(user_events::follow_standing(change, source, &self.id, user.as_ref(), self.suspended))
    }
}

impl SourceEvent for UserDeleted {
    type Facts = (Option<Owned>, Timeline);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        with_timeline(source, &self.id)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (user, mut timeline) = facts;
        (timeline.deleted_at, timeline.login) = (Some(change.now), None);
        advance(change, &timeline);
        user_events::follow_deletion(change, source, &self.id, user.as_ref())
    }
}
