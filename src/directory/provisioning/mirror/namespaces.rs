//! Groups and projects, each known by GitLab's id for it. They are private here, whatever they are there.

use crate::directory::provisioning::groups;
use crate::directory::provisioning::news::{News, Receipt, advance};
use crate::directory::provisioning::places::Places;
use crate::directory::{Change, Event, members};
use crate::model::error::{Error, Result};
use crate::model::namespace::NamespaceKind;
use crate::model::path::FullPath;
use crate::model::time::Timestamp;
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::namespaces::{NewNamespace, has_path};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::namespaces::{self, Place};
use crate::store::provisioning::sources::Source;
use crate::store::provisioning::timelines::{Subject, Timeline, Topic};
use crate::store::users::ROOT_ID;
use crate::store::{Query, Read, Sql, sql};

pub(super) const UNKNOWN_HOME: &str =
    "The project is not in a group of the source, nor one of its users' own";

/// A group or project, and where an event says that it is.
pub struct Site {
    pub kind: NamespaceKind,
    pub id: String,
    pub name: String,
    pub path: FullPath,
}

pub struct Survey {
    pub(super) timeline: Timeline,
    /// What the source made under this id.
    pub(super) known: Option<Place>,
    pub(super) places: Places,
}

/// It was created, renamed, moved or edited.
pub struct Placed {
    pub site: Site,
    pub at: Timestamp,
    /// A project in a user's namespace, so no group may be made for it.
    pub is_personal: bool,
}

pub struct Razed {
    pub kind: NamespaceKind,
    pub id: String,
}

fn timeline(source: &Source, kind: NamespaceKind, id: &str) -> Query<Timeline> {
    Subject::new(source, if kind == NamespaceKind::Group { Topic::Group } else { Topic::Project }, id)
        .timeline()
}

fn known(source: &Source, kind: NamespaceKind, id: &str) -> Query<Option<Place>> {
    namespaces::places(source, &namespaces::with_ref(source.id, kind, id))
        .map(|found| found.into_iter().next())
}

pub(super) fn survey(
    source: &Source,
    kind: NamespaceKind,
    id: &str,
    path: Option<&FullPath>,
) -> Query<Survey> {
    (timeline(source, kind, id), known(source, kind, id), Places::read(source, path))
        .into_query()
        .map(|(timeline, known, places)| Survey { timeline, known, places })
}

impl Site {
    /// Whether the top of its path is the source's.
    pub(super) fn has_a_home(&self, places: &Places) -> bool {
        self.path.lineage().next().and_then(|top| places.at(top)).is_some_and(|top| top.is_own)
    }

    /// Makes it, or takes for it the group that was made at its path as another's parent. Answers its id.
    pub(super) fn found(&self, change: &mut Change, source: &Source, places: &mut Places) -> Result<Sql> {
        if let Some(stand_in) = self.stand_in(places) {
            change.assume(namespaces::is_as_read(stand_in));
            change.push(namespaces::set_ref(&stand_in.id, &self.id));
            return Ok(sql!("{id}", id = stand_in.id));
        }
        let new = self.make_room(change, source, places)?;
        groups::create(change, source, new).map(|made| sql!("{made}", made))
    }

    fn stand_in<'a>(&self, places: &'a Places) -> Option<&'a Place> {
        places
            .at(self.path.as_str())
            .filter(|it| it.is_own && it.kind == self.kind && it.source_ref.is_none())
    }

    fn make_room(&self, change: &mut Change, source: &Source, places: &mut Places) -> Result<NewNamespace> {
        let new = places.make_room(change, source, self.kind, &self.path)?;
        Ok(NewNamespace { name: self.name.clone(), source_ref: Some(self.id.clone()), ..new })
    }

    /// Answers whether its name or path was another.
    fn follow(
        &self,
        change: &mut Change,
        source: &Source,
        place: &Place,
        places: &mut Places,
    ) -> Result<bool> {
        if place.full_path.eq_ignore_ascii_case(self.path.as_str()) && place.name.as_ref() == Some(&self.name)
        {
            return Ok(false);
        }
        if let Some(other) = places.at(self.path.as_str()).filter(|other| other.id != place.id) {
            return Err(groups::clash(source, &other.full_path));
        }
        if self.path.lineage().rev().skip(1).any(|above| above.eq_ignore_ascii_case(&place.full_path)) {
            return Err(Error::conflict(format!("{} cannot be moved inside itself", place.full_path)));
        }
        change.assume(has_path(&place.id, &place.full_path));
        let (new, this, now) =
            (self.make_room(change, source, places)?, sql!("{id}", id = place.id), change.now);
        change.extend(namespaces::relocate(place, &new, now));
        let event = Event::changed("path", place.full_path.as_str(), new.full_path())
            .with("event_name", "namespace_changed")
            .with("name_from", place.name.clone());
        change.audit(Subjects::namespaces(&this), event);
        change.announce(Payloads::namespaces(Happening::Updated, &this));
        if new.parent_path.is_none() {
            members::add_owner(change, &this, ROOT_ID);
        }
        Ok(true)
    }
}

impl News for Placed {
    type Facts = Survey;

    fn facts(&self, source: &Source) -> Query<Survey> {
        survey(source, self.site.kind, &self.site.id, Some(&self.site.path))
    }

    fn apply(&self, change: &mut Change, source: &Source, survey: Survey) -> Result<Receipt> {
        let (Survey { mut timeline, known, mut places }, site) = (survey, &self.site);
        if timeline.deleted_at.is_some() || Some(self.at) < timeline.recorded_at {
            return Ok(Receipt::new(Outcome::Stale, None));
        }
        if self.is_personal && !site.has_a_home(&places) {
            return Ok(Receipt::ignored(UNKNOWN_HOME));
        }
        timeline.recorded_at = Some(self.at);
        advance(change, &timeline);
        if let Some(place) = known {
            return Ok(Receipt::updated_if(site.follow(change, source, &place, &mut places)?, None));
        }
        site.found(change, source, &mut places)?;
        if let Some(stand_in) = site.stand_in(&places).cloned() {
            site.follow(change, source, &stand_in, &mut places)?;
        }
        Ok(Receipt::new(Outcome::Created, None))
    }
}

impl News for Razed {
    type Facts = (Timeline, Option<Place>);

    fn facts(&self, source: &Source) -> Query<Self::Facts> {
        (timeline(source, self.kind, &self.id), known(source, self.kind, &self.id)).into_query()
    }

    fn apply(&self, change: &mut Change, source: &Source, facts: Self::Facts) -> Result<Receipt> {
        let (mut timeline, known) = facts;
        timeline.deleted_at = Some(change.now);
        advance(change, &timeline);
        groups::delete(change, source, &namespaces::with_ref(source.id, self.kind, &self.id));
        Ok(Receipt::deleted_if(known.is_some(), None))
    }
}
