//! SSH keys, each known by GitLab's id for it.

use super::{ADMIN, UNKNOWN_USER, is_before_import};
use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::keys;
use crate::directory::{Change, SourceRights, ssh_keys};
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::holdings::HeldKey;
use crate::store::provisioning::timelines::{Subject, Timeline, Topic, user_with_login};
use crate::store::provisioning::users::{Owned, is_as_read, owned};
use crate::store::ssh_keys::{Keys, NewSshKey};
use crate::store::{Query, Read, identities, removed_keys};

pub enum KeyOwner {
    /// Roster sends it, and GitLab does not.
    Id(String),
    Username(String),
}

pub struct KeyAdded {
    pub id: String,
    pub at: Option<Timestamp>,
    pub owner: KeyOwner,
    pub key: NewSshKey,
}

pub struct KeyRemoved {
    pub id: String,
}

impl SourceEvent for KeyAdded {
    /// With the key that has this id, the one that has this fingerprint, and whether a person removed it.
    type Facts = (Option<Owned>, Timeline, Vec<HeldKey>, Vec<HeldKey>, bool);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        let user = match &self.owner {
            KeyOwner::Id(id) => identities::owner(&source.name, id),
            KeyOwner::Username(login) => user_with_login(source, login),
        };
        (
            owned(&source.provider(), &user),
            Subject::new(source, Topic::Key, &self.id).timeline(),
            Keys::with_source_ref(source.id, &self.id).held(),
            Keys::with_sha256s([self.key.key.fingerprint_sha256.as_str()]).held(),
            Query::holds(removed_keys::has(&user, &self.key.key.fingerprint_sha256)),
        )
            .into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (user, timeline, same_id, same_key, is_removed) = facts;
        let receipt = |outcome| Ok(Receipt::new(outcome, user.as_ref()));
        let owner = match &user {
            _ if timeline.deleted_at.is_some() || is_before_import(source, self.at) => {
                return receipt(Outcome::Stale);
            }
            None => return Ok(Receipt::ignored(UNKNOWN_USER)),
            Some(owner) if owner.user().admin => return Ok(Receipt::ignored(ADMIN)),
            Some(owner) => owner,
        };
        advance(change, &timeline);
        change.assume(is_as_read(&source.name, owner));
        match same_key.first() {
            _ if !same_id.is_empty() => return receipt(Outcome::Unchanged),
            None if is_removed => {
                let notices = vec![keys::withheld_notice(&self.key.key)];
                return Ok(Receipt { notices, ..Receipt::new(Outcome::Unchanged, Some(owner)) });
            }
            Some(held) if held.user_id != owner.user().id => return Err(keys::clash(&self.key.key)),
            Some(held) if held.source_id != Some(source.id) => return receipt(Outcome::Unchanged),
            // The key was removed there and added again, and the events have crossed. The higher id is the live one.
            Some(held) if number(held.source_ref.as_deref()) > number(Some(&self.id)) => {
                return receipt(Outcome::Stale);
            }
            Some(held) => ssh_keys::remove(change, &owner.handle(), Keys::with_id(held.id))?,
            None => {}
        }
        keys::add(change, &owner.handle(), &self.key)?;
        receipt(Outcome::Created)
    }
}

impl SourceEvent for KeyRemoved {
    type Facts = (Option<Owned>, Timeline);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        let holder = Keys::with_source_ref(source.id, &self.id).owner();
        (owned(&source.provider(), &holder), Subject::new(source, Topic::Key, &self.id).timeline())
            .into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (holder, mut timeline) = facts;
        timeline.deleted_at = Some(change.now);
        advance(change, &timeline);
        if let Some(holder) = &holder {
            change.assume(is_as_read(&source.name, holder));
            ssh_keys::remove(change, &holder.handle(), Keys::with_source_ref(source.id, &self.id))?;
        }
        Ok(Receipt::deleted_if(holder.is_some(), holder.as_ref()))
    }
}

fn number(id: Option<&str>) -> Option<u64> {
    id?.parse().ok()
}
