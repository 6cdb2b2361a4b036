//! What admins may do with mail that has not gone out.

use super::{AdminRights, Change, Event};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::store::Query;
use crate::store::audit::Subjects;
use crate::store::listing::{Listing, Window};
use crate::store::mail::{self, MailState, Unsent};

pub fn page(_: AdminRights, state: Option<MailState>, window: Window) -> Query<Listing<Unsent>> {
    mail::page(state, window)
}

/// A link that was voided left the outbox then, so a retry cannot bring one back.
pub fn retry(change: &mut Change, _: AdminRights, unsent: &Unsent) -> Result<()> {
    if change.context.settings.mail_from.is_none() {
        return Err(Error::conflict("No mail can be sent until MAIL_FROM is set"));
    }
    note(change, unsent, Event::message("mail_retried", "Retried a mail"));
    change.push(mail::restart(unsent.id, change.now));
    change.retry_mail();
    Ok(())
}

/// One that still waits may be a security notice, which no admin may hold back.
pub fn dismiss(change: &mut Change, _: AdminRights, unsent: &Unsent) -> Result<()> {
    if unsent.failed_at.is_none() {
        return Err(Error::conflict("Only a mail that has failed can be removed"));
    }
    note(change, unsent, Event::removed("mail"));
    change.push(mail::delete(vec![unsent.id]));
    Ok(())
}

fn note(change: &mut Change, unsent: &Unsent, event: Event) {
    change.assume(mail::exists(unsent.id));
    let subject = Subjects::owned(&unsent.user_id, "Mail", &unsent.address);
    change.audit(subject, event.with("purpose", unsent.purpose.as_str()));
}
