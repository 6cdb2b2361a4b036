//! Sending a hook something now, outside its queue. The attempt comes first, so these commit by themselves.

use super::subject;
use crate::directory::{AdminRights, Caller, Event};
use crate::model::error::Result;
use crate::model::hook_retry::{DeliveryState, Verdict};
use crate::outbox;
use crate::store::Ids;
use crate::store::hooks::Hook;
use crate::store::hooks::attempts::{self, Attempt};
use crate::store::hooks::queue::{self, Delivery, Message};

/// A test message is not tried again.
pub async fn test(admin: &Caller, _: AdminRights, hook: &Hook, payload: String) -> Result<()> {
    let message = Message {
        message_id: outbox::hooks::random_uuid(admin)?,
        payload,
        origin: admin.base_url.to_string(),
    };
    let attempt = outbox::hooks::attempt(admin, hook, &message).await;
    let is_taken = Verdict::of(attempt.status) == Verdict::Taken;
    let state = if is_taken { DeliveryState::Delivered } else { DeliveryState::GivenUp };
    let mut change = admin.change();
    change.push(queue::insert_finished(hook.id, &message, state, admin.now));
    change.push(attempts::insert(&Ids::one(&queue::newest_id()), &attempt));
    change.audit(subject(hook), Event::message("hook_tested", "Tested system hook"));
    change.commit(()).await
}

/// A failure leaves the event as it was.
pub async fn resend(admin: &Caller, _: AdminRights, hook: &Hook, delivery: &Delivery) -> Result<Attempt> {
    let attempt = outbox::hooks::attempt(admin, hook, &delivery.message).await;
    let mut change = admin.change();
    change.push(attempts::insert(&Ids::one(&delivery.id), &attempt));
    if Verdict::of(attempt.status) == Verdict::Taken {
        let delivered = delivery.progress().after(Verdict::Taken, delivery.created_at, admin.now);
        change.push(queue::advance(&[(delivery.id, delivered)]));
    }
    let event = Event::message("hook_event_resent", "Resent system hook event");
    change.audit(subject(hook), event.with("message_id", delivery.message.message_id.as_str()));
    change.commit(()).await.map(|()| attempt)
}
