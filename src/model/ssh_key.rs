//! SSH public keys, read from whatever a person pastes.

mod blob;
mod paste;
#[cfg(test)]
mod tests;

use data_encoding::{BASE64, BASE64_NOPAD};
use md5::Md5;
use sha2::{Digest, Sha256};

use super::key_file::Mistaken;

pub use self::paste::refuse_private_key;

const MAX_CHARACTERS: usize = 5000;

/// A public key in its one stored spelling.
#[derive(Clone, Debug, PartialEq)]
pub struct PublicKey {
    pub algorithm: String,
    /// Canonical, padded base64.
    pub blob: String,
    /// The whole comment, on one line. May be empty.
    pub comment: String,
    /// `aa:bb:…`
    pub fingerprint_md5: String,
    /// `SHA256:…`, unpadded.
    pub fingerprint_sha256: String,
}

const PRINT: &str = "cat ~/.ssh/id_ed25519.pub";
const DERIVE: &str = "ssh-keygen -y -f ~/.ssh/id_ed25519";
const MAKE: &str = "ssh-keygen -t ed25519";

/// Why a key was refused. The text follows the field name and never repeats the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SshKeyError {
    #[error("can't be blank")]
    Blank,
    #[error(
        "is too long (maximum is {MAX_CHARACTERS} characters). Send one public key, as {PRINT} prints it"
    )]
    TooLong,
    #[error(
        "is invalid. It is a private key: keep it secret and send the public key (the .pub file) instead, as {DERIVE} prints it"
    )]
    PrivateKey,
    #[error(
        "is invalid. It is a PuTTY private key (.ppk): keep it secret and send the public key instead, as puttygen -L key.ppk prints it"
    )]
    PuttyPrivateKey,
    #[error("is invalid. It is a certificate: send the public key that was certified, as {PRINT} prints it")]
    Certificate,
    #[error("is invalid. It is in PEM format: convert it with ssh-keygen -i -m PKCS8 -f FILE (or -m PEM)")]
    Pem,
    #[error(
        "is invalid. It is a GPG key, not an SSH key. Add it as a GPG key, or send the output of gpg --export-ssh-key KEY_ID"
    )]
    GpgKey,
    #[error("is invalid. It is {0}. Send the output of {PRINT}")]
    Mistaken(Mistaken),
    #[error("is invalid. It is text with no key in it. Send the output of {PRINT}")]
    NoKey,
    #[error("is invalid. It holds more than one key: add them one at a time, each as {PRINT} prints it")]
    SeveralKeys,
    #[error(
        "is invalid. It must start with the algorithm, as {PRINT} prints it: remove the options, host name or other text before it"
    )]
    Prefixed,
    #[error(
        "type is forbidden. Must be RSA, DSA, ECDSA, ED25519, ECDSA_SK, or ED25519_SK. Make one with {MAKE}"
    )]
    ForbiddenType,
    #[error(
        "is invalid. The key data is of another algorithm than the one named before it. Copy it again from {PRINT}"
    )]
    AlgorithmMismatch,
    #[error("is invalid. The key data is cut short or damaged: copy the whole key again from {PRINT}")]
    Damaged,
    #[error("is invalid. Extra data follows the end of the key. Copy it again from {PRINT}")]
    TrailingData,
    #[error(
        "is invalid. Spaces in the key data could be line breaks or lost '+' signs: \
         send it on one line and URL-encode it (curl --data-urlencode key@id_ed25519.pub)"
    )]
    AmbiguousSpaces,
    #[error(
        "is invalid. The key data is not a well-formed key as ssh-keygen writes it. Write it anew with {DERIVE}"
    )]
    Malformed,
    #[error("must be at least {} bits. Make a new one with {MAKE}", blob::MIN_RSA_BITS)]
    TooFewBits,
    #[error(
        "is invalid. Its comment holds a line break or another control character. Send one line, as {PRINT} prints it"
    )]
    ControlInComment,
}

impl PublicKey {
    /// Reads an OpenSSH line or an RFC 4716 block.
    ///
    /// Pass the text untrimmed: a trailing space may be the key's last `+`, lost in a form.
    pub fn parse(pasted: &str) -> Result<Self, SshKeyError> {
        // First, so that a long private key is still named for what it is.
        refuse_private_key(pasted)?;
        if pasted.trim().chars().count() > MAX_CHARACTERS {
            return Err(SshKeyError::TooLong);
        }
        let (key, comment) = paste::read(pasted)?;
        Ok(Self {
            algorithm: key.algorithm.to_owned(),
            blob: BASE64.encode(&key.bytes),
            comment,
            fingerprint_md5: spell_md5(&Md5::digest(&key.bytes)),
            fingerprint_sha256: spell_sha256(&Sha256::digest(&key.bytes)),
        })
    }
}

/// A fingerprint to look up, spelled as [`PublicKey`] stores it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fingerprint {
    Md5(String),
    Sha256(String),
}

impl Fingerprint {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_start();
        match strip_label(text, "SHA256:") {
            Some(digits) => Self::parse_sha256(digits),
            None => Self::parse_md5(strip_label(text, "MD5:").unwrap_or(text).trim()),
        }
    }

    fn parse_sha256(text: &str) -> Option<Self> {
        const DIGITS: usize = 43;
        let (digits, rest) = text.split_at_checked(DIGITS)?;
        // An unescaped `+` in a query string arrives as a space.
        let digest = BASE64_NOPAD.decode(digits.replace(' ', "+").as_bytes()).ok()?;
        matches!(rest.trim_end(), "" | "=").then(|| Self::Sha256(spell_sha256(&digest)))
    }

    fn parse_md5(text: &str) -> Option<Self> {
        let is_pair = |pair: &str| pair.len() == 2 && pair.bytes().all(|byte| byte.is_ascii_hexdigit());
        (text.split(':').count() == 16 && text.split(':').all(is_pair))
            .then(|| Self::Md5(text.to_ascii_lowercase()))
    }
}

fn strip_label<'a>(text: &'a str, label: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(label.len())?;
    start.eq_ignore_ascii_case(label).then_some(rest)
}

fn spell_md5(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(":")
}

fn spell_sha256(digest: &[u8]) -> String {
    format!("SHA256:{}", BASE64_NOPAD.encode(digest))
}
