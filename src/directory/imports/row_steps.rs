//! One step of a preview, or of applying: a few rows, and the import's progress, in one batch.
//!
//! A row that is refused stays in its turn with its reason. The next step then takes the part of it that applies
//! all the same.

use super::lifecycle::{self, save};
use super::plan::{self, Plan};
use crate::directory::change::Report;
use crate::directory::provisioning::event::Receipt;
use crate::directory::{Change, SourceRights, UserHandle};
use crate::model::difference::Difference;
use crate::model::error::{Error, Result};
use crate::model::import::{Entry, Finding, ImportAction, Missing};
use crate::model::refusal::Cause;
use crate::model::time::MINUTE;
use crate::store::Query;
use crate::store::imports::rows::{self, Row, turn};
use crate::store::imports::{self, Import, people};
use crate::store::provisioning::deliveries::Outcome;

const PREVIEWED_AT_ONCE: usize = 100;
/// So that a step holds the database, which also answers sshd, only briefly.
const APPLIED_AT_ONCE: usize = 20;
const ENTRY_BYTES_AT_ONCE: usize = 64 * 1024;
const FOUND_AT_ONCE: i64 = 1000;
const MAX_RACES: usize = 10;
/// What is stored of a row must stay small enough for an export.
const MAX_SHOWN_CHANGES: usize = 100;
const MAX_SHOWN_BYTES: usize = 30_000;

const ADDRESS_HELD: &str = "Email has already been taken, and nothing in this row, not even its status, applies to \
                            that account. If it is this person's, check their id, or turn on adopt if the source did not \
                            make it. To swap two addresses, give one person a third first";
const STALE: &str = "The source has said something newer since this was read";

/// Rows that share a batch can trip over each other, as two do that make one group. After a failure they go one by one.
pub struct Pace {
    rows: usize,
    is_applying: bool,
    races: usize,
}

impl Default for Pace {
    fn default() -> Self {
        Self { rows: APPLIED_AT_ONCE, is_applying: false, races: 0 }
    }
}

impl Pace {
    pub fn rows_to_read(&self) -> usize {
        if self.is_applying { self.rows } else { PREVIEWED_AT_ONCE }
    }
}

/// The first rows of one turn.
fn take(mut rows: Vec<Row>, limit: usize) -> Vec<Row> {
    let (first_turn, mut bytes) = (rows.first().and_then(|row| row.turn), 0);
    rows.truncate(limit);
    let fits = |row: &Row| {
        bytes += row.entry_bytes;
        row.turn == first_turn && bytes - row.entry_bytes < ENTRY_BYTES_AT_ONCE
    };
    rows.into_iter().take_while(fits).collect()
}

pub async fn preview(
    source: &SourceRights,
    import: &mut Import,
    rows: Vec<Row>,
    pace: &mut Pace,
) -> Result<()> {
    let mut rows = take(rows, PREVIEWED_AT_ONCE);
    pace.is_applying = false;
    if rows.first().is_none_or(|row| row.turn > Some(turn::PREVIEW)) {
        return conclude_preview(source, import).await;
    }
    let plans = plan::read(source, import, &rows).await?;
    let try_out = |(row, plan): (&Row, Plan)| {
        let (tried, mut report) = attempt(&mut source.change(), source, row, plan);
        (tried, report.refusal())
    };
    let (tried, refusals): (Vec<_>, Vec<Query<_>>) = rows.iter().zip(plans).map(try_out).unzip();
    let mut mentions = Vec::new();
    for ((row, tried), refusal) in rows.iter_mut().zip(tried).zip(source.context.read(refusals).await?) {
        let tried = refusal.map_or(tried, Err);
        if let (Err(_), Entry::Staff(staff)) = (&tried, &row.entry) {
            mentions.extend(staff.email.clone());
        }
        match tried {
            Ok(previewed) => {
                *row = previewed;
                import.details.done += 1;
            }
            Err(refusal) => *row = refused(row, &refusal),
        }
    }
    let mut change = source.change();
    save(&mut change, import);
    change.push(rows::save(&rows));
    change.extend((!mentions.is_empty()).then(|| people::mention(import.id, source, &mentions)));
    change.commit(()).await
}

async fn conclude_preview(source: &SourceRights, import: &mut Import) -> Result<()> {
    let finds_missing = import.details.missing == Missing::Suspend && import.details.layout.is_some();
    let missing = finds_missing.then(|| people::missing(import.id, source, FOUND_AT_ONCE));
    let (twins, missing) = source.context.read((rows::twins(import.id, FOUND_AT_ONCE), missing)).await?;
    let missing: Vec<_> = missing.into_iter().flatten().map(Entry::Missing).collect();
    let mut change = source.change();
    if twins.is_empty() && missing.is_empty() {
        let is_busy = Query::holds(imports::is_any_running(source.id));
        let (tally, is_busy) = source.context.read((rows::tally(import.id, &source.name), is_busy)).await?;
        if is_busy && import.details.is_sync {
            import.due_at = Some(change.now.plus(MINUTE / 2));
            save(&mut change, import);
        } else {
            lifecycle::conclude_preview(&mut change, import, &tally);
        }
        return change.commit(()).await;
    }
    import.details.total += missing.len() as i64;
    import.details.done -= twins.len() as i64;
    let again = |(row, lines)| Row {
        turn: Some(turn::PREVIEW),
        reason: Some(format!("Lines {lines} are the same person")),
        ..row
    };
    save(&mut change, import);
    change.push(rows::save(&twins.into_iter().map(again).collect::<Vec<_>>()));
    change.push(rows::insert(import.id, missing.iter().map(|entry| (entry, None))));
    change.commit(()).await
}

pub async fn apply(
    source: &SourceRights,
    import: &mut Import,
    rows: Vec<Row>,
    pace: &mut Pace,
) -> Result<()> {
    let (rows, mut change) = (take(rows, pace.rows), source.change());
    pace.is_applying = true;
    if rows.is_empty() {
        lifecycle::finish(
            &mut change,
            import,
            &source.context.read(rows::tally(import.id, &source.name)).await?,
        );
        return change.commit(()).await;
    }
    change.is_quiet = !import.details.invite;
    // First, so that a run which was overtaken finds out before what the other made looks like a clash.
    change.assume(imports::is_as_read(import));
    let (mut next, mut applied) = (import.clone(), Vec::new());
    for (row, plan) in rows.iter().zip(plan::read(source, import, &rows).await?) {
        let row = match attempt(&mut change, source, row, plan).0 {
            Ok(tried) => {
                next.details.losing += i64::from(tried.turn == Some(turn::TAKING) && row.turn != tried.turn);
                next.details.doubtful += i64::from(tried.finding.is_doubtful && !row.finding.is_doubtful);
                Row { turn: None, ..tried }
            }
            Err(refusal) => refused(row, &refusal),
        };
        next.details.done += i64::from(row.turn.is_none());
        applied.push(row);
    }
    if let Some(danger) = next.details.danger().filter(|_| !next.details.force) {
        let mut change = source.change();
        lifecycle::fail(
            &mut change,
            import,
            format!("{danger}. The preview did not show that, so import again"),
        );
        return change.commit(()).await;
    }
    next.details.error = None;
    save(&mut change, &mut next);
    change.push(rows::save(&applied));

    let failure = match change.commit(()).await {
        Ok(()) => {
            *import = next;
            (pace.rows, pace.races) = (APPLIED_AT_ONCE.min(pace.rows * 2), 0);
            return Ok(());
        }
        Err(outage @ (Error::Unavailable(_) | Error::Misconfigured(_))) => return Err(outage),
        Err(failure) => failure,
    };
    (pace.rows, pace.races) = (1, pace.races + 1);
    let mut change = source.change();
    match (rows.as_slice(), &failure) {
        ([_], Error::Raced) if pace.races < MAX_RACES => return Err(Error::Raced),
        ([_], Error::RateLimited { reason, .. }) => {
            (import.due_at, import.details.error) =
                (Some(change.now.plus(10 * MINUTE)), Some(reason.replace("Try again", "It goes on")));
        }
        ([row], _) => {
            source.context.report("import", failure.hidden_cause().map_or(Ok(()), |_| Err(failure.clone())));
            change.push(rows::save(&[refused(row, &failure)]));
        }
        _ => return Err(Error::Raced),
    }
    save(&mut change, import);
    change.commit(()).await
}

/// Adds the row's operation to the change. Answers the row as it then is, in its turn for applying.
fn attempt(change: &mut Change, source: &SourceRights, row: &Row, plan: Plan) -> (Result<Row>, Report) {
    let Plan { operation, username, is_doubtful, is_suspended } = plan;
    let (receipt, mut report) = match change.part(|change| operation(change, source)) {
        Ok(done) => done,
        Err(refusal) => return (Err(refusal), Report::default()),
    };
    let changes = std::mem::take(&mut report.differences);
    let action = if row.reason.is_some() { ImportAction::Refused } else { action(&receipt, &changes) };
    let is_new = action == ImportAction::Create;
    let turn = match row.entry {
        // A spreadsheet's are applied all the same, so that an older preview knows that it is older.
        Entry::User(_) | Entry::Group(_)
            if changes.is_empty() && matches!(action, ImportAction::Unchanged | ImportAction::Refused) =>
        {
            None
        }
        Entry::Group(_) => Some(turn::GROUP),
        _ if !is_new && !is_suspended && changes.iter().any(|it| it.takes_access) => Some(turn::TAKING),
        _ => Some(turn::REST),
    };
    let notice = receipt
        .notice()
        .or_else(|| (receipt.outcome == Outcome::Stale && row.reason.is_none()).then(|| STALE.to_owned()));
    let row = Row {
        turn,
        action: Some(action),
        user_id: receipt.user.as_ref().and_then(UserHandle::stored_id).or(row.user_id.filter(|_| !is_new)),
        username: username.filter(|_| is_new).or_else(|| row.username.clone()),
        finding: Finding {
            is_doubtful: is_doubtful && action != ImportAction::Unchanged,
            ..shown(changes, notice)
        },
        ..row.clone()
    };
    (Ok(row), report)
}

fn action(receipt: &Receipt, changes: &[Difference]) -> ImportAction {
    match changes.iter().find(|it| it.field == Difference::SUSPENDED) {
        _ if receipt.outcome == Outcome::Created => ImportAction::Create,
        Some(standing) if standing.takes_access => ImportAction::Suspend,
        Some(_) => ImportAction::Resume,
        None if receipt.outcome == Outcome::Updated || !changes.is_empty() => ImportAction::Update,
        None => ImportAction::Unchanged,
    }
}

/// If there are too many to keep, those that take access come first.
fn shown(mut changes: Vec<Difference>, notice: Option<String>) -> Finding {
    let (all, mut bytes) = (changes.len(), 0);
    if all > MAX_SHOWN_CHANGES {
        changes.sort_by_key(|it| !it.takes_access);
    }
    changes.truncate(MAX_SHOWN_CHANGES);
    changes.retain(|it| {
        bytes += [&it.from, &it.to].iter().filter_map(|side| side.as_str()).map(str::len).sum::<usize>();
        bytes < MAX_SHOWN_BYTES
    });
    let more = (all > changes.len()).then(|| format!("{} more changes are not shown", all - changes.len()));
    let notice = more.into_iter().chain(notice).reduce(|one, other| format!("{one}. {other}"));
    Finding { changes, notice: notice.map(|it| format!("{it:.2000}")), is_doubtful: false }
}

/// If even the part that applies all the same is refused, nothing is left to do.
fn refused(row: &Row, refusal: &Error) -> Row {
    let reason = match refusal {
        Error::Refused(Cause::AddressHeld { .. }) => ADDRESS_HELD.to_owned(),
        _ => format!("{:.2000}", refusal.to_string()),
    };
    Row {
        turn: row.turn.filter(|_| row.reason.is_none()),
        reason: row.reason.clone().or(Some(reason)),
        action: Some(ImportAction::Refused),
        finding: Finding::default(),
        ..row.clone()
    }
}
