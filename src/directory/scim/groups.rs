//! A SCIM group's document and members, and the top-level group that follows from them.

use std::collections::BTreeMap;

use data_encoding::HEXLOWER;

use super::{event, written};
use crate::directory::provisioning::event::Receipt;
use crate::directory::provisioning::memberships::Verdict;
use crate::directory::provisioning::{adoption, groups, memberships};
use crate::directory::{Change, SourceRights};
use crate::model::error::{Error, Result};
use crate::model::namespace::{NamespaceKind, Visibility};
use crate::model::namespace_settings::NamespaceSettings;
use crate::model::scim::members::MemberEdit;
use crate::model::scim::schema::ResourceType;
use crate::model::scim::{Object, document};
use crate::model::secret::sha256_hex;
use crate::model::{path, text};
use crate::store::audit::Subjects;
use crate::store::members::{Grant, Members};
use crate::store::namespaces::{self, NamespaceRef, NewNamespace};
use crate::store::provisioning::adoption::{group_named, id_of};
use crate::store::scim::groups::{self as stored, Movers};
use crate::store::scim::{Scope, Stored, Written};
use crate::store::{Id, Ids, Namespaces, Query, Read};

/// SCIM's members have no level.
const DEVELOPER: Grant = Grant { access_level: 30, expires_on: None };

/// What the directory has that bears on a POST.
pub struct NewGroupFacts {
    /// One that the name gives and no one has.
    free_path: Option<String>,
    /// The group that the source may take over instead, with its id.
    adoptee: Option<(Id<Namespaces>, i64)>,
    movers: Movers,
}

pub fn facts(
    source: &SourceRights,
    scope: &Scope,
    fields: &Object,
    edit: &MemberEdit,
) -> Result<Query<NewGroupFacts>> {
    let (name, now) = (document::required_line(fields, "displayName")?, source.context.now);
    let path = path_for(&name);
    let numbered = (2..=20).map(|number| format!("{path}-{number}"));
    let adoptee = source.adoption_expiry(now).map(|_| group_named(&source.provider(), &name, &path, now));
    let reads = (
        namespaces::first_free_path([path.clone()].into_iter().chain(numbered).collect()),
        adoptee.as_ref().map(id_of),
        stored::movers(scope, adoptee.clone(), edit),
    );
    Ok(reads.into_query().map(|(free_path, id, movers)| NewGroupFacts {
        free_path,
        adoptee: adoptee.zip(id.flatten()),
        movers,
    }))
}

pub fn create(
    change: &mut Change,
    source: &SourceRights,
    facts: &NewGroupFacts,
    fields: &Object,
) -> Result<NamespaceRef> {
    let (name, written) = check(change, source, fields, None)?;
    if let Some((adoptee, id)) = &facts.adoptee {
        assume_limits(change, &facts.movers);
        // No one leaves: Okta makes a group empty, and sends its members afterwards.
        adoption::take_over_group(change, source, adoptee, *id);
        change.push(stored::save(source.id, id, &written, change.now));
        admit(change, source, &Ids::one(id), &facts.movers);
        return Ok(NamespaceRef::Id(*id));
    }
    // SCIM has no way to ask for another path, so one is always found.
    let path = match &facts.free_path {
        Some(path) => path.clone(),
        None => format!("{}-{}", path_for(&name), HEXLOWER.encode(&change.context.random::<3>()?)),
    };
    change.assume(!namespaces::path_taken(&path, None));
    let new = NewNamespace {
        kind: NamespaceKind::Group,
        name,
        path,
        parent_path: None,
        visibility: Visibility::Private,
        description: None,
        settings: NamespaceSettings::default(),
        source_ref: None,
    };
    let (group, now) = (groups::create(change, source, new)?, change.now);
    change.push(stored::save(source.id, &group, &written, now));
    admit(change, source, &Ids::one(&group), &facts.movers);
    Ok(group)
}

/// The path never changes: other systems refer to the group by it.
pub fn update(
    change: &mut Change,
    source: &SourceRights,
    old: &Stored,
    fields: &Object,
    (edit, movers): (&MemberEdit, &Movers),
) -> Result<Receipt> {
    let (group, now) = (Ids::one(&old.row), change.now);
    let event = event(&old.document, fields);
    let has_movers = !movers.joining.is_empty() || !movers.leaving.is_empty();
    let is_edited = event.is_some();
    // Additions and removals alone do not depend on each other, so any number may run at once.
    let depends_on_read = event.is_some() || (edit.replaces_all && has_movers);
    change.assume(stored::exists(old.row, depends_on_read.then_some(old.version)));
    if let Some(event) = event {
        let (name, written) = check(change, source, fields, Some(old.row))?;
        change.push(stored::save(source.id, &old.row, &written, now));
        change.push(stored::rename(old.row, &name, now));
        change.audit(Subjects::namespaces(&group), event);
    } else if has_movers {
        change.push(stored::touch(old.row, now));
    }
    assume_limits(change, movers);
    expel(change, source, old.row, &leavers(source, edit, movers));
    let withheld = admit(change, source, &group, movers);
    let is_changed = is_edited || !movers.leaving.is_empty() || movers.joining.len() > withheld.len();
    Ok(Receipt { notices: withheld, ..Receipt::updated_if(is_changed, None) })
}

/// Those who leave, and those whose ended membership the source no longer asks for.
pub fn leavers(source: &SourceRights, edit: &MemberEdit, movers: &Movers) -> Vec<i64> {
    let is_dropped = |user_id| match edit.replaces_all {
        true => !edit.joining.iter().any(|id| id.row == user_id),
        false => edit.leaving.iter().any(|id| id.row == user_id),
    };
    let asked_for =
        movers.limits.rows.iter().filter(|it| it.source_id == Some(source.id)).map(|it| it.user_id);
    asked_for.filter(|user_id| is_dropped(*user_id)).chain(movers.leaving.iter().copied()).collect()
}

pub(super) fn expel(change: &mut Change, source: &SourceRights, group: i64, leavers: &[i64]) {
    if !leavers.is_empty() {
        memberships::remove(
            change,
            source,
            Members::among(&Ids::one(&group), &Ids::list(leavers.iter().copied())),
        );
    }
}

pub fn delete(change: &mut Change, source: &SourceRights, group: &Stored) {
    change.assume(stored::exists(group.row, None));
    groups::delete(change, source, &Ids::one(&group.row));
}

fn check(
    change: &mut Change,
    source: &SourceRights,
    fields: &Object,
    own: Option<i64>,
) -> Result<(String, Written)> {
    let written = written(ResourceType::Group, "displayName", fields)?;
    let is_free = stored::name_is_free(source.id, &written.folded_name, own);
    change.require(is_free, Error::conflict("Another group has this displayName"));
    Ok((document::required_line(fields, "displayName")?, written))
}

/// Ahead of whatever else in the change touches them.
fn assume_limits(change: &mut Change, movers: &Movers) {
    if !movers.joining.is_empty() {
        change.assume(movers.limits.are_as_read.clone());
    }
}

/// Answers a notice for each membership that is withheld.
fn admit(
    change: &mut Change,
    source: &SourceRights,
    group: &Ids<Namespaces>,
    movers: &Movers,
) -> Vec<String> {
    let (mut by_grant, mut withheld) = (BTreeMap::<Grant, Vec<i64>>::new(), Vec::new());
    for &user_id in &movers.joining {
        let limit = movers.limits.rows.iter().find(|limit| limit.user_id == user_id);
        match memberships::weigh(change, source, &user_id, (None, limit), DEVELOPER) {
            Verdict::Give(grant) => by_grant.entry(grant).or_default().push(user_id),
            Verdict::Withhold => withheld.push(memberships::withheld_notice(&format!("user {user_id}"))),
            Verdict::Leave => {}
        }
    }
    for (grant, users) in by_grant {
        memberships::give(change, source, group, &Ids::list(users), grant);
    }
    withheld
}

/// The name in Latin letters and digits, with a hyphen for whatever is between them.
fn path_for(name: &str) -> String {
    let (folded, plain) = (text::fold(name), text::romanize(name));
    let words: Vec<&str> =
        plain.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
    let path = format!("{:.100}", words.join("-"));
    if !path.contains(|it: char| it.is_ascii_alphabetic()) {
        format!("group-{:.8}", sha256_hex(folded.as_bytes()))
    } else if path::top_level(&path).is_err() {
        format!("{path}-group")
    } else {
        path
    }
}
