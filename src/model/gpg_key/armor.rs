//! ASCII armour (RFC 9580, section 6).
//!
//! Read here rather than by `pgp`, which takes none that was damaged on its way.

use data_encoding::{BASE64, BASE64_NOPAD};

use crate::model::unicode::visible;

pub const BEGIN: &str = "-----BEGIN PGP PUBLIC KEY BLOCK-----";
pub const END: &str = "-----END PGP PUBLIC KEY BLOCK-----";
const LINE_BREAKS: [char; 2] = ['\r', '\n'];
const LINE_LENGTH: usize = 64;
/// Of the words at which the data might start, so many are tried.
const MAX_STARTS: usize = 8;

pub fn write(packets: &[u8]) -> String {
    let lines: String = packets.chunks(LINE_LENGTH / 4 * 3).map(|line| BASE64.encode(line) + "\n").collect();
    format!("{BEGIN}\n\n{lines}={}\n{END}", BASE64.encode(&crc24(packets)))
}

/// The packets of a block that gpg would read as it stands.
pub fn read(text: &str) -> Option<Vec<u8>> {
    let inside = text.strip_prefix(BEGIN)?.strip_suffix(END).filter(|it| it.starts_with(LINE_BREAKS))?;
    let lines = inside.split_inclusive(LINE_BREAKS);
    let headers = lines.take_while(|line| line.contains(':') || line.trim().is_empty()).map(str::len).sum();
    let data = inside.get(headers..).filter(|data| data.is_ascii())?;
    decode(&data.split_whitespace().collect::<String>())
}

/// What a damaged block may have been, each with its armour. The checksum and the packets' lengths tell which is right.
pub fn repairs(text: &str) -> impl Iterator<Item = (String, Vec<u8>)> {
    // Undoes a form's lost `+` signs, or a shell's spelled line breaks, and nothing else.
    let inside = text.strip_prefix(BEGIN).and_then(|rest| rest.strip_suffix(END)).unwrap_or_default();
    let spelled = inside.replace("\\r", "\r").replace("\\n", "\n");
    let with_plus = |line: &str| if line.contains(':') { line.to_owned() } else { line.replace(' ', "+") };
    let kept = [spelled.split_inclusive(LINE_BREAKS).map(with_plus).collect(), spelled]
        .map(|inside| format!("{BEGIN}{inside}{END}"))
        .into_iter()
        .filter_map(|armor| read(&armor).map(|packets| (armor, packets)));
    kept.chain(
        data_in(text).into_iter().filter_map(|data| decode(&data)).map(|packets| (write(&packets), packets)),
    )
}

/// The readings of the data, whatever became of the markers, the line breaks and the text around.
fn data_in(text: &str) -> Vec<String> {
    let text = visible(text);
    let text = text.rsplit_once("END PGP").map_or(&*text, |(data, _)| data);
    let text =
        text.split_once("KEY BLOCK").map_or(text, |(_, rest)| rest).trim_end_matches(|it| !is_base64(it));
    // A key's packet opens with one of these two letters.
    let starts = text.match_indices(['m', 'x']).filter_map(|(at, _)| text.split_at_checked(at));
    let starts = starts.filter(|(before, data)| {
        !before.ends_with(is_base64) && data.chars().take(24).all(|it| is_base64(it) || it == ' ')
    });
    let digits = |data: &str| data.chars().filter(|it| is_base64(*it)).collect::<String>();
    let readings =
        |(_, data): (&str, &str)| [digits(data), digits(&data.replace(' ', "+")), digits(&unflatten(data))];
    starts.take(MAX_STARTS).flat_map(readings).collect()
}

/// For data in which both the line breaks and the `+` signs became spaces.
fn unflatten(data: &str) -> String {
    let data = data.replace(" =", "=");
    let digits = data.chars().enumerate().filter(|(at, _)| at % (LINE_LENGTH + 1) != LINE_LENGTH);
    digits.map(|(_, it)| if it == ' ' { '+' } else { it }).collect()
}

fn is_base64(character: char) -> bool {
    character.is_ascii_alphanumeric() || "+/=".contains(character)
}

/// `None` when the data is not base64 or contradicts its checksum.
fn decode(data: &str) -> Option<Vec<u8>> {
    let (digits, checksum) = match data.rsplit_once('=') {
        Some((digits, checksum)) if !checksum.is_empty() => (digits, Some(checksum)),
        _ => (data, None),
    };
    let packets = BASE64_NOPAD.decode(digits.trim_end_matches('=').as_bytes()).ok()?;
    checksum.is_none_or(|checksum| checksum == BASE64.encode(&crc24(&packets))).then_some(packets)
}

fn crc24(bytes: &[u8]) -> [u8; 3] {
    const INITIAL: u32 = 0xB7_04CE;
    const GENERATOR: u32 = 0x186_4CFB;
    let shift = |crc: u32, _| if crc & 0x80_0000 == 0 { crc << 1 } else { (crc << 1) ^ GENERATOR };
    let crc = bytes.iter().fold(INITIAL, |crc, &byte| (0..8).fold(crc ^ (u32::from(byte) << 16), shift));
    let [_, checksum @ ..] = crc.to_be_bytes();
    checksum
}
