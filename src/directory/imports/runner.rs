//! Takes an import's steps: after the request that asks for them, whenever someone looks, and each minute.
//!
//! There is no lease. A step commits only if no other has since it was read, so a crash leaves nothing to wait for.

use super::row_steps::{self, Pace};
use super::{lifecycle, pull};
use crate::context::Context;
use crate::directory::{Change, SourceRights};
use crate::model::error::{Error, Result};
use crate::model::import::Phase;
use crate::model::time::{SECOND, Timestamp};
use crate::outbox::{self, Queued};
use crate::store::Query;
use crate::store::imports::{self, Import, pulls, rows};
use crate::store::provisioning::sources;

pub(super) const SWEEP_STEP: i64 = 1000;
const SWEEP_STEPS_A_RUN: usize = 40;
const IMPORTS_A_RUN: i64 = 5;
/// A shorter wait is spent in the run.
const SHORT_WAIT: i64 = 3 * SECOND;
/// Between steps. Local D1 runs in the Worker's own process, which would otherwise answer no request meanwhile.
const PAUSE_MS: u32 = 5;
/// An import that has taken no step for so long has no run.
const IDLE_TIME: i64 = 2 * SECOND;

/// A step takes up to six round trips, and D1 allows an invocation 1,000. Work after a response gets 30 seconds.
pub(super) struct Budget {
    steps: usize,
    until: Timestamp,
}

impl Budget {
    fn new(context: &Context, steps: usize, time: i64) -> Self {
        Self { steps, until: Timestamp(context.platform.now()).plus(time) }
    }

    pub fn before_response(context: &Context) -> Self {
        Self::new(context, 30, 5 * SECOND)
    }

    fn in_background(context: &Context) -> Self {
        Self::new(context, 110, 18 * SECOND)
    }
}

/// For an import that someone looks at, so that it need not wait for the next minute.
pub fn run_if_idle(context: &Context, import: &Import) {
    if import.details.is_run_over || import.updated_at.plus(IDLE_TIME) <= context.now {
        run_afterwards(context, import);
    }
}

pub fn run_afterwards(context: &Context, import: &Import) {
    if import.due_at.is_none_or(|due| due.0 > context.platform.now() + SHORT_WAIT) {
        return;
    }
    let (later, id) = (context.clone(), import.id);
    context.defer("import", async move {
        let outcome = run(&later, id, &mut Budget::in_background(&later)).await;
        outbox::deliver_afterwards(&later, Queued { hooks: true, mail: true });
        outcome
    });
}

pub async fn run_schedule(context: &Context) -> Result<()> {
    let now = context.now;
    let expired = || Query::holds(imports::any_expired(now));
    let (mut due, syncs, mut has_expired) = context
        .read((imports::due(now, IMPORTS_A_RUN), imports::sources_to_sync(now, IMPORTS_A_RUN), expired()))
        .await?;
    for _ in 0..SWEEP_STEPS_A_RUN {
        if !has_expired {
            break;
        }
        let mut change = Change::by_system(context);
        change.extend(imports::sweep(now, SWEEP_STEP));
        has_expired = change.commit(expired()).await?;
    }
    for source_id in syncs {
        match lifecycle::begin_sync(&context.for_step(""), source_id).await {
            Ok(import) => due.push(import.id),
            Err(Error::Raced) => {}
            Err(error) => return Err(error),
        }
    }
    let mut budget = Budget::in_background(context);
    for id in due {
        context.report("import", run(context, id, &mut budget).await);
    }
    Ok(())
}

pub(super) async fn run(context: &Context, id: i64, budget: &mut Budget) -> Result<()> {
    let (mut pace, mut version) = (Pace::default(), None);
    while budget.steps > 0 && context.platform.now() < budget.until.0 {
        budget.steps -= 1;
        let next = (rows::next(id, pace.rows_to_read()), pulls::next_requests(id, pull::REQUESTS_AT_ONCE));
        let reads = (imports::by_id(id, context.now), sources::by_id(&imports::source_of(id)), next);
        let (Some(mut import), Some(source), (rows, requests)) = context.read(reads).await? else { break };
        let is_overtaken = version.is_some_and(|version| version != import.version);
        match import.due_at.map(|due| due.0 - context.platform.now()).filter(|_| !is_overtaken) {
            Some(..=0) => {}
            Some(wait @ ..=SHORT_WAIT) => {
                context.platform.sleep(wait as u32).await;
                continue;
            }
            _ => break,
        }
        let source = SourceRights::new(&context.for_step(&import.details.origin), source);
        let before = import.version;
        // So that each of several imports has its turn.
        import.due_at = Some(source.context.now);
        if source.context.now.plus(SECOND) >= budget.until {
            budget.steps = 0;
        }
        import.details.is_run_over = budget.steps == 0;
        let outcome = match import.phase {
            Phase::Storing => {
                let mut change = source.change();
                lifecycle::fail(
                    &mut change,
                    &mut import,
                    "The upload broke off. Send the file again".to_owned(),
                );
                change.commit(()).await
            }
            Phase::Listing | Phase::CheckingUsers | Phase::CheckingHoldings | Phase::CheckingToken => {
                pull::step(&source, &mut import, requests).await
            }
            Phase::Previewing => row_steps::preview(&source, &mut import, rows, &mut pace).await,
            Phase::Running => row_steps::apply(&source, &mut import, rows, &mut pace).await,
            Phase::Previewed | Phase::Done | Phase::Failed => break,
        };
        version = Some(match outcome {
            Ok(()) => import.version,
            Err(Error::Raced) => before,
            Err(error) => return Err(error),
        });
        context.platform.sleep(PAUSE_MS).await;
    }
    Ok(())
}
