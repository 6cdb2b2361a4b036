//! A record's keys, attributes and groups. Each list replaces only what the source added.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::directory::provisioning::paths::Paths;
use crate::directory::provisioning::{groups, keys};
use crate::directory::{Change, SourceRights, UserHandle, attributes, ssh_keys};
use crate::model::error::Result;
use crate::model::path::FullPath;
use crate::model::ssh_key::PublicKey;
use crate::store::attributes::Attribute;
use crate::store::members::{Grant, Members};
use crate::store::provisioning::holdings::{self, HeldAttribute, HeldKey, HeldMembership};
use crate::store::provisioning::namespaces::with_paths;
use crate::store::ssh_keys::Keys;
use crate::store::{Id, Ids, Query, Read, Users};

/// Sorted and without repeats.
#[derive(Default)]
pub struct Lists {
    /// By SHA-256 fingerprint.
    pub keys: BTreeMap<String, PublicKey>,
    pub attributes: BTreeMap<String, String>,
    /// Each with its access level, by path in lower case.
    pub groups: BTreeMap<String, (FullPath, i64)>,
}

/// What the user has now, and who has the keys and paths that the record names.
pub struct Held {
    keys: Vec<HeldKey>,
    named_keys: Vec<HeldKey>,
    attributes: Vec<HeldAttribute>,
    memberships: Vec<HeldMembership>,
    paths: Paths,
}

impl Lists {
    pub(super) fn held(&self, source: &SourceRights, user: &Id<Users>) -> Query<Held> {
        let reads = (
            Keys::of(user).held(),
            Keys::with_sha256s(self.keys.keys().map(String::as_str)).held(),
            holdings::attributes(user),
            holdings::memberships(user, None),
            Paths::read(source, self.groups.values().map(|(path, _)| path)),
        );
        reads.into_query().map(|(keys, named_keys, attributes, memberships, paths)| Held {
            keys,
            named_keys,
            attributes,
            memberships,
            paths,
        })
    }

    pub(super) fn has_group_at(&self, full_path: &str) -> bool {
        self.groups.values().flat_map(|(path, _)| path.lineage()).any(|it| it.eq_ignore_ascii_case(full_path))
    }

    /// Lower for lists that give a part of what others give.
    pub(super) fn access(&self) -> i64 {
        self.keys.len() as i64 + self.groups.values().map(|(_, level)| level).sum::<i64>()
    }

    pub(super) fn content(&self) -> Value {
        let keys: Vec<_> = self.keys.iter().map(|(fingerprint, key)| (fingerprint, &key.comment)).collect();
        let groups: Vec<_> = self.groups.iter().map(|(path, (_, level))| (path, level)).collect();
        json!([keys, self.attributes, groups])
    }

    /// Answers whether anything changes. From an admin a source only takes away.
    pub(super) fn replace(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        is_admin: bool,
        mut held: Held,
    ) -> Result<bool> {
        let taken = self.take_away(change, source, user, is_admin, &mut held)?;
        if is_admin {
            return Ok(taken);
        }
        let given = [
            self.give_keys(change, source, user, &held)?,
            self.give_attributes(change, source, user, &held),
            self.give_groups(change, source, user, held)?,
        ];
        Ok(taken || given.contains(&true))
    }

    fn take_away(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        is_admin: bool,
        held: &mut Held,
    ) -> Result<bool> {
        let own = Some(source.id);
        // A key with a new comment is added anew, which cannot be done for an admin.
        let is_kept = |old: &HeldKey| {
            self.keys.get(&old.fingerprint_sha256).is_some_and(|new| is_admin || new.comment == old.comment)
        };
        let keys: Vec<i64> =
            held.keys.extract_if(.., |key| key.source_id == own && !is_kept(key)).map(|key| key.id).collect();
        held.named_keys.retain(|key| !keys.contains(&key.id));
        if !keys.is_empty() {
            ssh_keys::remove(change, user, Keys::with_ids(keys.iter().copied()))?;
        }

        let is_dropped = |it: &&HeldAttribute| it.source_id == own && !self.attributes.contains_key(&it.key);
        let dropped: Vec<_> = held.attributes.iter().filter(is_dropped).collect();
        dropped.iter().for_each(|it| attributes::delete(change, user, &it.key, &it.value));

        let is_left = |it: &&HeldMembership| {
            it.source_id == own && !self.groups.contains_key(&it.full_path.to_ascii_lowercase())
        };
        let left: Vec<i64> = held.memberships.iter().filter(is_left).map(|it| it.namespace_id).collect();
        if !left.is_empty() {
            groups::expel(change, source, Members::among(&Ids::list(left.iter().copied()), &Ids::one(user)));
        }
        Ok(keys.len() + dropped.len() + left.len() > 0)
    }

    fn give_keys(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        held: &Held,
    ) -> Result<bool> {
        let find = |keys: &[HeldKey], new: &PublicKey| {
            keys.iter().any(|key| key.fingerprint_sha256 == new.fingerprint_sha256)
        };
        let missing: Vec<_> = self.keys.values().filter(|new| !find(&held.keys, new)).collect();
        for new in &missing {
            if find(&held.named_keys, new) {
                return Err(keys::clash(new));
            }
            keys::add(change, user, &keys::untitled(source, (*new).clone()))?;
        }
        Ok(!missing.is_empty())
    }

    /// Leaves alone a key that someone else has set.
    fn give_attributes(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        held: &Held,
    ) -> bool {
        let mut changed = false;
        for (key, value) in &self.attributes {
            let old = held.attributes.iter().find(|old| old.key == *key);
            if old.is_some_and(|old| old.source_id != Some(source.id)) {
                continue;
            }
            let old = old.map(|old| old.value.as_str());
            changed |= old != Some(value);
            attributes::write(change, user, &Attribute { key: key.clone(), value: value.clone() }, old);
        }
        changed
    }

    fn give_groups(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        held: Held,
    ) -> Result<bool> {
        let Held { mut paths, memberships, .. } = held;
        let mut by_level: BTreeMap<i64, Vec<&str>> = BTreeMap::new();
        for (path, access_level) in self.groups.values() {
            paths.group(change, source, path)?;
            let present = memberships.iter().find(|it| it.full_path.eq_ignore_ascii_case(path.as_str()));
            if groups::would_change(source, present, lasting(*access_level)) {
                by_level.entry(*access_level).or_default().push(path.as_str());
            }
        }
        for (level, paths) in &by_level {
            groups::admit(
                change,
                source,
                &with_paths(paths.iter().copied()),
                &Ids::one(user),
                lasting(*level),
            );
        }
        Ok(!by_level.is_empty())
    }
}

fn lasting(access_level: i64) -> Grant {
    Grant { access_level, expires_on: None }
}
