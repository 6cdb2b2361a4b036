//! Users, their names and their states.

use super::{is_before_import, time_of_giving, time_of_taking};
use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::users::Record;
use crate::directory::provisioning::{adoption, user_events};
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::store::Query;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::timelines::{Subject, Topic};
use crate::store::provisioning::users::{Person, person, person_or};

/// A user was created, renamed or edited. Each of the three gives all that is mirrored, so any makes the user.
pub struct UserSaved {
    pub id: String,
    pub at: Option<Timestamp>,
    pub username: String,
    pub name: String,
    pub email: String,
}

pub struct UserStateChanged {
    pub id: String,
    pub at: Option<Timestamp>,
    pub suspended: bool,
}

pub struct UserDeleted {
    pub id: String,
}

impl SourceEvent for UserSaved {
    type Facts = Person;

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        person_or(source, &self.id, adoption::candidate(source, Some(&self.email)).as_ref())
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let mut person = facts;
        let Person { user, timeline, .. } = &mut person;
        let at = time_of_giving(self.at, timeline.recorded_at);
        let is_outdated = user.is_some() && is_before_import(source, self.at);
        if timeline.deleted_at.is_some() || at < timeline.recorded_at || is_outdated {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        (timeline.recorded_at, timeline.login) = (at, Some(self.username.clone()));
        advance(change, timeline);
        adoption::link_if_unknown(change, source, &mut person, &self.id);
        let record = Record {
            // Only an import says.
            external: person.user.as_ref().is_some_and(|owned| owned.external),
            extern_uid: self.id.clone(),
            username: Some(self.username.clone()),
            name: Some(self.name.clone()),
            email: Some(self.email.clone()),
            ..Record::default()
        };
        user_events::follow_record(change, source, &person, record)
    }
}

/// GitLab's key events name their user by username alone. So even a refused rename is noted, or this user's
/// later keys would go to whoever had the username before.
pub struct RefusedRename(pub UserSaved);

impl SourceEvent for RefusedRename {
    type Facts = ();

    fn facts(&self, _: &SourceRights) -> Query<()> {
        Query::ready(())
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, (): ()) -> Result<Receipt> {
        let UserSaved { id, username, at, .. } = &self.0;
        change.push(Subject::new(source, Topic::User, id).note_login(username, at.unwrap_or(change.now)));
        Ok(Receipt::new(Outcome::Unchanged, None))
    }
}

impl SourceEvent for UserStateChanged {
    type Facts = Person;

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        person(source, &self.id)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let Person { user, mut timeline, .. } = facts;
        let at = match self.suspended {
            true => time_of_taking(self.at, timeline.standing_at, change.now),
            false => time_of_giving(self.at, timeline.standing_at),
        };
        let is_outdated = user.is_some() && is_before_import(source, self.at);
        if timeline.deleted_at.is_some() || at < timeline.standing_at || is_outdated {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        (timeline.standing_at, timeline.suspended) = (at, self.suspended);
        advance(change, &timeline);
        Ok(user_events::follow_standing(change, source, &self.id, user.as_ref(), self.suspended))
    }
}

impl SourceEvent for UserDeleted {
    type Facts = Person;

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        person(source, &self.id)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let Person { user, mut timeline, .. } = facts;
        (timeline.deleted_at, timeline.login) = (timeline.recorded_at.max(Some(change.now)), None);
        advance(change, &timeline);
        user_events::follow_deletion(change, source, &self.id, user.as_ref())
    }
}
