//! The log of what sources sent.

use super::event::Receipt;
use crate::directory::{Change, SourceRights};
use crate::model::error::Error;
use crate::model::secret::sha256_hex;
use crate::model::time::DAY;
use crate::store::provisioning::deliveries::{self, Entry, Outcome};
use crate::store::provisioning::sources::{self};
use crate::store::{AsId, Users};

pub const KEPT_FOR: i64 = 30 * DAY;

const MAX_LABEL_CHARACTERS: usize = 255;
const MAX_REASON_CHARACTERS: usize = 2000;

/// What came in, as the sender named it.
#[derive(Default)]
pub struct Delivery {
    pub event: String,
    pub message_id: Option<String>,
    pub external_id: Option<String>,
}

impl Delivery {
    /// As the log holds it. Cutting a long one short could make two alike.
    pub fn stored_id(&self) -> Option<String> {
        let shorten = |id: &String| match id.len() {
            ..=MAX_LABEL_CHARACTERS => id.clone(),
            _ => format!("sha256:{}", sha256_hex(id.as_bytes())),
        };
        self.message_id.as_ref().map(shorten)
    }

    fn entry<'a>(
        &self,
        status: u16,
        outcome: Outcome,
        reason: Option<&str>,
        user: &'a dyn AsId<Users>,
    ) -> Entry<'a> {
        Entry {
            message_id: self.stored_id(),
            event: excerpt(&self.event, MAX_LABEL_CHARACTERS),
            external_id: self.external_id.as_ref().map(|id| excerpt(id, MAX_LABEL_CHARACTERS)),
            status,
            outcome,
            reason: reason.map(|reason| excerpt(reason, MAX_REASON_CHARACTERS)),
            user,
        }
    }
}

/// Belongs in every change that a source makes, since it also checks that the source is still there.
pub fn record(
    change: &mut Change,
    source: &SourceRights,
    delivery: &Delivery,
    status: u16,
    receipt: &Receipt,
) {
    let notice = receipt.notice();
    let reason = receipt.reason.or(notice.as_deref());
    log(change, source, &delivery.entry(status, receipt.outcome, reason, &receipt.user));
}

/// For a message whose id was found not to have been applied.
pub fn assume_new(change: &mut Change, source: &SourceRights, delivery: &Delivery) {
    if let Some(id) = delivery.stored_id() {
        change.assume(deliveries::is_unapplied(source.id, &id));
    }
}

pub fn record_refusal(
    change: &mut Change,
    source: &SourceRights,
    delivery: &Delivery,
    refusal: &Error,
    notice: Option<&str>,
) {
    let mut reason = match refusal {
        // With the fields as the sender spells them.
        Error::Invalid(fields) => {
            fields.iter().map(|(field, problem)| format!("{field} {problem}")).collect::<Vec<_>>().join(", ")
        }
        _ => refusal.to_string(),
    };
    reason.extend(notice.into_iter().flat_map(|notice| [". ", notice]));
    log(change, source, &delivery.entry(refusal.status(), Outcome::Refused, Some(&reason), &None::<i64>));
}

fn log(change: &mut Change, source: &SourceRights, entry: &Entry) {
    let now = change.now;
    change.assume(sources::exists(&source.id));
    change.push(deliveries::insert(source.id, entry, now));
}

fn excerpt(text: &str, max_characters: usize) -> String {
    text.chars().take(max_characters).map(|it| if it.is_control() { '\u{fffd}' } else { it }).collect()
}
