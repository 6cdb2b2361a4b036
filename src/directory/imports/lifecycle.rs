//! How an import begins, starts and ends.

use super::runner::{self, Budget};
use crate::context::Context;
use crate::directory::provisioning::sources::subject;
use crate::directory::{AdminRights, Caller, Change, Event};
use crate::model::choice::Choice;
use crate::model::error::{Error, Found, Result};
use crate::model::import::{Details, Entry, Missing, Phase};
use crate::model::staff_file::{self, Hints, Layout, ReadRow, StaffFile};
use crate::model::text;
use crate::model::time::{DAY, HOUR, MINUTE, Timestamp};
use crate::store::imports::rows::Tally;
use crate::store::imports::{self, Import, people, rows};
use crate::store::provisioning::sources::{self, Source, SourceKind, SyncProblem};

const KEPT_FOR: i64 = 7 * DAY;
/// After the next has begun, a sync that changed nothing is kept for so long.
const IDLE_SYNC_KEPT_FOR: i64 = HOUR;
/// An upload that is not stored by then has died.
const STORING_TIME: i64 = 5 * MINUTE;
/// A row is at most 40 KB, and a batch must stay well under D1's 2 MB for a value.
const BYTES_A_BATCH: usize = 400_000;

/// What is chosen for an import, when it is made or when it is applied.
#[derive(Clone, Copy, Default)]
pub struct Choices {
    pub missing: Option<Missing>,
    pub invite: Option<bool>,
    pub force: Option<bool>,
}

pub enum Input {
    File(StaffFile),
    /// The source's GitLab.
    Upstream,
}

pub fn read_file(context: &Context, bytes: &[u8], hints: &Hints) -> Result<StaffFile> {
    staff_file::read(bytes, hints, context.today(), &|name, it| context.platform.decode(name, it))
}

pub fn guess_layout(context: &Context, bytes: &[u8], hints: &Hints) -> Option<Layout> {
    staff_file::guess_layout(bytes, hints, &|name, it| context.platform.decode(name, it))
}

/// Reads the input, and previews as much as a request has time for. It changes no one.
pub async fn begin(admin: &Caller, source: &Source, input: Input, choices: Choices) -> Result<Import> {
    admin.viewer.admin_rights()?;
    let details = Details {
        missing: choices.missing.unwrap_or(if source.kind == SourceKind::Gitlab {
            Missing::Suspend
        } else {
            Missing::Keep
        }),
        invite: choices.invite.unwrap_or_default(),
        force: choices.force.unwrap_or_default(),
        created_by_id: Some(admin.user.id),
        ..Details::default()
    };
    let import = match (source.kind, input) {
        (SourceKind::Csv, Input::File(file)) => {
            let details = Details { layout: Some(file.layout), total: file.rows.len() as i64, ..details };
            store_rows(admin, source, insert(admin.change(), source.id, details).await?, file.rows).await?
        }
        (SourceKind::Csv, Input::Upstream) => {
            return Err(Error::parameters(
                "file is missing. Send it as the multipart file, or as a body of type text/csv",
            ));
        }
        (SourceKind::Gitlab, Input::Upstream) if source.settings.upstream_token.is_some() => {
            insert(admin.change(), source.id, details).await?
        }
        (SourceKind::Gitlab, Input::Upstream) => {
            return Err(Error::not_applicable("Give the source an upstream_url and an upstream_token first"));
        }
        (SourceKind::Gitlab, Input::File(..)) => {
            return Err(Error::not_applicable("A source of kind gitlab reads its GitLab, and takes no file"));
        }
        (SourceKind::Standard | SourceKind::Scim, _) => {
            return Err(Error::not_applicable("Only a source of kind csv or gitlab imports"));
        }
    };
    // The import exists now, and the next run takes it up whatever happens to this one.
    admin.report("import", runner::run(admin, import.id, &mut Budget::before_response(admin)).await);
    let import = admin.read(imports::by_id(import.id, admin.now)).await?.found("Import")?;
    runner::run_afterwards(admin, &import);
    Ok(import)
}

pub(super) async fn begin_sync(context: &Context, source_id: i64) -> Result<Import> {
    let (mut change, now) = (Change::by_system(context), context.now);
    change.assume(imports::is_sync_due(source_id, now));
    change.extend(imports::note_sync(source_id, now, now.plus(IDLE_SYNC_KEPT_FOR)));
    insert(change, source_id, Details { is_sync: true, missing: Missing::Suspend, ..Details::default() })
        .await
}

async fn insert(mut change: Change<'_>, source_id: i64, details: Details) -> Result<Import> {
    let (context, now) = (change.context, change.now);
    // Its time puts its rows in order with those of other imports.
    let created_at =
        context.read(imports::last_created_at(source_id)).await?.map_or(now, |last| now.max(last.plus(1)));
    let (phase, due_at) = match details.layout {
        Some(_) => (Phase::Storing, now.plus(STORING_TIME)),
        None => (Phase::Listing, now),
    };
    change.assume(sources::exists(&source_id));
    change.assume(imports::are_all_before(source_id, created_at));
    change.push(imports::insert(&Import {
        id: 0,
        version: 0,
        source_id,
        phase,
        details: Details { origin: context.base_url.to_string(), ..details },
        due_at: Some(due_at),
        created_at,
        updated_at: now,
        expires_at: now.plus(KEPT_FOR),
    }));
    change.commit(imports::by_creation(source_id, created_at).required()).await
}

async fn store_rows(
    context: &Context,
    source: &Source,
    mut import: Import,
    read: Vec<ReadRow>,
) -> Result<Import> {
    let mut read = read.into_iter().peekable();
    while read.peek().is_some() {
        let (mut entries, mut mentions, mut bytes) = (Vec::new(), Vec::new(), 0);
        while let Some(ReadRow { row, problems, mentions: more }) = read.next_if(|_| bytes < BYTES_A_BATCH) {
            let entry = (Entry::Staff(row.into()), text::non_empty(format!("{:.2000}", problems.join(". "))));
            bytes += serde_json::to_vec(&(&entry, &more)).map_err(Error::internal)?.len();
            entries.push(entry);
            mentions.extend(more);
        }
        let mut change = Change::by_system(context);
        if read.peek().is_none() {
            (import.phase, import.due_at) = (Phase::Previewing, Some(context.now));
        }
        save(&mut change, &mut import);
        change
            .push(rows::insert(import.id, entries.iter().map(|(entry, reason)| (entry, reason.as_deref()))));
        change.push(people::mention(import.id, source, &mentions));
        change
            .commit(())
            .await
            .map_err(|error| if error == Error::Raced { Error::not_found("Import") } else { error })?;
    }
    Ok(import)
}

/// Belongs in every step: of two runs that take the same one, only one commits.
pub(super) fn save(change: &mut Change, import: &mut Import) {
    change.assume(imports::is_as_read(import));
    change.push(imports::save(import, change.now));
    import.version += 1;
}

pub fn apply(
    change: &mut Change,
    _: AdminRights,
    source: &Source,
    mut import: Import,
    choices: Choices,
) -> Result<Import> {
    if import.phase != Phase::Previewed {
        let state = import.phase.state().as_str();
        return Err(Error::conflict(format!(
            "Only a previewed import can be applied, and this one is {state}"
        )));
    }
    let details = &mut import.details;
    if choices.missing.is_some_and(|missing| missing != details.missing) {
        return Err(Error::not_applicable(
            "missing changes the preview, so send it with the input and not here",
        ));
    }
    if details.can_give_credentials() {
        change.author.may_give_lasting_access()?;
    }
    details.invite = choices.invite.unwrap_or(details.invite);
    details.force = choices.force.unwrap_or(details.force);
    if let Some(danger) = details.danger().filter(|_| !details.force) {
        return Err(Error::conflict(format!(
            "{danger}. Read the preview, and if it is right apply it with force=true"
        )));
    }
    let event = Event::message("import_applied", "Applied an import")
        .with("import_id", import.id)
        .with("missing", details.missing.as_str())
        .with("invite", details.invite)
        .with("force", details.force);
    let busy = Error::conflict("Another import of this source is running. Wait for it, or stop it");
    change.assume(imports::is_as_read(&import));
    change.require(!imports::is_any_running(source.id), busy);
    change.audit(subject(source), event);
    start(change, &mut import);
    Ok(import)
}

pub(super) fn start(change: &mut Change, import: &mut Import) {
    (import.phase, import.due_at, import.details.is_started) = (Phase::Running, Some(change.now), true);
    import.details.has_changed =
        import.details.counts.changes() + import.details.group_counts.changes() + import.details.losing > 0;
    if import.details.missing == Missing::Suspend || import.details.layout.is_none() {
        change.push(imports::note_full_import(import));
    }
    save(change, import);
}

/// Follows the last row's preview. A sync goes on by itself, unless it needs `force`.
pub(super) fn conclude_preview(change: &mut Change, import: &mut Import, tally: &Tally) {
    let details = &mut import.details;
    (details.counts, details.group_counts, details.total) = (tally.people, tally.groups, tally.total);
    (details.population, details.losing, details.doubtful) = (tally.population, tally.taking, tally.doubtful);
    details.done = tally.total - tally.pending;
    if details.is_sync && details.danger().is_none() {
        change.assume(!imports::is_any_running(import.source_id));
        return start(change, import);
    }
    if details.is_sync {
        change.push(imports::set_sync_problem(import.source_id, Some(SyncProblem::Waiting)));
    }
    (import.phase, import.due_at) = (Phase::Previewed, None);
    save(change, import);
}

pub(super) fn finish(change: &mut Change, import: &mut Import, tally: &Tally) {
    let details = &mut import.details;
    (details.counts, details.group_counts, details.done) = (tally.people, tally.groups, details.total);
    change.extend(details.upstream_time.map(|time| imports::note_pulled(import.source_id, Timestamp(time))));
    change.push(imports::set_sync_problem(import.source_id, None));
    (import.phase, import.due_at) = (Phase::Done, None);
    save(change, import);
}

pub(super) fn fail(change: &mut Change, import: &mut Import, error: String) {
    if import.details.is_sync {
        change.push(imports::set_sync_problem(import.source_id, Some(SyncProblem::Failed)));
    }
    (import.phase, import.due_at, import.details.error) = (Phase::Failed, None, Some(error));
    save(change, import);
}

/// One that runs is stopped and stays, so that an admin can see how far it came.
pub fn discard_or_stop(change: &mut Change, _: AdminRights, source: &Source, import: &Import) {
    if import.phase == Phase::Running {
        change.assume(imports::is_in_phase(import.id, Phase::Running));
        change.push(imports::stop(
            import.id,
            "An admin stopped it. The rows that were applied stay so",
            change.now,
        ));
        change.audit(
            subject(source),
            Event::message("import_stopped", "Stopped an import").with("import_id", import.id),
        );
    } else {
        change.assume(!imports::is_in_phase(import.id, Phase::Running));
        change.push(imports::discard(import.id));
        change.extend(imports::sweep(change.now, runner::SWEEP_STEP));
        change.audit(
            subject(source),
            Event::message("import_discarded", "Discarded an import").with("import_id", import.id),
        );
    }
}
