//! A list of groups or users that an admin typed, looked up.

use std::collections::BTreeMap;

use crate::model::error::FieldErrors;
use crate::store::{Query, Read};

/// An id with its username or full path.
type Record = (i64, String);

pub struct Named {
    /// Each as typed, with what has that name.
    entries: Vec<(String, Option<Record>)>,
    most: usize,
}

impl Named {
    /// Of too many, only one more than `most` is read.
    pub(super) fn read(
        typed: Vec<String>,
        most: usize,
        find: fn(&str) -> Query<Option<Record>>,
    ) -> Query<Self> {
        let entries: Vec<_> =
            typed.into_iter().take(most + 1).map(|name| find(&name).map(|found| (name, found))).collect();
        entries.into_query().map(move |entries| Self { entries, most })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// By id, and without repeats. What is no such `thing`, or too much, is noted under `field`.
    pub(super) fn found(self, field: &str, thing: &str, errors: &mut FieldErrors) -> Vec<Record> {
        if self.entries.len() > self.most {
            errors.add(field, format!("can name at most {}", self.most));
        }
        let mut all = BTreeMap::new();
        for (typed, found) in self.entries {
            all.extend(
                errors.check(field, found.ok_or_else(|| format!("has {typed:.100}, which is no {thing}"))),
            );
        }
        all.into_iter().collect()
    }
}
