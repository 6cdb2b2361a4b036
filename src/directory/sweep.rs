//! The minute's upkeep, most of which is removing what has expired. Reads never rely on it: they check expiry themselves.

use super::members;
use super::provisioning::deliveries::KEPT_FOR;
use super::{Change, end_dates, resealing, search_index};
use crate::context::Context;
use crate::model::error::Result;
use crate::model::mail_retry;
use crate::model::time::DAY;
use crate::store::applications::authorizations;
use crate::store::members::Members;
use crate::store::provisioning::deliveries;
use crate::store::sign_on::attempts;
use crate::store::{
    Query, accounts, allowances, cron, hosts, mail, receipts, search_names, statuses, tokens,
};

/// Rows of each kind a run, so that a backlog never holds up the database. The next run takes the rest.
pub const STEP: i64 = 1000;

pub async fn run(context: &Context) -> Result<()> {
    let mut change = Change::by_system(context);
    members::lapse(&mut change, &Members::expired(context.today()).first(STEP));
    end_dates::sweep(&mut change);
    change.push(hosts::stamps::sweep(context.now, STEP));
    change.push(statuses::sweep(context.now, STEP));
    change.push(allowances::sweep(context.now, STEP));
    change.extend(accounts::sweep(context.now, STEP));
    change.push(attempts::sweep(context.now, STEP));
    change.push(authorizations::sweep(context.now, STEP));
    // For a day, the holder of one is told that it expired rather than that it is unknown.
    change.push(tokens::sweep(context.now.plus(-DAY), STEP));
    change.push(deliveries::sweep(context.now.plus(-KEPT_FOR), STEP));
    change.push(mail::sweep(context.now.plus(-mail_retry::KEPT_FOR), STEP));
    change.push(receipts::sweep(context.now));
    change.push(cron::stamp(context.now));
    let reads = (Query::holds(search_names::any_behind()), resealing::outstanding(context));
    let (is_behind, outstanding) = change.commit(reads).await?;
    context.report("resealing", resealing::step(context, outstanding).await);
    if is_behind { search_index::step(context).await } else { Ok(()) }
}
