//! JavaScript's copies of the words that every request passes to it. Each new copy is a call to a decoder.

use std::cell::RefCell;
use std::collections::BTreeMap;

use wasm_bindgen::JsValue;

thread_local! {
    static COPIES: RefCell<BTreeMap<String, JsValue>> = RefCell::default();
}

/// Only for words of Roster's own, since none is ever forgotten.
pub fn word(text: &str) -> JsValue {
    COPIES.with_borrow_mut(|copies| match copies.get(text) {
        Some(copy) => copy.clone(),
        None => copies.entry(text.to_owned()).or_insert(text.into()).clone(),
    })
}
