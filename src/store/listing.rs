//! A part of a list, with the size of the whole.

use serde::de::DeserializeOwned;

use super::{Query, Read, Sql, sql};
use crate::model::choice::choice;

/// Counting costs a read a row, so it stops here, as GitLab's does.
pub const MAX_COUNTED: i64 = 10_000;

#[derive(Clone, Copy)]
pub struct Window {
    pub offset: i64,
    pub size: i64,
}

choice! {
    pub enum Direction {
        Ascending = "asc",
        Descending = "desc",
    }
}

pub struct Listing<T> {
    pub rows: Vec<T>,
    pub has_more: bool,
    /// `None` above [`MAX_COUNTED`], and when not asked for.
    pub total: Option<i64>,
}

impl Window {
    /// Takes one row more than asked, to learn whether there are more.
    pub fn clause(self) -> Sql {
        sql!("LIMIT {limit} OFFSET {offset}", limit = self.size + 1, offset = self.offset)
    }
}

impl Direction {
    pub fn keyword(self) -> Sql {
        Sql::raw(if self == Self::Ascending { "ASC" } else { "DESC" })
    }

    /// The operator that picks what comes later in this direction.
    pub fn after(self) -> Sql {
        Sql::raw(if self == Self::Ascending { ">" } else { "<" })
    }
}

impl<T: DeserializeOwned + 'static> Listing<T> {
    /// `source` is what follows `FROM`, with its `WHERE`.
    pub fn query(columns: Sql, source: Sql, order: Sql, window: Window) -> Query<Self> {
        let rows = sql!(
            "SELECT {columns} FROM {source} ORDER BY {order} {window}",
            columns,
            source,
            order,
            window = window.clause()
        );
        Self::combine(Query::rows(rows), count(source), window)
    }
}

impl<T: 'static> Listing<T> {
    /// `rows` must end in the window's [`Window::clause`].
    pub fn combine(rows: Query<Vec<T>>, total: Query<Option<i64>>, window: Window) -> Query<Self> {
        // The total comes first, where it can share the credential's statement.
        (total, rows).into_query().map(move |(total, rows)| Self::of(rows, total, window))
    }

    pub(super) fn of(mut rows: Vec<T>, total: Option<i64>, window: Window) -> Self {
        let has_more = rows.len() as i64 > window.size;
        rows.truncate(window.size as usize);
        Self { rows, has_more, total: total.filter(|total| *total <= MAX_COUNTED) }
    }
}

impl<T> Listing<T> {
    pub fn empty() -> Self {
        Self { rows: Vec::new(), has_more: false, total: Some(0) }
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Listing<U> {
        Listing {
            rows: self.rows.into_iter().map(convert).collect(),
            has_more: self.has_more,
            total: self.total,
        }
    }
}

/// The number of rows, or something above [`MAX_COUNTED`].
pub fn count(source: Sql) -> Query<Option<i64>> {
    Query::value(counting(source))
}

pub(super) fn counting(source: Sql) -> Sql {
    sql!("SELECT count(*) FROM (SELECT 1 FROM {source} LIMIT {limit})", source, limit = MAX_COUNTED + 1)
}
