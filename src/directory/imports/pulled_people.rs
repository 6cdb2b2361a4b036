//! A GitLab's users and groups, as an import read them. An event that arrived since the reading began knows better.

use super::plan::{self, Plan};
use super::pulled_holdings::Holdings;
use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::mirror::{Location, NamespaceSaved};
use crate::directory::provisioning::users::Record;
use crate::directory::provisioning::{adoption, user_events};
use crate::directory::{Change, SourceRights};
use crate::model::error::Result;
use crate::model::import::ImportAction;
use crate::model::namespace::NamespaceKind;
use crate::model::path::FullPath;
use crate::model::time::Timestamp;
use crate::model::upstream::{UpstreamGroup, UpstreamUser};
use crate::store::imports::Import;
use crate::store::imports::pulls::PulledHolding;
use crate::store::imports::rows::Row;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::timelines::Timeline;
use crate::store::provisioning::users::{Person, person, person_or};
use crate::store::{Query, Read};

const ROOT: &str = "The GitLab's root is left out, since Roster has its own";
const GONE: &str = "The GitLab no longer has this user";

/// When the reading began: by the clock here, and by the GitLab's.
#[derive(Clone, Copy)]
pub struct Reading {
    pub began_at: Timestamp,
    pub upstream_time: Timestamp,
}

impl Reading {
    fn of(import: &Import) -> Self {
        Self {
            began_at: import.created_at,
            upstream_time: Timestamp(import.details.upstream_time.unwrap_or_default()),
        }
    }

    fn is_overtaken(self, timeline: &Timeline) -> bool {
        timeline.heard_at > Some(self.began_at)
    }

    /// Any later event holds back a resumption. Only a later word on their standing holds back a suspension.
    fn note_standing(self, timeline: &mut Timeline, suspended: bool) {
        let knows_better =
            self.is_overtaken(timeline) && (!suspended || timeline.standing_at >= Some(self.upstream_time));
        if !knows_better {
            (timeline.standing_at, timeline.suspended) =
                (timeline.standing_at.max(Some(self.upstream_time)), suspended);
        }
    }
}

/// Saves the timeline, and brings the user in line with the standing in it.
fn follow_timeline(change: &mut Change, source: &SourceRights, id: &str, person: &mut Person) -> Receipt {
    let Person { user, timeline, .. } = person;
    advance(change, timeline);
    let receipt = user_events::follow_standing(change, source, id, user.as_ref(), timeline.suspended);
    user.iter_mut().for_each(|owned| owned.suspended = timeline.suspended);
    receipt
}

pub fn plan_gone(source: &SourceRights, import: &Import, id: &str) -> Query<Plan> {
    let (reading, id) = (Reading::of(import), id.to_owned());
    person(source, &id).map(move |person| {
        Plan::about(person, move |change, source, mut person| {
            reading.note_standing(&mut person.timeline, true);
            Ok(Receipt {
                notices: vec![GONE.to_owned()],
                ..follow_timeline(change, source, &id, &mut person)
            })
        })
    })
}

struct PulledUser {
    user: UpstreamUser,
    reading: Reading,
    is_refused: bool,
    may_resume: bool,
    invite: bool,
}

pub fn plan(
    source: &SourceRights,
    import: &Import,
    (row, user): (&Row, &UpstreamUser),
    listed: Vec<PulledHolding>,
) -> Query<Plan> {
    let pulled = PulledUser {
        user: user.clone(),
        reading: Reading::of(import),
        is_refused: row.reason.is_some(),
        may_resume: plan::may(row, ImportAction::Resume),
        invite: import.details.invite,
    };
    // Anyone who can sign up there can claim an address.
    let adoptee = adoption::candidate(
        source,
        user.email.as_deref().filter(|_| user.is_confirmed && !pulled.is_refused),
    );
    let holdings = Holdings::read(source, &user.id, adoptee.as_ref(), listed, pulled.reading);
    let username = user.username.clone();
    (person_or(source, &user.id, adoptee.as_ref()), holdings).into_query().map(|(person, holdings)| {
        if person.user.is_none() && username.as_ref().is_some_and(|it| it.eq_ignore_ascii_case("root")) {
            return Plan::nothing(ROOT);
        }
        Plan {
            username,
            ..Plan::about(person, |change, source, person| pulled.apply(change, source, person, holdings))
        }
    })
}

impl PulledUser {
    fn apply(
        self,
        change: &mut Change,
        source: &SourceRights,
        mut person: Person,
        holdings: Holdings,
    ) -> Result<Receipt> {
        let Self { user, reading, is_refused, may_resume, invite } = self;
        let Person { user: owned, timeline, .. } = &mut person;
        if timeline.deleted_at.is_some() {
            return Ok(Receipt::new(Outcome::Stale, owned.as_ref()));
        }
        let is_suspended = owned.as_ref().is_some_and(|owned| owned.suspended);
        timeline.suspended |= is_suspended;
        if !user.is_active || !is_suspended || (may_resume && !is_refused) {
            reading.note_standing(timeline, !user.is_active);
        }
        let is_newest = owned.is_none() || !reading.is_overtaken(timeline);
        if is_newest {
            // Even for a refused rename: key events name their user by it.
            timeline.login = user.username.clone().or(timeline.login.take());
            timeline.recorded_at = timeline.recorded_at.max(Some(reading.upstream_time));
        }
        let mut receipt = follow_timeline(change, source, &user.id, &mut person);
        if is_newest && !is_refused {
            adoption::link_if_unknown(change, source, &mut person, &user.id);
            let UpstreamUser { id: extern_uid, username, name, email, external, is_active, .. } = user;
            let record = Record {
                extern_uid,
                username,
                name,
                email,
                external,
                invite: invite && is_active,
                fields: Vec::new(),
            };
            receipt = user_events::follow_record(change, source, &person, record)?;
        }
        let gives = !is_refused && person.user.as_ref().is_none_or(|owned| !owned.user().admin);
        if let Some(handle) = &receipt.user {
            receipt.notices.extend(holdings.follow(change, source, handle, gives)?);
        }
        Ok(receipt)
    }
}

pub fn plan_group(
    source: &SourceRights,
    import: &Import,
    (row, group): (&Row, &UpstreamGroup),
) -> Query<Plan> {
    let Some(path) = FullPath::parse(&group.full_path).ok().filter(|_| row.reason.is_none()) else {
        return Query::ready(Plan::new(|_, _| Ok(Receipt::new(Outcome::Unchanged, None))));
    };
    let location =
        Location { kind: NamespaceKind::Group, id: group.id.clone(), name: group.name.clone(), path };
    let (event, reading) = (NamespaceSaved { location, at: None, is_personal: false }, Reading::of(import));
    event.facts(source).map(move |facts| {
        Plan::new(move |change, source| match reading.is_overtaken(&facts.timeline) {
            true => Ok(Receipt::new(Outcome::Stale, None)),
            false => event.apply(change, source, facts),
        })
    })
}
