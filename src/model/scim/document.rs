//! A resource's writable attributes: names as the schema spells them, and values as they were sent.

use std::collections::BTreeMap;

use serde_json::Value;

use super::schema::{Attribute, Kind, ResourceType, spell};
use super::{Mistake, Object, field, members, one_or_many};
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
    if value.is_null() || !path.last().is_some_and(|attribute| attribute.is_list) {
        return check_one(path, value);
    }
    let items = one_or_many(value).iter().map(|item| check_one(path, item));
    items.filter(|item| !matches!(item, Ok(Value::Null))).collect()
}

/// As [`check`], but for one item where the attribute is a list. What has one plain meaning is read so.
pub fn check_one(path: &[&'static Attribute], value: &Value) -> Result<Value> {
    let Some(attribute) = path.last() else { return Ok(Value::Null) };
    match (attribute.kind, value) {
        (_, Value::Null) => Ok(Value::Null),
        (_, Value::Array(items)) if items.len() < 2 && !attribute.is_list => {
            check_one(path, items.first().unwrap_or(&Value::Null))
        }
        (kind, Value::Object(fields))
            if !matches!(kind, Kind::Complex) && fields.len() == 1 && field(fields, "value").is_some() =>
        {
            check_one(path, field(fields, "value").unwrap_or(&Value::Null))
        }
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
        (Kind::Complex, Value::String(text)) if text.is_empty() => Ok(Value::Null),
        // A bare role, address, member or manager is its `value`, and a bare name the whole name.
        (Kind::Complex, Value::String(_) | Value::Number(_)) => {
            // Taken for an unknown member, a stray word would empty the group.
            let is_stray = attribute.name == "members" && value.as_str().and_then(members::user).is_none();
            let whole = attribute.part("formatted").filter(|_| value.is_string());
            let part = attribute.part("value").or(whole).filter(|_| !is_stray);
            let part = part.ok_or_else(|| invalid(path, "must be an object"))?;
            check_one(path, &Value::from_iter([(part.name, value.clone())]))
        }
        (Kind::Complex, _) => Err(invalid(path, "must be an object")),
        (_, Value::Number(number)) if !number.is_f64() => Ok(number.to_string().into()),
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

/// Entra sends booleans as `"True"` and `"False"`, and others send 1 and 0.
pub fn boolean(value: &Value) -> Option<bool> {
    match value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_ascii_lowercase()).as_str() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

pub fn invalid(path: &[&Attribute], problem: &str) -> Error {
    Mistake::Value.because(format!("{} {problem}", spell(path)))
}

/// The text at a path of names, unless it is blank.
pub fn text_at<'a>(document: &'a Object, names: &[&str]) -> Option<&'a str> {
    let (first, rest) = names.split_first()?;
    let value = rest.iter().try_fold(document.get(*first)?, |value, name| value.get(name))?;
    value.as_str().filter(|it| !text::identifier(it).is_empty())
}

/// A one-line attribute that identifies the resource, cleaned of accidents.
pub fn line(document: &Object, name: &str) -> Result<Option<String>> {
    let cleaned =
        text_at(document, &[name]).map(|typed| text::line(&text::identifier(typed), 255)).transpose();
    cleaned.map_err(|problem| Mistake::Value.because(format!("{name} {problem}")))
}

pub fn required_line(document: &Object, name: &str) -> Result<String> {
    line(document, name)?.ok_or_else(|| Mistake::Value.because(format!("{name} is required")))
}

/// The form in which a value of the attribute is compared.
pub fn comparable(attribute: &Attribute, value: &str) -> String {
    let value = text::identifier(value);
    if attribute.is_case_exact { text::line(&value, usize::MAX).unwrap_or(value) } else { text::fold(&value) }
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
