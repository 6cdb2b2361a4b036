//! Finds a key's base64 data in text that may have been wrapped or have lost its `+` signs.
//!
//! The data is a row of length-prefixed fields, so it says itself how long it is. A space inside it
//! is either layout or a `+` that a form decoded; only one of the two normally ends the data where a
//! word ends. Where both could, the key is refused: a wrong guess would be a different, valid key.

use data_encoding::{BASE64, BASE64_NOPAD};
use ssh_key::Mpint;
use ssh_key::public::KeyData;

use super::SshKeyError;

/// OpenSSH refuses to load anything smaller.
pub const MIN_RSA_BITS: usize = 1024;
/// Above any real key. At this size a user's 500 keys still fit the one row of 2 MB that `.keys` reads.
const MAX_BYTES: usize = 2560;
pub const CERTIFICATE_SUFFIX: &str = "-cert-v01@openssh.com";

pub struct Algorithm {
    pub name: &'static str,
    /// How many fields follow the name in the key data.
    fields: usize,
}

pub const ALGORITHMS: [Algorithm; 8] = [
    Algorithm { name: "ssh-rsa", fields: 2 },
    Algorithm { name: "ssh-dss", fields: 4 },
    Algorithm { name: "ecdsa-sha2-nistp256", fields: 2 },
    Algorithm { name: "ecdsa-sha2-nistp384", fields: 2 },
    Algorithm { name: "ecdsa-sha2-nistp521", fields: 2 },
    Algorithm { name: "ssh-ed25519", fields: 1 },
    Algorithm { name: "sk-ecdsa-sha2-nistp256@openssh.com", fields: 3 },
    Algorithm { name: "sk-ssh-ed25519@openssh.com", fields: 2 },
];

pub struct Blob {
    pub algorithm: &'static str,
    pub bytes: Vec<u8>,
}

pub struct Found<'a> {
    pub blob: Blob,
    /// The data as it stands in the text, less its padding.
    pub written: &'a str,
    /// What follows the data and its padding.
    pub rest: &'a str,
    /// Padding marks the end beyond doubt.
    padded: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Space {
    Layout,
    LostPlus,
}

/// Reads the key whose data opens `text`.
pub fn find(text: &str) -> Result<Found<'_>, SshKeyError> {
    let (found, in_doubt) = match read(text, Space::Layout) {
        Ok(found) => {
            // A form loses every `+` or none, so one that survived clears the spaces.
            let in_doubt = !found.written.contains('+') && could_end_earlier(&found);
            (found, in_doubt)
        }
        Err(error) => {
            let reading = read(text, Space::LostPlus).ok().filter(|found| !found.written.contains('+'));
            let found = reading.ok_or(error)?;
            let in_doubt = could_end_later(&found);
            (found, in_doubt)
        }
    };
    if in_doubt && !found.padded {
        return Err(SshKeyError::AmbiguousSpaces);
    }
    validate(&found.blob.bytes)?;
    Ok(found)
}

/// Whether the last piece could be the comment, with earlier spaces standing for `+`.
fn could_end_earlier(found: &Found) -> bool {
    let last_break = found.written.rsplit_once(char::is_whitespace);
    last_break.is_some_and(|(before, last)| last.len() <= before.matches(' ').count())
}

/// Whether what follows could be key data, with as many earlier spaces being layout.
fn could_end_later(found: &Found) -> bool {
    let following = found.rest.trim_start();
    let word = following.split_whitespace().next().unwrap_or_default().trim_end_matches('=');
    let word_fits = (1..=found.written.matches(' ').count()).contains(&word.len());

    let mut gap = found.rest.strip_suffix(following).unwrap_or_default().chars();
    if !following.is_empty() {
        // One character has to separate the comment.
        gap.next_back();
    }
    let spare_space = gap.any(|character| character == ' ') && found.written.trim_end().contains(' ');

    spare_space || (word_fits && word.chars().all(is_base64))
}

fn read(text: &str, space: Space) -> Result<Found<'_>, SshKeyError> {
    let (offsets, mut digits): (Vec<usize>, String) = text
        .char_indices()
        .map(|(at, it)| (at, if it == ' ' && space == Space::LostPlus { '+' } else { it }))
        .filter(|(_, it)| !it.is_whitespace())
        .take_while(|&(_, it)| is_base64(it))
        .unzip();
    // The digits may run on into the comment; fill the last group so that all of them decode.
    digits.extend(std::iter::repeat_n('A', digits.len().next_multiple_of(4) - digits.len()));
    let (algorithm, size) = measure(&BASE64.decode(digits.as_bytes()).map_err(|_| SshKeyError::Damaged)?)?;

    let length = BASE64_NOPAD.encode_len(size);
    let last = offsets.get(length - 1).ok_or(SshKeyError::Damaged)?;
    let (written, after) = text.split_at_checked(last + 1).ok_or(SshKeyError::Damaged)?;
    let mut rest = after;
    for _ in length..length.next_multiple_of(4) {
        rest = rest.trim_start().strip_prefix('=').unwrap_or(rest);
    }
    if rest.starts_with(|next: char| !next.is_whitespace()) {
        // After a space, the likelier story is short data that ran on into the comment.
        return Err(if written.contains(' ') { SshKeyError::Damaged } else { SshKeyError::TrailingData });
    }
    digits.truncate(length);
    let bytes = BASE64_NOPAD.decode(digits.as_bytes()).map_err(|_| SshKeyError::Damaged)?;
    Ok(Found { blob: Blob { algorithm, bytes }, written, rest, padded: rest.len() < after.len() })
}

/// The algorithm of the key that opens `bytes`, and that key's size.
fn measure(bytes: &[u8]) -> Result<(&'static str, usize), SshKeyError> {
    let (name, mut rest) = split_field(bytes)?;
    let Some(algorithm) = ALGORITHMS.iter().find(|algorithm| algorithm.name.as_bytes() == name) else {
        let certified = name.ends_with(CERTIFICATE_SUFFIX.as_bytes());
        return Err(if certified { SshKeyError::Certificate } else { SshKeyError::ForbiddenType });
    };
    for _ in 0..algorithm.fields {
        (_, rest) = split_field(rest)?;
    }
    Ok((algorithm.name, bytes.len() - rest.len()))
}

fn split_field(bytes: &[u8]) -> Result<(&[u8], &[u8]), SshKeyError> {
    let (length, rest) = bytes.split_first_chunk().ok_or(SshKeyError::Damaged)?;
    rest.split_at_checked(u32::from_be_bytes(*length) as usize).ok_or(SshKeyError::Damaged)
}

/// Admits one encoding of each key. A second would have another fingerprint while sshd took it for
/// the same key, which would let two users hold it.
fn validate(bytes: &[u8]) -> Result<(), SshKeyError> {
    let key = ssh_key::PublicKey::from_bytes(bytes).map_err(|_| SshKeyError::Malformed)?;
    let positive = |number: &Mpint| !number.is_zero();
    let uncompressed = |point: &[u8]| point.first() == Some(&4);
    let well_formed = match key.key_data() {
        KeyData::Rsa(rsa) => positive(rsa.e()) && positive(rsa.n()),
        KeyData::Dsa(dsa) => [dsa.p(), dsa.q(), dsa.g(), dsa.y()].into_iter().all(positive),
        KeyData::Ecdsa(ecdsa) => uncompressed(ecdsa.as_sec1_bytes()),
        KeyData::Ed25519(_) => true,
        // OpenSSH reads the application as a C string, so it ignores a final NUL.
        KeyData::SkEcdsaSha2NistP256(sk) => {
            uncompressed(sk.ec_point().as_bytes()) && !sk.application().contains('\0')
        }
        KeyData::SkEd25519(sk) => !sk.application().contains('\0'),
        _ => false,
    };
    if !well_formed || bytes.len() > MAX_BYTES || key.to_bytes().ok().as_deref() != Some(bytes) {
        return Err(SshKeyError::Malformed);
    }
    match key.key_data() {
        KeyData::Rsa(rsa) if bit_length(rsa.n()) < MIN_RSA_BITS => Err(SshKeyError::TooFewBits),
        _ => Ok(()),
    }
}

fn bit_length(number: &Mpint) -> usize {
    let bytes = number.as_bytes();
    bytes.first().map_or(0, |first| bytes.len() * 8 - first.leading_zeros() as usize)
}

fn is_base64(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '+' | '/')
}
