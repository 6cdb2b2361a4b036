//! A record's keys, attributes and groups. Each list replaces only what the source added.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::directory::provisioning::keys;
use crate::directory::provisioning::memberships::{self, Verdict};
use crate::directory::provisioning::paths::Paths;
use crate::directory::{Change, SourceRights, UserHandle, attributes, ssh_keys};
use crate::model::difference::Difference;
use crate::model::error::Result;
use crate::model::path::FullPath;
use crate::model::ssh_key::PublicKey;
use crate::store::attributes::Attribute;
use crate::store::member_limits::{self, Limit, Limits};
use crate::store::members::{Grant, Members};
use crate::store::provisioning::former_users::LastHolder;
use crate::store::provisioning::holdings::{self, HeldAttribute, HeldKey, HeldMembership};
use crate::store::provisioning::namespaces::with_paths;
use crate::store::ssh_keys::Keys;
use crate::store::{Condition, Id, Ids, Query, Read, Users, identities, removed_keys};

/// Sorted and without repeats. `None` is a list that could not be read, which changes nothing.
pub struct Lists {
    /// By SHA-256 fingerprint.
    pub keys: Option<BTreeMap<String, PublicKey>>,
    pub attributes: Option<BTreeMap<String, String>>,
    /// Each with its access level, by path in lower case.
    pub groups: Option<BTreeMap<String, (FullPath, i64)>>,
}

/// What the user has now, what people took from them, and who has the keys and paths that the record names.
pub struct Held {
    keys: Vec<HeldKey>,
    named_keys: Vec<HeldKey>,
    removed_keys: Vec<String>,
    attributes: Vec<HeldAttribute>,
    memberships: Vec<HeldMembership>,
    limits: Limits,
    paths: Paths,
}

impl Held {
    pub(super) fn is_as_read(&self) -> Condition {
        self.limits.are_as_read.clone()
    }

    fn at(&self, path: &FullPath) -> (Option<&HeldMembership>, Option<&Limit>) {
        let is_there = |full_path: &str| full_path.eq_ignore_ascii_case(path.as_str());
        (
            self.memberships.iter().find(|it| is_there(&it.full_path)),
            self.limits.rows.iter().find(|it| is_there(&it.full_path)),
        )
    }
}

impl Lists {
    /// Reads nothing for a list that is `None`.
    pub fn held(&self, source: &SourceRights, extern_uid: &str, adoptee: Option<&Id<Users>>) -> Query<Held> {
        let user = identities::owner(&source.name, extern_uid).or(adoptee);
        let person = user.clone().or(Some(&LastHolder::of(&source.provider(), extern_uid).id()));
        let keys = self.keys.as_ref().map(|_| {
            let named = Keys::with_sha256s(self.keys().map(|key| key.fingerprint_sha256.as_str()));
            (Keys::of(&user).held(), named.held(), removed_keys::of(&person))
        });
        let groups = self.groups.as_ref().map(|_| {
            (
                holdings::memberships(&user, None),
                member_limits::of(&Members::of_user(&person)),
                Paths::read(source, self.groups().map(|(path, _)| path)),
            )
        });
        let attributes = self.attributes.as_ref().map(|_| holdings::attributes(&user));
        (keys, attributes, groups).into_query().map(|(keys, attributes, groups)| {
            let (keys, named_keys, removed_keys) = keys.unwrap_or_default();
            let (memberships, limits, paths) = groups.unwrap_or_default();
            Held {
                keys,
                named_keys,
                removed_keys,
                attributes: attributes.unwrap_or_default(),
                memberships,
                limits,
                paths,
            }
        })
    }

    fn keys(&self) -> impl Iterator<Item = &PublicKey> {
        self.keys.iter().flat_map(BTreeMap::values)
    }

    fn groups(&self) -> impl Iterator<Item = &(FullPath, i64)> {
        self.groups.iter().flat_map(BTreeMap::values)
    }

    pub(super) fn has_group_at(&self, full_path: &str) -> bool {
        self.groups().flat_map(|(path, _)| path.lineage()).any(|it| it.eq_ignore_ascii_case(full_path))
    }

    pub(super) fn key_count(&self) -> Option<i64> {
        self.keys.as_ref().map(|keys| keys.len() as i64)
    }

    /// Lower for a list that gives a part of what another gives.
    pub(super) fn level_sum(&self) -> Option<i64> {
        self.groups.as_ref().map(|groups| groups.values().map(|(_, level)| level).sum())
    }

    pub(super) fn content(&self) -> Value {
        let keys: Vec<_> = self.keys().map(|key| (&key.fingerprint_sha256, &key.comment)).collect();
        let groups: Vec<_> = self.groups.iter().flatten().map(|(path, (_, level))| (path, level)).collect();
        json!([keys, self.attributes, groups])
    }

    /// Answers whether anything changes, as the next does.
    pub(super) fn replace(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        mut held: Held,
        notices: &mut Vec<String>,
    ) -> Result<bool> {
        let changes = [
            // A key with a new comment is added anew.
            self.remove_omitted(change, source, user, &mut held, |old, new| old.comment == new.comment)?,
            self.give_keys(change, source, user, &held, notices)?,
            self.give_attributes(change, source, user, &held),
            self.give_groups(change, source, user, &mut held, notices)?,
        ];
        Ok(changes.contains(&true))
    }

    /// Removes and lowers, and gives nothing.
    pub(super) fn take_away(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        mut held: Held,
    ) -> Result<bool> {
        let is_removed = self.remove_omitted(change, source, user, &mut held, |_, _| true)?;
        let mut by_grant: BTreeMap<Grant, Vec<i64>> = BTreeMap::new();
        for (path, access_level) in self.groups() {
            if let (Some(present), limit) = held.at(path)
                && let Verdict::Give(grant) =
                    memberships::weigh(change, source, user, (Some(present), limit), lasting(*access_level))
                && let Some(lowered) = memberships::lowering(present.grant(), grant)
            {
                change.note(memberships::difference(path.as_str(), Some(present.grant()), Some(lowered)));
                by_grant.entry(lowered).or_default().push(present.namespace_id);
            }
        }
        let is_lowered = !by_grant.is_empty();
        for (grant, groups) in by_grant {
            memberships::set(change, source, Members::among(&Ids::list(groups), &Ids::one(user)), grant);
        }
        Ok(is_removed || is_lowered)
    }

    fn remove_omitted(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        held: &mut Held,
        is_same_key: fn(&HeldKey, &PublicKey) -> bool,
    ) -> Result<bool> {
        let own = Some(source.id);
        let is_kept = |old: &HeldKey| {
            self.keys
                .as_ref()
                .is_none_or(|keys| keys.get(&old.fingerprint_sha256).is_some_and(|new| is_same_key(old, new)))
        };
        let mut keys = Vec::new();
        for key in held.keys.extract_if(.., |key| key.source_id == own && !is_kept(key)) {
            let comes_back =
                self.keys.as_ref().is_some_and(|keys| keys.contains_key(&key.fingerprint_sha256));
            change.note(Difference::removed("ssh_keys", key.fingerprint_sha256).taking_access(!comes_back));
            keys.push(key.id);
        }
        held.named_keys.retain(|key| !keys.contains(&key.id));
        if !keys.is_empty() {
            ssh_keys::remove(change, user, Keys::with_ids(keys.iter().copied()))?;
        }

        let is_dropped = |it: &&HeldAttribute| {
            it.source_id == own && self.attributes.as_ref().is_some_and(|kept| !kept.contains_key(&it.key))
        };
        let dropped: Vec<_> = held.attributes.iter().filter(is_dropped).collect();
        dropped.iter().for_each(|it| attributes::delete(change, user, &it.key, &it.value));

        let is_left = |source_id, full_path: &str| {
            source_id == own
                && self
                    .groups
                    .as_ref()
                    .is_some_and(|kept| !kept.contains_key(&full_path.to_ascii_lowercase()))
        };
        let left = held.memberships.iter().filter(|it| is_left(it.source_id, &it.full_path));
        left.clone()
            .for_each(|it| change.note(memberships::difference(&it.full_path, Some(it.grant()), None)));
        let left: Vec<i64> = left.map(|it| it.namespace_id).collect();
        let no_longer_asked = held.limits.rows.iter().filter(|it| is_left(it.source_id, &it.full_path));
        let groups: Vec<i64> =
            no_longer_asked.map(|it| it.namespace_id).chain(left.iter().copied()).collect();
        if !groups.is_empty() {
            memberships::remove(change, source, Members::among(&Ids::list(groups), &Ids::one(user)));
        }
        Ok(keys.len() + dropped.len() + left.len() > 0)
    }

    fn give_keys(
        &self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        held: &Held,
        notices: &mut Vec<String>,
    ) -> Result<bool> {
        let find = |keys: &[HeldKey], new: &PublicKey| {
            keys.iter().any(|key| key.fingerprint_sha256 == new.fingerprint_sha256)
        };
        let missing = self.keys().filter(|new| !find(&held.keys, new));
        let (withheld, missing): (Vec<_>, Vec<_>) =
            missing.partition(|new| held.removed_keys.contains(&new.fingerprint_sha256));
        notices.extend(withheld.into_iter().map(keys::withheld_notice));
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
        for (key, value) in self.attributes.iter().flatten() {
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
        held: &mut Held,
        notices: &mut Vec<String>,
    ) -> Result<bool> {
        let mut by_grant: BTreeMap<Grant, Vec<&str>> = BTreeMap::new();
        for (path, access_level) in self.groups() {
            held.paths.group(change, source, path)?;
            match memberships::weigh(change, source, user, held.at(path), lasting(*access_level)) {
                Verdict::Give(grant) => {
                    change.note(memberships::difference(
                        path.as_str(),
                        held.at(path).0.map(HeldMembership::grant),
                        Some(grant),
                    ));
                    by_grant.entry(grant).or_default().push(path.as_str());
                }
                Verdict::Withhold => notices.push(memberships::withheld_notice(path.as_str())),
                Verdict::Leave => {}
            }
        }
        for (grant, paths) in &by_grant {
            memberships::give(change, source, &with_paths(paths.iter().copied()), &Ids::one(user), *grant);
        }
        Ok(!by_grant.is_empty())
    }
}

fn lasting(access_level: i64) -> Grant {
    Grant { access_level, expires_on: None }
}
