//! The one place where request bytes become text. An encoding must be marked or declared: a guessed
//! code page would store a wrong name without anyone noticing.

use std::borrow::Cow;

/// Bytes 0x80 to 0x9F of windows-1252. Every other byte is its own code point.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}',
    '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error(
        "is not valid UTF-8 (at byte {offset}). Send UTF-8, or name the encoding in Content-Type, \
         such as charset=windows-1252"
    )]
    InvalidUtf8 { offset: usize },
    #[error("is not valid UTF-16: it is cut short or damaged. Send UTF-8")]
    InvalidUtf16,
    #[error("looks like UTF-16 without a byte-order mark. Send UTF-8, or add charset=utf-16 to Content-Type")]
    UnmarkedUtf16,
    #[error("is in UTF-32, which is not supported. Send UTF-8")]
    Utf32,
    #[error("has an unsupported charset. Send UTF-8, UTF-16, ISO-8859-1 or windows-1252")]
    UnsupportedCharset,
}

/// A byte-order mark outranks the declaration: the editor wrote the one, a client's default the other.
pub fn text<'a>(bytes: &'a [u8], declared_charset: Option<&str>) -> Result<Cow<'a, str>, DecodeError> {
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err(DecodeError::Utf32),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => unmarked(bytes, declared_charset.unwrap_or_default()),
    }
}

fn unmarked<'a>(bytes: &'a [u8], charset: &str) -> Result<Cow<'a, str>, DecodeError> {
    let label = charset.to_ascii_lowercase().replace(['-', '_', '"', '\'', ' '], "");
    match label.as_str() {
        "utf16be" => utf16(bytes, u16::from_be_bytes),
        // Bodies open with ASCII, whose zero byte gives the order away.
        "utf16" if bytes.first() == Some(&0) => utf16(bytes, u16::from_be_bytes),
        "utf16" | "utf16le" => utf16(bytes, u16::from_le_bytes),
        // ASCII in UTF-16 is valid in the other encodings too, but full of NULs.
        _ if matches!(bytes, [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..]) => {
            Err(DecodeError::UnmarkedUtf16)
        }
        "" | "utf8" | "usascii" | "ascii" => utf8(bytes),
        // As in browsers, ISO-8859-1 means windows-1252, which only fills in its unused range.
        "iso88591" | "latin1" | "windows1252" | "cp1252" => Ok(bytes.iter().map(windows_1252).collect()),
        _ => Err(DecodeError::UnsupportedCharset),
    }
}

fn utf8(bytes: &[u8]) -> Result<Cow<'_, str>, DecodeError> {
    str::from_utf8(bytes)
        .map(Cow::Borrowed)
        .map_err(|it| DecodeError::InvalidUtf8 { offset: it.valid_up_to() })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, str>, DecodeError> {
    let (pairs, []) = bytes.as_chunks() else {
        return Err(DecodeError::InvalidUtf16);
    };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .map(|it| it.map_err(|_| DecodeError::InvalidUtf16))
        .collect()
}

fn windows_1252(byte: &u8) -> char {
    let special = byte.checked_sub(0x80).and_then(|index| WINDOWS_1252.get(usize::from(index)));
    special.copied().unwrap_or(char::from(*byte))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::DecodeError::*;
    use super::*;

    fn in_utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(order).collect()
    }

    #[test]
    fn utf8_is_borrowed() {
        for charset in [None, Some(""), Some("UTF-8"), Some("\"utf8\""), Some("US-ASCII")] {
            assert!(matches!(text("José".as_bytes(), charset), Ok(Cow::Borrowed("José"))));
        }
        assert_eq!(text(b"", None).unwrap(), "");
    }

    #[test]
    fn a_code_page_is_read_only_when_declared() {
        let bytes = b"Jos\xe9 \x80 \x93a\x94 \x9f";
        for charset in ["ISO-8859-1", "latin1", "Windows-1252"] {
            assert_eq!(text(bytes, Some(charset)).unwrap(), "José € “a” Ÿ");
        }
        for charset in [None, Some("utf-8"), Some("us-ascii")] {
            assert_eq!(text(bytes, charset), Err(InvalidUtf8 { offset: 3 }));
        }
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        assert_eq!(text(b"{}", Some("Shift_JIS")), Err(UnsupportedCharset));
        assert_eq!(text(b"\xff\xfe\0\0{\0\0\0", None), Err(Utf32));
        assert_eq!(text(b"{\0}\0", None), Err(UnmarkedUtf16));
        assert_eq!(text(b"\0{\0}", Some("utf-8")), Err(UnmarkedUtf16));
        assert_eq!(text(b"\xff\xfe{\0}", None), Err(InvalidUtf16));
        assert_eq!(text(b"\xff\xfe\x3d\xd8", None), Err(InvalidUtf16));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_marked_or_declared_form_gives_the_same_text(original in r"\{\PC*") {
            let marked = format!("\u{feff}{original}");
            for (bytes, charset) in [
                (marked.clone().into_bytes(), Some("iso-8859-1")),
                (in_utf16(&marked, u16::to_le_bytes), None),
                (in_utf16(&marked, u16::to_be_bytes), Some("utf-8")),
                (in_utf16(&original, u16::to_le_bytes), Some("UTF-16LE")),
                (in_utf16(&original, u16::to_be_bytes), Some("UTF-16BE")),
                (in_utf16(&original, u16::to_le_bytes), Some("utf-16")),
                (in_utf16(&original, u16::to_be_bytes), Some("utf-16")),
            ] {
                prop_assert_eq!(text(&bytes, charset).unwrap(), original.as_str());
            }
        }
    }
}
