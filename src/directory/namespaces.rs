//! Creating, changing and deleting groups and projects.

use serde_json::Value;

use super::allowance::Allowance;
use super::{Change, Event, hosts, members};
use crate::model::choice::Choice;
use crate::model::error::{Error, FieldErrors, Result, TAKEN};
use crate::model::namespace::{NamespaceKind, Visibility};
use crate::model::namespace_settings::NamespaceSettings;
use crate::model::{path, text};
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::hosts::grants::Grants;
use crate::store::members::Members;
use crate::store::namespaces::{self, Namespace, NamespaceRef, NewNamespace};
use crate::store::{Ids, Namespaces};

/// Checks `new`, whose text is as typed. `owner` becomes a member at the highest level; a top-level
/// group must have one. The parent must exist, or be made earlier in the change.
pub fn create(change: &mut Change, new: NewNamespace, owner: Option<i64>) -> Result<NamespaceRef> {
    let new = check(new)?;
    let full_path = new.full_path();
    Allowance::CREATIONS.charge_author(change);
    if let Some(parent) = &new.parent_path {
        change.assume(namespaces::path_taken(parent, None));
    }
    change.require(!namespaces::path_taken(&full_path, None), Error::invalid("path", TAKEN));
    let insert = namespaces::insert(&new, change.author.source_id(), change.author.is_official(), change.now);
    change.extend(insert);

    let namespace = NamespaceRef::Path(full_path);
    let this = Ids::one(&namespace);
    change.audit(
        Subjects::namespaces(&this),
        Event::added(if new.kind == NamespaceKind::Group { "group" } else { "project" }),
    );
    change.announce(Payloads::namespaces(Happening::Created, &this));
    if let Some(owner) = owner {
        members::add_owner(change, &this, owner);
    }
    Ok(namespace)
}

/// As typed. `None` leaves a field alone.
pub struct NamespaceEdit {
    pub name: Option<String>,
    pub path: Option<String>,
    pub description: Option<Option<String>>,
    pub visibility: Option<Visibility>,
    pub settings: NamespaceSettings,
}

/// The namespace as it would be. What stays as it is need not meet today's rules.
pub fn edited(old: &Namespace, edit: NamespaceEdit) -> Result<Namespace> {
    let (mut new, mut errors) = (old.clone(), FieldErrors::default());
    if let Some(name) = edit.name.and_then(|typed| errors.check("name", name(&typed))) {
        new.name = name;
    }
    if let Some(path) = edit
        .path
        .filter(|typed| *typed != old.path)
        .and_then(|typed| errors.check("path", path(&typed, old.parent.is_some())))
    {
        new.full_path =
            old.parent.as_ref().map_or_else(|| path.clone(), |parent| format!("{}/{path}", parent.full_path));
        new.path = path;
    }
    if let Some(typed) = edit.description {
        new.description = typed.and_then(|typed| errors.check("description", description(&typed)));
    }
    new.visibility = edit.visibility.unwrap_or(old.visibility);
    new.settings = settings(new.settings, edit.settings, &mut errors);
    errors.into_result()?;
    match old.parent.as_ref().filter(|parent| parent.kind == NamespaceKind::Group) {
        Some(parent) if new.visibility > old.visibility.max(parent.visibility) => {
            Err(too_open(new.visibility, parent.visibility))
        }
        _ => Ok(new),
    }
}

/// Does nothing when the two are the same.
pub fn update(change: &mut Change, old: &Namespace, new: &Namespace) {
    let Some(event) = change_event(old, new) else { return };
    if new.visibility > old.visibility
        && let Some(parent) = old.parent.as_ref().filter(|it| it.kind == NamespaceKind::Group)
    {
        change.assume(namespaces::has_visibility(parent.id, parent.visibility));
    }
    if new.visibility < old.visibility {
        for (kind, things) in [(NamespaceKind::Project, "projects"), (NamespaceKind::Group, "sub-groups")] {
            let problem = format!(
                "{} is not allowed since there are {things} with higher visibility",
                new.visibility.as_str()
            );
            change.require(
                !namespaces::holds_more_open(old.id, kind, new.visibility),
                Error::invalid("visibility", problem),
            );
        }
    }
    let (this, is_moved) = (Ids::one(&old.id), new.path != old.path);
    if is_moved {
        change.require(!namespaces::path_taken(&new.full_path, Some(old.id)), Error::invalid("path", TAKEN));
        change.push(namespaces::move_paths(old.id, &old.full_path, &new.full_path));
        change.push(namespaces::set_official_path(old.id, change.author.is_official()));
    }
    change.push(namespaces::update(new, change.now));
    // Or an Owner could pick the name that a source will adopt.
    if !change.author.is_official() && (is_moved || new.name != old.name) {
        change.push(namespaces::make_unofficial(&if is_moved {
            namespaces::subtrees(&this)
        } else {
            this.clone()
        }));
    }
    change.audit(Subjects::namespaces(&this), event);
    if is_moved {
        change.announce(Payloads::namespace_rename(old));
    }
    change.announce(Payloads::namespaces(Happening::Updated, &this));
}

/// Each value is text, since the Go client cannot read a page of the trail that has anything else there.
fn change_event(old: &Namespace, new: &Namespace) -> Option<Event> {
    let fields = |it: &Namespace| -> Vec<(&str, String)> {
        let own = [
            ("path", it.full_path.clone()),
            ("name", it.name.clone()),
            ("visibility", it.visibility.as_str().to_owned()),
            ("description", it.description.clone().unwrap_or_default()),
        ];
        let text = |value| match value {
            Value::String(text) => text,
            Value::Null => String::new(),
            other => other.to_string(),
        };
        own.into_iter().chain(it.settings.shown(it.kind).map(|(name, value)| (name, text(value)))).collect()
    };
    let pairs = fields(old).into_iter().zip(fields(new));
    Event::if_edited("namespace", pairs.map(|((field, from), (_, to))| (field, from, to)))
}

/// The name of what is inside gives away the name of what is around it.
pub fn too_open(asked: Visibility, around: Visibility) -> Error {
    Error::invalid("visibility", format!("{} is not allowed in a {} group", asked.as_str(), around.as_str()))
}

/// Deletes `tops` with everything inside them.
pub fn delete(change: &mut Change, tops: &Ids<Namespaces>) {
    let all = namespaces::subtrees(tops);
    hosts::grants::audit_taken_along(change, &Grants::to_groups(&all), "namespace");
    members::audit_taken_along(change, &Members::of_namespaces(&all), "namespace");
    change.audit(Subjects::removed_namespaces(&all), Event::removed("namespace"));
    change.announce(Payloads::namespaces(Happening::Destroyed, &all));
    change.push(namespaces::delete(&all));
}

fn check(new: NewNamespace) -> Result<NewNamespace> {
    let mut errors = FieldErrors::default();
    let name = errors.check("name", name(&new.name)).unwrap_or_default();
    let path = errors.check("path", path(&new.path, new.parent_path.is_some())).unwrap_or_default();
    let description = new.description.and_then(|typed| errors.check("description", description(&typed)));
    let settings = settings(NamespaceSettings::default(), new.settings, &mut errors);
    if new.kind == NamespaceKind::Group
        && new.parent_path.as_ref().is_some_and(|it| it.split('/').count() > path::MAX_ANCESTORS)
    {
        errors.add("parent_id", "has too deep level of nesting");
    }
    errors.into_result().map(|()| NewNamespace { name, path, description, settings, ..new })
}

fn name(typed: &str) -> Result<String, String> {
    text::required_line(typed, 255)
}

fn path(typed: &str, is_nested: bool) -> Result<String, String> {
    if is_nested { path::nested(typed) } else { path::top_level(typed) }
}

fn description(typed: &str) -> Result<String, String> {
    text::lines(typed, 2000)
}

fn settings(old: NamespaceSettings, sent: NamespaceSettings, errors: &mut FieldErrors) -> NamespaceSettings {
    old.with(sent).map_err(|(setting, problem)| errors.add(&setting, problem)).unwrap_or_default()
}
