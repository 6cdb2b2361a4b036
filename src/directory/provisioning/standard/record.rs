//! `user.provisioned`: the source's whole record of a person.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde_json::json;

use super::lists::{Held, Lists};
use super::refused;
use crate::directory::provisioning::event::{Receipt, SourceEvent, advance};
use crate::directory::provisioning::users::Record;
use crate::directory::provisioning::{adoption, groups, user_events};
use crate::directory::{Change, SourceRights, end_dates};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::profile::ProfileField;
use crate::model::secret::sha256_hex;
use crate::model::time::{Date, Timestamp};
use crate::store::provisioning::deliveries::Outcome;
use crate::store::provisioning::users::{Person, person_or};
use crate::store::users::User;
use crate::store::{Query, Read};

const ADMINS_DATE_STAYS: &str =
    "The user is an admin, so their end date was not put off. Send it again while they are not one";

/// Its text is in the form that it is stored in.
pub struct Provisioned {
    pub at: Timestamp,
    pub record: Record,
    pub expires_on: Option<Date>,
    pub lists: Lists,
    /// The fields that the source has no word on this time, as against omitting them.
    pub unsaid: Vec<ProfileField>,
}

impl SourceEvent for Provisioned {
    type Facts = (Person, Held);

    fn facts(&self, source: &SourceRights) -> Query<Self::Facts> {
        let (uid, adoptee) =
            (&self.record.extern_uid, adoption::candidate(source, self.record.email.as_deref()));
        (person_or(source, uid, adoptee.as_ref()), self.lists.held(source, uid, adoptee.as_ref()))
            .into_query()
    }

    fn apply(&self, change: &mut Change, source: &SourceRights, facts: Self::Facts) -> Result<Receipt> {
        let (mut person, held) = facts;
        let Person { user, timeline, .. } = &mut person;
        let (at, rank) = (Some(self.at), Some(self.rank()));
        let is_admin = user.as_ref().is_some_and(|owned| owned.user().admin);
        if (at, Reverse(&rank)) < (timeline.recorded_at, Reverse(&timeline.record_rank))
            || (at <= timeline.deleted_at && !is_admin)
        {
            return Ok(Receipt::new(Outcome::Stale, user.as_ref()));
        }
        if refused::would_undo(timeline, self.at, self.expires_on, &self.lists) {
            change.assume(timeline.is_as_read());
            return refused::take_away(
                change,
                source,
                user.as_ref(),
                (self.record.external, self.expires_on, &self.lists),
                held,
            );
        }
        // The read found this path free, and the user is about to take it.
        if let Some(username) =
            self.record.username.as_ref().filter(|it| !is_admin && self.lists.has_group_at(it))
        {
            return Err(groups::clash(source, username));
        }
        let mut earlier = std::mem::replace(&mut timeline.supplied, self.supplied());
        timeline.supplied.extend(self.unsaid.iter().filter_map(|field| earlier.remove_entry(field.as_str())));
        (timeline.recorded_at, timeline.record_rank) = (at, rank);
        advance(change, timeline);
        change.assume(held.is_as_read());

        adoption::link_if_unknown(change, source, &mut person, &self.record.extern_uid);
        let record = person
            .user
            .as_ref()
            .map_or_else(|| self.record.clone(), |it| self.without_omitted(it.user(), &earlier));
        let mut receipt = user_events::follow_record(change, source, &person, record)?;
        let handle = receipt.user.as_ref().ok_or_else(|| Error::internal("a record has no user"))?;
        // From an admin a source only takes away.
        let is_changed = if is_admin {
            self.lists.take_away(change, source, handle, held)?
        } else {
            self.lists.replace(change, source, handle, held, &mut receipt.notices)?
        };
        let old_date = person.user.as_ref().and_then(|owned| owned.expires_on);
        let is_moved =
            if is_admin { Date::is_earlier(self.expires_on, old_date) } else { self.expires_on != old_date };
        if is_moved {
            end_dates::set_by_source(change, source, handle, (old_date, self.expires_on));
        } else if self.expires_on != old_date {
            receipt.notices.push(ADMINS_DATE_STAYS.to_owned());
        }
        if (is_changed || is_moved) && receipt.outcome == Outcome::Unchanged {
            receipt.outcome = Outcome::Updated;
        }
        Ok(receipt)
    }
}

impl Provisioned {
    /// Sorts by how much access the record gives and then by its content, so that order of arrival never decides.
    fn rank(&self) -> String {
        let Record { extern_uid, username, name, email, external, fields, .. } = &self.record;
        let listed: i64 = self.lists.key_count().into_iter().chain(self.lists.level_sum()).sum();
        let (access, external) = (listed + i64::from(!external), external.then_some(true));
        let content = json!([extern_uid, username, name, email, external, fields, self.lists.content()]);
        // The hyphen sorts before any digit, so the earliest date wins whatever else is given.
        let end = self.expires_on.map(|date| format!("-{date}")).unwrap_or_default();
        format!("{end}{access:06}{}", digest(&content.to_string()))
    }

    /// Digests, since the timeline outlives the person's account.
    fn supplied(&self) -> BTreeMap<String, String> {
        self.record.fields.iter().map(|(field, value)| (field.as_str().to_owned(), digest(value))).collect()
    }

    /// Also unsets each field that the source gave earlier and now omits, unless someone has changed it since.
    fn without_omitted(&self, user: &User, earlier: &BTreeMap<String, String>) -> Record {
        let (mut record, mut user) = (self.record.clone(), user.clone());
        let is_the_sources = |field: &str, value: &str| earlier.get(field) == Some(&digest(value));
        for field in ProfileField::ALL {
            let is_omitted = record.fields.iter().all(|(given, _)| given != field);
            if is_omitted && is_the_sources(field.as_str(), user.field_mut(*field)) {
                record.fields.push((*field, String::new()));
            }
        }

        record
    }
}

fn digest(text: &str) -> String {
    format!("{:.16}", sha256_hex(text.as_bytes()))
}
