//! Groups and projects, each known by GitLab's id for it. They are private here, whatever they are there.

use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::groups;
use crate::directory::provisioning::paths::Paths;
use crate::directory::{Change, Event, SourceRights, members};
use crate::model::error::{Error, Result};
use crate::model::namespace::NamespaceKind;
use crate::model::path::FullPath;
use crate::model::time::Timestamp;
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::namespaces::{NewNamespace, has_path};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::namespaces::{self, PathHolder};
use crate::store::provisioning::timelines::{Subject, Timeline, Topic};
use crate::store::users::ROOT_ID;
use crate::store::{Ids, Namespaces, Query, Read};

pub(super) const UNKNOWN_HOME: &str =
    "The project is not in a group of the source, nor one of its users' own";

/// A group or project, and where an event says that it is.
pub struct Location {
    pub kind: NamespaceKind,
    pub id: String,
    pub name: String,
    pub path: FullPath,
}

pub struct NamespaceFacts {
    pub(super) timeline: Timeline,
    /// What the source made under this id.
    pub(super) known: Option<PathHolder>,
    pub(super) paths: Paths,
}

/// It was created, renamed, moved or edited.
pub struct NamespaceSaved {
    pub location: Location,
    pub at: Timestamp,
    /// A project in a user's namespace, so no group may be made for it.
    pub is_personal: bool,
}

pub struct NamespaceDeleted {
    pub kind: NamespaceKind,
    pub id: String,
}

fn timeline(source: &SourceRights, kind: NamespaceKind, id: &str) -> Query<Timeline> {
    Subject::new(source, if kind == NamespaceKind::Group { Topic::Group } else { Topic::Project }, id)
        .timeline()
}

fn known(source: &SourceRights, kind: NamespaceKind, id: &str) -> Query<Option<PathHolder>> {
    namespaces::holders(source, &Ids::one(&namespaces::with_ref(source.id, kind, id)))
        .map(|found| found.into_iter().next())
}

pub(super) fn namespace_facts(
    source: &SourceRights,
    kind: NamespaceKind,
    id: &str,
    path: Option<&FullPath>,
) -> Query<NamespaceFacts> {
    (timeline(source, kind, id), known(source, kind, id), Paths::read(source, path))
        .into_query()
        .map(|(timeline, known, paths)| NamespaceFacts { timeline, known, paths })
}

impl Location {
    /// Whether the top of its path is the source's.
    pub(super) fn has_a_home(&self, paths: &Paths) -> bool {
        self.path.lineage().next().and_then(|top| paths.at(top)).is_some_and(|top| top.is_own)
    }

    /// Makes it, or takes for it the group that was made at its path as another's parent. Answers its id.
    pub(super) fn create(
        &self,
        change: &mut Change,
        source: &SourceRights,
        paths: &mut Paths,
    ) -> Result<Ids<Namespaces>> {
        if let Some(stand_in) = self.stand_in(paths) {
            change.assume(namespaces::is_as_read(stand_in));
            change.push(namespaces::set_ref(&stand_in.id, &self.id));
            return Ok(Ids::one(&stand_in.id));
        }
        let new = self.make_room(change, source, paths)?;
        groups::create(change, source, new).map(|made| Ids::one(&made))
    }

    fn stand_in<'a>(&self, paths: &'a Paths) -> Option<&'a PathHolder> {
        paths.at(self.path.as_str()).filter(|it| it.is_own && it.kind == self.kind && it.source_ref.is_none())
    }

    fn make_room(
        &self,
        change: &mut Change,
        source: &SourceRights,
        paths: &mut Paths,
    ) -> Result<NewNamespace> {
        let new = paths.make_room(change, source, self.kind, &self.path)?;
        Ok(NewNamespace { name: self.name.clone(), source_ref: Some(self.id.clone()), ..new })
    }

    /// Answers whether its name or path was another.
    fn follow(
        &self,
        change: &mut Change,
        source: &SourceRights,
        holder: &PathHolder,
        paths: &mut Paths,
    ) -> Result<bool> {
        if holder.full_path.eq_ignore_ascii_case(self.path.as_str())
            && holder.name.as_ref() == Some(&self.name)
        {
            return Ok(false);
        }
        if let Some(other) = paths.at(self.path.as_str()).filter(|other| other.id != holder.id) {
            return Err(groups::clash(source, &other.full_path));
        }
        if self.path.lineage().rev().skip(1).any(|above| above.eq_ignore_ascii_case(&holder.full_path)) {
            return Err(Error::conflict(format!("{} cannot be moved inside itself", holder.full_path)));
        }
        change.assume(has_path(&holder.id, &holder.full_path));
        let (new, this, now) = (self.make_room(change, source, paths)?, Ids::one(&holder.id), change.now);
        change.extend(namespaces::relocate(holder, &new, now));
        let event = Event::changed("path", holder.full_path.as_str(), new.full_path())
            .with("event_name", "namespace_changed")
            .with("name_from", holder.name.clone());
        change.audit(Subjects::namespaces(&this), event);
        change.announce(Payloads::namespaces(Happening::Updated, &this));
        if new.parent_path.is_none() {
            members::add_owner(change, &this, ROOT_ID);
        }
        Ok(true)
    }
}

impl SourceEvent for NamespaceSaved {
    type Facts = NamespaceFacts;

    fn facts(&self, source: &SourceRights) -> Query<NamespaceFacts> {
        namespace_facts(source, self.location.kind, &self.location.id, Some(&self.location.path))
    }

    fn apply(
        &self,
        change: &mut Change,
        source: &SourceRights,
        namespace_facts: NamespaceFacts,
    ) -> Result<Receipt> {
        let (NamespaceFacts { mut timeline, known, mut paths }, location) = (namespace_facts, &self.location);
        if timeline.deleted_at.is_some() || Some(self.at) < timeline.recorded_at {
            return Ok(Receipt::new(Outcome::Stale, None));
        }
        if self.is_personal && !location.has_a_home(&paths) {
            return Ok(Receipt::ignored(UNKNOWN_HOME));
        }
        timeline.recorded_at = Some(self.at);
        advance(change, &timeline);
        if let Some(holder) = known {
            return Ok(Receipt::updated_if(location.follow(change, source, &holder, &mut paths)?, None));
        }
        location.create(change, source, &mut paths)?;
        if let Some(stand_in) = location.stand_in(&paths).cloned() {
            location.follow(change, source, &stand_in, &mut paths)?;
        }
        Ok(Receipt::new(Outcome::Created, None))
    }
}

impl SourceEvent for NamespaceDeleted {
    type Facts = (Timeline, Option<PathHolder>);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        (timeline(source, self.kind, &self.id), known(source, self.kind, &self.id)).into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (mut timeline, known) = facts;
        timeline.deleted_at = Some(change.now);
        advance(change, &timeline);
        groups::delete(change, source, &Ids::one(&namespaces::with_ref(source.id, self.kind, &self.id)));
        Ok(Receipt::deleted_if(known.is_some(), None))
    }
}
