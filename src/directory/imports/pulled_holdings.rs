//! One user's keys and memberships, as an import read them. Only what the GitLab said is gone is removed.

use std::collections::BTreeMap;

use super::pulled_people::Reading;
use crate::directory::provisioning::memberships::{self, Verdict};
use crate::directory::provisioning::{keys, mirror};
use crate::directory::{Change, Event, SourceRights, UserHandle, ssh_keys};
use crate::model::choice::Choice;
use crate::model::difference::Difference;
use crate::model::error::Result;
use crate::model::import::Entry;
use crate::model::namespace::NamespaceKind;
use crate::model::ssh_key::PublicKey;
use crate::model::time::{SECOND, Timestamp};
use crate::model::upstream::Holding;
use crate::store::audit::Subjects;
use crate::store::imports::pulls::PulledHolding;
use crate::store::member_limits::{self, Limits};
use crate::store::members::{Grant, Members};
use crate::store::provisioning::former_users::LastHolder;
use crate::store::provisioning::holdings::{self, HeldKey, HeldMembership};
use crate::store::provisioning::namespaces::{self, PathHolder};
use crate::store::provisioning::timelines::{self, News, Sighting, Topic};
use crate::store::ssh_keys::{Keys, NewSshKey, Usage};
use crate::store::{Id, Ids, Query, Read, Users, identities, removed_keys};

pub struct Holdings {
    user_ref: String,
    reading: Reading,
    listed: Vec<PulledHolding>,
    news: News,
    keys: Vec<HeldKey>,
    /// Whoever has the listed keys.
    named_keys: Vec<HeldKey>,
    removed_keys: Vec<String>,
    memberships: Vec<HeldMembership>,
    limits: Limits,
    groups: Vec<PathHolder>,
}

/// Where one user's holdings are being brought in line.
struct Work<'a, 'c> {
    change: &'a mut Change<'c>,
    source: &'a SourceRights,
    user: &'a UserHandle,
    /// False for an admin and for a refused row, where it only takes away.
    gives: bool,
    notices: Vec<String>,
    sightings: Vec<Sighting>,
}

fn subject(user_ref: &str, it: &PulledHolding) -> (Topic, String) {
    match it.topic {
        Topic::Member => (it.topic, mirror::membership_id(NamespaceKind::Group, &it.r#ref, user_ref)),
        _ => (it.topic, it.r#ref.clone()),
    }
}

fn new_key(source: &SourceRights, it: &PulledHolding) -> Option<NewSshKey> {
    let Some(Holding::Key { title, key, usage, expires_at }) = &it.holding else { return None };
    let plain = keys::untitled(source, PublicKey::parse(key).ok()?);
    Some(NewSshKey {
        title: title.clone().unwrap_or(plain.title),
        // A use that is not known here must not open servers.
        usage: usage.as_deref().map_or_else(Usage::default, |it| Usage::parse(it).unwrap_or(Usage::Signing)),
        expires_at: expires_at.map(Timestamp),
        source_ref: Some(it.r#ref.clone()),
        key: plain.key,
    })
}

impl Holdings {
    pub fn read(
        source: &SourceRights,
        user_ref: &str,
        adoptee: Option<&Id<Users>>,
        listed: Vec<PulledHolding>,
        reading: Reading,
    ) -> Query<Self> {
        let user = identities::owner(&source.name, user_ref).or(adoptee);
        let person = user.clone().or(Some(&LastHolder::of(&source.provider(), user_ref).id()));
        let of = |topic| listed.iter().filter(move |it| it.topic == topic);
        let keys = of(Topic::Key).next().map(|_| {
            let named: Vec<_> = of(Topic::Key).filter_map(|it| new_key(source, it)).collect();
            let named = Keys::with_sha256s(named.iter().map(|new| new.key.fingerprint_sha256.as_str()));
            (Keys::of(&user).held(), named.held(), removed_keys::of(&person))
        });
        let groups = of(Topic::Member).next().map(|_| {
            let groups =
                namespaces::groups_with_refs(source.id, of(Topic::Member).map(|it| it.r#ref.as_str()));
            (
                holdings::memberships(&user, None),
                member_limits::of(&Members::of_user(&person)),
                namespaces::holders(source, &groups),
            )
        });
        let news = timelines::news(
            source,
            listed.iter().map(|it| subject(user_ref, it)).collect(),
            reading.began_at,
        );
        let user_ref = user_ref.to_owned();
        (news, keys, groups).into_query().map(move |(news, keys, groups)| {
            let (keys, named_keys, removed_keys) = keys.unwrap_or_default();
            let (memberships, limits, groups) = groups.unwrap_or_default();
            Self {
                user_ref,
                reading,
                listed,
                news,
                keys,
                named_keys,
                removed_keys,
                memberships,
                limits,
                groups,
            }
        })
    }

    /// Answers what an admin should know.
    pub fn follow(
        mut self,
        change: &mut Change,
        source: &SourceRights,
        user: &UserHandle,
        gives: bool,
    ) -> Result<Vec<String>> {
        change.assume(self.news.is_as_read.clone());
        let mut listed = std::mem::take(&mut self.listed);
        listed.retain(|it| !self.news.subjects.contains(&subject(&self.user_ref, it)));
        // What is gone comes first, since a key may have been removed and added again.
        listed.sort_by_key(|it| it.holding.is_some());
        let mut work = Work { change, source, user, gives, notices: Vec::new(), sightings: Vec::new() };
        for key in listed.iter().filter(|it| it.topic == Topic::Key) {
            self.follow_key(&mut work, key)?;
        }
        self.follow_memberships(&mut work, listed.iter().filter(|it| it.topic == Topic::Member));
        if !work.sightings.is_empty() {
            work.change.push(timelines::note_sightings(source, &work.sightings));
        }
        Ok(work.notices)
    }

    /// An event of the second in which the reading began may be newer.
    fn gone(&self, it: &PulledHolding) -> Sighting {
        Sighting {
            subject: subject(&self.user_ref, it),
            given_at: None,
            gone_at: Some(self.reading.upstream_time.plus(-SECOND)),
        }
    }

    fn follow_key(&mut self, work: &mut Work, it: &PulledHolding) -> Result<()> {
        let is_it = |key: &&HeldKey| {
            (key.source_id, key.source_ref.as_ref()) == (Some(work.source.id), Some(&it.r#ref))
        };
        match (self.keys.iter().find(is_it), new_key(work.source, it), &it.holding) {
            (Some(old), _, None) => {
                let id = old.id;
                work.change.note(Difference::removed("ssh_keys", old.fingerprint_sha256.as_str()));
                work.sightings.push(self.gone(it));
                ssh_keys::remove(work.change, work.user, Keys::with_id(id))?;
                self.named_keys.retain(|key| key.id != id);
            }
            (Some(old), Some(new), _) => change_terms(work, old, &new),
            (None, Some(new), _) if work.gives => {
                let fingerprint = &new.key.fingerprint_sha256;
                match self.named_keys.iter().find(|key| key.fingerprint_sha256 == *fingerprint) {
                    Some(held) if self.keys.iter().any(|own| own.id == held.id) => {
                        work.notices.extend((held.source_id != Some(work.source.id)).then(|| {
                            format!(
                                "The key {fingerprint} was here already, so it stays if the GitLab drops it"
                            )
                        }))
                    }
                    Some(_) => work.notices.push(keys::clash(&new.key).to_string()),
                    None if self.removed_keys.contains(fingerprint) => {
                        work.notices.push(keys::withheld_notice(&new.key))
                    }
                    None => keys::add(work.change, work.user, &new)?,
                }
            }
            (None, _, Some(Holding::BadKey(problem))) => {
                work.notices.push(format!("The key {} was left out: it {problem}", it.r#ref))
            }
            _ => {}
        }
        Ok(())
    }

    fn follow_memberships<'a>(&self, work: &mut Work, listed: impl Iterator<Item = &'a PulledHolding>) {
        let (mut left, mut by_grant) = (Vec::new(), BTreeMap::<Grant, Vec<i64>>::new());
        work.change.assume(self.limits.are_as_read.clone());
        for it in listed {
            let group = self.groups.iter().find(|group| group.source_ref.as_ref() == Some(&it.r#ref));
            let id = group.map(|group| group.id);
            let present = self.memberships.iter().find(|held| Some(held.namespace_id) == id);
            let old =
                present.filter(|held| held.source_id == Some(work.source.id)).map(HeldMembership::grant);
            let path = match (&it.group, group) {
                (Some(Entry::Group(listed)), _) => listed.full_path.as_str(),
                (_, group) => group.map_or("", |group| group.full_path.as_str()),
            };
            let Some(Holding::Member { access_level, expires_on, since }) =
                it.holding.clone().filter(|it| !has_expired(it, work.change.now))
            else {
                if old.is_some() {
                    work.change.note(memberships::difference(path, old, None));
                    work.sightings.push(self.gone(it));
                    left.extend(id);
                }
                continue;
            };
            if id.is_none() && !it.is_group_coming {
                work.notices.push(format!("The membership of {path} was left out, with its group"));
                continue;
            }
            let limit = self.limits.rows.iter().find(|limit| Some(limit.namespace_id) == id);
            let grant = match memberships::weigh(
                work.change,
                work.source,
                work.user,
                (present, limit),
                Grant { access_level, expires_on },
            ) {
                Verdict::Give(grant) if work.gives => Some(grant),
                Verdict::Give(grant) => old.and_then(|old| memberships::lowering(old, grant)),
                Verdict::Withhold => {
                    work.notices.push(memberships::withheld_notice(path));
                    None
                }
                Verdict::Leave => None,
            };
            if let Some(grant) = grant {
                work.change.note(memberships::difference(path, old, Some(grant)));
                let given_at = since.map(|since| self.reading.upstream_time.min(Timestamp(since)));
                work.sightings.push(Sighting {
                    subject: subject(&self.user_ref, it),
                    given_at,
                    gone_at: None,
                });
                by_grant.entry(grant).or_default().extend(id);
            }
        }
        let user = Ids::one(work.user);
        if !left.is_empty() {
            memberships::remove(work.change, work.source, Members::among(&Ids::list(left), &user));
        }
        for (grant, groups) in by_grant {
            match work.gives {
                true => memberships::give(work.change, work.source, &Ids::list(groups), &user, grant),
                false => memberships::set(
                    work.change,
                    work.source,
                    Members::among(&Ids::list(groups), &user),
                    grant,
                ),
            }
        }
    }
}

/// GitLab lists such a membership until its own sweep.
fn has_expired(holding: &Holding, now: Timestamp) -> bool {
    matches!(holding, Holding::Member { expires_on: Some(day), .. } if *day <= now.date())
}

/// GitLab's events give a key without its expiry or its use.
fn change_terms(work: &mut Work, old: &HeldKey, new: &NewSshKey) {
    let ends_sooner = new.expires_at.is_some_and(|end| old.expires_at.is_none_or(|old| end < old));
    let stops_logins = new.usage == Usage::Signing && old.usage_type != Usage::Signing;
    let expires_at = if work.gives || ends_sooner { new.expires_at } else { old.expires_at };
    let usage = if work.gives || stops_logins { new.usage } else { old.usage_type };
    if (usage, expires_at) == (old.usage_type, old.expires_at) {
        return;
    }
    let shown = |usage: Usage, end: Option<Timestamp>| {
        format!(
            "{} ({}{})",
            old.fingerprint_sha256,
            usage.as_str(),
            end.map(|it| format!(" until {it}")).unwrap_or_default()
        )
    };
    let (from, to, key) =
        (shown(old.usage_type, old.expires_at), shown(usage, expires_at), Keys::with_id(old.id));
    work.change.note(Difference::of("ssh_keys", from, to).taking_access(ends_sooner || stops_logins));
    work.change.push(key.set_terms(usage, expires_at));
    work.change.audit(
        Subjects::ssh_keys(&key),
        Event::message("ssh_key_changed", "Changed the terms of an SSH key"),
    );
}
