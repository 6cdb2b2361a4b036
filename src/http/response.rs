//! Building responses.

use std::io;

use http::{HeaderName, HeaderValue, StatusCode};
use serde::Serialize;

use crate::context::Context;
use crate::directory::exports::Export;
use crate::model::error::{Error, Result};

pub type Response = http::Response<Vec<u8>>;

/// Rides on a response to the request's log line.
#[derive(Clone)]
pub struct HiddenCause(pub String);

pub fn empty(status: u16) -> Response {
    let mut response = Response::default();
    *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    response
}

pub fn with_body(status: u16, content_type: &str, body: impl Into<Vec<u8>>) -> Response {
    empty(status).map(|_| body.into()).with_header("content-type", content_type)
}

/// Sends the rest of it after the response's own body.
pub fn download(context: &Context, Export { file_name, start, rest }: Export) -> Response {
    context.send_after_body(rest);
    with_body(200, "text/csv; charset=utf-8", start)
        .with_header("content-disposition", &format!("attachment; filename=\"{file_name}\""))
}

pub fn json(status: u16, body: &impl Serialize) -> Result<Response> {
    let mut buffer = JsonBuffer(Vec::with_capacity(2048));
    serde_json::to_writer(&mut buffer, body).map_err(Error::internal)?;
    Ok(with_body(status, "application/json", buffer.0))
}

/// Most of what serde writes is one quote, colon or comma. In wasm, a `Vec` would call out to copy each.
struct JsonBuffer(Vec<u8>);

impl io::Write for JsonBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match bytes {
            [byte] => self.0.push(*byte),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What every door's answer to an error shares, whatever its envelope.
pub fn for_error(error: &Error, content_type: &str, body: String) -> Response {
    let mut response = with_body(error.status(), content_type, body);
    if let Some(cause) = error.hidden_cause() {
        response.extensions_mut().insert(HiddenCause(cause.to_owned()));
    }
    match error.retry_after_seconds() {
        Some(seconds) => response.with_header("retry-after", &seconds.to_string()),
        None => response,
    }
}

pub trait WithHeader {
    /// `name` is in lower case. A value with a line break in it is left out.
    #[must_use]
    fn with_header(self, name: &'static str, value: &str) -> Self;
}

impl WithHeader for Response {
    fn with_header(mut self, name: &'static str, value: &str) -> Self {
        if let Ok(value) = HeaderValue::from_str(value) {
            self.headers_mut().append(HeaderName::from_static(name), value);
        }
        self
    }
}
