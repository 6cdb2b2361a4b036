//! Takes one event from a source: applies it once, and logs what became of it in the same batch.

use super::deliveries::{self, Delivery};
use super::event::{Receipt, SourceEvent};
use super::users;
use crate::context::retry_races;
use crate::directory::{Change, SourceRights, UserHandle};
use crate::model::error::{Error, Result};
use crate::store::Query;
use crate::store::provisioning::deliveries::{Outcome, applied, user_id_of};
use crate::store::provisioning::sources;

pub struct Answer {
    /// The outcome with the user's id, or the refusal.
    pub result: Result<(Outcome, Option<i64>)>,
    pub notice: Option<String>,
}

pub struct Intake {
    pub source: SourceRights,
    pub delivery: Delivery,
}

impl Intake {
    pub fn new(source: SourceRights, message_id: Option<&str>) -> Self {
        Self {
            source,
            delivery: Delivery { message_id: message_id.map(str::to_owned), ..Delivery::default() },
        }
    }

    /// `event` is the event as it was parsed, or what is wrong with it.
    pub async fn take<E: SourceEvent>(&self, event: Result<E>) -> Result<Answer> {
        self.take_or(event, || None::<E>).await
    }

    /// As [`Self::take`]. `remainder` is the part of the event that applies even when the whole is refused.
    pub async fn take_or<R: SourceEvent>(
        &self,
        event: Result<impl SourceEvent>,
        remainder: impl FnOnce() -> Option<R>,
    ) -> Result<Answer> {
        let outcome = match event {
            Ok(event) => retry_races(async || self.conclude(self.prepare(&event).await?).await).await,
            Err(bad_data) => Err(bad_data),
        };
        let refusal = match outcome {
            Err(refusal) if matches!(refusal.status(), 400 | 403 | 409 | 429) => {
                users::explain(&self.source, refusal).await?
            }
            outcome => return outcome,
        };
        let Some(remainder) = remainder() else { return self.refuse(refusal).await };
        retry_races(async || {
            let (change, receipt) = self.prepare(&remainder).await?;
            self.conclude_refusal(change, refusal.clone(), receipt.notice()).await
        })
        .await
    }

    pub async fn ignore(&self, reason: &'static str) -> Result<Answer> {
        self.conclude((self.source.change(), Receipt::ignored(reason))).await
    }

    pub async fn refuse(&self, refusal: Error) -> Result<Answer> {
        self.conclude_refusal(self.source.change(), refusal, None).await
    }

    async fn prepare(&self, event: &impl SourceEvent) -> Result<(Change<'_>, Receipt)> {
        let source = &self.source;
        let earlier = self.delivery.stored_id().map(|id| applied(source.id, &id));
        let (is_there, earlier, facts) = source
            .context
            .read((Query::holds(sources::exists(&source.id)), earlier, event.facts(source)))
            .await?;
        if !is_there {
            return Err(Error::unauthorized());
        }
        let mut change = source.change();
        let receipt = match earlier.flatten() {
            Some(first) => Receipt {
                user: first.user_id.map(UserHandle::stored),
                ..Receipt::new(Outcome::Duplicate, None)
            },
            None => {
                deliveries::assume_new(&mut change, source, &self.delivery);
                event.apply(&mut change, source, facts)?
            }
        };
        Ok((change, receipt))
    }

    async fn conclude(&self, (mut change, receipt): (Change<'_>, Receipt)) -> Result<Answer> {
        deliveries::record(&mut change, &self.source, &self.delivery, 200, &receipt);
        let logged = user_id_of(self.source.id, self.delivery.stored_id(), change.now);
        let user_id = change.commit(logged).await?;
        Ok(Answer { result: Ok((receipt.outcome, user_id)), notice: receipt.notice() })
    }

    async fn conclude_refusal(
        &self,
        mut change: Change<'_>,
        refusal: Error,
        notice: Option<String>,
    ) -> Result<Answer> {
        deliveries::record_refusal(&mut change, &self.source, &self.delivery, &refusal, notice.as_deref());
        change.commit(()).await.map(|()| Answer { result: Err(refusal), notice })
    }
}
