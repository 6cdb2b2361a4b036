//! Blocking, banning and deactivating, and the state that follows from them and from suspensions.

use super::accounts::sign_ins;
use super::{AdminRights, Change, Event, UserHandle};
use crate::model::choice::Choice;
use crate::model::error::{Error, Result};
use crate::model::refusal::Cause;
use crate::model::state::{Moderation, Outcome, State};
use crate::store::accounts::links;
use crate::store::attributes::{self, Attribute};
use crate::store::audit::Subjects;
use crate::store::gate::Way;
use crate::store::hook_events::Payloads;
use crate::store::users::{User, write};
use crate::store::{Ids, Users};

/// Answers the value that GitLab does: true when the move was made.
pub fn moderate(
    change: &mut Change,
    _: AdminRights,
    user: &User,
    action: Moderation,
) -> Result<Option<bool>> {
    if action == Moderation::Block && change.author.user_id() == Some(user.id) {
        return Err(Cause::SelfBlock.into());
    }
    let today = change.now.date();
    let state = match (user.expires_on.filter(|end| *end <= today), action) {
        (Some(end), Moderation::Unblock) => {
            let reason = format!(
                "The user's end date, {end}, has come. Unblocking does not lift it: move or clear expires_at, \
                 in the source too if the date came from one"
            );
            return Err(Error::against_rule(reason));
        }
        // These must still hold when the date is moved.
        (Some(_), Moderation::Block | Moderation::Ban) => user.hold,
        _ => user.state.on(today, user.expires_on),
    };
    let hold = match action.apply(state).ok_or(Cause::WrongState(action, state))? {
        Outcome::Hold(hold) => hold,
        Outcome::Unchanged(answer) => return Ok(answer),
    };
    let handle = UserHandle::from(user);
    if handle.is_root() {
        return Err(Error::against_rule(format!("root cannot be {}", hold.as_str())));
    }
    if hold == State::Active && user.admin {
        change.author.may_give_lasting_access()?;
    }
    if hold == State::Deactivated {
        require_dormant(change, user)?;
    }
    change.assume(write::has_standing(user));
    note_who(change, &handle, action);
    set_hold(change, &handle, hold);
    // Lifting a hold can uncover a suspension, so the row has the last word on the new state.
    let event = Event::changed("state", user.state.as_str(), hold.as_str());
    change.audit(
        Subjects::user_with_state(&handle),
        event.with("event_name", format!("user_{}", action.as_str())),
    );
    Ok(Some(true))
}

/// The caller records the audit event.
pub(super) fn set_hold(change: &mut Change, user: &UserHandle, hold: State) {
    let now = change.now;
    change.push(write::set_hold(user, hold, now));
    update_state(change, &Ids::one(user));
}

/// Must follow every change of a hold, a suspension or an end date.
pub(super) fn update_state(change: &mut Change, users: &Ids<Users>) {
    let now = change.now;
    change.announce(Payloads::state_changes(users, now));
    change.push(write::update_state(users, now));
    // So that an unblock brings back no sign-in, nor a link that would give one.
    sign_ins::end_all(change, &Way::Browser.shut_out(users, now));
    change.extend(links::void_resets(&Way::MailedLink.shut_out(users, now)));
}

fn require_dormant(change: &Change, user: &User) -> Result<()> {
    let days = change.context.settings.dormant_days;
    let last_seen = user.last_activity_on.max(user.current_sign_in_at.map(|instant| instant.date()));
    if last_seen.is_some_and(|day| day > change.context.today().plus_days(-days)) {
        return Err(Cause::RecentlyActive { days }.into());
    }
    Ok(())
}

/// GitLab leaves these custom attributes, and scripts read them.
fn note_who(change: &mut Change, user: &UserHandle, action: Moderation) {
    let key = match action {
        Moderation::Block => "blocked_by",
        Moderation::Unblock => "unblocked_by",
        _ => return,
    };
    if let Some(admin) = change.author.user() {
        let value = format!("{}/{}+{}", admin.username, admin.id, change.now);
        change.push(attributes::upsert(user, &Attribute { key: key.to_owned(), value }, None));
    }
}
