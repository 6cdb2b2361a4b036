//! How an import and its rows are shown.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::model::import::{Counts, ImportAction, ImportState, Missing};
use crate::model::time::Timestamp;
use crate::store::imports::Import;
use crate::store::imports::rows::Row;

#[derive(Serialize, ToSchema)]
#[schema(as = Import)]
pub struct ImportView {
    id: i64,
    source_id: i64,
    state: ImportState,
    /// Each field that is read, with the header of its column.
    columns: BTreeMap<String, String>,
    ignored_columns: Vec<String>,
    encoding: Option<String>,
    /// Of people. All 0 while it is being read.
    counts: Counts,
    /// Of a GitLab's groups.
    group_counts: Counts,
    /// How many people it takes some access from.
    losing_access: i64,
    needs_force: bool,
    force_reason: Option<String>,
    missing: Missing,
    invite: bool,
    force: bool,
    /// Whether `sync_minutes` began it.
    sync: bool,
    progress: ImportProgress,
    /// Why it failed, or what it waits for.
    error: Option<String>,
    created_by_id: Option<i64>,
    created_at: Timestamp,
    updated_at: Timestamp,
    /// When it is deleted, with what was read.
    expires_at: Timestamp,
}

/// In rows: previewed while it is being read, and applied after that.
#[derive(Serialize, ToSchema)]
struct ImportProgress {
    done: i64,
    total: i64,
}

impl From<Import> for ImportView {
    fn from(
        Import { id, source_id, phase, details, created_at, updated_at, expires_at, .. }: Import,
    ) -> Self {
        let (force_reason, state) = (details.danger(), phase.state());
        let encoding = details.layout.as_ref().map(|layout| layout.encoding.clone());
        let layout = details.layout.unwrap_or_default();
        Self {
            id,
            source_id,
            state,
            columns: layout.columns,
            ignored_columns: layout.ignored_columns,
            encoding,
            counts: details.counts,
            group_counts: details.group_counts,
            losing_access: details.losing,
            needs_force: force_reason.is_some(),
            force_reason,
            missing: details.missing,
            invite: details.invite,
            force: details.force,
            sync: details.is_sync,
            progress: ImportProgress {
                done: if state == ImportState::Previewed { 0 } else { details.done },
                total: details.total,
            },
            error: details.error,
            created_by_id: details.created_by_id,
            created_at,
            updated_at,
            expires_at,
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct ImportRow {
    /// In the file, from 1.
    line: Option<i64>,
    external_id: Option<String>,
    user_id: Option<i64>,
    username: Option<String>,
    name: Option<String>,
    email: Option<String>,
    /// The full path, if the row is a GitLab's group and no person.
    group: Option<String>,
    /// Null until it is previewed.
    action: Option<ImportAction>,
    /// Of a refused row, those that apply all the same.
    changes: Vec<ImportChange>,
    /// Why it is refused.
    reason: Option<String>,
    notice: Option<String>,
    applied: bool,
}

#[derive(Serialize, ToSchema)]
struct ImportChange {
    field: String,
    from: Value,
    to: Value,
    takes_access: bool,
}

impl ImportRow {
    pub fn new(import: &Import, row: Row) -> Self {
        let names = row.entry.names();
        let has_no_part = row.action == Some(ImportAction::Refused) && row.finding.changes.is_empty();
        let changes = row.finding.changes.into_iter();
        Self {
            line: names.line,
            external_id: names.id,
            user_id: row.user_id,
            username: row.username.or(names.username),
            name: names.name,
            email: names.email,
            group: names.group,
            action: row.action,
            changes: changes
                .map(|it| ImportChange {
                    field: it.field,
                    from: it.from,
                    to: it.to,
                    takes_access: it.takes_access,
                })
                .collect(),
            reason: row.reason,
            notice: row.finding.notice,
            applied: import.details.is_started && row.turn.is_none() && !has_no_part,
        }
    }
}
