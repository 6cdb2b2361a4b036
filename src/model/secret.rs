//! Secrets, and the two ways in which they are stored: as a digest, or encrypted when they must be
//! read back.

use std::fmt;

use chacha20poly1305::XChaCha20Poly1305;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use data_encoding::{BASE64, HEXLOWER};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::error::{Error, Result};
use super::time::DAY;

/// After a rotation, for sources and host groups alike.
pub const OLD_SECRET_LASTS: i64 = DAY;

#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// In hex, which no mail program breaks or takes punctuation from.
    pub fn from_random(random: [u8; 24]) -> Self {
        Self(HEXLOWER.encode(&random))
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// Unsalted, which suits secrets that are random and must be looked up.
    pub fn digest(&self) -> String {
        sha256_hex(self.0.as_bytes())
    }

    /// Another secret, which tells nothing of this one or of those for other purposes.
    pub fn digest_for(&self, purpose: &str) -> String {
        sha256_hex(format!("{purpose}:{}", self.0).as_bytes())
    }

    /// In constant time.
    pub fn matches(&self, other: &Self) -> bool {
        Sha256::digest(&self.0).as_slice().ct_eq(Sha256::digest(&other.0).as_slice()).into()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Secret(..)")
    }
}

pub fn sha256_hex(bytes: &[u8]) -> String {
    HEXLOWER.encode(&Sha256::digest(bytes))
}

/// XChaCha20-Poly1305 under the SHA-256 of `SECRET_KEY`. A sealed value is base64 of nonce and ciphertext.
///
/// The nonce starts with a mark of the key, so that SQL can find what another key sealed. Its other 144 bits are random.
pub struct Vault {
    current: XChaCha20Poly1305,
    previous: Option<XChaCha20Poly1305>,
    mark: [u8; MARK_BYTES],
}

const NONCE_BYTES: usize = 24;
/// A whole number of base64 digits.
const MARK_BYTES: usize = 6;

/// What is sealed. The name is bound to the result, so that a value copied to another column does not open.
pub mod purpose {
    pub const CLIENT_SECRET: &str = "client secret";
    pub const HOOK: &str = "hook";
    pub const SIGNING_KEY: &str = "signing key";
    pub const SOURCE_SECRET: &str = "source secret";
    pub const TWO_FACTOR_KEY: &str = "two-factor key";
    pub const UPSTREAM_TOKEN: &str = "upstream token";
}

impl Vault {
    /// `previous` only opens.
    pub fn new(key: &Secret, previous: Option<&Secret>) -> Self {
        let cipher = |key: &Secret| XChaCha20Poly1305::new(&Sha256::digest(&key.0));
        let digest = Sha256::new().chain_update("mark of ").chain_update(&key.0).finalize();
        let mark = digest.first_chunk().copied().unwrap_or_default();
        Self { current: cipher(key), previous: previous.map(cipher), mark }
    }

    /// How all that it seals begins.
    pub fn mark(&self) -> String {
        BASE64.encode(&self.mark)
    }

    pub fn seal(&self, secret: &Secret, purpose: &str, mut nonce: [u8; NONCE_BYTES]) -> Result<String> {
        nonce.iter_mut().zip(self.mark).for_each(|(byte, mark)| *byte = mark);
        let payload = Payload { msg: secret.0.as_bytes(), aad: purpose.as_bytes() };
        let ciphertext = self.current.encrypt(&nonce.into(), payload).map_err(Error::internal)?;
        Ok(BASE64.encode(&[nonce.as_slice(), &ciphertext].concat()))
    }

    pub fn open(&self, sealed: &str, purpose: &str) -> Result<Secret> {
        let open_with = |cipher: &XChaCha20Poly1305| {
            let bytes = BASE64.decode(sealed.as_bytes()).ok()?;
            let (nonce, msg) = bytes.split_first_chunk::<NONCE_BYTES>()?;
            let plain = cipher.decrypt(&(*nonce).into(), Payload { msg, aad: purpose.as_bytes() }).ok()?;
            String::from_utf8(plain).ok().map(Secret)
        };
        [&self.current].into_iter().chain(&self.previous).find_map(open_with).ok_or_else(|| {
            Error::Misconfigured(format!(
                "SECRET_KEY is not the key that this {purpose} was stored with. \
                 Put that key in SECRET_KEY_PREVIOUS, or replace the {purpose}"
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opens_only_with_the_same_key_and_purpose() {
        let vault = Vault::new(&Secret::new("one key"), None);
        let sealed = vault.seal(&Secret::new("seed"), "hook token", [7; 24]).unwrap();
        assert_eq!(vault.open(&sealed, "hook token").unwrap().reveal(), "seed");
        assert!(vault.open(&sealed, "source secret").is_err());
        assert!(Vault::new(&Secret::new("another key"), None).open(&sealed, "hook token").is_err());
    }
}
