//! OpenPGP public keys: one armoured block, identified by its primary key's fingerprint.

mod armor;
#[cfg(test)]
mod tests;

use data_encoding::HEXUPPER;
use pgp::packet::{PacketHeader, PublicKey};
use pgp::types::{KeyDetails, KeyVersion, PacketLength, PublicParams, Tag};

use super::key_file::{self, Mistaken};

pub use self::armor::write as armor;

const MAX_BYTES: usize = 256 * 1024;

/// Room for 16,384-bit RSA. Reading a DSA key exponentiates its numbers, so their size needs a bound.
const MAX_PRIMARY_KEY_BYTES: usize = 2100;

#[derive(Clone, Debug, PartialEq)]
pub struct GpgKey {
    /// As sent, less outer whitespace and a byte-order mark. Damage from its way here is undone, so that gpg
    /// can import what is served.
    pub armor: String,
    /// Upper-case hex.
    pub fingerprint: String,
}

const EXPORT: &str = "gpg --armor --export KEY_ID";

/// Why a key was refused. The text follows the field name and never repeats the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GpgKeyError {
    #[error("can't be blank")]
    Blank,
    #[error("is too big (should be at most {} KiB). Leave out others' signatures: gpg --armor --export-options export-minimal --export KEY_ID", MAX_BYTES / 1024)]
    TooBig,
    #[error("is invalid. It is a private key: keep it secret and send the output of {EXPORT}")]
    PrivateKey,
    #[error("is invalid. It is {0}. Send the output of {EXPORT}")]
    Mistaken(Mistaken),
    #[error(
        "is invalid. It is an SSH key, not a GPG key. Add it as an SSH key, or send the output of {EXPORT}"
    )]
    SshKey,
    #[error(
        "is invalid. It is a signature, a revocation, a message or a certificate, not a GPG key. Send the output of {EXPORT}"
    )]
    OtherBlock,
    #[error(
        "is invalid. It is text with no key in it. A valid public GPG key begins with '{}' and ends with '{}', as {EXPORT} prints it",
        armor::BEGIN,
        armor::END
    )]
    NotArmored,
    #[error("is invalid. It holds more than one key: add them one at a time, each from {EXPORT}")]
    SeveralKeys,
    #[error(
        "is invalid. It is a key of another OpenPGP version than 4 or 6: make a new one with gpg --full-generate-key"
    )]
    UnsupportedVersion,
    #[error("is invalid. It is a key of more than 16,384 bits: make a new one with gpg --full-generate-key")]
    TooManyBits,
    #[error(
        "is invalid. The key's data is cut short, damaged or not that of a public key. Export it again with {EXPORT}, and send it as a file (curl -F key=@FILE)"
    )]
    Unreadable,
}

impl GpgKey {
    /// Checks the block's structure and its primary key. Signatures are not verified.
    pub fn parse(pasted: &str) -> Result<Self, GpgKeyError> {
        Self::read(pasted).or_else(|problem| {
            let mut readings = key_file::decodings(pasted).map(|text| Self::read(&text));
            readings.find(|it| matches!(it, Ok(_) | Err(GpgKeyError::PrivateKey))).unwrap_or(Err(problem))
        })
    }

    fn read(pasted: &str) -> Result<Self, GpgKeyError> {
        let text =
            pasted.trim_matches(|it: char| it.is_whitespace() || matches!(it, '\u{feff}' | '\u{200b}'));
        if text.is_empty() {
            return Err(GpgKeyError::Blank);
        }
        if ["PRIVATE KEY-----", "PRIVATE KEY BLOCK", "SECRET KEY BLOCK"].iter().any(|it| text.contains(it)) {
            return Err(GpgKeyError::PrivateKey);
        }
        if text.len() > MAX_BYTES {
            return Err(GpgKeyError::TooBig);
        }
        // A copy from a web page can have no-break spaces, and the markers would then look right and not be.
        let text = &text.replace('\u{a0}', " ");
        if text.matches("BEGIN PGP PUBLIC").count() > 1 {
            return Err(GpgKeyError::SeveralKeys);
        }
        let whole = armor::read(text).map(|packets| Self::of(&packets, text.to_owned()));
        let mut readings =
            whole.into_iter().chain(armor::repairs(text).map(|(armor, packets)| Self::of(&packets, armor)));
        readings
            .find(|reading| *reading != Err(GpgKeyError::Unreadable))
            .unwrap_or_else(|| Err(diagnose(text)))
    }

    fn of(packets: &[u8], armor: String) -> Result<Self, GpgKeyError> {
        let (header, body) = primary_key(packets)?;
        Ok(Self { fingerprint: fingerprint(header, body)?, armor })
    }
}

/// Names what the text is, given that it holds no whole key.
fn diagnose(text: &str) -> GpgKeyError {
    if text.contains("PGP PUBLIC") && !text.contains('\u{fffd}') {
        GpgKeyError::Unreadable
    } else if text.contains("SSH2 PUBLIC")
        || (text.contains(" AAAA") && (text.contains("ssh-") || text.contains("ecdsa-")))
    {
        GpgKeyError::SshKey
    } else if text.contains("-----BEGIN ") && !text.contains("PGP PUBLIC") {
        GpgKeyError::OtherBlock
    } else {
        Mistaken::of(text).map_or(GpgKeyError::NotArmored, GpgKeyError::Mistaken)
    }
}

/// Walks the packets by their headers alone, which keeps `pgp`'s message, signature and
/// decompression code out of the bundle and away from untrusted input.
fn primary_key(mut packets: &[u8]) -> Result<(PacketHeader, &[u8]), GpgKeyError> {
    let first = next_packet(&mut packets)?;
    let (mut several, mut signed) = (false, false);
    while !packets.is_empty() {
        match next_packet(&mut packets)?.0.tag() {
            Tag::PublicKey => several = true,
            Tag::Signature => signed = true,
            Tag::UserId | Tag::UserAttribute | Tag::PublicSubkey => {}
            Tag::Trust
            | Tag::Marker
            | Tag::Padding
            | Tag::UnassignedNonCritical(_)
            | Tag::Experimental(_) => {}
            _ => return Err(GpgKeyError::Unreadable),
        }
    }
    if several {
        Err(GpgKeyError::SeveralKeys)
    } else if first.0.tag() == Tag::PublicKey && signed {
        Ok(first)
    } else if first.0.tag() == Tag::Signature {
        Err(GpgKeyError::OtherBlock)
    } else {
        Err(GpgKeyError::Unreadable)
    }
}

fn next_packet<'a>(packets: &mut &'a [u8]) -> Result<(PacketHeader, &'a [u8]), GpgKeyError> {
    let header = PacketHeader::try_from_reader(&mut *packets).map_err(|_| GpgKeyError::Unreadable)?;
    if matches!(header.tag(), Tag::SecretKey | Tag::SecretSubkey) {
        return Err(GpgKeyError::PrivateKey);
    }
    let PacketLength::Fixed(length) = header.packet_length() else {
        return Err(GpgKeyError::Unreadable);
    };
    let body = packets.split_off(..length as usize).ok_or(GpgKeyError::Unreadable)?;
    Ok((header, body))
}

fn fingerprint(header: PacketHeader, mut body: &[u8]) -> Result<String, GpgKeyError> {
    // Checked here because `pgp` panics when asked for the fingerprint of some other versions.
    match body.first().copied().map(KeyVersion::from) {
        Some(KeyVersion::V4 | KeyVersion::V6) if body.len() <= MAX_PRIMARY_KEY_BYTES => {}
        Some(KeyVersion::V4 | KeyVersion::V6) => return Err(GpgKeyError::TooManyBits),
        Some(KeyVersion::V2 | KeyVersion::V3 | KeyVersion::V5) => {
            return Err(GpgKeyError::UnsupportedVersion);
        }
        _ => return Err(GpgKeyError::Unreadable),
    }
    let key = PublicKey::try_from_reader(header, &mut body).map_err(|_| GpgKeyError::Unreadable)?;
    if !body.is_empty() || matches!(key.public_params(), PublicParams::Unknown { .. }) {
        return Err(GpgKeyError::Unreadable);
    }
    Ok(HEXUPPER.encode(key.fingerprint().as_bytes()))
}
