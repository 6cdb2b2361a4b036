//! Brings the names that an earlier release stored into today's search index, a bounded step at a time.

use super::Change;
use crate::context::Context;
use crate::model::error::Result;
use crate::store::{Query, Read, search_names};

/// Users in a step, and as many groups and projects.
const STEP: i64 = 250;

/// Runs a read that may search for `text`. If the index is behind, a search first takes a step, so a small
/// directory is never seen behind.
pub async fn search<R: Read>(
    context: &Context,
    text: Option<&String>,
    read: impl Fn() -> Result<R>,
) -> Result<R::Rows> {
    let is_behind = text.map(|_| Query::holds(search_names::any_behind()));
    let (rows, is_behind) = context.read((read()?, is_behind)).await?;
    if is_behind != Some(true) {
        return Ok(rows);
    }
    step(context).await?;
    context.read(read()?).await
}

pub(super) async fn step(context: &Context) -> Result<()> {
    let statements = context.database.read(search_names::catch_up(STEP)).await?;
    if statements.is_empty() {
        return Ok(());
    }
    let mut change = Change::by_system(context);
    change.extend(statements);
    change.commit(()).await
}
