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

pub const PATCH_URN: &str = "urn:ietf:params:scim:api:messages:2.0:PatchOp";
pub const SEARCH_URN: &str = "urn:ietf:params:scim:api:messages:2.0:SearchRequest";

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
    let schemas = field(fields, "schemas").map(one_or_many).unwrap_or_default();
    let has =
        |urn: &str| schemas.iter().filter_map(Value::as_str).any(|it| it.trim().eq_ignore_ascii_case(urn));
    // Some providers label a PATCH with the schema of what it changes.
    let is_patch = urn == PATCH_URN && field(fields, "Operations").is_some();
    if has(urn)
        || is_patch
        || ![schema::USER_URN, schema::GROUP_URN, PATCH_URN, SEARCH_URN].into_iter().any(has)
    {
        Ok(fields)
    } else {
        Err(Mistake::Syntax.because(format!("schemas must be a list that has {urn}")))
    }
}

/// A value that stands where a list belongs is a list of one.
pub fn one_or_many(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}
