//! Removes what has expired. Reads never rely on it: they check expiry themselves.

use super::members::{self};
use super::provisioning::deliveries::KEPT_FOR;
use super::{Change, search_index};
use crate::context::Context;
use crate::model::error::Result;
use crate::model::time::DAY;
use crate::store::members::Members;
use crate::store::provisioning::deliveries;
use crate::store::{Query, accounts, allowances, search_names, statuses, tokens};

/// Rows of each kind a run, so that a backlog never holds up the database. The next run takes the rest.
pub const STEP: i64 = 1000;

pub async fn run(context: &Context) -> Result<()> {
    let mut change = Change::by_system(context);
    members::lapse(&mut change, &Members::expired(context.today()).first(STEP));
    change.push(statuses::sweep(context.now, STEP));
    change.push(allowances::sweep(context.now, STEP));
    change.extend(accounts::sweep(context.now, STEP));
    // For a day, the holder of one is told that it expired rather than that it is unknown.
    change.push(tokens::sweep(context.now.plus(-DAY), STEP));
    change.push(deliveries::sweep(context.now.plus(-KEPT_FOR), STEP));
    let is_behind = change.commit(Query::holds(search_names::any_behind())).await?;
    if is_behind { search_index::step(context).await } else { Ok(()) }
}
