//! What lets a batch be sent again when its answer was lost: one that writes first inserts a receipt, which
//! can be inserted only once.

use data_encoding::HEXLOWER;

use super::{Sql, sql};
use crate::model::error::{Error, Result};
use crate::model::time::{HOUR, Timestamp};
use crate::platform::{Failure, Platform};

/// Retries end within seconds. The rest is for clocks that disagree.
const KEPT_FOR: i64 = HOUR;
/// More than D1 can commit between two cron runs.
const SWEEP_STEP: i64 = 20_000;

pub(super) fn insert(platform: &dyn Platform) -> Result<Sql> {
    let mut random = [0; 12];
    platform.fill_random(&mut random).map_err(Error::internal)?;
    let id = format!("{}-{}", platform.now(), HEXLOWER.encode(&random));
    Ok(sql!("INSERT INTO receipts (id) VALUES ({id})", id))
}

pub(super) fn is_duplicate(Failure(message): &Failure) -> bool {
    message.contains("UNIQUE constraint failed: receipts.id")
}

pub fn sweep(now: Timestamp) -> Sql {
    sql!(
        "DELETE FROM receipts WHERE id IN (SELECT id FROM receipts WHERE id < {before} LIMIT {limit})",
        before = now.plus(-KEPT_FOR).0.to_string(),
        limit = SWEEP_STEP
    )
}
