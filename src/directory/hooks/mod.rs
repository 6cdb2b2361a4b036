//! Managing system hooks.

mod edit;

use data_encoding::BASE64;
use serde_json::{Map, Value, json};

pub use self::edit::{Entry, HookEdit};
use super::{AdminRights, Change, Event};
use crate::model::error::Result;
use crate::model::hook::{Destination, Profile};
use crate::model::hook_retry::{DeliveryState, Verdict};
use crate::model::secret::Secret;
use crate::store::audit::Subjects;
use crate::store::hooks::attempts::{self, Attempt};
use crate::store::hooks::queue::{self, Delivery, Message};
use crate::store::hooks::{self, Hook};
use crate::store::{AsId, Ids, Query};

const TARGET_TYPE: &str = "SystemHook";

/// Answers the query that reads the hook back, with its signing token.
pub fn create(change: &mut Change, _: AdminRights, edit: &HookEdit) -> Result<Query<(Hook, Secret)>> {
    let (actor, now) = (change.actor, change.now);
    let signing_token = format!("whsec_{}", BASE64.encode(&actor.random::<32>()?));
    let blank = Destination { signing_token, ..Destination::default() };
    let (profile, destination) = edit.apply(&Profile::default(), &blank, actor.settings.allow_local_hooks)?;
    change.push(hooks::insert(&profile, &destination.seal(&actor.settings.vault()?, actor.random()?)?, now));
    change.audit(Subjects::instance(TARGET_TYPE, &hooks::newest_id(), &profile.site()), Event::added("hook"));
    Ok(hooks::newest().map(|hook| (hook, Secret::new(destination.signing_token))))
}

/// Sending what the hook has already changes nothing.
pub fn update(change: &mut Change, _: AdminRights, hook: &Hook, edit: &HookEdit) -> Result<()> {
    let (actor, now) = (change.actor, change.now);
    let vault = actor.settings.vault()?;
    let old = match Destination::open(&vault, &hook.destination) {
        // After a change of SECRET_KEY, this is how a hook is mended without losing what waits for it.
        Err(_) if edit.url.is_some() && edit.signing_token.is_some() => Destination::default(),
        opened => opened?,
    };
    let (profile, destination) = edit.apply(&hook.profile, &old, actor.settings.allow_local_hooks)?;
    let changes = differences((&hook.profile, &old), (&profile, &destination));
    change.assume(hooks::is_as_read(hook));
    if !changes.is_empty() {
        change.push(hooks::update(hook.id, &profile, &destination.seal(&vault, actor.random()?)?, now));
        let event = Event::message("hook_changed", "Changed system hook").with("changes", changes);
        change.audit(Subjects::instance(TARGET_TYPE, &hook.as_id(), &profile.site()), event);
    }
    Ok(())
}

/// What waits for it is never sent, and is swept with its log when their time comes.
pub fn delete(change: &mut Change, _: AdminRights, hook: &Hook) {
    change.assume(hooks::is_as_read(hook));
    change.audit(subject(hook), Event::removed("hook"));
    change.push(hooks::delete(hook.id));
}

/// A test message is not tried again.
pub fn record_test(change: &mut Change, _: AdminRights, hook: &Hook, message: &Message, attempt: &Attempt) {
    let is_taken = Verdict::of(attempt.status) == Verdict::Taken;
    let (state, now) = (if is_taken { DeliveryState::Delivered } else { DeliveryState::GivenUp }, change.now);
    change.push(queue::insert_finished(hook.id, message, state, now));
    change.push(attempts::insert(&Ids::one(&queue::newest_id()), attempt));
    change.audit(subject(hook), Event::message("hook_tested", "Tested system hook"));
}

/// A failure leaves the event as it was.
pub fn record_resend(change: &mut Change, _: AdminRights, hook: &Hook, of: &Delivery, attempt: &Attempt) {
    change.push(attempts::insert(&Ids::one(&of.id), attempt));
    if Verdict::of(attempt.status) == Verdict::Taken {
        let delivered = of.progress().after(Verdict::Taken, of.created_at, change.now);
        change.push(queue::advance(&[(of.id, delivered)]));
    }
    let event = Event::message("hook_event_resent", "Resent system hook event");
    change.audit(subject(hook), event.with("message_id", of.message.message_id.as_str()));
}

fn subject(hook: &Hook) -> Subjects {
    Subjects::instance(TARGET_TYPE, &hook.as_id(), &hook.profile.site())
}

/// Each field with `from` and `to`. Of a secret it says only that it changed, and of the URL only the site.
fn differences(old: (&Profile, &Destination), new: (&Profile, &Destination)) -> Map<String, Value> {
    let differing = |from: Value, to: Value| {
        let from = if let Value::Object(fields) = from { fields } else { Map::new() };
        from.into_iter().filter_map(move |(field, from)| {
            let to = to.get(&field).filter(|to| **to != from)?;
            Some((field, json!({ "from": from, "to": to })))
        })
    };
    let secrets = differing(json!(old.1), json!(new.1)).map(|(field, _)| (field, json!({})));
    let mut changes: Map<_, _> = secrets.chain(differing(json!(old.0), json!(new.0))).collect();
    if let Some(url) = changes.get_mut("url") {
        *url = json!({ "from": old.0.site(), "to": new.0.site() });
    }
    changes
}
