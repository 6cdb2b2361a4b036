//! Who a user is to outside providers.

use super::allowance::too_many;
use super::{AdminRights, Change, Event, UserHandle, standing};
use crate::model::choice::Choice;
use crate::model::error::{Error, FieldErrors, Result, TAKEN};
use crate::model::state::State;
use crate::model::text;
use crate::store::audit::Subjects;
use crate::store::hook_events::Payloads;
use crate::store::provisioning::timelines;
use crate::store::users::{Identity, end_dates, write};
use crate::store::{Ids, Users, identities};

const MAX_IDENTITIES: i64 = 50;

pub(super) fn parse(typed: &Identity, errors: &mut FieldErrors) -> Option<Identity> {
    let provider = errors.check("provider", text::required_line(&text::identifier(&typed.provider), 255));
    let extern_uid =
        errors.check("extern_uid", text::required_line(&text::identifier(&typed.extern_uid), 255));
    Some(Identity { provider: provider?, extern_uid: extern_uid?, saml_provider_id: typed.saml_provider_id })
}

/// The identity to store, or `None` when the user has it already.
pub(super) fn merge(mut new: Identity, present: &[Identity]) -> Option<Identity> {
    let old = present.iter().find(|old| old.provider == new.provider);
    // An older id that differs only by invisible characters is the same one.
    if let Some(old) = old.filter(|old| text::identifier(&old.extern_uid) == new.extern_uid) {
        new.extern_uid.clone_from(&old.extern_uid);
    }
    new.saml_provider_id = new.saml_provider_id.or(old.and_then(|old| old.saml_provider_id));
    (old != Some(&new)).then_some(new)
}

pub(super) fn attach(change: &mut Change, user: &UserHandle, identity: &Identity) {
    if user.is_root() {
        let is_source = identities::is_source(&identity.provider);
        change.require(!is_source, Error::against_rule("root cannot be linked to a source"));
    }
    change.require(identities::is_free_for(user, identity), Error::invalid("extern_uid", TAKEN));
    if !user.is_being_made() {
        let has_room =
            identities::exists(user, &identity.provider).or(identities::has_fewer_than(user, MAX_IDENTITIES));
        change.require(has_room, too_many(MAX_IDENTITIES, "identities"));
    }
    change.push(identities::upsert(user, identity, change.now));
}

/// Follows an admin's linking. If the source has suspended or deleted that id, the user is suspended.
pub(super) fn follow_source(change: &mut Change, identity: &Identity) {
    if change.author.source_id().is_none() {
        let Identity { provider, extern_uid, .. } = identity;
        change.push(timelines::suspend_if_deleted(provider, extern_uid));
        set_suspended(change, &timelines::suspended_owner(provider, extern_uid), provider, true);
    }
}

/// Places or lifts one source's suspension. Doing it again does nothing.
pub(super) fn set_suspended(change: &mut Change, users: &Ids<Users>, provider: &str, suspended: bool) {
    let event = Event::changed("suspended", !suspended, suspended)
        .with("event_name", if suspended { "user_suspended" } else { "user_resumed" });
    change.audit(Subjects::users(&identities::among(users, provider, !suspended)), event);
    change.push(identities::set_suspended(users, provider, suspended));
    standing::update_state(change, users);
}

pub fn remove(change: &mut Change, rights: AdminRights, user: &UserHandle, provider: &str) -> Result<()> {
    change.author.may_set_credentials_of(user)?;
    change.assume(identities::exists(user, provider));
    change.audit(Subjects::owned(user, "Identity", provider), Event::removed("identity"));
    block_the_suspended(change, rights, &Ids::one(user), provider);
    let now = change.now;
    change.push(identities::delete(&Ids::one(user), provider));
    change.push(write::touch(user, now));
    change.announce(Payloads::user("user_update", user));
    Ok(())
}

/// Before an identity or its source goes: no one could lift its suspensions and end dates any more, and none may lapse.
pub(super) fn block_the_suspended(change: &mut Change, _: AdminRights, users: &Ids<Users>, provider: &str) {
    change.extend(end_dates::hand_to_admins(users, provider));
    let suspended = identities::among(users, provider, true);
    let unheld = identities::unheld(&suspended);
    let event = Event::changed("state", State::Suspended.as_str(), State::Blocked.as_str());
    change.audit(Subjects::users(&unheld), event.with("event_name", "user_block"));
    change.push(identities::block(&unheld));
    standing::update_state(change, &suspended);
}
