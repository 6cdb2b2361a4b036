//! After a change of `SECRET_KEY`, seals again what the previous key sealed, a bounded step each minute.

use data_encoding::BASE64;

use super::Change;
use crate::context::Context;
use crate::model::error::Result;
use crate::store::Query;
use crate::store::sealed::{self, COLUMNS, Sealed};

/// Values of each column in a step, and in the sample that health looks at.
const STEP: i64 = 20;

/// Empty without a key.
pub(super) fn outstanding(context: &Context) -> Query<Vec<Sealed>> {
    let read = context.settings.vault().map(|vault| sealed::without_mark(&vault.mark(), "", STEP));
    read.unwrap_or_else(|_| Query::ready(Vec::new()))
}

/// Whether more may follow these.
pub(super) fn is_partial(outstanding: &[Sealed]) -> bool {
    COLUMNS.iter().any(|column| outstanding.iter().filter(|it| it.column == *column).count() as i64 == STEP)
}

pub(super) async fn step(context: &Context, mut outstanding: Vec<Sealed>) -> Result<()> {
    if outstanding.is_empty() {
        return Ok(());
    }
    let vault = context.settings.vault()?;
    if is_partial(&outstanding) {
        // Those that no key opens stay at the front for good, and must not hide the rest.
        let start = BASE64.encode(&context.random::<3>()?);
        outstanding.extend(context.read(sealed::without_mark(&vault.mark(), &start, STEP)).await?);
    }
    let mut change = Change::by_system(context);
    for column in COLUMNS {
        let mut values = Vec::new();
        for Sealed { value, .. } in outstanding.iter().filter(|it| it.column == column) {
            if let Ok(secret) = vault.open(value, column.purpose) {
                values.push((value.as_str(), vault.seal(&secret, column.purpose, context.random()?)?));
            }
        }
        change.extend((!values.is_empty()).then(|| sealed::replace(column, &values)));
    }
    change.commit(()).await
}
