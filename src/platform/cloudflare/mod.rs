//! The platform as workerd provides it.

mod crypto;
mod d1;
mod exchange;
mod outgoing;
mod stream;
mod words;

use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use wasm_bindgen::prelude::*;
use worker::js_sys::{self, Promise, Reflect};
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Delay, Env};

pub use self::exchange::{read_request, write_response};
use self::words::word;
use super::{
    Algorithm, Failure, Get, GetAnswer, Mail, Pending, Platform, Post, PostAnswer, RateLimit, SigningKey,
    Statement, binding,
};

pub struct Cloudflare {
    env: Env,
    database: d1::Database,
}

impl Cloudflare {
    pub fn new(env: Env) -> Self {
        Self { database: d1::Database::of(&env), env }
    }

    fn entry(&self, name: &str) -> Option<JsValue> {
        Reflect::get(&self.env, &word(name)).ok().filter(|value| !value.is_null_or_undefined())
    }
}

impl Platform for Cloudflare {
    fn now(&self) -> i64 {
        js_sys::Date::now() as i64
    }

    fn decode(&self, encoding: &str, bytes: &[u8]) -> Option<String> {
        let options = object(&[("fatal", true.into()), ("ignoreBOM", true.into())]).ok()?;
        TextDecoder::new(encoding, &options).and_then(|decoder| decoder.decode(bytes)).ok()
    }

    fn sleep(&self, milliseconds: u32) -> LocalBoxFuture<'_, ()> {
        Delay::from(Duration::from_millis(milliseconds.into())).boxed_local()
    }

    fn fill_random(&self, bytes: &mut [u8]) -> Result<(), Failure> {
        getrandom::fill(bytes).map_err(failure)
    }

    fn setting(&self, name: &str) -> Option<String> {
        // In wrangler.toml a flag or a number can be written without quotes.
        let value = self.entry(name)?;
        value.as_string().or_else(|| js_sys::JSON::stringify(&value).ok()?.as_string())
    }

    fn has_binding(&self, name: &str) -> bool {
        self.entry(name).is_some_and(|value| value.is_object())
    }

    fn log(&self, line: &str) {
        worker::console_log!("{line}");
    }

    fn batch(&self, statements: Vec<Statement>) -> Pending<'_, Vec<String>> {
        self.database.batch(statements).boxed_local()
    }

    fn allow_replicas(&self) {
        self.database.allow_replicas();
    }

    fn cache_get<'a>(&'a self, key: &'a str) -> Pending<'a, Option<String>> {
        async move { self.env.kv(binding::STATUS_CACHE).map_err(failure)?.get(key).text().await.map_err(failure) }
            .boxed_local()
    }

    fn cache_put<'a>(&'a self, key: &'a str, value: &'a str, seconds: u32) -> Pending<'a, ()> {
        async move {
            let cache = self.env.kv(binding::STATUS_CACHE).map_err(failure)?;
            let put = cache.put(key, value).map_err(failure)?;
            put.expiration_ttl(seconds.into()).execute().await.map_err(failure)
        }
        .boxed_local()
    }

    fn within_limit<'a>(&'a self, limit: RateLimit, key: &'a str) -> Pending<'a, bool> {
        async move {
            let limiter = self.env.rate_limiter(limit.binding()).map_err(failure)?;
            Ok(limiter.limit(key.to_owned()).await.map_err(failure)?.success)
        }
        .boxed_local()
    }

    fn send_mail<'a>(&'a self, mail: &'a Mail) -> Pending<'a, ()> {
        async move {
            let mailer = self.entry(binding::EMAIL).ok_or_else(|| failure("the EMAIL binding is missing"))?;
            let message = object(&[
                ("from", mail.from.as_str().into()),
                ("to", mail.to.as_str().into()),
                ("subject", mail.subject.as_str().into()),
                ("text", mail.text.as_str().into()),
                ("html", mail.html.as_str().into()),
            ])?;
            JsFuture::from(mailer.unchecked_into::<Mailer>().send(&message)?).await?;
            Ok(())
        }
        .boxed_local()
    }

    fn post<'a>(&'a self, request: &'a Post) -> Pending<'a, PostAnswer> {
        outgoing::post(request).boxed_local()
    }

    fn get<'a>(&'a self, request: &'a Get) -> Pending<'a, GetAnswer> {
        outgoing::read_whole(&request.url, &request.headers, None, request.timeout_ms).boxed_local()
    }

    fn submit<'a>(&'a self, request: &'a Post) -> Pending<'a, GetAnswer> {
        outgoing::read_whole(&request.url, &request.headers, Some(&request.body), request.timeout_ms)
            .boxed_local()
    }

    fn make_signing_key(&self) -> Pending<'_, SigningKey> {
        crypto::make_signing_key().boxed_local()
    }

    fn sign<'a>(&'a self, private_key: &'a [u8], message: &'a [u8]) -> Pending<'a, Vec<u8>> {
        crypto::sign(private_key, message).boxed_local()
    }

    fn verify<'a>(
        &'a self,
        algorithm: Algorithm,
        public_key: &'a str,
        message: &'a [u8],
        signature: &'a [u8],
    ) -> Pending<'a, bool> {
        crypto::verify(algorithm, public_key, message, signature).boxed_local()
    }
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = AbortSignal, js_name = timeout)]
    fn abort_after(milliseconds: u32) -> JsValue;

    type TextDecoder;

    #[wasm_bindgen(constructor, catch)]
    fn new(encoding: &str, options: &JsValue) -> Result<TextDecoder, JsValue>;

    #[wasm_bindgen(method, catch)]
    fn decode(this: &TextDecoder, bytes: &[u8]) -> Result<String, JsValue>;

    type Mailer;

    #[wasm_bindgen(method, catch)]
    fn send(this: &Mailer, message: &JsValue) -> Result<Promise, JsValue>;
}

fn object(entries: &[(&str, JsValue)]) -> Result<JsValue, JsValue> {
    let object = js_sys::Object::new();
    for (name, value) in entries {
        Reflect::set(&object, &(*name).into(), value)?;
    }
    Ok(object.into())
}

fn failure(cause: impl ToString) -> Failure {
    Failure(cause.to_string())
}

impl From<JsValue> for Failure {
    fn from(thrown: JsValue) -> Self {
        let field = |name: &str| Reflect::get(&thrown, &name.into()).ok()?.as_string();
        let message =
            field("message").or_else(|| thrown.as_string()).unwrap_or_else(|| "unknown error".to_owned());
        Self(field("code").map(|code| code + ": ").unwrap_or_default() + &message)
    }
}
