//! Someone who comes back under an id that a deleted user had. Deleting and provisioning again undoes nothing.

use crate::directory::{Change, Event, UserHandle, end_dates};
use crate::model::choice::Choice;
use crate::model::state::State;
use crate::store::audit::Subjects;
use crate::store::provisioning::former_users::{FormerUser, LastHolder};

pub fn take_over(change: &mut Change, user: &UserHandle, last: &LastHolder) {
    let event = Event::message("user_hold_restored", "Restored the hold from before the deletion");
    change.audit(Subjects::users(&last.would_hold(user)), event);
    change.extend(last.pass_on(user));
    end_dates::follow(change, user);
}

/// For the source, whose user is not as it asked.
pub fn notice(former: FormerUser) -> Option<String> {
    let (why, cure) = match former.hold {
        State::Active | State::Suspended => return None,
        State::Blocked => ("someone else had blocked, suspended or deleted them", "unblock"),
        State::Banned => ("an admin had banned them", "unban"),
        State::Deactivated => ("an admin had deactivated them", "activate"),
    };
    let state = former.hold.as_str();
    Some(format!(
        "The user came back {state}, because {why}. An admin can lift it: POST /api/v4/users/:id/{cure}"
    ))
}
