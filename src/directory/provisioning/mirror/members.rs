//! Memberships. They have no id of their own, and one that was removed can be given again.

use super::namespaces::{Location, NamespaceFacts, UNKNOWN_HOME, namespace_facts};
use super::{ADMIN, UNKNOWN_USER, is_before_import, time_of_giving, time_of_taking};
use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::memberships::{self, Verdict};
use crate::directory::{Change, SourceRights};
use crate::model::choice::Choice;
use crate::model::error::Result;
use crate::model::namespace::NamespaceKind;
use crate::model::time::Timestamp;
use crate::store::member_limits::{self, Limits};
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
    pub at: Option<Timestamp>,
}

/// It was added or changed.
pub struct MemberSaved {
    pub membership: MembershipRef,
    /// Needed only when the id is unknown.
    pub location: Result<Location>,
    pub grant: Grant,
    /// Whether the message has an id, by which a repeat would have been caught.
    pub is_known_new: bool,
}

/// What is left of a [`MemberSaved`] that was refused, or is about an admin.
pub struct MemberLowered(pub MembershipRef, pub Grant);

pub struct MemberRemoved(pub MembershipRef);

pub struct MembershipFacts {
    user: Option<Owned>,
    timeline: Timeline,
    present: Option<HeldMembership>,
    limits: Limits,
}

impl MembershipFacts {
    fn newest(&self) -> Option<Timestamp> {
        self.timeline.recorded_at.max(self.timeline.deleted_at)
    }

    fn weigh(&self, change: &mut Change, source: &SourceRights, member: &Owned, asked: Grant) -> Verdict {
        change.assume(users::is_as_read(&source.name, member));
        change.assume(self.limits.are_as_read.clone());
        memberships::weigh(
            change,
            source,
            &member.handle(),
            (self.present.as_ref(), self.limits.rows.first()),
            asked,
        )
    }

    /// Answers whether it takes anything away.
    fn lower(
        mut self,
        change: &mut Change,
        source: &SourceRights,
        at: Option<Timestamp>,
        asked: Grant,
    ) -> bool {
        let at = time_of_giving(at, self.newest());
        if at < self.newest() || self.present.is_none() {
            return false;
        }
        self.timeline.recorded_at = at;
        advance(change, &self.timeline);
        if let (Some(member), Some(present)) = (&self.user, &self.present)
            && let Verdict::Give(grant) = self.weigh(change, source, member, asked)
            && let Some(lowered) = memberships::lowering(present.grant(), grant)
        {
            memberships::set(change, source, Members::one(&present.namespace_id, &member.handle()), lowered);
            return true;
        }
        false
    }
}

/// What its timeline goes by.
pub fn membership_id(kind: NamespaceKind, namespace_id: &str, user_id: &str) -> String {
    format!("{}:{namespace_id}:{user_id}", kind.as_str())
}

impl MembershipRef {
    fn facts(&self, source: &SourceRights) -> Query<MembershipFacts> {
        let Self { kind, namespace_id, user_id, .. } = self;
        let (user, namespace) =
            (identities::owner(&source.name, user_id), with_ref(source.id, *kind, namespace_id));
        let reads = (
            users::owned(&source.provider(), &user),
            Subject::new(source, Topic::Member, &membership_id(*kind, namespace_id, user_id)).timeline(),
            member_limits::of(&Members::one(&namespace, &user)),
            holdings::memberships(&user, Some(namespace)),
        );
        reads.into_query().map(|(user, timeline, limits, mut present)| MembershipFacts {
            user,
            timeline,
            present: present.pop(),
            limits,
        })
    }
}

impl MemberSaved {
    /// With the time of the removal, it is the addition that was removed, unless that one is known to have come.
    fn is_stale(&self, facts: &MembershipFacts) -> bool {
        let (at, timeline) = (self.membership.at, &facts.timeline);
        let is_given_again = self.is_known_new && timeline.recorded_at == at;
        at.is_some() && (at < facts.newest() || (at == timeline.deleted_at && !is_given_again))
    }
}

impl SourceEvent for MemberSaved {
    type Facts = (MembershipFacts, NamespaceFacts);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        let MembershipRef { kind, namespace_id, .. } = &self.membership;
        let path = self.location.as_ref().ok().map(|location| &location.path);
        (self.membership.facts(source), namespace_facts(source, *kind, namespace_id, path)).into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (mut facts, mut namespace) = facts;
        // Imports read no projects.
        let is_outdated =
            self.membership.kind == NamespaceKind::Group && is_before_import(source, self.membership.at);
        if self.is_stale(&facts) || is_outdated || namespace.timeline.deleted_at.is_some() {
            return Ok(Receipt::new(Outcome::Stale, facts.user.as_ref()));
        }
        if facts.user.as_ref().is_some_and(|member| member.user().admin) {
            let lowered = Receipt::new(Outcome::Updated, facts.user.as_ref());
            let is_lowered = facts.lower(change, source, self.membership.at, self.grant);
            return Ok(if is_lowered { lowered } else { Receipt::ignored(ADMIN) });
        }
        let at = time_of_giving(self.membership.at, facts.newest());
        (facts.timeline.recorded_at, facts.timeline.deleted_at) = (at, None);
        let Some(member) = &facts.user else { return Ok(Receipt::ignored(UNKNOWN_USER)) };
        // The top of an unknown project's path may be a user, for whom no group must stand in.
        let is_homeless =
            |it: &Location| it.kind == NamespaceKind::Project && !it.has_a_home(&namespace.paths);
        if namespace.known.is_none() && self.location.as_ref().is_ok_and(is_homeless) {
            return Ok(Receipt::ignored(UNKNOWN_HOME));
        }

        advance(change, &facts.timeline);
        let grant = match facts.weigh(change, source, member, self.grant) {
            Verdict::Give(grant) => grant,
            Verdict::Leave => return Ok(Receipt::new(Outcome::Unchanged, Some(member))),
            Verdict::Withhold => {
                let notices =
                    facts.limits.rows.iter().map(|it| memberships::withheld_notice(&it.full_path)).collect();
                return Ok(Receipt { notices, ..Receipt::new(Outcome::Unchanged, Some(member)) });
            }
        };
        let place = match &namespace.known {
            Some(known) => {
                change.assume(is_as_read(known));
                Ids::one(&known.id)
            }
            None => {
                advance(change, &namespace.timeline);
                self.location.as_ref().map_err(Clone::clone)?.create_for_member(
                    change,
                    source,
                    &mut namespace.paths,
                )?
            }
        };
        memberships::give(change, source, &place, &Ids::one(&member.handle()), grant);
        Ok(Receipt::new(
            if facts.present.is_none() { Outcome::Created } else { Outcome::Updated },
            Some(member),
        ))
    }
}

impl SourceEvent for MemberLowered {
    type Facts = MembershipFacts;

    fn facts(&self, source: &SourceRights) -> Query<MembershipFacts> {
        self.0.facts(source)
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: MembershipFacts) -> Result<Receipt> {
        let is_lowered = facts.lower(change, source, self.0.at, self.1);
        let notices =
            is_lowered.then(|| "The role was lowered all the same".to_owned()).into_iter().collect();
        Ok(Receipt { notices, ..Receipt::updated_if(is_lowered, None) })
    }
}

impl SourceEvent for MemberRemoved {
    type Facts = MembershipFacts;

    fn facts(&self, source: &SourceRights) -> Query<MembershipFacts> {
        self.0.facts(source)
    }

    fn apply(
        &self,
        change: &mut Change,
        source: &SourceRights,
        mut facts: MembershipFacts,
    ) -> Result<Receipt> {
        let at = time_of_taking(self.0.at, facts.newest(), change.now);
        if at < facts.newest() {
            return Ok(Receipt::new(Outcome::Stale, facts.user.as_ref()));
        }
        facts.timeline.deleted_at = at;
        advance(change, &facts.timeline);
        if let Some(member) = &facts.user {
            change.assume(users::is_as_read(&source.name, member));
            let namespace = with_ref(source.id, self.0.kind, &self.0.namespace_id);
            memberships::remove(change, source, Members::one(&namespace, &member.handle()));
        }
        let was_own = facts.present.is_some_and(|membership| membership.source_id == Some(source.id));
        Ok(Receipt::deleted_if(was_own, facts.user.as_ref()))
    }
}
