//! The groups and projects that sources made.

use crate::store::{Sql, sql};

/// Those of `namespaces`, a list or subquery of ids, that the source made.
pub fn made_among(source_id: i64, namespaces: &Sql) -> Sql {
    // The plus keeps SQLite from going through all of the source's groups instead.
    sql!(
        "SELECT id FROM namespaces WHERE id IN ({namespaces}) AND +source_id = {source_id}",
        namespaces,
        source_id
    )
}
