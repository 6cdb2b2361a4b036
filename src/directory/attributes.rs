//! Custom attributes.

use super::allowance::too_many;
use super::{AdminRights, Change, Event, UserHandle};
use crate::model::error::{FieldErrors, Result};
use crate::model::text;
use crate::store::attributes::{self, Attribute};
use crate::store::audit::Subjects;

const MAX_ATTRIBUTES: i64 = 500;

pub fn parse(key: &str, value: &str) -> Result<Attribute> {
    let mut errors = FieldErrors::default();
    let key = errors.check("key", text::required_line(key, 255));
    let value = errors.check("value", text::long_lines(value).and_then(text::not_blank));
    errors.into_result()?;
    Ok(Attribute { key: key.unwrap_or_default(), value: value.unwrap_or_default() })
}

/// `old` is the value that was read. Setting the same again does nothing.
pub fn set(change: &mut Change, _: AdminRights, user: &UserHandle, attribute: &Attribute, old: Option<&str>) {
    write(change, user, attribute, old);
}

pub fn remove(change: &mut Change, _: AdminRights, user: &UserHandle, key: &str, old: &str) {
    delete(change, user, key, old);
}

pub(super) fn write(change: &mut Change, user: &UserHandle, attribute: &Attribute, old: Option<&str>) {
    if old != Some(&attribute.value) {
        if old.is_none() && !user.is_being_made() {
            change.require(
                attributes::has_fewer_than(user, MAX_ATTRIBUTES),
                too_many(MAX_ATTRIBUTES, "custom attributes"),
            );
        }
        let source = change.author.source_id();
        record(change, user, &attribute.key, old, Some(&attribute.value));
        change.push(attributes::upsert(user, attribute, source));
    }
}

pub(super) fn delete(change: &mut Change, user: &UserHandle, key: &str, old: &str) {
    record(change, user, key, Some(old), None);
    change.push(attributes::delete(user, key));
}

fn record(change: &mut Change, user: &UserHandle, key: &str, old: Option<&str>, new: Option<&str>) {
    change.assume(attributes::has_value(user, key, old));
    let subject = Subjects::owned(user, "CustomAttribute", key);
    change.audit(subject, Event::changed("custom_attribute", old, new));
}
