//! One thing that a change does to a person or a group, as a preview shows it.

use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Serialize, Deserialize)]
pub struct Difference {
    pub field: String,
    /// Null for what is added, and `to` for what is removed.
    pub from: Value,
    pub to: Value,
    pub takes_access: bool,
}

impl Difference {
    /// The field that holds the source's own suspension.
    pub const SUSPENDED: &str = "suspended";
    pub fn of(field: &str, from: impl Into<Value>, to: impl Into<Value>) -> Self {
        Self { field: field.to_owned(), from: from.into(), to: to.into(), takes_access: false }
    }

    pub fn added(list: &str, item: impl Into<Value>) -> Self {
        Self::of(list, Value::Null, item)
    }

    pub fn removed(list: &str, item: impl Into<Value>) -> Self {
        Self::of(list, item, Value::Null).taking_access(true)
    }

    #[must_use]
    pub fn taking_access(self, takes_access: bool) -> Self {
        Self { takes_access, ..self }
    }
}
