//! The compact form of a signed JWT. The platform makes and checks the signature.

use data_encoding::BASE64URL_NOPAD;
use serde_json::{Value, json};

use crate::platform::Algorithm;

/// Nothing in it can be trusted until its signature has passed.
pub struct Jwt<'a> {
    pub header: Value,
    pub claims: Value,
    /// What the signature is of.
    pub signed: &'a str,
    pub signature: Vec<u8>,
}

impl<'a> Jwt<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let decode = |part: &str| BASE64URL_NOPAD.decode(part.as_bytes()).ok();
        let object = |part| serde_json::from_slice(&decode(part)?).ok().filter(Value::is_object);
        let (signed, signature) = text.rsplit_once('.')?;
        let (header, claims) = signed.split_once('.')?;
        Some(Self { header: object(header)?, claims: object(claims)?, signed, signature: decode(signature)? })
    }

    /// `None` for any other, above all `none` and those with a shared secret, and with an extension that must be understood.
    pub fn algorithm(&self) -> Option<Algorithm> {
        match self.header.get("alg")?.as_str()? {
            _ if self.header.get("crit").is_some() => None,
            "RS256" => Some(Algorithm::Rs256),
            "ES256" => Some(Algorithm::Es256),
            _ => None,
        }
    }

    /// Whether the JWK is one that the header could mean.
    pub fn could_be_by(&self, key: &Value) -> bool {
        let kind = if self.algorithm() == Some(Algorithm::Es256) { "EC" } else { "RSA" };
        key.get("kty").is_some_and(|it| it == kind)
            && key.get("alg").is_none_or(|it| Some(it) == self.header.get("alg"))
            && self.header.get("kid").is_none_or(|it| Some(it) == key.get("kid"))
    }
}

/// All but the signature, for RS256.
pub fn unsigned(kid: &str, claims: &Value) -> String {
    let encode = |part: &Value| BASE64URL_NOPAD.encode(part.to_string().as_bytes());
    format!("{}.{}", encode(&json!({ "typ": "JWT", "alg": "RS256", "kid": kid })), encode(claims))
}

/// A member of a JSON object, when it is text.
pub fn text<'a>(object: &'a Value, name: &str) -> Option<&'a str> {
    object.get(name)?.as_str()
}
