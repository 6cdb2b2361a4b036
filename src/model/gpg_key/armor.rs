//! ASCII armour (RFC 9580, section 6).
//!
//! Read here rather than by `pgp`, because the checksum has to decide what a space in the data stands for.

use data_encoding::{BASE64, BASE64_NOPAD};

use super::GpgKeyError;

pub const BEGIN: &str = "-----BEGIN PGP PUBLIC KEY BLOCK-----";
pub const END: &str = "-----END PGP PUBLIC KEY BLOCK-----";
const LINE_BREAKS: [char; 2] = ['\r', '\n'];

pub struct Block {
    /// The armour to keep: as given, or repaired.
    pub text: String,
    pub packets: Vec<u8>,
}

pub fn read(text: &str) -> Result<Block, GpgKeyError> {
    let inside = text.strip_prefix(BEGIN).and_then(|rest| rest.strip_suffix(END));
    let mut inside = inside.ok_or(GpgKeyError::NotArmored)?.to_owned();
    if inside.contains(BEGIN) {
        return Err(GpgKeyError::SeveralKeys);
    }
    if !inside.contains(LINE_BREAKS) {
        // GitLab's own curl example spells its line breaks out, and the shell passes them on so.
        inside = inside.replace("\\r", "\r").replace("\\n", "\n");
    }
    if !inside.contains(LINE_BREAKS) {
        let flattened = inside.trim().contains(' ') && inside.len() > 64;
        return Err(if flattened { GpgKeyError::LostLineBreaks } else { GpgKeyError::Unreadable });
    }

    let (headers, data) = split_headers(&inside);
    let block = |data: &str, packets| Block { text: format!("{BEGIN}{headers}{data}{END}"), packets };
    if !data.contains(' ') {
        return Ok(block(data, decode(data).ok_or(GpgKeyError::Unreadable)?.packets));
    }
    // Spaces are layout or `+` signs that a form decoded. Only the checksum can vouch for either.
    for reading in [data, &data.replace(' ', "+")] {
        if let Some(Decoded { packets, checksummed: true }) = decode(reading) {
            return Ok(block(reading, packets));
        }
    }
    let is_base64 = |it: char| it.is_ascii_alphanumeric() || it.is_whitespace() || "+/=".contains(it);
    let has_checksum = data.lines().any(|line| line.trim_start().starts_with('='));
    let could_be_a_key = data.len() > 64 && data.chars().all(is_base64) && !has_checksum;
    Err(if could_be_a_key { GpgKeyError::AmbiguousSpaces } else { GpgKeyError::Unreadable })
}

/// Splits after the `Name: value` lines and the blank line, either of which may be missing.
fn split_headers(inside: &str) -> (&str, &str) {
    let lines = inside.split_inclusive(LINE_BREAKS);
    let length = lines.take_while(|line| line.contains(':') || line.trim().is_empty()).map(str::len).sum();
    inside.split_at_checked(length).unwrap_or((inside, ""))
}

struct Decoded {
    packets: Vec<u8>,
    checksummed: bool,
}

/// `None` when the data is not base64 or contradicts its checksum.
fn decode(data: &str) -> Option<Decoded> {
    let squeezed: String = data.split_whitespace().collect();
    let (digits, checksum) = match squeezed.rsplit_once('=') {
        Some((digits, checksum)) if !checksum.is_empty() => (digits, Some(checksum)),
        _ => (squeezed.as_str(), None),
    };
    let packets = BASE64_NOPAD.decode(digits.trim_end_matches('=').as_bytes()).ok()?;
    let intact = checksum.is_none_or(|checksum| checksum == BASE64.encode(&crc24(&packets)));
    intact.then_some(Decoded { packets, checksummed: checksum.is_some() })
}

fn crc24(bytes: &[u8]) -> [u8; 3] {
    const INITIAL: u32 = 0xB7_04CE;
    const GENERATOR: u32 = 0x186_4CFB;
    let shift = |crc: u32, _| if crc & 0x80_0000 == 0 { crc << 1 } else { (crc << 1) ^ GENERATOR };
    let crc = bytes.iter().fold(INITIAL, |crc, &byte| (0..8).fold(crc ^ (u32::from(byte) << 16), shift));
    let [_, checksum @ ..] = crc.to_be_bytes();
    checksum
}
