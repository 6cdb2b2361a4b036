//! A spreadsheet's row, as the events of a `standard` source that say the same. Their time is that of the import.

use std::collections::{BTreeMap, BTreeSet};

use super::plan::{self, Plan};
use crate::directory::provisioning::event::{Receipt, SourceEvent};
use crate::directory::provisioning::standard::{Held, Lists, Provisioned, RefusedRecord, Standing};
use crate::directory::provisioning::users::Record;
use crate::directory::provisioning::{adoption, rejoining};
use crate::directory::{Change, SourceRights};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::import::{Entry, ImportAction};
use crate::model::login_name;
use crate::model::namespace::DEVELOPER;
use crate::model::path::FullPath;
use crate::model::profile::ProfileField;
use crate::model::ssh_key::PublicKey;
use crate::model::staff_file::StaffRow;
use crate::model::time::{Date, Timestamp};
use crate::store::identities::fold_uid;
use crate::store::imports::rows::Row;
use crate::store::imports::{Import, people};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::former_users::{FormerUser, LastHolder};
use crate::store::provisioning::timelines::{Subject, Topic};
use crate::store::provisioning::users::{Owned, Person, person, person_or};
use crate::store::users::ROOT_ID;
use crate::store::{Query, Read, emails};

const ROOT: &str = "This is root, whom no import changes";
const NOT_LISTED: &str = "Not in the file";
const STAYS_SUSPENDED: &str = "Stays suspended, since the row has no status. A status of active resumes them";
const MOVED_ON: &str =
    "The person has changed their id or address, or was deleted, since the preview. Import again";

/// For each row that has no username, and whose person the source does not know. No two get the same.
pub async fn derive_usernames(
    source: &SourceRights,
    import: &Import,
    rows: &[Row],
    known: &[Option<String>],
) -> Result<Vec<Option<String>>> {
    let mut alike = BTreeMap::<String, usize>::new();
    let reads = rows.iter().zip(known).map(|(row, known)| {
        let Entry::Staff(staff) = &row.entry else { return None };
        let seed = staff.login.as_ref().or(staff.email.as_ref());
        let seed = seed.filter(|_| known.is_none() && row.username.is_none() && row.reason.is_none())?;
        let candidates = login_name::candidates(seed);
        let stem = candidates.first()?.trim_end_matches(|it: char| it.is_ascii_digit());
        let needed = *alike.entry(stem.to_owned()).and_modify(|count| *count += 1).or_insert(1);
        // Addresses are handed on to new people, so an address alone brings no leaver's login back.
        let person = staff.id.as_deref().unwrap_or_default();
        Some(people::free_usernames((import.id, source), candidates, person, needed))
    });
    let free = source.context.read(reads.collect::<Vec<_>>()).await?;
    let mut taken = BTreeSet::new();
    Ok(free.into_iter().map(|free| free?.into_iter().find(|name| taken.insert(name.clone()))).collect())
}

pub fn plan_missing(source: &SourceRights, import: &Import, id: &str) -> Query<Plan> {
    let standing = Standing { external_id: id.to_owned(), at: import.created_at, suspended: true };
    person(source, id).map(|person| {
        Plan::about(person, move |change, source, mut person| {
            Ok(Receipt {
                notices: vec![NOT_LISTED.to_owned()],
                ..standing.follow(change, source, &mut person)
            })
        })
    })
}

struct StaffEvent {
    row: StaffRow,
    /// The id that the source knows them by, or will.
    uid: String,
    at: Timestamp,
    /// For someone new.
    username: Option<String>,
    may_resume: bool,
    may_create: bool,
    invite: bool,
}

pub fn plan(
    source: &SourceRights,
    import: &Import,
    (row, staff): (&Row, &StaffRow),
    known_as: Option<String>,
    derived: Option<String>,
) -> Query<Plan> {
    let Some(uid) = known_as.or_else(|| staff.id.clone()).or_else(|| staff.email.clone()) else {
        return Query::ready(Plan::new(|_, _| Ok(Receipt::new(Outcome::Unchanged, None))));
    };
    let (is_refused, address) = (row.reason.is_some(), staff.email.as_deref());
    let is_by_address =
        staff.id.as_ref().is_none_or(|id| fold_uid(&source.name, id) != fold_uid(&source.name, &uid));
    let (lists, adoptee) = (lists(staff), adoption::candidate(source, address.filter(|_| !is_refused)));
    let is_root = address.filter(|_| staff.username.as_deref() == Some("root"));
    let reads = (
        person_or(source, &uid, adoptee.as_ref()),
        lists.held(source, &uid, adoptee.as_ref()),
        address.filter(|_| !is_by_address).map(|address| LastHolder::of(&source.provider(), address).find()),
        is_root.map(|address| Query::holds(emails::other_holder(address, None).is(&ROOT_ID))),
    );
    let (username, today) = (row.username.clone().or(derived), source.context.now.date());
    let event = StaffEvent {
        row: staff.clone(),
        uid,
        at: import.created_at,
        username: username.clone(),
        may_resume: plan::may(row, ImportAction::Resume),
        may_create: plan::may(row, ImportAction::Create),
        invite: import.details.invite,
    };
    reads.into_query().map(move |(person, held, last_at_address, is_root)| {
        if is_root == Some(true) {
            return Plan::nothing(ROOT);
        }
        let is_doubtful =
            is_by_address && !is_refused && person.user.as_ref().is_some_and(|it| event.reopens(it, today));
        let plan = Plan::about(person, move |change, source, person| match is_refused {
            true => event.take_away(change, source, person, (lists, held)),
            false => event.apply(change, source, person, (lists, held), last_at_address.flatten()),
        });
        Plan { username, is_doubtful, ..plan }
    })
}

fn lists(row: &StaffRow) -> Lists {
    let key = |text: &String| PublicKey::parse(text).ok().map(|key| (key.fingerprint_sha256.clone(), key));
    let group = |text: &String| Some((text.to_ascii_lowercase(), (FullPath::parse(text).ok()?, DEVELOPER)));
    Lists {
        keys: row.keys.as_ref().and_then(|keys| keys.iter().map(key).collect()),
        attributes: None,
        groups: row.groups.as_ref().and_then(|groups| groups.iter().map(group).collect()),
    }
}

impl StaffEvent {
    fn standing(&self, suspended: bool) -> Standing {
        Standing { external_id: self.uid.clone(), at: self.at, suspended }
    }

    /// Whether the row, which found a leaver by address, lets them in or gives them an id by which a later row could.
    fn reopens(&self, owned: &Owned, today: Date) -> bool {
        let has_ended = |end: Option<Date>| end.is_some_and(|day| day <= today);
        let Self { row, may_resume, .. } = self;
        (owned.suspended && (row.id.is_some() || (*may_resume && row.is_active == Some(true))))
            || (has_ended(owned.expires_on)
                && (row.id.is_some() || (row.has_end && !has_ended(row.expires_on))))
    }

    /// `last_at_address` is a deleted user who was known by this address, before the row had an id.
    fn apply(
        self,
        change: &mut Change,
        source: &SourceRights,
        mut person: Person,
        (lists, held): (Lists, Held),
        last_at_address: Option<FormerUser>,
    ) -> Result<Receipt> {
        let is_suspended = person.user.as_ref().is_some_and(|owned| owned.suspended);
        if let Some(is_active) =
            self.row.is_active.filter(|is_active| !is_active || !is_suspended || self.may_resume)
        {
            self.standing(!is_active).follow(change, source, &mut person);
        }
        let Self { row, uid, at, username, invite, may_create, .. } = self;
        let (owned, address) = (person.user.as_ref(), row.email.clone().unwrap_or_default());
        let is_new = owned.is_none() && person.adoptee.is_none();
        if is_new && !may_create {
            return Err(Error::conflict(MOVED_ON));
        }
        if is_new {
            require_whole(&row)?;
        }
        let new_id = row.id.clone().filter(|id| fold_uid(&source.name, id) != fold_uid(&source.name, &uid));
        let new_id = new_id.filter(|_| owned.is_some_and(|owned| !owned.user().admin));
        let last = (is_new && person.former.is_none()).then_some(last_at_address).flatten();
        let has_column = |field: &ProfileField| row.profile.iter().any(|(it, _)| it == field);
        let event = Provisioned {
            at,
            expires_on: if row.has_end { row.expires_on } else { owned.and_then(|owned| owned.expires_on) },
            unsaid: ProfileField::ALL.iter().copied().filter(|field| !has_column(field)).collect(),
            lists,
            record: Record {
                extern_uid: new_id.clone().unwrap_or_else(|| uid.clone()),
                username: if is_new { username } else { row.username },
                name: row.name,
                email: row.email,
                external: row.external.unwrap_or(owned.is_some_and(|owned| owned.external)),
                fields: row.profile.into_iter().filter(|(_, value)| !value.is_empty()).collect(),
                invite: invite && !person.timeline.suspended,
            },
        };
        let mut receipt = event.apply(change, source, (person, held))?;
        receipt.notices.extend((is_suspended && row.is_active.is_none()).then(|| STAYS_SUSPENDED.to_owned()));
        let Some(user) = receipt.user.as_ref().filter(|_| receipt.outcome != Outcome::Stale) else {
            return Ok(receipt);
        };
        if let Some(id) = new_id {
            change.push(Subject::new(source, Topic::User, &uid).move_to(&Subject::new(
                source,
                Topic::User,
                &id,
            )));
            rejoining::take_over(change, user, &LastHolder::of(&source.provider(), &id));
        } else if let Some(former) = last {
            rejoining::take_over(change, user, &LastHolder::of(&source.provider(), &address));
            receipt.notices.extend(rejoining::notice(former));
        }
        Ok(receipt)
    }

    fn take_away(
        self,
        change: &mut Change,
        source: &SourceRights,
        mut person: Person,
        (lists, held): (Lists, Held),
    ) -> Result<Receipt> {
        if self.row.is_active == Some(false) {
            self.standing(true).follow(change, source, &mut person);
        }
        if person.user.is_none() {
            return Ok(Receipt::new(Outcome::Unchanged, None));
        }
        let Self { row, uid: external_id, at, .. } = self;
        RefusedRecord {
            external_id,
            at,
            external: row.external == Some(true),
            expires_on: row.expires_on,
            lists,
        }
        .apply(change, source, (person, held))
    }
}

fn require_whole(row: &StaffRow) -> Result<()> {
    match [("name", &row.name), ("email", &row.email)].iter().find(|(_, value)| value.is_none()) {
        Some((field, _)) => Err(Error::invalid(
            field,
            format!(
                "is missing, and the person is new. If the file has it, name its column with columns[{field}]=Header"
            ),
        )),
        None => Ok(()),
    }
}
