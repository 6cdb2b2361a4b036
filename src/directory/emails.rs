//! Addresses.

use super::allowance::too_many;
use super::users::EMAIL_TAKEN;
use super::{AdminRights, Change, Event, UserHandle, mail};
use crate::model::email;
use crate::model::email::Mailbox;
use crate::model::error::{Error, Result, TAKEN};
use crate::store::Query;
use crate::store::accounts::links;
use crate::store::audit::Subjects;
use crate::store::emails::{self, Email};
use crate::store::mail::Purpose;
use crate::store::users::User;

const MAX_SECONDARIES: i64 = 50;

/// Adds a secondary address, confirmed when an admin vouches for it. Answers the query that reads it back.
pub fn add(
    change: &mut Change,
    user: &UserHandle,
    typed: &str,
    vouched: Option<AdminRights>,
) -> Result<Query<Email>> {
    change.author.may_set_credentials_of(user)?;
    let address = email::parse(typed).map_err(|problem| Error::invalid("email", problem))?;
    let now = change.now;
    change.require(emails::is_free(&Mailbox::of(&address)), Error::invalid("email", TAKEN));
    change.require(
        emails::has_fewer_than(user, MAX_SECONDARIES),
        too_many(MAX_SECONDARIES, "secondary addresses"),
    );
    change.push(emails::insert(user, &address, false, vouched.map(|_| now), now));
    change.audit(Subjects::email(&address), Event::added("email"));
    if vouched.is_none() {
        ask_to_confirm(change, user, &address);
    }
    Ok(emails::by_address(&address).required())
}

pub fn remove(change: &mut Change, user: &UserHandle, email: &Email) -> Result<()> {
    change.author.may_set_credentials_of(user)?;
    change.assume(emails::is_secondary(email.id));
    change.audit(Subjects::email(&email.email), Event::removed("email"));
    discard(change, user, &email.email);
    Ok(())
}

pub fn resend_confirmation(change: &mut Change, user: &UserHandle, email: &Email) -> Result<()> {
    change.author.may_set_credentials_of(user)?;
    if email.confirmed_at.is_some() {
        return Err(Error::conflict("That address is confirmed already."));
    }
    ask_to_confirm(change, user, &email.email);
    Ok(())
}

pub(super) fn ask_to_confirm(change: &mut Change, user: &UserHandle, address: &str) {
    mail::send_link(change, user, Purpose::ConfirmAddress, address);
}

pub(super) fn confirm_secondary(change: &mut Change, address: &str) {
    let now = change.now;
    change.push(emails::confirm(address, now));
    change.audit(Subjects::email(address), Event::message("email_confirmed", "Confirmed address"));
}

/// Clears the way for a primary address. Anyone can add any address as a secondary, so an unconfirmed one yields.
pub(super) fn claim(change: &mut Change, address: &str, claimant: Option<i64>) {
    require_available(change, address, claimant);
    for spelling in Mailbox::of(address).spellings() {
        let holder = emails::other_holder(spelling, claimant);
        change.audit(Subjects::owned(&holder, "Email", spelling), Event::removed("email"));
        change.push(emails::delete(spelling));
    }
}

/// Brings the table of addresses in step with a change of the user's primary, or of its confirmation.
pub(super) fn follow_primary(change: &mut Change, before: &User, after: &User) {
    let (user, now) = (UserHandle::from(before), change.now);
    let waiting =
        after.unconfirmed_email.as_ref().filter(|_| after.unconfirmed_email != before.unconfirmed_email);
    if let Some(address) = waiting {
        require_available(change, address, Some(before.id));
    }
    if after.email != before.email {
        claim(change, &after.email, Some(before.id));
        // A source's record replaces what it gave; an address that never was confirmed is worth nothing.
        if before.confirmed_at.is_some() && change.author.source_id().is_none() {
            change.push(emails::demote(&before.email));
        } else {
            discard(change, &user, &before.email);
        }
        change.push(emails::insert(&user, &after.email, true, after.confirmed_at, now));
    } else if after.confirmed_at != before.confirmed_at {
        change.assume(emails::other_holder(&after.email, None).is(&user));
        change.push(emails::confirm(&after.email, now));
    }
    if waiting.is_some() || after.email != before.email {
        change.extend(links::void(before.id));
    }
}

fn require_available(change: &mut Change, address: &str, claimant: Option<i64>) {
    change.require(!emails::taken(&Mailbox::of(address), claimant), EMAIL_TAKEN.into());
}

fn discard(change: &mut Change, user: &UserHandle, address: &str) {
    let now = change.now;
    change.push(emails::delete(address));
    change.push(emails::unpublish(user, address, now));
    change.extend(links::void_confirmations(user, address));
}
