//! What a SCIM document means for the directory. The source rules of `provisioning` decide what it may do.

pub mod groups;
mod offboarding;
pub mod users;

use serde_json::{Value, json};

pub use self::offboarding::Offboarding;
use super::Event;
use crate::model::error::Result;
use crate::model::scim::schema::ResourceType;
use crate::model::scim::{Object, document};
use crate::model::text;
use crate::store::scim::Written;

/// Checks what both kinds of document must have.
fn written(kind: ResourceType, key: &str, fields: &Object) -> Result<Written> {
    let folded_name = text::fold(&document::required_line(fields, key)?);
    document::line(fields, "externalId")?;
    Ok(Written { folded_name, folded: document::folded(kind, fields)?, document: fields.clone().into() })
}

/// For a change that no other event tells of. `active` has its own.
fn event(before: &Object, after: &Object) -> Option<Event> {
    let names = before.keys().chain(after.keys().filter(|name| !before.contains_key(*name)));
    let changed: Vec<&String> =
        names.filter(|name| *name != "active" && before.get(*name) != after.get(*name)).collect();
    let side =
        |fields: &Object| changed.iter().map(|name| (*name, json!(fields.get(*name)))).collect::<Value>();
    (!changed.is_empty()).then(|| Event::changed("scim_attributes", side(before), side(after)))
}
