//! A file's bytes as text. Excel marks no code page, so the commonest is taken if the text then looks right.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const SAVE_AS_CSV: &str = "is a workbook, not CSV. In Excel choose File, Save As, CSV UTF-8. \
                           In Google Sheets choose File, Download, Comma-separated values";
const NAME_IT: &str = "Save it as CSV UTF-8, or name its encoding, as in encoding=windows-1250";

/// Gives bytes as text, if they are valid in the encoding of this name.
pub type Decoder<'a> = &'a dyn Fn(&str, &[u8]) -> Option<String>;

/// Answers the text and the name of its encoding. `label` counts only where the bytes do not speak for themselves.
pub fn decode<'a>(
    bytes: &'a [u8],
    label: Option<&str>,
    decoder: Decoder,
) -> Result<(Cow<'a, str>, &'static str), String> {
    let named = |label: &str| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| format!("cannot be read as {label:.40}, which is no known encoding. {NAME_IT}"))
    };
    let named = label.map(named).transpose()?.filter(|it| *it != UTF_8);
    let (encoding, mark) = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => return Err(SAVE_AS_CSV.into()),
        _ => Encoding::for_bom(bytes)
            .or_else(|| evident(bytes).or(named).map(|it| (it, 0)))
            .unwrap_or((WINDOWS_1252, 0)),
    };
    let bytes = bytes.get(mark..).unwrap_or_default();
    let text = match encoding == UTF_8 {
        true => str::from_utf8(bytes).ok().map(Cow::from),
        false => decoder(encoding.name(), bytes).map(Cow::from),
    };
    let text = text.ok_or_else(|| format!("is not valid {}. {NAME_IT}", encoding.name()))?;
    if text.contains('\0') {
        return Err("is not text. Save it as CSV UTF-8".into());
    }
    if encoding == WINDOWS_1252 && named.is_none() && !looks_western(&text) {
        return Err(format!("is neither UTF-8 nor, by the look of it, windows-1252. {NAME_IT}"));
    }
    Ok((text, encoding.name()))
}

fn evident(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => str::from_utf8(bytes).is_ok().then_some(UTF_8),
    }
}

/// Another code page shows as long runs of accents, or as signs and capitals inside words.
fn looks_western(text: &str) -> bool {
    let (mut before, mut run) = (' ', 0);
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let after = characters.peek().copied().unwrap_or(' ');
        run = if character.is_ascii() || !character.is_alphabetic() { 0 } else { run + 1 };
        let is_odd = match character {
            '\0'..='\x7f'
            | '\u{a0}'
            | '’'
            | '‘'
            | '´'
            | '“'
            | '”'
            | '–'
            | '—'
            | '€'
            | '·'
            | 'ª'
            | 'º'
            | '°'
            | '…'
            | '®'
            | '™' => before == 'Ã' && !character.is_ascii(),
            _ if character.is_control() || run > 3 => true,
            _ if character.is_uppercase() => before.is_lowercase(),
            _ => !character.is_alphabetic() && (before.is_alphabetic() || after.is_lowercase()),
        };
        if is_odd {
            return false;
        }
        before = character;
    }
    true
}
