//! Outgoing requests.

use wasm_bindgen::prelude::*;
use worker::js_sys::Promise;
use worker::wasm_bindgen_futures::JsFuture;
use worker::web_sys;

use super::exchange::read_headers;
use super::{abort_after, failure, object, stream};
use crate::platform::{Failure, Get, GetAnswer, Post, PostAnswer};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch)]
    fn fetch(url: &str, init: &JsValue) -> Result<Promise, JsValue>;
}

pub async fn post(request: &Post) -> Result<PostAnswer, Failure> {
    let response = send(&request.url, &request.headers, Some(&request.body), request.timeout_ms).await?;
    // The status is the answer; a body that breaks off does not undo it.
    let start = read_start(&response, PostAnswer::KEPT_BYTES).await;
    Ok(PostAnswer { status: response.status(), body: start.map(|start| start.bytes).unwrap_or_default() })
}

pub async fn read_whole(
    url: &str,
    headers: &[(String, String)],
    body: Option<&str>,
    timeout_ms: u32,
) -> Result<GetAnswer, Failure> {
    let response = send(url, headers, body, timeout_ms).await?;
    let start = read_start(&response, Get::MAX_BYTES).await?;
    let mut answer =
        GetAnswer::new(start.whole.then_some(start.bytes).ok_or_else(|| failure("the answer is too long"))?);
    *answer.status_mut() = response.status().try_into().map_err(failure)?;
    *answer.headers_mut() = read_headers(&response.headers());
    Ok(answer)
}

/// A POST when there is a body.
async fn send(
    url: &str,
    pairs: &[(String, String)],
    body: Option<&str>,
    timeout_ms: u32,
) -> Result<web_sys::Response, JsValue> {
    let headers = web_sys::Headers::new()?;
    for (name, value) in pairs {
        headers.append(name, value)?;
    }
    let init = object(&[
        ("method", if body.is_some() { "POST" } else { "GET" }.into()),
        ("headers", headers.into()),
        ("body", body.into()),
        ("redirect", "manual".into()),
        ("signal", abort_after(timeout_ms)),
    ])?;
    Ok(JsFuture::from(fetch(url, &init)?).await?.unchecked_into())
}

async fn read_start(response: &web_sys::Response, limit: usize) -> Result<stream::Start, JsValue> {
    let start = stream::read_up_to(response.body(), limit).await?;
    if let Some(rest) = response.body().filter(|_| !start.whole) {
        // Frees the connection, of which a Worker has six.
        let _ = rest.cancel();
    }
    Ok(start)
}
