//! The types that one parameter can have, each as lenient as GitLab is.

use std::collections::BTreeMap;

use bytes::Bytes;
use serde_json::{Value, json};

use crate::directory::users::AvatarEdit;
use crate::model::choice::Choice;
use crate::model::decode::{self, DecodeError};
use crate::model::password::Password;
use crate::model::secret::Secret;
use crate::model::settings::parse_flag;
use crate::model::text;
use crate::model::time::{Date, Timestamp};
use crate::store::namespaces::NamespaceRef;
use crate::store::users::{MAX_ID, UserRef, parse_id};

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("is invalid")]
    Invalid,
    #[error("does not have a valid value")]
    NotAllowed,
    #[error(transparent)]
    NotText(#[from] DecodeError),
    /// The value is part of the path, and with it the path is no route.
    #[error("is invalid")]
    OffRoute,
}

pub trait Scalar: Sized {
    /// The value is not null, and is empty text only for a type with a [`Scalar::blank`].
    fn from_value(value: &Value) -> Result<Self, Problem>;

    /// For a file part of a multipart body. As text, so that `curl -F key=@id.pub` works.
    fn from_file(bytes: &Bytes) -> Result<Self, Problem> {
        Self::from_value(&decode::text(bytes, None)?.into())
    }

    /// What a required parameter is when it is sent as null.
    fn blank() -> Option<Self> {
        None
    }

    fn schema() -> Value;
}

fn parse<T>(value: &Value, parser: impl FnOnce(&str) -> Option<T>) -> Result<T, Problem> {
    parser(&String::from_value(value)?).ok_or(Problem::Invalid)
}

impl Scalar for String {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        match value {
            Value::String(text) => Ok(text.clone()),
            Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
            _ => Err(Problem::Invalid),
        }
    }

    fn blank() -> Option<Self> {
        Some(Self::new())
    }

    fn schema() -> Value {
        json!({ "type": "string" })
    }
}

impl Scalar for Password {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        String::from_value(value).map(|typed| Self::new(&typed))
    }

    fn blank() -> Option<Self> {
        Some(Self::new(""))
    }

    fn schema() -> Value {
        json!({ "type": "string", "format": "password" })
    }
}

impl Scalar for Secret {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        String::from_value(value).map(Self::new)
    }

    fn blank() -> Option<Self> {
        Some(Self::new(""))
    }

    fn schema() -> Value {
        Password::schema()
    }
}

impl Scalar for bool {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        parse(value, parse_flag)
    }

    fn schema() -> Value {
        json!({ "type": "boolean" })
    }
}

impl Scalar for i64 {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        let whole = |text: &str| text::identifier(text).trim_end_matches(".0").parse::<Self>().ok();
        parse(value, whole).map(|number| number.clamp(-MAX_ID, MAX_ID))
    }

    fn schema() -> Value {
        json!({ "type": "integer", "format": "int64" })
    }
}

impl Scalar for Timestamp {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        parse(value, Self::parse)
    }

    fn schema() -> Value {
        json!({ "type": "string", "format": "date-time" })
    }
}

impl Scalar for Date {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        parse(value, Self::parse)
    }

    fn schema() -> Value {
        json!({ "type": "string", "format": "date" })
    }
}

impl<T: Choice> Scalar for T {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        T::parse(&String::from_value(value)?).ok_or(Problem::NotAllowed)
    }

    fn schema() -> Value {
        json!({ "type": "string", "enum": T::ALL.iter().map(|choice| choice.as_str()).collect::<Vec<_>>() })
    }
}

/// An array, or one comma-separated text.
impl<T: Scalar> Scalar for Vec<T> {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let split = |item: &Value| match item {
            Value::String(text) => {
                text.split(',').map(str::trim).filter(|it| !it.is_empty()).map(Value::from).collect()
            }
            other => vec![other.clone()],
        };
        items.iter().flat_map(split).map(|item| T::from_value(&item)).collect()
    }

    fn blank() -> Option<Self> {
        Some(Self::new())
    }

    fn schema() -> Value {
        json!({ "type": "array", "items": T::schema() })
    }
}

impl Scalar for BTreeMap<String, String> {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        let pairs = value.as_object().ok_or(Problem::Invalid)?.iter();
        pairs.map(|(key, value)| Ok((key.clone(), String::from_value(value)?))).collect()
    }

    fn schema() -> Value {
        json!({ "type": "object", "additionalProperties": { "type": "string" } })
    }
}

/// A file, or empty text to remove the avatar.
impl Scalar for AvatarEdit {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        if value == "" { Ok(Self::Remove) } else { Err(Problem::Invalid) }
    }

    fn from_file(bytes: &Bytes) -> Result<Self, Problem> {
        Ok(if bytes.is_empty() { Self::Remove } else { Self::Upload(bytes.to_vec()) })
    }

    fn blank() -> Option<Self> {
        Some(Self::Remove)
    }

    fn schema() -> Value {
        json!({ "type": "string", "format": "binary" })
    }
}

/// A file, or its text.
impl Scalar for Bytes {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        String::from_value(value).map(Self::from)
    }

    fn from_file(bytes: &Bytes) -> Result<Self, Problem> {
        Ok(bytes.clone())
    }

    fn schema() -> Value {
        AvatarEdit::schema()
    }
}

/// The `:id` after `/users`. Anything but digits there is no route.
#[derive(Clone, Copy)]
pub struct UserId(pub i64);

impl Scalar for UserId {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        parse(value, parse_id).map(Self).map_err(|_| Problem::OffRoute)
    }

    fn schema() -> Value {
        json!({ "type": "integer", "minimum": 1 })
    }
}

impl Scalar for UserRef {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        String::from_value(value).map(|text| Self::parse(&text))
    }

    fn schema() -> Value {
        json!({ "type": "string", "description": "An id or a username" })
    }
}

impl Scalar for NamespaceRef {
    fn from_value(value: &Value) -> Result<Self, Problem> {
        String::from_value(value).map(|text| Self::parse(&text))
    }

    fn schema() -> Value {
        json!({ "type": "string", "description": "An id or a full path" })
    }
}
