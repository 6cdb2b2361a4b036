//! Signatures, by WebCrypto.

use wasm_bindgen::prelude::*;
use worker::js_sys::{Array, JSON, Promise, Reflect, Uint8Array};
use worker::wasm_bindgen_futures::JsFuture;

use super::{failure, object};
use crate::platform::{Algorithm, Failure, SigningKey};

const RSA: &str = "RSASSA-PKCS1-v1_5";

#[wasm_bindgen(js_namespace = ["crypto", "subtle"])]
extern "C" {
    #[wasm_bindgen(catch, js_name = generateKey)]
    fn generate_key(algorithm: &JsValue, extractable: bool, usages: &Array) -> Result<Promise, JsValue>;

    #[wasm_bindgen(catch, js_name = exportKey)]
    fn export_key(format: &str, key: &JsValue) -> Result<Promise, JsValue>;

    #[wasm_bindgen(catch, js_name = importKey)]
    fn import_key(
        format: &str,
        key: &JsValue,
        algorithm: &JsValue,
        extractable: bool,
        usages: &Array,
    ) -> Result<Promise, JsValue>;

    #[wasm_bindgen(catch, js_name = sign)]
    fn sign_with(algorithm: &JsValue, key: &JsValue, message: &JsValue) -> Result<Promise, JsValue>;

    #[wasm_bindgen(catch, js_name = verify)]
    fn verify_with(
        algorithm: &JsValue,
        key: &JsValue,
        signature: &JsValue,
        message: &JsValue,
    ) -> Result<Promise, JsValue>;
}

pub async fn make_signing_key() -> Result<SigningKey, Failure> {
    let parameters = object(&[
        ("name", RSA.into()),
        ("hash", "SHA-256".into()),
        ("modulusLength", 2048.into()),
        ("publicExponent", copy(&[1, 0, 1])),
    ])?;
    let pair = settle(generate_key(&parameters, true, &Array::of2(&"sign".into(), &"verify".into()))).await?;
    let private_key = settle(export_key("pkcs8", &Reflect::get(&pair, &"privateKey".into())?)).await?;
    let public_key = settle(export_key("jwk", &Reflect::get(&pair, &"publicKey".into())?)).await?;
    let member = |name: &str| {
        Reflect::get(&public_key, &name.into())?.as_string().ok_or_else(|| failure("the key is incomplete"))
    };
    Ok(SigningKey {
        private_key: Uint8Array::new(&private_key).to_vec(),
        modulus: member("n")?,
        exponent: member("e")?,
    })
}

pub async fn sign(private_key: &[u8], message: &[u8]) -> Result<Vec<u8>, Failure> {
    let algorithm = describe(Algorithm::Rs256)?;
    let key = settle(import_key("pkcs8", &copy(private_key), &algorithm, false, &Array::of1(&"sign".into())))
        .await?;
    Ok(Uint8Array::new(&settle(sign_with(&algorithm, &key, &copy(message))).await?).to_vec())
}

pub async fn verify(
    algorithm: Algorithm,
    public_key: &str,
    message: &[u8],
    signature: &[u8],
) -> Result<bool, Failure> {
    let algorithm = describe(algorithm)?;
    let key = settle(import_key(
        "jwk",
        &JSON::parse(public_key)?,
        &algorithm,
        false,
        &Array::of1(&"verify".into()),
    ))
    .await?;
    Ok(settle(verify_with(&algorithm, &key, &copy(signature), &copy(message))).await?.as_bool() == Some(true))
}

async fn settle(promise: Result<Promise, JsValue>) -> Result<JsValue, JsValue> {
    JsFuture::from(promise?).await
}

fn describe(algorithm: Algorithm) -> Result<JsValue, JsValue> {
    let hash = ("hash", "SHA-256".into());
    match algorithm {
        Algorithm::Rs256 => object(&[("name", RSA.into()), hash]),
        Algorithm::Es256 => object(&[("name", "ECDSA".into()), ("namedCurve", "P-256".into()), hash]),
    }
}

/// A view of wasm's memory would not last through an await.
fn copy(bytes: &[u8]) -> JsValue {
    Uint8Array::from(bytes).into()
}
