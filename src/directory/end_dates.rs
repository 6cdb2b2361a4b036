//! End dates. The gate reads the date itself, so all that happens here is what follows from one.

use super::{Change, Event, SourceRights, UserHandle, standing};
use crate::model::difference::Difference;
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::model::time::Date;
use crate::store::audit::Subjects;
use crate::store::hook_events::Payloads;
use crate::store::users::end_dates::{self, Holder, Stage};
use crate::store::users::write;
use crate::store::{Ids, Users};

const NOTICE_DAYS: i64 = 7;
/// Users in a sweep. Each may mean a hook event, an audit event and a mail.
const STEP: i64 = 200;

/// Part of an admin's edit, which holds the proof.
pub(super) fn set_by_admin(change: &mut Change, user: &UserHandle, date: Option<Date>) -> Result<()> {
    if date.is_some() && user.is_root() {
        return Err(Error::against_rule("root cannot have an end date"));
    }
    let is_self = change.author.user_id().is_some_and(|id| *user == UserHandle::stored(id));
    if is_self && date.is_some_and(|date| date <= change.now.date()) {
        return Err(Cause::SelfBlock.into());
    }
    set(change, user, Holder::Admins, date);
    Ok(())
}

pub(super) fn set_by_source(
    change: &mut Change,
    source: &SourceRights,
    user: &UserHandle,
    (old, date): (Option<Date>, Option<Date>),
) {
    let shown = |date: Option<Date>| date.map(|it| it.to_string());
    change.note(
        Difference::of("expires_at", shown(old), shown(date)).taking_access(Date::is_earlier(date, old)),
    );
    set(change, user, Holder::Source(&source.name), date);
}

fn set(change: &mut Change, user: &UserHandle, holder: Holder, date: Option<Date>) {
    // A date that came before the sweep did must still end the user's sign-ins.
    record(change, &end_dates::unrecorded(user, change.now.date()));
    let to = date.map(|it| it.to_string()).unwrap_or_default();
    change.audit(holder.changing(user, date), Event::changed("expires_at", "", to));
    change.push(holder.set(user, date));
    if !user.is_being_made() {
        change.push(write::touch(&end_dates::moving(user), change.now));
        change.announce(Payloads::user("user_update", &end_dates::moving(user)));
    }
    follow(change, user);
}

/// Must follow every change of a holder's date.
pub(super) fn follow(change: &mut Change, user: &UserHandle) {
    let today = change.now.date();
    change.push(end_dates::derive(user, today));
    note_arrival(change, &end_dates::unrecorded(user, today));
    standing::update_state(change, &Ids::one(user));
    change.push(end_dates::mark(&end_dates::unrecorded(user, today), Stage::Recorded));
}

pub(super) fn sweep(change: &mut Change) {
    let today = change.now.date();
    record(change, &end_dates::due(Stage::Recorded, today, STEP));
    let ending = end_dates::due(Stage::Told, today.plus_days(NOTICE_DAYS), STEP);
    change.push(end_dates::tell(&ending, &change.context.base_url, change.now));
    change.push(end_dates::mark(&ending, Stage::Told));
}

fn record(change: &mut Change, users: &Ids<Users>) {
    note_arrival(change, users);
    standing::update_state(change, users);
    change.push(end_dates::mark(users, Stage::Recorded));
}

fn note_arrival(change: &mut Change, users: &Ids<Users>) {
    change.audit(Subjects::users(users), Event::message("user_block", "Reached the end date"));
}
