//! Memberships. They have no id of their own, and one that was removed can be given again.

use super::namespaces::{Site, Survey, UNKNOWN_HOME, survey};
use super::{ADMIN, UNKNOWN_USER};
use crate::directory::Change;
use crate::directory::provisioning::groups;
use crate::directory::provisioning::news::{News, Receipt, advance};
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::namespace::NamespaceKind;
use crate::model::time::Timestamp;
use crate::store::members::{Grant, Members};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::holdings::{self, HeldMembership};
use crate::store::provisioning::namespaces::{is_as_read, with_ref};
use crate::store::provisioning::sources::Source;
use crate::store::provisioning::timelines::{Subject, Timeline, Topic};
use crate::store::provisioning::users::{self, Owned};
use crate::store::{Query, Read, identities, sql};

/// A user's place in a group or project, by GitLab's ids.
pub struct Seat {
    pub kind: NamespaceKind,
    pub namespace_id: String,
    pub user_id: String,
    /// When the membership last changed. A removal carries that same time.
    pub at: Timestamp,
}

/// It was added or changed.
pub struct Admitted {
    pub seat: Seat,
    /// Needed only when the id is unknown. Of a subgroup the event gives just the last part of the path.
    pub site: Result<Site>,
    pub grant: Grant,
    /// Whether the message has an id, by which a repeat would have been caught.
    pub is_known_new: bool,
}

pub struct Dismissed(pub Seat);

type SeatFacts = (Option<Owned>, Timeline, Vec<HeldMembership>);

impl Seat {
    fn facts(&self, source: &Source) -> Query<SeatFacts> {
        let Self { kind, namespace_id, user_id, .. } = self;
        let user = identities::owner(&source.name, user_id);
        (
            users::owned(&source.name, &user),
            Subject::new(source, Topic::Member, &format!("{}:{namespace_id}:{user_id}", kind.as_str()))
                .timeline(),
            holdings::memberships(&user, Some(with_ref(source.id, *kind, namespace_id))),
        )
            .into_query()
    }
}

impl Admitted {
    /// With the time of the removal, it is the addition that was removed, unless that one is known to have come.
    fn is_stale(&self, timeline: &Timeline) -> bool {
        let at = Some(self.seat.at);
        let is_given_again = self.is_known_new && timeline.recorded_at == at;
        at < timeline.recorded_at.max(timeline.deleted_at) || (at == timeline.deleted_at && !is_given_again)
    }
}

impl News for Admitted {
    type Facts = (SeatFacts, Survey);

    fn facts(&self, source: &Source) -> Query<Self::Facts> {
        let path = self.site.as_ref().ok().map(|site| &site.path);
        (self.seat.facts(source), survey(source, self.seat.kind, &self.seat.namespace_id, path)).into_query()
    }

    fn apply(&self, change: &mut Change, source: &Source, facts: Self::Facts) -> Result<Receipt> {
        let ((user, mut timeline, present), mut survey) = facts;
        let member = match &user {
            _ if self.is_stale(&timeline) || survey.timeline.deleted_at.is_some() => {
                return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
            }
            None => return Ok(Receipt::ignored(UNKNOWN_USER)),
            Some(member) if member.user().admin => return Ok(Receipt::ignored(ADMIN)),
            Some(member) => member,
        };
        // The top of an unknown project's path may be a user, for whom no group must stand in.
        let is_homeless =
            |site: &Site| site.kind == NamespaceKind::Project && !site.has_a_home(&survey.places);
        if survey.known.is_none() && self.site.as_ref().is_ok_and(is_homeless) {
            return Ok(Receipt::ignored(UNKNOWN_HOME));
        }
        (timeline.recorded_at, timeline.deleted_at) = (Some(self.seat.at), None);
        advance(change, &timeline);
        change.assume(users::is_as_read(&source.name, member));
        let namespace = match &survey.known {
            Some(place) => {
                change.assume(is_as_read(place));
                sql!("{id}", id = place.id)
            }
            None => {
                advance(change, &survey.timeline);
                self.site.as_ref().map_err(Clone::clone)?.found(change, source, &mut survey.places)?
            }
        };
        groups::admit(change, source, &namespace, &member.handle().alone(), self.grant);
        Ok(match present.first() {
            None => Receipt::created(member.handle()),
            present => Receipt::updated_if(groups::would_change(source, present, self.grant), Some(member)),
        })
    }
}

impl News for Dismissed {
    type Facts = SeatFacts;

    fn facts(&self, source: &Source) -> Query<SeatFacts> {
        self.0.facts(source)
    }

    fn apply(&self, change: &mut Change, source: &Source, facts: SeatFacts) -> Result<Receipt> {
        let ((user, mut timeline, present), at) = (facts, Some(self.0.at));
        if at < timeline.recorded_at.max(timeline.deleted_at) {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        timeline.deleted_at = at;
        advance(change, &timeline);
        let own = present.first().filter(|membership| membership.source_id == Some(source.id));
        if let (Some(member), Some(membership)) = (&user, own) {
            change.assume(users::is_as_read(&source.name, member));
            groups::expel(change, source, Members::one(&membership.namespace_id, &member.handle()));
        }
        Ok(Receipt::deleted_if(own.is_some(), user.as_ref()))
    }
}
