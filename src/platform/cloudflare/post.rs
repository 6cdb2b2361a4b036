//! Outgoing requests.

use wasm_bindgen::prelude::*;
use worker::js_sys::Promise;
use worker::wasm_bindgen_futures::JsFuture;
use worker::web_sys;

use super::{abort_after, object, stream};
use crate::platform::{Failure, Post, PostAnswer};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch)]
    fn fetch(url: &str, init: &JsValue) -> Result<Promise, JsValue>;
}

pub async fn send(request: &Post) -> Result<PostAnswer, Failure> {
    let headers = web_sys::Headers::new()?;
    for (name, value) in &request.headers {
        headers.append(name, value)?;
    }
    let init = object(&[
        ("method", "POST".into()),
        ("headers", headers.into()),
        ("body", request.body.as_str().into()),
        ("redirect", "manual".into()),
        ("signal", abort_after(request.timeout_ms)),
    ])?;
    let response: web_sys::Response = JsFuture::from(fetch(&request.url, &init)?).await?.unchecked_into();
    // The status is the answer; a body that breaks off does not undo it.
    let start = stream::read_up_to(response.body(), PostAnswer::KEPT_BYTES).await;
    if let (Ok(stream::Start { whole: false, .. }), Some(rest)) = (&start, response.body()) {
        // Frees the connection, of which a Worker has six.
        let _ = rest.cancel();
    }
    Ok(PostAnswer { status: response.status(), body: start.map(|start| start.bytes).unwrap_or_default() })
}
