//! Managing system hooks.

mod edit;
pub mod sending;

use data_encoding::BASE64;
use serde_json::{Map, Value, json};

pub use self::edit::{Entry, HookEdit};
use super::{AdminRights, Change, Event};
use crate::context::Context;
use crate::model::error::Result;
use crate::model::hook::{Destination, Profile};
use crate::model::secret::Secret;
use crate::store::audit::Subjects;
use crate::store::hooks::{self, Hook};
use crate::store::{AsId, Query};

const TARGET_TYPE: &str = "SystemHook";

pub fn new_signing_token(context: &Context) -> Result<String> {
    Ok(format!("whsec_{}", BASE64.encode(&context.random::<32>()?)))
}

/// Answers the query that reads the hook back, with its signing token.
pub fn create(change: &mut Change, _: AdminRights, edit: &HookEdit) -> Result<Query<(Hook, Secret)>> {
    let (context, now) = (change.context, change.now);
    change.author.may_give_lasting_access()?;
    let blank = Destination { signing_token: new_signing_token(context)?, ..Destination::default() };
    let (profile, destination) =
        edit.apply(&Profile::default(), &blank, context.settings.allow_local_hooks)?;
    let sealed = destination.seal(&context.settings.vault()?, context.random()?)?;
    change.push(hooks::insert(&profile, &sealed, change.author.real_user_id(), now));
    change.audit(Subjects::instance(TARGET_TYPE, &hooks::newest_id(), &profile.site()), Event::added("hook"));
    Ok(hooks::with_destination(&sealed).map(|hook| (hook, Secret::new(destination.signing_token))))
}

/// Sending what the hook has already changes nothing.
pub fn update(change: &mut Change, _: AdminRights, hook: &Hook, edit: &HookEdit) -> Result<()> {
    let (context, now) = (change.context, change.now);
    change.author.may_give_lasting_access()?;
    let vault = context.settings.vault()?;
    let old = match Destination::open(&vault, &hook.destination) {
        // After a change of SECRET_KEY, this is how a hook is mended without losing what waits for it.
        Err(_) if edit.url.is_some() && edit.signing_token.is_some() => Destination::default(),
        opened => opened?,
    };
    let (profile, destination) = edit.apply(&hook.profile, &old, context.settings.allow_local_hooks)?;
    let changes = differences((&hook.profile, &old), (&profile, &destination));
    change.assume(hooks::is_as_read(hook));
    // A mended hook need not sit out its backoff.
    change.retry_hooks();
    if !changes.is_empty() {
        change.push(hooks::update(hook.id, &profile, &destination.seal(&vault, context.random()?)?, now));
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
