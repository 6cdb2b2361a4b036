//! What is wrong with the instance. Anyone may read the warnings, so none names or counts people, addresses or hosts.

use super::{AdminRights, resealing};
use crate::context::Context;
use crate::model::error::Result;
use crate::model::time::MINUTE;
use crate::platform::{Failure, RateLimit};
use crate::store::cron::{self, Runs};
use crate::store::hooks::queue;
use crate::store::provisioning::sources::SyncProblem;
use crate::store::sealed::Sealed;
use crate::store::{self, Query, Read, imports, mail};

/// Cloudflare may skip a few runs, and takes up to a quarter of an hour to start a new trigger.
const CRON_PATIENCE: i64 = 10 * MINUTE;
const NEW_CRON_PATIENCE: i64 = 20 * MINUTE;

const NO_SENDER: &str = "MAIL_FROM is not set, so mail waits in the outbox";
const FAILING_MAIL: &str = "Mail is failing. An admin can see why at /api/v4/mail";
const FAILING_HOOK: &str = "A system hook is failing. An admin can see why at /api/v4/hooks/:id/events";
const FAILED_SYNC: &str =
    "A sync with a GitLab has failed. An admin can see why at /api/v4/provisioning/sources/:id/imports";
const WAITING_SYNC: &str = "A sync with a GitLab would take access from many people, and waits for an admin to apply it \
    with force=true. See /api/v4/provisioning/sources/:id/imports";
const STOPPED_CRON: &str = "The Cron Trigger is not running, so nothing is retried or swept. Deploy again, and check the \
    Worker's triggers and logs in Cloudflare's dashboard";
const WRONG_KEY: &str = "SECRET_KEY is not the key that some secrets were stored with, so sources, hooks, single sign-on or two-factor \
    fail. Put that key in SECRET_KEY_PREVIOUS, or replace those secrets";
const SAME_KEY: &str = "SECRET_KEY_PREVIOUS is the same as SECRET_KEY. Give SECRET_KEY its new value";
const RESEALING: &str =
    "Secrets are being sealed again with the new SECRET_KEY. Keep SECRET_KEY_PREVIOUS until that is done";
const RESEALED: &str = "Sealing secrets again is done. Remove SECRET_KEY_PREVIOUS";

/// Fails if the database is not migrated.
pub async fn warnings(context: &Context) -> Result<Vec<String>> {
    let failing = (Query::holds(mail::is_any_failing()), Query::holds(queue::is_any_failing()));
    let has = |problem| Query::holds(imports::has_sync_problem(problem));
    let syncs = (has(SyncProblem::Failed), has(SyncProblem::Waiting));
    let (mut warnings, (is_mail_failing, is_hook_failing), (has_sync_failed, is_sync_waiting)) =
        context.read((set_up_warnings(context), failing, syncs)).await?;
    let others = [
        (is_mail_failing, FAILING_MAIL),
        (is_hook_failing, FAILING_HOOK),
        (has_sync_failed, FAILED_SYNC),
        (is_sync_waiting, WAITING_SYNC),
    ];
    warnings.extend(those_that_hold(others));
    Ok(warnings)
}

/// Those that are mended outside Roster: in its settings, its secrets or its deploy.
pub fn set_up_warnings(context: &Context) -> Query<Vec<String>> {
    let (reads, context) =
        ((store::check_schema(), cron::runs(), resealing::outstanding(context)), context.clone());
    reads.into_query().map(move |((), runs, outstanding)| {
        let others = [
            (context.settings.mail_from.is_none(), NO_SENDER),
            (has_cron_stopped(&context, &runs), STOPPED_CRON),
        ];
        those_that_hold(others).chain(key_warnings(&context, &outstanding)).collect()
    })
}

fn those_that_hold(warnings: impl IntoIterator<Item = (bool, &'static str)>) -> impl Iterator<Item = String> {
    warnings.into_iter().filter(|(is_so, _)| *is_so).map(|(_, warning)| warning.to_owned())
}

fn key_warnings(context: &Context, outstanding: &[Sealed]) -> Vec<String> {
    let vault = match context.settings.vault() {
        Ok(vault) => vault,
        Err(missing) => return vec![missing.to_string()],
    };
    let (readable, lost): (Vec<&Sealed>, Vec<_>) =
        outstanding.iter().partition(|it| vault.open(&it.value, it.column.purpose).is_ok());
    let is_wrong = lost.iter().any(|it| it.column.is_needed);
    let progress = match context.settings.is_key_changed() {
        None => None,
        Some(false) => Some(SAME_KEY),
        Some(true) if !readable.is_empty() => Some(RESEALING),
        // The previous key may be mistyped, or some that it opens may lie behind those that it does not.
        Some(true) if is_wrong || resealing::is_partial(outstanding) => None,
        Some(true) => Some(RESEALED),
    };
    is_wrong.then_some(WRONG_KEY).into_iter().chain(progress).map(str::to_owned).collect()
}

pub fn has_cron_stopped(context: &Context, runs: &Runs) -> bool {
    runs.last.map_or(runs.expected_since.plus(NEW_CRON_PATIENCE), |last| last.plus(CRON_PATIENCE))
        < context.now
}

/// Requests hide a failure of KV, so only this shows one.
pub async fn try_cache(context: &Context, _: AdminRights) -> Result<(), Failure> {
    let (key, value) = (format!("check:{}", context.request_id), "written");
    context.platform.cache_put(&key, value, 60).await?;
    let is_kept = context.platform.cache_get(&key).await?.as_deref() == Some(value);
    is_kept.then_some(()).ok_or_else(|| Failure("what was written did not come back".to_owned()))
}

/// A limiter that fails lets every request through, so only this shows one.
pub async fn try_rate_limits(context: &Context, _: AdminRights) -> Result<(), Failure> {
    for limit in RateLimit::ALL {
        let outcome = context.platform.within_limit(limit, "check").await;
        outcome.map_err(|failure| Failure(format!("{}: {failure}", limit.binding())))?;
    }
    Ok(())
}
