//! Groups and projects, each known by GitLab's id for it. They are private here, whatever they are there.

use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::groups;
use crate::directory::provisioning::paths::Paths;
use crate::directory::{Change, Event, SourceRights, members};
use crate::model::difference::Difference;
use crate::model::error::{Error, Result, TAKEN};
use crate::model::namespace::NamespaceKind;
use crate::model::path::{self, FullPath};
use crate::model::time::Timestamp;
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::namespaces::{NamespaceRef, NewNamespace, has_path, path_taken};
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
    pub(in crate::directory) timeline: Timeline,
    /// What the source made under this id.
    pub(super) known: Option<PathHolder>,
    pub(super) paths: Paths,
}

/// It was created, renamed, moved or edited.
pub struct NamespaceSaved {
    pub location: Location,
    pub at: Option<Timestamp>,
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

/// Where a group waits while its true path is unknown and its guessed one is taken.
fn waiting_path(last_part: &str, id: &str) -> String {
    format!("{:.200}-unplaced-{:.32}", last_part, path::from_name(id))
}

impl Location {
    /// For a group that a membership names. GitLab gives only the last part of its path, which is guessed
    /// to be all of it.
    pub fn guessed(id: String, name: Option<String>, last_part: &str) -> Result<Self, String> {
        let last_part = path::nested(last_part)?;
        let path =
            FullPath::parse(&last_part).or_else(|_| FullPath::parse(&waiting_path(&last_part, &id)))?;
        Ok(Self { kind: NamespaceKind::Group, id, name: name.unwrap_or(last_part), path })
    }

    fn top<'a>(&self, paths: &'a Paths) -> Option<&'a PathHolder> {
        self.path.lineage().next().and_then(|top| paths.at(top)).filter(|top| top.is_own)
    }

    /// Whether the top of its path is the source's.
    pub(super) fn has_a_home(&self, paths: &Paths) -> bool {
        self.top(paths).is_some()
    }

    /// Makes it for a membership that came before any event of its own. Answers its id.
    pub(super) fn create_for_member(
        &self,
        change: &mut Change,
        source: &SourceRights,
        paths: &mut Paths,
    ) -> Result<Ids<Namespaces>> {
        if self.kind != NamespaceKind::Group {
            self.move_guess_aside(change, paths);
            return self.create(change, source, paths).map(|made| Ids::one(&made));
        }
        let guess = self.path.as_str();
        let path = match paths.at(guess) {
            Some(_) => waiting_path(guess, &self.id),
            None => {
                change.assume(!path_taken(guess, None));
                guess.to_owned()
            }
        };
        let new = NewNamespace { source_ref: Some(self.id.clone()), ..top_level(&self.name, path) };
        let made = groups::create(change, source, new)?;
        change.push(namespaces::set_unplaced(&made, true));
        Ok(Ids::one(&made))
    }

    /// Makes it, or takes for it the group that was made at its path as another's parent.
    fn create(&self, change: &mut Change, source: &SourceRights, paths: &mut Paths) -> Result<NamespaceRef> {
        if let Some(stand_in) = self.stand_in(paths) {
            change.assume(namespaces::is_as_read(stand_in));
            change.push(namespaces::set_ref(&stand_in.id, &self.id));
            return Ok(NamespaceRef::Id(stand_in.id));
        }
        if let Some(holder) = paths.at(self.path.as_str()) {
            change.require_beforehand(!path_taken(&holder.full_path, None), clash(source, holder));
        }
        let new = self.make_room(change, source, paths)?;
        groups::create(change, source, new)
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

    /// A true path outranks a guess, which may be a subgroup of the same name from elsewhere. Answers the
    /// group that was moved, as it now is.
    fn move_guess_aside(&self, change: &mut Change, paths: &mut Paths) -> Option<PathHolder> {
        let guess = self.top(paths).filter(|top| top.unplaced)?.clone();
        let id = guess.source_ref.as_deref()?;
        if (id, self.kind, self.path.parent().is_none()) == (&self.id, NamespaceKind::Group, true) {
            return None;
        }
        let new = top_level(guess.name.as_deref()?, waiting_path(&guess.full_path, id));
        change.assume(namespaces::is_as_read(&guess));
        change
            .require(!path_taken(&new.path, None), Error::conflict(format!("The path {} {TAKEN}", new.path)));
        relocate(change, &guess, &new);
        paths.vacate(&guess.full_path);
        Some(PathHolder { full_path: new.path, ..guess })
    }

    /// Answers whether its name or path was another.
    fn follow(
        &self,
        change: &mut Change,
        source: &SourceRights,
        holder: &PathHolder,
        paths: &mut Paths,
    ) -> Result<bool> {
        if holder.unplaced {
            change.note(Difference::of("path_is_guessed", true, false));
            change.push(namespaces::set_unplaced(&holder.id, false));
        }
        if holder.full_path.eq_ignore_ascii_case(self.path.as_str())
            && holder.name.as_ref() == Some(&self.name)
        {
            return Ok(false);
        }
        let stand_in = self.stand_in(paths).filter(|it| holder.unplaced && it.id != holder.id).cloned();
        if let Some(stand_in) = &stand_in {
            change.assume(namespaces::is_as_read(stand_in));
            change.audit(Subjects::removed_namespaces(&Ids::one(&stand_in.id)), Event::removed("namespace"));
            change.announce(Payloads::namespaces(Happening::Destroyed, &Ids::one(&stand_in.id)));
            change.extend(namespaces::remove_stand_in(stand_in, holder.id));
            paths.forget(stand_in.id);
        }
        if let Some(other) = paths.at(self.path.as_str()).filter(|other| other.id != holder.id) {
            return Err(clash(source, other));
        }
        if self.path.lineage().rev().skip(1).any(|above| above.eq_ignore_ascii_case(&holder.full_path)) {
            return Err(Error::conflict(format!("{} cannot be moved inside itself", holder.full_path)));
        }
        change.assume(has_path(&holder.id, &holder.full_path));
        let new = self.make_room(change, source, paths)?;
        if let Some(stand_in) = &stand_in {
            let clash = Error::conflict(format!(
                "{} and {} both hold something of one path. Have an admin remove either",
                holder.full_path, stand_in.full_path
            ));
            change.require(namespaces::share_no_path(stand_in, holder), clash);
        }
        relocate(change, holder, &new);
        change.extend(stand_in.iter().flat_map(|stand_in| namespaces::adopt_contents(stand_in, holder.id)));
        Ok(true)
    }
}

fn clash(source: &SourceRights, holder: &PathHolder) -> Error {
    match holder.source_ref.as_ref().filter(|_| holder.is_own) {
        Some(id) => Error::conflict(format!(
            "The path {} {TAKEN} by what has the id {id} at {}. If that is gone there, have an admin delete it here",
            holder.full_path, source.name
        )),
        None => groups::clash(source, &holder.full_path),
    }
}

fn top_level(name: &str, path: String) -> NewNamespace {
    let (parent_path, visibility, description, settings, source_ref) = Default::default();
    NewNamespace {
        kind: NamespaceKind::Group,
        name: name.to_owned(),
        path,
        parent_path,
        visibility,
        description,
        settings,
        source_ref,
    }
}

fn relocate(change: &mut Change, holder: &PathHolder, new: &NewNamespace) {
    let this = Ids::one(&holder.id);
    change.note(Difference::of("path", holder.full_path.as_str(), new.full_path()));
    change.note(Difference::of("name", holder.name.clone(), new.name.as_str()));
    change.extend(namespaces::relocate(holder, new, change.now));
    let event = Event::changed("path", holder.full_path.as_str(), new.full_path())
        .with("event_name", "namespace_changed")
        .with("name_from", holder.name.clone());
    change.audit(Subjects::namespaces(&this), event);
    change.announce(Payloads::namespaces(Happening::Updated, &this));
    if new.parent_path.is_none() {
        members::add_owner(change, &this, ROOT_ID);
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
        let at = super::time_of_giving(self.at, timeline.recorded_at);
        let is_outdated = location.kind == NamespaceKind::Group
            && known.is_some()
            && super::is_before_import(source, self.at);
        if timeline.deleted_at.is_some() || at < timeline.recorded_at || is_outdated {
            return Ok(Receipt::new(Outcome::Stale, None));
        }
        if self.is_personal && !location.has_a_home(&paths) {
            return Ok(Receipt::ignored(UNKNOWN_HOME));
        }
        timeline.recorded_at = at;
        advance(change, &timeline);
        let moved = location.move_guess_aside(change, &mut paths);
        if let Some(holder) = known.map(|known| moved.filter(|it| it.id == known.id).unwrap_or(known)) {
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
