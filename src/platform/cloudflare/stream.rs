//! Reads a body as it streams, so that its size is bounded whatever `Content-Length` says.

use wasm_bindgen::prelude::*;
use worker::js_sys::{Promise, Reflect, Uint8Array};
use worker::wasm_bindgen_futures::JsFuture;
use worker::web_sys::{ReadableStream, ReadableStreamDefaultReader};

use super::{abort_after, object};

#[wasm_bindgen]
extern "C" {
    type WritableStream;

    #[wasm_bindgen(constructor)]
    fn new() -> WritableStream;

    type Source;

    #[wasm_bindgen(method, js_name = pipeTo)]
    fn pipe_to(this: &Source, sink: &WritableStream, options: &JsValue) -> Promise;
}

pub struct Start {
    pub bytes: Vec<u8>,
    /// Nothing came after these bytes.
    pub whole: bool,
}

pub async fn read_up_to(stream: Option<ReadableStream>, limit: usize) -> Result<Start, JsValue> {
    let mut bytes = Vec::new();
    let Some(stream) = stream else { return Ok(Start { bytes, whole: true }) };
    let reader: ReadableStreamDefaultReader = stream.get_reader().unchecked_into();
    loop {
        let chunk = Reflect::get(&JsFuture::from(reader.read()).await?, &"value".into())?;
        if chunk.is_undefined() {
            return Ok(Start { bytes, whole: true });
        }
        let chunk: Uint8Array = chunk.unchecked_into();
        let room = u32::try_from(limit - bytes.len()).unwrap_or(u32::MAX);
        bytes.extend(chunk.subarray(0, room.min(chunk.length())).to_vec());
        if chunk.length() > room {
            reader.release_lock();
            return Ok(Start { bytes, whole: false });
        }
    }
}

/// Throws the rest away as it comes, for this long at most.
pub async fn discard(stream: ReadableStream, milliseconds: u32) -> Result<(), JsValue> {
    let options = object(&[("signal", abort_after(milliseconds))])?;
    JsFuture::from(stream.unchecked_into::<Source>().pipe_to(&WritableStream::new(), &options))
        .await
        .map(drop)
}
