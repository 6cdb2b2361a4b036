//! One change is one batch: its writes, its audit events and what it puts in the outbox.

use std::ops::{Deref, DerefMut};

use serde_json::{Value, json};

use super::allowance::Allowance;
use super::{Actor, Author, status};
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::outbox::{self, Queued};
use crate::store::audit::{self, Subjects};
use crate::store::hook_events::{self, Payloads};
use crate::store::mail::{self, QueuedMail};
use crate::store::users::UserRef;
use crate::store::{Batch, Condition, Read, statuses};

#[must_use = "nothing happens until it is committed"]
pub struct Change<'a> {
    pub actor: &'a Actor,
    pub now: Timestamp,
    batch: Batch,
    queued: Queued,
    stale_statuses: Vec<UserRef>,
}

/// What an audit event says happened. It must hold no secret.
pub struct Event(Value);

impl Event {
    pub fn added(thing: &str) -> Self {
        Self(json!({ "event_name": format!("{thing}_added"), "add": thing }))
    }

    pub fn removed(thing: &str) -> Self {
        Self(json!({ "event_name": format!("{thing}_removed"), "remove": thing }))
    }

    pub fn changed(thing: &str, from: impl Into<Value>, to: impl Into<Value>) -> Self {
        Self(
            json!({ "event_name": format!("{thing}_changed"), "change": thing, "from": from.into(), "to": to.into() }),
        )
    }

    pub fn message(event_name: &str, message: &str) -> Self {
        Self(json!({ "event_name": event_name, "custom_message": message }))
    }

    pub fn with(mut self, detail: &str, value: impl Into<Value>) -> Self {
        if let Value::Object(details) = &mut self.0 {
            details.insert(detail.to_owned(), value.into());
        }
        self
    }

    fn by(self, author: &Author) -> Self {
        match author {
            Author::User { user, behind } => {
                let event =
                    self.with("author_name", user.name.as_str()).with("author_email", user.email.as_str());
                match behind {
                    Some(admin) => event
                        .with("impersonated_by", admin.name.as_str())
                        .with("impersonated_by_id", admin.id),
                    None => event,
                }
            }
            Author::Source { id, name } => self
                .with("author_name", name.as_str())
                .with("author_email", Value::Null)
                .with("source", name.as_str())
                .with("source_id", *id),
            Author::System => self.with("author_name", "(System)").with("author_email", Value::Null),
        }
    }
}

impl<'a> Change<'a> {
    pub(super) fn new(actor: &'a Actor) -> Self {
        Self {
            actor,
            now: actor.now,
            batch: Batch::default(),
            queued: Queued::default(),
            stale_statuses: Vec::new(),
        }
    }

    /// One event for each subject that exists at this point of the batch.
    pub fn audit(&mut self, subjects: Subjects, event: Event) {
        let details = event.by(&self.actor.author).with("ip_address", self.actor.address.as_deref()).0;
        self.batch.push(audit::insert(subjects, self.actor.user_id(), &details, self.now));
    }

    /// Tells every system hook of each payload that exists at this point of the batch.
    pub fn announce(&mut self, payloads: Payloads) {
        self.batch.push(hook_events::queue(payloads, &self.actor.base_url, self.now));
        self.queued.hooks = true;
    }

    /// Mail that the change is pointless without. Past the author's allowance the change is refused.
    pub fn mail(&mut self, mail: &QueuedMail) {
        Allowance::MAILS.spend(self);
        self.mail_if(mail, &Condition::always());
    }

    /// A notice. Past the author's allowance the change goes ahead without it.
    pub fn notify(&mut self, mail: &QueuedMail) {
        self.mail_if(mail, &Allowance::MAILS.has_room(self.actor));
        Allowance::MAILS.spend_if_any_is_left(self);
    }

    pub fn mail_if(&mut self, mail: &QueuedMail, condition: &Condition) {
        self.batch.push(mail::queue(mail, &self.actor.base_url, self.now, condition));
        self.queued.mail = true;
    }

    pub(super) fn refresh_status(&mut self, user: UserRef) {
        self.stale_statuses.push(user);
    }

    /// Makes the change and then reads, all in one round trip and one transaction.
    pub async fn commit<R: Read>(self, read: R) -> Result<R::Rows> {
        let Self { actor, now, batch, queued, stale_statuses } = self;
        let statuses: Vec<_> = stale_statuses.iter().map(|user| statuses::of(user)).collect();
        let announced = queued.hooks.then(|| hook_events::any_queued(now));
        let (rows, statuses, announced) = actor.database.run(batch, (read, statuses, announced)).await?;
        status::cache::refresh(actor, stale_statuses.iter().zip(statuses)).await;
        outbox::deliver_afterwards(actor, Queued { hooks: announced == Some(true), ..queued });
        Ok(rows)
    }
}

impl Deref for Change<'_> {
    type Target = Batch;

    fn deref(&self) -> &Batch {
        &self.batch
    }
}

impl DerefMut for Change<'_> {
    fn deref_mut(&mut self) -> &mut Batch {
        &mut self.batch
    }
}
