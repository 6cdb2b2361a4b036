//! Filters (RFC 7644, section 3.4.2.2), with their names resolved and their values checked.

mod parse;
#[cfg(test)]
mod tests;

use serde_json::Value;

pub use self::parse::{Target, parse, parse_across, parse_target};

use super::schema::{Attribute, Path};
use crate::model::choice::choice;
use crate::model::time::Timestamp;

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    /// The path of this and of `Compare` has no list in it.
    Present(Path),
    Compare(Path, Operator, Literal),
    /// Some item of the list passes the filter, whose paths start at the item.
    Any(&'static Attribute, Box<Filter>),
    Not(Box<Filter>),
    /// True when empty.
    And(Vec<Filter>),
    /// False when empty.
    Or(Vec<Filter>),
}

choice! {
    /// `ne` is read as the negation of `eq`, so it holds for an attribute without a value.
    pub enum Operator {
        Equal = "eq",
        Contains = "co",
        StartsWith = "sw",
        EndsWith = "ew",
        Greater = "gt",
        AtLeast = "ge",
        Less = "lt",
        AtMost = "le",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Text { typed: String, comparable: String },
    Boolean(bool),
    Instant(Timestamp),
}

impl Filter {
    /// For the items that a PATCH picks, with their texts folded. Searches run in the database.
    pub fn passes(&self, item: &Value) -> bool {
        let at = |path: &Path| path.iter().try_fold(item, |value, attribute| value.get(attribute.name));
        match self {
            Self::Present(path) => at(path).is_some_and(|value| value != ""),
            Self::Compare(path, operator, literal) => match (at(path), literal) {
                (Some(Value::String(text)), Literal::Text { comparable, .. }) => {
                    operator.holds(text, comparable)
                }
                (Some(Value::Bool(value)), Literal::Boolean(wanted)) => value == wanted,
                _ => false,
            },
            Self::Any(list, filter) => {
                let items = item.get(list.name).and_then(Value::as_array);
                items.is_some_and(|items| items.iter().any(|item| filter.passes(item)))
            }
            Self::Not(filter) => !filter.passes(item),
            Self::And(filters) => filters.iter().all(|filter| filter.passes(item)),
            Self::Or(filters) => filters.iter().any(|filter| filter.passes(item)),
        }
    }
}

impl Operator {
    fn holds(self, value: &str, wanted: &str) -> bool {
        match self {
            Self::Equal => value == wanted,
            Self::Contains => value.contains(wanted),
            Self::StartsWith => value.starts_with(wanted),
            Self::EndsWith => value.ends_with(wanted),
            Self::Greater => value > wanted,
            Self::AtLeast => value >= wanted,
            Self::Less => value < wanted,
            Self::AtMost => value <= wanted,
        }
    }
}
