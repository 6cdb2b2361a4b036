//! What Roster keeps of a provider's discovery document and keys.

use data_encoding::BASE64URL_NOPAD;
use serde_json::{Map, Value};

use super::jwt::text;
use crate::model::hook_url;

const MIN_MODULUS_BYTES: usize = 2048 / 8;
/// These two keep a provider's row small enough for an export.
const MAX_KEYS: usize = 20;
const MAX_KEY_BYTES: usize = 2000;

/// Under the document's own names, with the keys as `keys`.
#[derive(Clone, Default, serde::Deserialize)]
pub struct Metadata(pub Value);

impl Metadata {
    /// Answers what is wrong with the document. It has no keys yet.
    pub fn parse(document: &Value, issuer: &str, allow_local: bool) -> Result<Self, String> {
        match text(document, "issuer").unwrap_or_default() {
            named if named == issuer => {}
            named => {
                return Err(format!(
                    "its discovery document names the issuer \"{named:.200}\", and the two must be the same"
                ));
            }
        }
        let mut kept = Map::new();
        for name in ["authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint"] {
            match text(document, name).map(|url| hook_url::check(url, allow_local)) {
                Some(Ok(url)) if url.fragment().is_none() => {
                    kept.insert(name.to_owned(), url.as_str().into())
                }
                Some(Ok(_)) => return Err(format!("its {name} has a fragment")),
                Some(Err(problem)) => return Err(format!("its {name} {problem}")),
                None if name == "userinfo_endpoint" => None,
                None => return Err(format!("its discovery document has no {name}")),
            };
        }
        let lists = |name, word| Some(document.get(name)?.as_array()?.iter().any(|it| it == word));
        let signs_with = |algorithm| lists("id_token_signing_alg_values_supported", algorithm) != Some(false);
        if !signs_with("RS256") && !signs_with("ES256") {
            return Err("it signs with neither RS256 nor ES256".to_owned());
        }
        let takes_basic =
            lists("token_endpoint_auth_methods_supported", "client_secret_basic") != Some(false);
        let names_itself =
            document.get("authorization_response_iss_parameter_supported").is_some_and(|it| it == true);
        kept.extend([
            ("takes_basic".to_owned(), takes_basic.into()),
            ("names_itself".to_owned(), names_itself.into()),
        ]);
        Ok(Self(kept.into()))
    }

    pub fn with_keys(mut self, set: &Value) -> Result<Self, String> {
        let listed = set.get("keys").and_then(Value::as_array).into_iter().flatten();
        let keys: Vec<_> = listed.filter_map(public_signing_key).take(MAX_KEYS).collect();
        if keys.is_empty() {
            return Err("it publishes no signing key that is RSA of 2048 bits or more, or P-256".to_owned());
        }
        if let Value::Object(kept) = &mut self.0 {
            kept.insert("keys".to_owned(), keys.into());
        }
        Ok(self)
    }

    /// Empty for one that it lacks.
    pub fn url(&self, name: &str) -> &str {
        text(&self.0, name).unwrap_or_default()
    }

    pub fn keys(&self) -> &[Value] {
        self.0.get("keys").and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }

    /// Whether the client's secret goes in a header, and not in the body.
    pub fn takes_basic(&self) -> bool {
        self.0.get("takes_basic").is_some_and(|it| it == true)
    }

    /// Whether a browser comes back from it with `iss` (RFC 9207).
    pub fn names_itself(&self) -> bool {
        self.0.get("names_itself").is_some_and(|it| it == true)
    }
}

fn public_signing_key(key: &Value) -> Option<Value> {
    let is_strong = match text(key, "kty")? {
        "RSA" => {
            BASE64URL_NOPAD.decode(text(key, "n")?.trim_end_matches('=').as_bytes()).ok()?.len()
                >= MIN_MODULUS_BYTES
        }
        "EC" => text(key, "crv")? == "P-256",
        _ => false,
    };
    let member = |name: &str| Some((name.to_owned(), text(key, name)?.into()));
    let kept = Value::Object(
        ["kty", "kid", "alg", "n", "e", "crv", "x", "y"].into_iter().filter_map(member).collect(),
    );
    (is_strong && key.get("use").is_none_or(|it| it == "sig") && kept.to_string().len() <= MAX_KEY_BYTES)
        .then_some(kept)
}
