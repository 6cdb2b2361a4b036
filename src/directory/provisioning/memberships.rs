//! A source's memberships in its own groups and projects. What a person decided about one is its limit: the
//! source can still lower or remove it, and never gives back what the person took.

use crate::directory::members::{self, LastOwner};
use crate::directory::{Change, SourceRights};
use crate::model::difference::Difference;
use crate::model::namespace::DEVELOPER;
use crate::model::time::Date;
use crate::store::member_limits::{self, Limit};
use crate::store::members::{Grant, Members};
use crate::store::provisioning::holdings::HeldMembership;
use crate::store::provisioning::namespaces::made_among;
use crate::store::provisioning::users::non_admins_among;
use crate::store::{AsId, Ids, Namespaces, Users};

/// What follows when a source asks for a membership.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Give(Grant),
    /// It is so already, or it is someone else's.
    Leave,
    /// A person removed it, or it has reached the expiry that they set.
    Withhold,
}

pub fn weigh(
    change: &mut Change,
    source: &SourceRights,
    user: &dyn AsId<Users>,
    (present, limit): (Option<&HeldMembership>, Option<&Limit>),
    asked: Grant,
) -> Verdict {
    if let Some(limit) =
        limit.filter(|it| (it.source_id, it.given_level) != (Some(source.id), asked.access_level))
    {
        let membership = Members::one(&limit.namespace_id, user);
        change.push(member_limits::note_asked(&membership, source.id, asked.access_level));
    }
    if present.is_some_and(|it| it.source_id != Some(source.id)) {
        return Verdict::Leave;
    }
    let present = present.map(HeldMembership::grant);
    match limit.map_or(Some(asked), |limit| within(limit, present, asked, change.now.date())) {
        None => Verdict::Withhold,
        allowed if allowed == present => Verdict::Leave,
        Some(grant) => Verdict::Give(grant),
    }
}

fn within(limit: &Limit, present: Option<Grant>, asked: Grant, today: Date) -> Option<Grant> {
    let capped = limit.access_level.map_or(asked.access_level, |most| most.min(asked.access_level));
    let access_level = match present {
        None => capped,
        Some(present) if asked.access_level < limit.given_level => {
            present.access_level.min(asked.access_level)
        }
        // A level that a person raised stays until the source lowers its own.
        Some(present) => present.access_level.max(capped),
    };
    let is_over = access_level == 0 || limit.expires_on.is_some_and(|day| day <= today);
    (!is_over).then_some(Grant { access_level, expires_on: earliest(limit.expires_on, asked.expires_on) })
}

/// The part of `grant` that takes away from `present`, if any does.
pub fn lowering(present: Grant, grant: Grant) -> Option<Grant> {
    let lowered = Grant {
        access_level: present.access_level.min(grant.access_level),
        expires_on: earliest(present.expires_on, grant.expires_on),
    };
    (lowered != present).then_some(lowered)
}

fn earliest(one: Option<Date>, other: Option<Date>) -> Option<Date> {
    one.into_iter().chain(other).min()
}

/// For a [`Verdict::Give`], or where there is no limit. Others' groups and memberships, and admins, are passed over.
pub fn give(
    change: &mut Change,
    source: &SourceRights,
    groups: &Ids<Namespaces>,
    users: &Ids<Users>,
    grant: Grant,
) {
    let (groups, users) = (made_among(source.id, groups), non_admins_among(users, &source.name));
    set(change, source, Members::among(&groups, &users), grant);
    members::add(change, &groups, &users, grant);
}

/// Changes those of the memberships that the source added.
pub fn set(change: &mut Change, source: &SourceRights, memberships: Members, grant: Grant) {
    members::change_grant(
        change,
        memberships.and(Members::added_by(&source.id)),
        grant,
        LastOwner::HandToRoot,
    );
}

/// Removes those of the memberships that the source added.
pub fn remove(change: &mut Change, source: &SourceRights, memberships: Members) {
    let own = memberships.and(Members::added_by(&source.id));
    change.push(member_limits::note_no_longer_asked(&own));
    members::lapse(change, &own);
}

/// A membership shows as its path, with its terms unless they are the usual ones.
pub fn difference(path: &str, from: Option<Grant>, to: Option<Grant>) -> Difference {
    let shown = |grant: Option<Grant>| match grant? {
        Grant { access_level: DEVELOPER, expires_on: None } => Some(path.to_owned()),
        grant => Some(format!("{path} ({grant})")),
    };
    let takes_access = from.is_some_and(|from| to.is_none_or(|to| lowering(from, to).is_some()));
    Difference::of("groups", shown(from), shown(to)).taking_access(takes_access)
}

pub fn withheld_notice(what: &str) -> String {
    format!(
        "The membership of {what} was not given, because someone here ended it. An admin can add it again"
    )
}
