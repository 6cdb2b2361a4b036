//! A request, read whole.

use std::borrow::Cow;

use http::{HeaderMap, Method, Uri};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::model::decode;
use crate::model::error::{Error, Result};
use crate::platform::{Body, max_body_bytes};

const MAX_JSON_DEPTH: usize = 32;

pub struct Request {
    /// `GET` for a `HEAD`, whose answer loses its body on the way out.
    pub method: Method,
    /// Still percent-encoded, with no doubled or trailing slash.
    pub path: String,
    pub headers: HeaderMap,
    uri: Uri,
    body: Body,
}

impl Request {
    pub fn new(request: http::Request<Body>) -> Self {
        let (http::request::Parts { method, uri, headers, .. }, body) = request.into_parts();
        let segments: Vec<&str> = uri.path().split('/').filter(|segment| !segment.is_empty()).collect();
        let method = if method == Method::HEAD { Method::GET } else { method };
        Self { method, path: format!("/{}", segments.join("/")), headers, uri, body }
    }

    pub fn origin(&self) -> String {
        format!(
            "{}://{}",
            self.uri.scheme_str().unwrap_or("https"),
            self.uri.authority().map_or("", |it| it.as_str())
        )
    }

    pub fn query(&self) -> &str {
        self.uri.query().unwrap_or_default()
    }

    /// Whether the path is `prefix` or lies under it.
    pub fn is_under(&self, prefix: &str) -> bool {
        self.path.strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    /// Trimmed. An empty header counts as none.
    pub fn header(&self, name: &str) -> Option<&str> {
        let value = str::from_utf8(self.headers.get(name)?.as_bytes()).ok()?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    pub fn bearer_token(&self) -> Option<&str> {
        let (scheme, token) = self.header("authorization")?.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
    }

    /// `Content-Type` in lower case, without its parameters.
    pub fn media_type(&self) -> Option<String> {
        Some(self.header("content-type")?.split(';').next()?.trim().to_ascii_lowercase())
    }

    pub fn charset(&self) -> Option<&str> {
        let mut parameters = self.header("content-type")?.split(';').filter_map(|it| it.split_once('='));
        let (_, charset) = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))?;
        Some(charset.trim().trim_matches('"'))
    }

    pub fn body(&self) -> Result<&[u8]> {
        match &self.body {
            Body::Whole(bytes) => Ok(bytes),
            Body::TooLarge => Err(Error::too_large(max_body_bytes(&self.path))),
            Body::Broken => Err(Error::parameters("body was cut short")),
        }
    }

    /// The body as JSON, whatever its declared type.
    pub fn json(&self) -> Result<Value> {
        let text = decode::text(self.body()?, self.charset())
            .map_err(|problem| Error::parameters(format!("body {problem}")))?;
        let too_deep = || Error::parameters(format!("body is nested more than {MAX_JSON_DEPTH} levels deep"));
        match serde_json::from_str(&text) {
            Ok(value) if depth(&value) > MAX_JSON_DEPTH => Err(too_deep()),
            Ok(value) => Ok(value),
            Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
            Err(error) => Err(Error::parameters(format!("body is not valid JSON: {error}"))),
        }
    }

    /// One segment of a path, percent-decoded.
    pub fn decode_segment(segment: &str) -> Option<Cow<'_, str>> {
        percent_decode_str(segment).decode_utf8().ok()
    }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}
