//! SCIM's data model (RFC 7643) and its small languages (RFC 7644): filters, PATCH and attribute selection.

pub mod document;
pub mod filter;
pub mod id;
pub mod members;
pub mod patch;
pub mod schema;
pub mod selection;

use serde_json::{Map, Value};

use super::choice::{Choice, choice};
use super::error::Error;

pub type Object = Map<String, Value>;

choice! {
    /// The `scimType` of a 400.
    pub enum Mistake {
        Filter = "invalidFilter",
        Mutability = "mutability",
        NoTarget = "noTarget",
        Path = "invalidPath",
        Syntax = "invalidSyntax",
        TooMany = "tooMany",
        Value = "invalidValue",
    }
}

impl Mistake {
    pub fn because(self, detail: impl Into<String>) -> Error {
        Error::Scim(self.as_str(), detail.into())
    }
}

/// Names are case-insensitive throughout SCIM.
pub fn field<'a>(object: &'a Object, name: &str) -> Option<&'a Value> {
    object.iter().rfind(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

/// The fields of a request's body. It may leave out `schemas`, but not claim to be something else.
pub fn message<'a>(body: &'a Value, urn: &str) -> Result<&'a Object, Error> {
    let fields = body.as_object().ok_or_else(|| Mistake::Syntax.because("The body must be a JSON object"))?;
    let is_expected = |it: &Value| it.as_str().is_some_and(|it| it.eq_ignore_ascii_case(urn));
    match field(fields, "schemas") {
        None => Ok(fields),
        Some(Value::Array(schemas)) if schemas.iter().any(is_expected) => Ok(fields),
        Some(_) => Err(Mistake::Syntax.because(format!("schemas must be a list that has {urn}"))),
    }
}
