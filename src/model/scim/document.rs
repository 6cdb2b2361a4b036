//! A resource's writable attributes: names as the schema spells them, and values as they were sent.

use std::collections::BTreeMap;

use serde_json::Value;

use super::schema::{Attribute, Kind, ResourceType, spell};
use super::{Mistake, Object};
use crate::model::error::{Error, Result};
use crate::model::text;

/// Both forms of a document share a row, and an export writes that as one statement of at most 100 KB.
const MAX_BYTES: usize = 16 * 1024;
const MAX_FOLDED_BYTES: usize = 24 * 1024;

pub fn require_small(document: &Object) -> Result<()> {
    require_within(document, MAX_BYTES)
}

fn require_within(document: &Object, max_bytes: usize) -> Result<()> {
    if serde_json::to_vec(document).map_err(Error::internal)?.len() > max_bytes {
        return Err(too_long());
    }
    Ok(())
}

fn too_long() -> Error {
    Mistake::Value
        .because(format!("The attributes are too long (maximum is {} KiB in all)", MAX_BYTES / 1024))
}

/// Checks a value for the attribute at the end of the path. Null stays, here and among the parts.
pub fn check(path: &[&'static Attribute], value: &Value) -> Result<Value> {
    match (path.last().is_some_and(|attribute| attribute.is_list), value) {
        (true, Value::Array(items)) => {
            items.iter().filter(|item| !item.is_null()).map(|item| check_one(path, item)).collect()
        }
        (true, Value::Object(_)) => Ok(vec![check_one(path, value)?].into()),
        (true, Value::Null) | (false, _) => check_one(path, value),
        (true, _) => Err(invalid(path, "must be a list")),
    }
}

/// As [`check`], but for one item where the attribute is a list.
pub fn check_one(path: &[&'static Attribute], value: &Value) -> Result<Value> {
    let Some(attribute) = path.last() else { return Ok(Value::Null) };
    match (attribute.kind, value) {
        (_, Value::Null) => Ok(Value::Null),
        (Kind::Boolean, _) => {
            boolean(value).map(Value::Bool).ok_or_else(|| invalid(path, "must be true or false"))
        }
        (Kind::Complex, Value::Object(fields)) => {
            let known = fields.iter().filter_map(|(name, value)| Some((attribute.part(name)?, value)));
            known
                .filter(|(part, _)| !part.is_read_only)
                .map(|(part, value)| Ok((part.name, check(&[path, &[part]].concat(), value)?)))
                .collect()
        }
        // Entra sends a manager as a bare id, as nothing, or in a list of one.
        (Kind::Complex, Value::String(id)) if attribute.name == "manager" => {
            check_one(path, &if id.is_empty() { Value::Null } else { Value::from_iter([("value", &**id)]) })
        }
        (Kind::Complex, Value::Array(items)) if attribute.name == "manager" && items.len() < 2 => {
            check_one(path, items.first().unwrap_or(&Value::Null))
        }
        (Kind::Complex, _) => Err(invalid(path, "must be an object")),
        (_, Value::String(text)) if has_control_characters(text) => {
            Err(invalid(path, "must not contain control characters"))
        }
        (_, Value::String(_)) => Ok(value.clone()),
        _ => Err(invalid(path, "must be a string")),
    }
}

/// A postal address may have several lines.
pub fn has_control_characters(text: &str) -> bool {
    text.chars().any(|it| it.is_control() && !matches!(it, '\t' | '\r' | '\n'))
}

/// Entra sends booleans as `"True"` and `"False"`.
pub fn boolean(value: &Value) -> Option<bool> {
    value.as_bool().or_else(|| value.as_str()?.trim().to_ascii_lowercase().parse().ok())
}

pub fn invalid(path: &[&Attribute], problem: &str) -> Error {
    Mistake::Value.because(format!("{} {problem}", spell(path)))
}

/// The text at a path of names, unless it is blank.
pub fn text_at<'a>(document: &'a Object, names: &[&str]) -> Option<&'a str> {
    let (first, rest) = names.split_first()?;
    let value = rest.iter().try_fold(document.get(*first)?, |value, name| value.get(name))?;
    value.as_str().filter(|it| !text::trim(it).is_empty())
}

/// A one-line attribute that identifies the resource, cleaned of accidents.
pub fn line(document: &Object, name: &str) -> Result<Option<String>> {
    let cleaned = text_at(document, &[name]).map(|typed| text::line(typed, 255)).transpose();
    cleaned.map_err(|problem| Mistake::Value.because(format!("{name} {problem}")))
}

pub fn required_line(document: &Object, name: &str) -> Result<String> {
    line(document, name)?.ok_or_else(|| Mistake::Value.because(format!("{name} is required")))
}

/// The form in which a value of the attribute is compared.
pub fn comparable(attribute: &Attribute, value: &str) -> String {
    if attribute.is_case_exact {
        text::line(value, usize::MAX).unwrap_or_else(|_| value.to_owned())
    } else {
        text::fold(text::trim(value))
    }
}

/// The document with every text [`comparable`], for filters to run on: SQLite folds only ASCII.
pub fn folded(kind: ResourceType, document: &Object) -> Result<Value> {
    let mut folder = Folder::default();
    let fold_field = |(name, value): (&String, &Value)| {
        Some((name.clone(), folder.fold(kind.resolve(name)?.first()?, value)))
    };
    let folded = document.iter().filter_map(fold_field).collect();
    require_within(&folded, MAX_FOLDED_BYTES).map(|()| folded.into())
}

/// Folds each text once, however many operations and terms compare it. Folding is the costly step of a PATCH.
#[derive(Default)]
pub struct Folder {
    exact: BTreeMap<String, String>,
    caseless: BTreeMap<String, String>,
}

impl Folder {
    pub fn text(&mut self, attribute: &Attribute, text: &str) -> String {
        let known = if attribute.is_case_exact { &mut self.exact } else { &mut self.caseless };
        match known.get(text) {
            Some(folded) => folded.clone(),
            None => known.entry(text.to_owned()).or_insert(comparable(attribute, text)).clone(),
        }
    }

    /// The items of a list, for a filter to pick from. Refused when they could not be stored.
    pub fn items(&mut self, list: &Attribute, items: &[Value]) -> Result<Vec<Value>> {
        let folded: Vec<Value> = items.iter().map(|item| self.fold(list, item)).collect();
        let texts =
            folded.iter().filter_map(Value::as_object).flat_map(Object::values).filter_map(Value::as_str);
        if texts.map(str::len).sum::<usize>() > MAX_FOLDED_BYTES { Err(too_long()) } else { Ok(folded) }
    }

    fn fold(&mut self, attribute: &Attribute, value: &Value) -> Value {
        match value {
            Value::String(text) => self.text(attribute, text).into(),
            Value::Array(items) => items.iter().map(|item| self.fold(attribute, item)).collect(),
            Value::Object(fields) => fields
                .iter()
                .filter_map(|(name, it)| Some((name, self.fold(attribute.part(name)?, it))))
                .collect(),
            _ => value.clone(),
        }
    }
}
