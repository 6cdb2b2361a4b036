//! OpenPGP public keys: one armoured block, identified by its primary key's fingerprint.

mod armor;
#[cfg(test)]
mod tests;

use data_encoding::HEXUPPER;
use pgp::packet::{PacketHeader, PublicKey};
use pgp::types::{KeyDetails, KeyVersion, PacketLength, PublicParams, Tag};

const MAX_BYTES: usize = 256 * 1024;

/// Room for 16,384-bit RSA. Reading a DSA key exponentiates its numbers, so their size needs a bound.
const MAX_PRIMARY_KEY_BYTES: usize = 2100;

#[derive(Clone, Debug, PartialEq)]
pub struct GpgKey {
    /// As sent, less outer whitespace and a byte-order mark. Damage from `curl --data` (a `+` turned
    /// into a space, `\r\n` spelled out) is undone, so that gpg can import what is served.
    pub armor: String,
    /// Upper-case hex.
    pub fingerprint: String,
}

/// Why a key was refused. The text follows the field name and never repeats the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GpgKeyError {
    #[error("can't be blank")]
    Blank,
    #[error("is too big (should be at most {} KiB)", MAX_BYTES / 1024)]
    TooBig,
    #[error("is invalid. It is a private key: keep it secret and send the output of gpg --armor --export")]
    PrivateKey,
    #[error(
        "is invalid. A valid public GPG key begins with '{}' and ends with '{}'",
        armor::BEGIN,
        armor::END
    )]
    NotArmored,
    #[error("is invalid. It holds more than one key: export and add them one at a time")]
    SeveralKeys,
    #[error("is invalid. Its line breaks were lost: send it as gpg wrote it")]
    LostLineBreaks,
    #[error(
        "is invalid. Spaces in the key data could be lost '+' signs: \
         send it unindented and URL-encode it (curl --data-urlencode)"
    )]
    AmbiguousSpaces,
    #[error("is invalid. Only OpenPGP keys of versions 4 and 6 are supported")]
    UnsupportedVersion,
    #[error("is invalid. The text between the markers is damaged or not a public key: export it again")]
    Unreadable,
}

impl GpgKey {
    /// Checks the block's structure and its primary key. Signatures are not verified.
    pub fn parse(pasted: &str) -> Result<Self, GpgKeyError> {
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
        let block = armor::read(&text.replace('\u{a0}', " "))?;
        let (header, body) = primary_key(&block.packets)?;
        Ok(Self { fingerprint: fingerprint(header, body)?, armor: block.text })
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
