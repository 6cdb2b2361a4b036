//! Turns workerd's request into an `http` one, and an `http` response into workerd's.

use futures_util::{StreamExt, TryStreamExt};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Request, Response, Uri};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use wasm_bindgen::prelude::*;
use worker::js_sys::{Array, Uint8Array};
use worker::web_sys;

use super::stream;
use super::words::word;
use crate::platform::{Body, BodyStream, max_body_bytes};

/// What a URL may hold bare and `Uri` may not.
const UNSAFE_IN_URI: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// A client that is cut off while it sends sees a reset in place of the 413, so it gets a moment to finish.
const GRACE_MILLISECONDS: u32 = 2000;

/// Their values are all Roster's own words.
const FIXED_HEADERS: [&str; 5] =
    ["cache-control", "content-type", "vary", "x-content-type-options", "x-frame-options"];

#[wasm_bindgen]
extern "C" {
    /// `Headers`, taking strings that JavaScript has already.
    type ResponseHeaders;

    #[wasm_bindgen(method, catch)]
    fn append(this: &ResponseHeaders, name: &JsValue, value: &JsValue) -> Result<(), JsValue>;
}

pub async fn read_request(source: &web_sys::Request) -> Request<Body> {
    let url = utf8_percent_encode(&source.url(), UNSAFE_IN_URI).to_string();
    let uri = url.parse().unwrap_or_else(|_| Uri::from_static("/api/unreadable-url"));
    let body = match stream::read_up_to(source.body(), max_body_bytes(uri.path())).await {
        Ok(start) if start.whole => Body::Whole(start.bytes),
        Ok(_) => {
            if let Some(rest) = source.body() {
                stream::discard(rest, GRACE_MILLISECONDS).await.unwrap_or_default();
            }
            Body::TooLarge
        }
        Err(_) => Body::Broken,
    };
    let mut request = Request::new(body);
    // A method that nothing routes, rather than one that could be taken for another.
    *request.method_mut() = source.method().parse().unwrap_or(Method::TRACE);
    *request.uri_mut() = uri;
    *request.headers_mut() = read_headers(&source.headers());
    request
}

pub(super) fn read_headers(source: &web_sys::Headers) -> HeaderMap {
    // One string crosses into wasm. Neither names nor values can hold a line break.
    let joined = String::from(Array::from(source).flat(1).join("\n"));
    let mut lines = joined.split('\n');
    let mut headers = HeaderMap::new();
    while let (Some(name), Some(value)) = (lines.next(), lines.next()) {
        if let (Ok(name), Ok(value)) = (HeaderName::try_from(name), HeaderValue::from_bytes(value.as_bytes()))
        {
            headers.append(name, value);
        }
    }
    headers
}

pub fn write_response(
    response: Response<Vec<u8>>,
    rest: Option<BodyStream>,
) -> Result<web_sys::Response, JsValue> {
    let (parts, body) = response.into_parts();
    let init = web_sys::ResponseInit::new();
    init.set_status(parts.status.as_u16());
    let response = if let Some(rest) = rest {
        let pieces = futures_util::stream::iter([Ok(body)])
            .chain(rest.map_err(|failure| worker::Error::from(failure.0)));
        let streamed: web_sys::Response = worker::Response::from_stream(pieces)?.into();
        web_sys::Response::new_with_opt_readable_stream_and_init(streamed.body().as_ref(), &init)?
    } else {
        let body = (!body.is_empty()).then(|| Uint8Array::from(body.as_slice()));
        web_sys::Response::new_with_opt_buffer_source_and_init(body.as_deref(), &init)?
    };
    let headers: ResponseHeaders = response.headers().unchecked_into();
    for (name, value) in &parts.headers {
        let (name, value) = (name.as_str(), String::from_utf8_lossy(value.as_bytes()));
        headers.append(
            &word(name),
            &if FIXED_HEADERS.contains(&name) { word(&value) } else { value.as_ref().into() },
        )?;
    }
    Ok(response)
}
