//! Takes one event from a checked source: applies it once, and logs what became of it in the same batch.

use serde::Serialize;

use crate::context::retry_races;
use crate::directory::provisioning::deliveries::{self, Delivery};
use crate::directory::provisioning::event::{Receipt, SourceEvent};
use crate::directory::{Change, SourceRights, UserHandle};
use crate::model::error::{Error, Result};
use crate::store::Query;
use crate::store::provisioning::deliveries::{Outcome, applied, last_user_id};
use crate::store::provisioning::sources::{self};

#[derive(Serialize)]
pub struct Answer {
    result: Outcome,
    user_id: Option<i64>,
}

pub struct Intake {
    pub source: SourceRights,
    pub delivery: Delivery,
}

impl Intake {
    pub fn new(source: SourceRights, message_id: Option<&str>) -> Self {
        let delivery = Delivery { message_id: message_id.map(str::to_owned), ..Delivery::default() };
        Self { source, delivery }
    }

    /// `event` is the event as it was parsed, or what is wrong with it.
    pub async fn take(&self, event: Result<impl SourceEvent>) -> Result<Answer> {
        let event = match event {
            Ok(event) => event,
            Err(bad_data) => return self.refuse(bad_data).await,
        };
        match retry_races(async || self.attempt(&event).await).await {
            Err(refusal) if matches!(refusal.status(), 400 | 403 | 409) => {
                let mut change = self.source.change();
                event.salvage(&mut change, &self.source);
                self.conclude_refusal(change, refusal).await
            }
            outcome => outcome,
        }
    }

    pub async fn ignore(&self, reason: &'static str) -> Result<Answer> {
        self.conclude(self.source.change(), Receipt::ignored(reason)).await
    }

    pub async fn refuse(&self, refusal: Error) -> Result<Answer> {
        self.conclude_refusal(self.source.change(), refusal).await
    }

    async fn attempt(&self, event: &impl SourceEvent) -> Result<Answer> {
        let source = &self.source;
        let earlier = self.delivery.stored_id().map(|id| applied(source.id, &id));
        let (is_there, earlier, facts) = source
            .context
            .read((Query::holds(sources::exists(&source.id)), earlier, event.facts(source)))
            .await?;
        if !is_there {
            return Err(Error::unauthorized());
        }
        let mut change = self.source.change();
        let receipt = match earlier.flatten() {
            Some(first) => Receipt {
                outcome: Outcome::Duplicate,
                user: first.user_id.map(UserHandle::stored),
                reason: None,
            },
            None => {
                deliveries::assume_new(&mut change, source, &self.delivery);
                event.apply(&mut change, source, facts)?
            }
        };
        self.conclude(change, receipt).await
    }

    async fn conclude(&self, mut change: Change<'_>, receipt: Receipt) -> Result<Answer> {
        deliveries::record_receipt(&mut change, &self.source, &self.delivery, &receipt);
        Ok(Answer { result: receipt.outcome, user_id: change.commit(last_user_id()).await? })
    }

    async fn conclude_refusal(&self, mut change: Change<'_>, refusal: Error) -> Result<Answer> {
        deliveries::record_refusal(&mut change, &self.source, &self.delivery, &refusal);
        change.commit(()).await.and(Err(refusal))
    }
}
