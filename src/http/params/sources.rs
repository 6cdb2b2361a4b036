//! Merges the query string, the body and the path, each over the one before.

use std::borrow::Cow;
use std::convert::Infallible;

use bytes::Bytes;
use percent_encoding::percent_decode;
use serde_json::{Map, Value};

use crate::http::Request;
use crate::model::error::{Error, Result};
use crate::model::{decode, key_file};
use crate::platform::MAX_BODY_BYTES;

/// No route has a tenth as many, and a megabyte of them would only cost time.
const MAX_FORM_FIELDS: usize = 2000;

/// The parameter of an SSH or GPG key, which may come as any file that holds one.
const KEY: &str = "key";

/// No `Debug`: passwords and tokens are among them.
#[derive(Default)]
pub struct Params {
    values: Map<String, Value>,
    files: Vec<(String, Bytes)>,
    from_path: Vec<&'static str>,
}

impl Params {
    pub async fn of(request: &Request) -> Result<Self> {
        let mut params = Self::of_query(request)?;
        let body = Self::of_body(request).await?;
        params.values.extend(body.values);
        params.files = body.files;
        Ok(params)
    }

    /// As [`Self::of`], and a body that is no form is the parameter `file`.
    pub async fn with_file(request: &Request) -> Result<Self> {
        let body = request.body()?;
        let is_file = match request.media_type().as_deref() {
            Some("multipart/form-data") => false,
            Some("application/json") => body.len() > MAX_BODY_BYTES,
            // What curl calls any body that it is given.
            Some("application/x-www-form-urlencoded") | None => {
                body.len() > MAX_BODY_BYTES
                    || body.trim_ascii().iter().any(|byte| matches!(byte, b'\n' | b'\r'))
            }
            Some(_) => true,
        };
        if !is_file {
            return Self::of(request).await;
        }
        let mut params = Self::of_query(request)?;
        if let Some(charset) = request.charset() {
            params.values.entry("encoding").or_insert(charset.into());
        }
        params.files.push(("file".to_owned(), Bytes::copy_from_slice(body)));
        Ok(params)
    }

    pub fn of_query(request: &Request) -> Result<Self> {
        Self::of_form(request.query().as_bytes(), None)
    }

    pub async fn of_body(request: &Request) -> Result<Self> {
        let body = request.body()?;
        let looks_like_json =
            || decode::text(body, None).is_ok_and(|text| text.trim_start().starts_with('{'));
        match request.media_type().as_deref() {
            _ if body.trim_ascii().is_empty() => Ok(Self::default()),
            Some("application/json") => Self::of_json(request),
            None if looks_like_json() => Self::of_json(request),
            Some("application/x-www-form-urlencoded") | None => Self::of_form(body, request.charset()),
            Some("multipart/form-data") => Self::of_multipart(request).await,
            Some(other) => {
                Err(Error::Protocol(415, format!("The provided content-type '{other}' is not supported.")))
            }
        }
    }

    pub fn set_from_path(&mut self, name: &'static str, value: &str) {
        self.files.retain(|(file, _)| file != name);
        self.values.insert(name.to_owned(), value.into());
        self.from_path.push(name);
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.values.get(name)
    }

    /// The value when it is text, even if empty.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str()
    }

    pub fn file(&self, name: &str) -> Option<&Bytes> {
        self.files.iter().rfind(|(file, _)| file == name).map(|(_, bytes)| bytes)
    }

    /// Whether it was sent, and not as null.
    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| !value.is_null()) || self.file(name).is_some()
    }

    /// As the pairs of a query string that would ask the same of the same path. They are made one at a time,
    /// since a list repeats its name for each item and so can be far longer than the body that brought it.
    pub fn pairs(&self) -> impl Iterator<Item = (String, String)> {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let sent = self.values.iter().filter(|(name, _)| !self.from_path.contains(&name.as_str()));
        sent.flat_map(move |(name, value)| {
            let items =
                value.as_array().into_iter().flatten().map(move |item| (format!("{name}[]"), text(item)));
            let fields = value
                .as_object()
                .into_iter()
                .flatten()
                .map(move |(key, it)| (format!("{name}[{key}]"), text(it)));
            let is_scalar = !matches!(value, Value::Null | Value::Array(_) | Value::Object(_));
            items.chain(fields).chain(is_scalar.then(|| (name.clone(), text(value))))
        })
    }

    fn of_json(request: &Request) -> Result<Self> {
        let values = match request.json()? {
            Value::Object(fields) => {
                fields.into_iter().map(|(name, value)| (snake_case(&name), value)).collect()
            }
            Value::Null => Map::new(),
            _ => return Err(Error::parameters("body must be a JSON object")),
        };
        Ok(Self { values, ..Self::default() })
    }

    fn of_form(form: &[u8], charset: Option<&str>) -> Result<Self> {
        let mut params = Self::default();
        let form = form.strip_prefix("\u{feff}".as_bytes()).unwrap_or(form);
        for (count, pair) in form.split(|byte| *byte == b'&').filter(|pair| !pair.is_empty()).enumerate() {
            require_few(count)?;
            let mut sides = pair.splitn(2, |byte| *byte == b'=').map(|side| {
                let spaced: Vec<u8> =
                    side.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
                percent_decode(&spaced).collect::<Vec<u8>>()
            });
            let name = sides.next().unwrap_or_default();
            if str::from_utf8(&name).is_err() && form.iter().any(|byte| *byte < b'\t') && charset.is_none() {
                return Err(Error::parameters(
                    "body is a binary file, not a form. Send it as a file, as in curl -F key=@FILE",
                ));
            }
            let name = text_of("a parameter's name", &name, charset)?;
            // No name starts so. The quotes are those that a Windows shell passes on.
            if name
                .trim_start_matches(|it: char| it.is_whitespace() || "'\"\u{feff}".contains(it))
                .starts_with(['{', '['])
            {
                return Err(Error::parameters(
                    "body is JSON but is labelled as a form. Send Content-Type: application/json",
                ));
            }
            let value = text_of(&name, &sides.next().unwrap_or_default(), charset)?;
            params.insert(&name, value);
        }
        Ok(params)
    }

    async fn of_multipart(request: &Request) -> Result<Self> {
        let malformed =
            |error: multer::Error| Error::parameters(format!("body is not valid multipart: {error}"));
        let boundary =
            multer::parse_boundary(request.header("content-type").unwrap_or_default()).map_err(malformed)?;
        let body = futures_util::stream::iter([Ok::<_, Infallible>(request.body()?.to_vec())]);
        let mut parts = multer::Multipart::new(body, boundary);
        let mut params = Self::default();
        for count in 0.. {
            let Some(part) = parts.next_field().await.map_err(malformed)? else { break };
            require_few(count)?;
            let name = part.name().unwrap_or_default().to_owned();
            let is_file = part.file_name().is_some();
            let charset = part.content_type().and_then(|it| it.get_param("charset")).map(|it| it.to_string());
            let bytes = part.bytes().await.map_err(malformed)?;
            if is_file && name != KEY {
                params.files.push((snake_case(&name), bytes));
            } else {
                params.insert(&name, text_of(&name, &bytes, charset.as_deref())?);
            }
        }
        Ok(params)
    }

    /// Reads the brackets of `a[]`, `a[key]` and `a[][key]`. Without them, the last of a name wins.
    fn insert(&mut self, name: &str, value: String) {
        let bracketed = name.strip_suffix(']').and_then(|name| name.split_once('['));
        let Some((name, inner)) = bracketed else {
            self.values.insert(snake_case(name), value.into());
            return;
        };
        let slot = self.values.entry(snake_case(name)).or_insert(Value::Null);
        match inner.strip_prefix("][") {
            None if inner.is_empty() => edit_array(slot, |items| items.push(value.into())),
            None => set_field(slot, inner, value),
            Some(key) => edit_array(slot, |items| {
                if items.last().is_none_or(|last| last.get(key).is_some()) {
                    items.push(Value::Null);
                }
                items.last_mut().into_iter().for_each(|last| set_field(last, key, value.clone()));
            }),
        }
    }
}

fn edit_array(slot: &mut Value, edit: impl FnOnce(&mut Vec<Value>)) {
    let mut items = if let Value::Array(items) = slot.take() { items } else { Vec::new() };
    edit(&mut items);
    *slot = items.into();
}

fn set_field(slot: &mut Value, key: &str, value: String) {
    let mut fields = if let Value::Object(fields) = slot.take() { fields } else { Map::new() };
    fields.insert(key.to_owned(), value.into());
    *slot = fields.into();
}

fn require_few(earlier: usize) -> Result<()> {
    if earlier < MAX_FORM_FIELDS {
        Ok(())
    } else {
        Err(Error::parameters(format!("there are more than {MAX_FORM_FIELDS} parameters")))
    }
}

fn text_of(name: &str, bytes: &[u8], charset: Option<&str>) -> Result<String> {
    if name == KEY {
        return Ok(key_file::text(bytes, charset));
    }
    decode::text(bytes, charset)
        .map(Cow::into_owned)
        .map_err(|problem| Error::parameters(format!("{name} {problem}")))
}

/// Some clients leave names in camelCase.
fn snake_case(name: &str) -> String {
    let mut snake = String::with_capacity(name.len());
    let mut after_lower_case = false;
    for character in name.chars() {
        if after_lower_case && character.is_ascii_uppercase() {
            snake.extend(['_', character.to_ascii_lowercase()]);
        } else {
            snake.push(character);
        }
        after_lower_case = character.is_ascii_lowercase();
    }
    snake
}
