//! Bringing a user in line with an event that was found to be the newest. `user` is whoever had the id when it was read.

use super::event::Receipt;
use super::rejoining;
use super::users::{self, Record};
use crate::directory::{Change, SourceRights};
use crate::model::difference::Difference;
use crate::model::error::Result;
use crate::store::identities;
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::users::{Owned, Person, is_as_read};

/// A record never resumes. It does carry out a suspension that came before the user was made or linked.
pub fn follow_record(
    change: &mut Change,
    source: &SourceRights,
    person: &Person,
    record: Record,
) -> Result<Receipt> {
    let user = person.user.as_ref();
    let suspends = person.timeline.suspended && user.is_none_or(|owned| !owned.suspended);
    let receipt = match user {
        None => Receipt {
            notices: person.former.and_then(rejoining::notice).into_iter().collect(),
            ..Receipt::created(users::create(change, source, record, person.former)?)
        },
        Some(owned) => Receipt::updated_if(users::update(change, source, owned, record)? || suspends, user),
    };
    if let Some(user) = receipt.user.as_ref().filter(|_| suspends) {
        change.note(standing(true));
        users::set_suspended(change, source, user, true);
    }
    Ok(receipt)
}

pub fn follow_standing(
    change: &mut Change,
    source: &SourceRights,
    extern_uid: &str,
    user: Option<&Owned>,
    suspended: bool,
) -> Receipt {
    match user {
        None => assume_no_one(change, source, extern_uid),
        Some(owned) => {
            change.assume(is_as_read(&source.name, owned));
            if owned.suspended != suspended {
                change.note(standing(suspended));
            }
            users::set_suspended(change, source, &owned.handle(), suspended);
        }
    }
    Receipt::updated_if(user.is_some_and(|owned| owned.suspended != suspended), user)
}

pub fn follow_deletion(
    change: &mut Change,
    source: &SourceRights,
    extern_uid: &str,
    user: Option<&Owned>,
) -> Result<Receipt> {
    match user {
        None => assume_no_one(change, source, extern_uid),
        Some(owned) => users::delete(change, source, owned)?,
    }
    Ok(match user {
        None => Receipt::new(Outcome::Unchanged, None),
        Some(owned) if owned.user().admin => Receipt::updated_if(!owned.suspended, user),
        Some(_) => Receipt::new(Outcome::Deleted, user),
    })
}

fn standing(suspended: bool) -> Difference {
    Difference::of(Difference::SUSPENDED, !suspended, suspended).taking_access(suspended)
}

fn assume_no_one(change: &mut Change, source: &SourceRights, extern_uid: &str) {
    change.assume(identities::owner(&source.name, extern_uid).is_null());
}
