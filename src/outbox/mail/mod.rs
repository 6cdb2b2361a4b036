//! Sends mail, at least once each. A run works in steps of three round trips: it leases what is due,
//! stores the digests of the links that it made, and after sending removes what went out and notes what failed.

mod letter;

use futures_util::{StreamExt, stream};

use self::letter::Letter;
pub use self::letter::link_lifetime;
use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::mail_retry::{SendError, WAITS};
use crate::model::secret::Secret;
use crate::model::time::{SECOND, Timestamp};
use crate::store::Batch;
use crate::store::listing::Direction;
use crate::store::mail::{self, DueMail, NewLink};

const MAILS_AT_ONCE: usize = 5;
const MAILS_AFTER_A_CHANGE: usize = 10;
const MAILS_A_STEP: usize = 50;
const STEPS_A_RUN: usize = 4;
/// No step begins later than this in a cron run, where hooks wait their turn.
const RUN_TIME: i64 = 10 * SECOND;

/// After a response. The newest goes first, so that no backlog holds up the mail that someone is waiting for.
pub async fn send_due(context: Context) -> Result<()> {
    step(&context, Direction::Descending, MAILS_AFTER_A_CHANGE).await.map(drop)
}

pub async fn run_schedule(context: &Context) -> Result<()> {
    for _ in 0..STEPS_A_RUN {
        let sent = step(context, Direction::Ascending, MAILS_A_STEP).await?;
        if sent == 0 || context.platform.now() >= context.now.plus(RUN_TIME).0 {
            break;
        }
    }
    Ok(())
}

/// Answers how many mails were sent or given up.
async fn step(context: &Context, order: Direction, limit: usize) -> Result<usize> {
    let Some(from) = &context.settings.mail_from else { return Ok(0) };
    let now = Timestamp(context.platform.now());
    let mut due = context.database.read(mail::lease(now, order, limit, WAITS)).await?;
    due.sort_by_key(|mail| mail.id);
    let sends = with_links(context, due, now).await?.into_iter().map(async |(mail, secret)| {
        let origin = context.settings.public_url.as_ref().unwrap_or(&mail.origin);
        let letter = Letter::of(&mail, origin, secret.as_ref());
        let outcome = context.platform.send_mail(&letter.into_mail(from, &mail.address)).await;
        let error = outcome.err().map(|failure| {
            let error = SendError::of(&failure.0, mail.attempts);
            let fate = if error.is_final { "given up" } else { "to be tried again" };
            let line = format!("mail {} failed and is {fate}: {failure}", mail.id);
            context.report("mail", Err(Error::internal(line)));
            error
        });
        (mail.id, error)
    });
    let (mut sent, mut failed) = (Vec::new(), Vec::new());
    for (id, error) in stream::iter(sends).buffered(MAILS_AT_ONCE).collect::<Vec<_>>().await {
        match error {
            Some(error) => failed.push((id, error)),
            None => sent.push(id),
        }
    }
    let count = sent.len() + failed.iter().filter(|(_, error)| error.is_final).count();
    let mut batch = Batch::default();
    batch.extend((!sent.is_empty()).then(|| mail::delete(sent)));
    batch.extend((!failed.is_empty()).then(|| mail::note_failures(&failed, now)));
    context.database.run(batch, ()).await.map(|()| count)
}

/// Each mail that is still to be sent, with the secret of its link if it has one.
async fn with_links(
    context: &Context,
    due: Vec<DueMail>,
    now: Timestamp,
) -> Result<Vec<(DueMail, Option<Secret>)>> {
    let (mut mails, mut links) = (Vec::new(), Vec::new());
    for mail in due {
        let mut secret = None;
        if let Some(lifetime) = letter::link_lifetime(mail.purpose) {
            let digest = secret.insert(Secret::from_random(context.random()?)).digest();
            links.push(NewLink { mail_id: mail.id, digest, expires_at: now.plus(lifetime) });
        }
        mails.push((mail, secret));
    }
    let stored = context.database.read(mail::store_links(&links)).await?;
    mails.retain(|(_, secret)| secret.as_ref().is_none_or(|secret| stored.contains(&secret.digest())));
    Ok(mails)
}
