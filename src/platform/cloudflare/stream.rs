//! Reads a body as it streams, so that its size is bounded whatever `Content-Length` says.

use wasm_bindgen::prelude::*;
use worker::js_sys::{Reflect, Uint8Array};
use worker::wasm_bindgen_futures::JsFuture;
use worker::web_sys::{ReadableStream, ReadableStreamDefaultReader};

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
