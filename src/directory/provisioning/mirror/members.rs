//! Memberships. They have no id of their own, and one that was removed can be given again.

use super::namespaces::{Location, NamespaceFacts, UNKNOWN_HOME, namespace_facts};
use super::{ADMIN, UNKNOWN_USER};
use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::groups;
use crate::directory::{Change, SourceRights};
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::namespace::NamespaceKind;
use crate::model::time::Timestamp;
use crate::store::members::{Grant, Members};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::holdings::{self, HeldMembership};
use crate::store::provisioning::namespaces::{is_as_read, with_ref};
use crate::store::provisioning::timelines::{Subject, Timeline, Topic};
use crate::store::provisioning::users::{self, Owned};
use crate::store::{Ids, Query, Read, identities};

/// A user's membership of a group or project, by GitLab's ids.
pub struct MembershipRef {
    pub kind: NamespaceKind,
    pub namespace_id: String,
    pub user_id: String,
    /// When the membership last changed. A removal carries that same time.
    pub at: Timestamp,
}

/// It was added or changed.
pub struct MemberSaved {
    pub membership: MembershipRef,
    /// Needed only when the id is unknown. Of a subgroup the event gives just the last part of the path.
    pub location: Result<Location>,
    pub grant: Grant,
    /// Whether the message has an id, by which a repeat would have been caught.
    pub is_known_new: bool,
}

pub struct MemberRemoved(pub MembershipRef);

type MembershipFacts = (Option<Owned>, Timeline, Vec<HeldMembership>);

impl MembershipRef {
    fn facts(&self, source: &SourceRights) -> Query<MembershipFacts> {
        let Self { kind, namespace_id, user_id, .. } = self;
        let user = identities::owner(&source.name, user_id);
        (
            users::owned(&source.provider(), &user),
            Subject::new(source, Topic::Member, &format!("{}:{namespace_id}:{user_id}", kind.as_str()))
                .timeline(),
            holdings::memberships(&user, Some(with_ref(source.id, *kind, namespace_id))),
        )
            .into_query()
    }
}

impl MemberSaved {
    /// With the time of the removal, it is the addition that was removed, unless that one is known to have come.
    fn is_stale(&self, timeline: &Timeline) -> bool {
        let at = Some(self.membership.at);
        let is_given_again = self.is_known_new && timeline.recorded_at == at;
        at < timeline.recorded_at.max(timeline.deleted_at) || (at == timeline.deleted_at && !is_given_again)
    }
}

impl SourceEvent for MemberSaved {
    type Facts = (MembershipFacts, NamespaceFacts);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        let path = self.location.as_ref().ok().map(|location| &location.path);
        (
            self.membership.facts(source),
            namespace_facts(source, self.membership.kind, &self.membership.namespace_id, path),
        )
            .into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let ((user, mut timeline, present), mut namespace_facts) = facts;
        let member = match &user {
            _ if self.is_stale(&timeline) || namespace_facts.timeline.deleted_at.is_some() => {
                return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
            }
            None => return Ok(Receipt::ignored(UNKNOWN_USER)),
            Some(member) if member.user().admin => return Ok(Receipt::ignored(ADMIN)),
            Some(member) => member,
        };
        // The top of an unknown project's path may be a user, for whom no group must stand in.
        let is_homeless = |location: &Location| {
            location.kind == NamespaceKind::Project && !location.has_a_home(&namespace_facts.paths)
        };
        if namespace_facts.known.is_none() && self.location.as_ref().is_ok_and(is_homeless) {
            return Ok(Receipt::ignored(UNKNOWN_HOME));
        }
        (timeline.recorded_at, timeline.deleted_at) = (Some(self.membership.at), None);
        advance(change, &timeline);
        change.assume(users::is_as_read(&source.name, member));
        let namespace = match &namespace_facts.known {
            Some(holder) => {
                change.assume(is_as_read(holder));
                Ids::one(&holder.id)
            }
            None => {
                advance(change, &namespace_facts.timeline);
                self.location.as_ref().map_err(Clone::clone)?.create(
                    change,
                    source,
                    &mut namespace_facts.paths,
                )?
            }
        };
        groups::admit(change, source, &namespace, &Ids::one(&member.handle()), self.grant);
        Ok(match present.first() {
            None => Receipt::created(member.handle()),
            present => Receipt::updated_if(groups::would_change(source, present, self.grant), Some(member)),
        })
    }
}

impl SourceEvent for MemberRemoved {
    type Facts = MembershipFacts;

    fn facts(&self, source: &SourceRights) -> Query<MembershipFacts> {
        self.0.facts(source)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: MembershipFacts) -> Result<Receipt> {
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
