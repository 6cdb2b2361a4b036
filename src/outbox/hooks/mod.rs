//! Delivers system hooks, at least once each. Hooks are served side by side, each by one run at a time.
//!
//! A run works on a hook in steps: it posts some events in order, then in one round trip records what came
//! of them, renews its lease and reads the next. A run that dies leaves one step to be sent again.

mod request;

use futures_util::{StreamExt, stream};

pub use self::request::{attempt, random_uuid};
use crate::context::Context;
use crate::model::error::{Error, Result};
use crate::model::hook_retry::{DeliveryState, GIVE_UP_AFTER, KEPT_FOR, Verdict};
use crate::model::time::{SECOND, Timestamp};
use crate::store::Batch;
use crate::store::hooks::Hook;
use crate::store::hooks::attempts::{self, Attempt};
use crate::store::hooks::queue::{self, Delivery, Lease, Occasion};

/// A Worker has six connections, and a request that waits for one is already using up its timeout.
const HOOKS_AT_ONCE: usize = 5;
const HOOKS_A_RUN: usize = 100;
/// Shared among the hooks, each of which gets at least two. The free plan allows an invocation 50.
const ROUND_TRIPS_A_RUN: usize = 30;
const EVENTS_A_STEP: usize = 50;
/// No post begins later than this in a step.
const STEP_TIME: i64 = 10 * SECOND;
/// Outlasts a step, its last post and the round trip that follows.
const LEASE_TIME: i64 = STEP_TIME + request::TIMEOUT_MS as i64 + 10 * SECOND;
/// Rows of each kind a run, so that a backlog never holds up the database.
const SWEEP_STEP: i64 = 1000;

/// After a response.
pub async fn deliver_due(context: Context) -> Result<()> {
    deliver(&context, Occasion::Change).await
}

pub async fn run_schedule(context: &Context) -> Result<()> {
    context.report("hooks sweep", sweep(context).await);
    deliver(context, Occasion::Schedule).await
}

async fn deliver(context: &Context, occasion: Occasion) -> Result<()> {
    // With one more timeout, these end within the 30 seconds that follow a response, and before the next cron run.
    let time = if occasion == Occasion::Change { 15 * SECOND } else { 45 * SECOND };
    let deadline = clock(context).plus(time);
    let hooks = context.database.read(queue::idle_hooks(occasion, clock(context), HOOKS_A_RUN)).await?;
    let round_trips = (ROUND_TRIPS_A_RUN / hooks.len().max(1)).max(2);
    let run = Run { context, holder: random_uuid(context)?, occasion, deadline, steps: round_trips - 1 };
    let serve = async |hook_id| context.report("hooks", run.serve(hook_id).await);
    stream::iter(hooks).for_each_concurrent(HOOKS_AT_ONCE, serve).await;
    Ok(())
}

fn clock(context: &Context) -> Timestamp {
    Timestamp(context.platform.now())
}

struct Run<'a> {
    context: &'a Context,
    holder: String,
    occasion: Occasion,
    /// No post begins after it.
    deadline: Timestamp,
    /// For each hook.
    steps: usize,
}

/// Whether the receiver is worth another post in this run.
#[derive(PartialEq)]
enum Receiver {
    Answering,
    Failing,
}

impl Run<'_> {
    async fn serve(&self, hook_id: i64) -> Result<()> {
        let (context, database) = (self.context, &self.context.database);
        if clock(context) >= self.deadline {
            return Ok(());
        }
        let lease = Lease { hook_id, holder: self.holder.clone(), occasion: self.occasion };
        let mut record = Batch::default();
        for _ in 0..self.steps {
            let now = clock(context);
            record.push(lease.keep(now, now.plus(LEASE_TIME)));
            let work = database.run(std::mem::take(&mut record), lease.work(now, EVENTS_A_STEP)).await?;
            let Some((hook, deliveries)) = work else { return Ok(()) };
            let end = self.deadline.min(now.plus(STEP_TIME));
            let receiver = self.step(&hook, &deliveries, end, &mut record).await;
            if receiver == Receiver::Failing || clock(context) >= self.deadline {
                break;
            }
        }
        record.push(lease.release(clock(context)));
        database.run(record, ()).await
    }

    async fn step(
        &self,
        hook: &Hook,
        deliveries: &[Delivery],
        end: Timestamp,
        record: &mut Batch,
    ) -> Receiver {
        let (mut made, mut progress, mut receiver) = (Vec::new(), Vec::new(), Receiver::Answering);
        for delivery in deliveries {
            if receiver == Receiver::Failing || clock(self.context) >= end {
                break;
            }
            let attempt = attempt(self.context, hook, &delivery.message).await;
            let verdict = Verdict::of(attempt.status);
            let next = delivery.progress().after(verdict, delivery.created_at, clock(self.context));
            if verdict == Verdict::Down || next.state == DeliveryState::Waiting {
                receiver = Receiver::Failing;
            }
            made.push((delivery.id, attempt));
            progress.push((delivery.id, next));
        }
        record.extend([attempts::insert_all(&hook.profile.url, &made), queue::advance(&progress)]);
        receiver
    }
}

async fn sweep(context: &Context) -> Result<()> {
    let now = context.now;
    let overdue = queue::overdue(now.plus(-GIVE_UP_AFTER), SWEEP_STEP);
    // An event that waited behind others has no attempt yet, and it takes one to resend it.
    let notice = Attempt {
        status: None,
        response: "Given up: not delivered within three days".to_owned(),
        duration_ms: 0,
        created_at: now,
    };
    let mut batch = Batch::default();
    batch.extend(queue::sweep(now.plus(-KEPT_FOR), SWEEP_STEP));
    batch.push(attempts::insert(&overdue, &notice));
    match context.database.run(batch, queue::give_up(&overdue)).await? {
        0 => Ok(()),
        count => Err(Error::internal(format!("gave up on {count} system hook events after three days"))),
    }
}
