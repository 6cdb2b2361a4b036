//! Reading an event's JSON, with every field's problem reported at once.
//!
//! A parser takes a value that is not null, and answers it as it is stored or says what is wrong with it.

use serde_json::Value;

use crate::http::params::Scalar;
use crate::model::error::{BLANK, Error, FieldErrors, Result};
use crate::model::time::{MINUTE, Timestamp};
use crate::model::{email, path, text};

/// A time further ahead would make every true event stale until then.
pub const MAX_CLOCK_LEAD: i64 = 5 * MINUTE;

pub type Parsed<T> = Result<T, String>;

#[derive(Default)]
pub struct Fields(FieldErrors);

impl Fields {
    /// `read` answers `None` only after a problem was noted.
    pub fn read<T>(read: impl FnOnce(&mut Self) -> Option<T>) -> Result<T> {
        let mut fields = Self::default();
        let event = read(&mut fields);
        fields.0.into_result()?;
        event.ok_or_else(|| Error::internal("an event was dropped for no reason"))
    }

    /// Null counts as absent.
    pub fn optional<'a, T>(
        &mut self,
        object: &'a Value,
        name: &str,
        parse: impl FnOnce(&'a Value) -> Parsed<T>,
    ) -> Option<T> {
        self.0.check(name, parse(present(object, name)?))
    }

    pub fn required<'a, T>(
        &mut self,
        object: &'a Value,
        name: &str,
        parse: impl FnOnce(&'a Value) -> Parsed<T>,
    ) -> Option<T> {
        self.0.check(name, present(object, name).ok_or_else(|| "is missing".to_owned()).and_then(parse))
    }
}

fn present<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    object.get(name).filter(|value| !value.is_null())
}

/// A field by itself, whatever else is wrong with the event. `None` when it is malformed.
pub fn well_formed<'a, T>(
    object: &'a Value,
    name: &str,
    parse: impl FnOnce(&'a Value) -> Parsed<T>,
    if_absent: Option<T>,
) -> Option<T> {
    present(object, name).map_or(if_absent, |value| parse(value).ok())
}

/// A field of an item of a list, whose problem is reported under the list.
pub fn inner<'a, T>(item: &'a Value, name: &str, parse: impl FnOnce(&'a Value) -> Parsed<T>) -> Parsed<T> {
    let value = present(item, name).ok_or_else(|| format!("{name} is missing"))?;
    parse(value).map_err(|problem| format!("{name} {problem}"))
}

/// Stops at the first item with a problem.
pub fn list<T>(value: &Value, limit: usize, parse: impl Fn(&Value) -> Parsed<T>) -> Parsed<Vec<T>> {
    let items = value.as_array().ok_or("must be a list")?;
    at_most(items.len(), limit)?;
    let item = |(item, place)| parse(item).map_err(|problem| format!("item {place}: {problem}"));
    items.iter().zip(1_usize..).map(item).collect()
}

pub fn at_most(count: usize, limit: usize) -> Parsed<()> {
    if count > limit { Err(format!("has too many entries (maximum is {limit})")) } else { Ok(()) }
}

pub fn object(value: &Value) -> Parsed<&Value> {
    if value.is_object() { Ok(value) } else { Err("must be an object".into()) }
}

pub fn string(value: &Value) -> Parsed<&str> {
    value.as_str().ok_or_else(|| "must be a string".into())
}

/// As lenient as a parameter of the API.
pub fn scalar<T: Scalar>(value: &Value) -> Parsed<T> {
    T::from_value(value).map_err(|problem| problem.to_string())
}

/// Text or a whole number.
pub fn id(value: &Value) -> Parsed<String> {
    match value {
        Value::String(typed) if text::identifier(typed).is_empty() => Err(BLANK.into()),
        Value::String(typed) => text::required_line(typed, 255),
        Value::Number(number) if !number.is_f64() => Ok(number.to_string()),
        _ => Err("must be a string or a whole number".into()),
    }
}

pub fn name(value: &Value) -> Parsed<String> {
    text::required_line(string(value)?, 255)
}

pub fn username(value: &Value) -> Parsed<String> {
    path::top_level(string(value)?)
}

pub fn address(value: &Value) -> Parsed<String> {
    email::read(string(value)?)
}

pub fn instant(value: &Value) -> Parsed<Timestamp> {
    value
        .as_str()
        .and_then(Timestamp::parse)
        .ok_or_else(|| "must be a time such as 2026-12-21T09:00:00Z".into())
}
