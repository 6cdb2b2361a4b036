//! Creating and deleting groups and projects.

use super::allowance::Allowance;
use super::{Change, Event, members};
use crate::model::error::{Error, FieldErrors, Result, TAKEN};
use crate::model::namespace::NamespaceKind;
use crate::model::{path, text};
use crate::store::audit::Subjects;
use crate::store::hook_events::{Happening, Payloads};
use crate::store::members::Members;
use crate::store::namespaces::{self, NamespaceRef, NewNamespace};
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
    let insert = namespaces::insert(&new, change.author.source_id(), change.now);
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

/// Deletes `tops` with everything inside them.
pub fn delete(change: &mut Change, tops: &Ids<Namespaces>) {
    let all = namespaces::subtrees(tops);
    members::audit_taken_along(change, &Members::of_namespaces(&all), "namespace");
    change.audit(Subjects::removed_namespaces(&all), Event::removed("namespace"));
    change.announce(Payloads::namespaces(Happening::Destroyed, &all));
    change.push(namespaces::delete(&all));
}

fn check(new: NewNamespace) -> Result<NewNamespace> {
    let mut errors = FieldErrors::default();
    let name = errors.check("name", text::required_line(&new.name, 255)).unwrap_or_default();
    let path = if new.parent_path.is_some() { path::nested(&new.path) } else { path::top_level(&new.path) };
    let path = errors.check("path", path).unwrap_or_default();
    let description =
        new.description.and_then(|typed| errors.check("description", text::lines(&typed, 2000)));
    if new.kind == NamespaceKind::Group
        && new.parent_path.as_ref().is_some_and(|it| it.split('/').count() > path::MAX_ANCESTORS)
    {
        errors.add("parent_id", "has too deep level of nesting");
    }
    errors.into_result().map(|()| NewNamespace { name, path, description, ..new })
}
