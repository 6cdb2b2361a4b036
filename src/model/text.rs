//! Text from users: cleaned of accidents, otherwise kept as typed.

use caseless::Caseless;

use super::error::BLANK;
use super::unicode::{is_far_longer, is_invisible, nfc, nfkc, nfkd, visible};

/// A one-line value, trimmed and composed. May be empty.
pub fn line(typed: &str, max_characters: usize) -> Result<String, String> {
    if is_far_longer(trim(typed), max_characters) {
        return Err(too_long(max_characters));
    }
    let text = compose(trim(typed));
    if text.chars().any(|it| it.is_control() || matches!(it, '\u{2028}' | '\u{2029}')) {
        return Err("must not contain line breaks or other control characters".into());
    }
    at_most(text, max_characters)
}

pub fn required_line(typed: &str, max_characters: usize) -> Result<String, String> {
    not_blank(line(typed, max_characters)?)
}

/// A value of several lines, with `\n` for every kind of line end. May be empty.
pub fn lines(typed: &str, max_characters: usize) -> Result<String, String> {
    let text = compose(&typed.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"));
    if text.chars().any(|it| it.is_control() && !matches!(it, '\n' | '\t')) {
        return Err("must not contain control characters".into());
    }
    at_most(text, max_characters)
}

/// As [`lines`], for the long fields whose limit is a size.
pub fn long_lines(typed: &str) -> Result<String, String> {
    const MAX_BYTES: usize = 8 * 1024;
    let text = lines(typed, usize::MAX)?;
    if text.len() > MAX_BYTES {
        Err(format!("is too long (maximum is {} KiB)", MAX_BYTES / 1024))
    } else {
        Ok(text)
    }
}

pub fn not_blank(text: String) -> Result<String, String> {
    if trim(&text).is_empty() { Err(BLANK.into()) } else { Ok(text) }
}

pub fn non_empty(text: String) -> Option<String> {
    (!text.is_empty()).then_some(text)
}

/// Also drops the byte-order mark and zero-width space that files and web pages add unseen.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|it: char| it.is_whitespace() || matches!(it, '\u{feff}' | '\u{200b}'))
}

/// An address, a login or an id, without what a paste adds around it or inside it.
pub fn identifier(typed: &str) -> String {
    trim(&visible(typed)).to_owned()
}

/// In lower-case ASCII, for a login or a path: `Søren` is `soren`. Other signs than ASCII's become spaces.
pub fn romanize(text: &str) -> String {
    let mut roman = String::new();
    for character in fold(text).chars().filter(|it| !is_invisible(*it)) {
        let spelling = deunicode::deunicode_char(character).unwrap_or_default();
        match character {
            '\0'..='\x7f' => roman.push(character),
            '‘' | '’' | '‐'..='―' => roman.push_str(spelling),
            _ if character.is_alphanumeric() || spelling.is_empty() => {
                roman.extend(spelling.chars().filter(char::is_ascii_alphanumeric));
            }
            _ => roman.push(' '),
        }
    }
    roman.to_ascii_lowercase()
}

/// The form in which texts are compared: one for every letter case and Unicode form.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let folded: String = nfkd(text).chars().default_case_fold().collect();
    // Turkish has two letters i, which no one folding gets right. Treat all four forms as one.
    nfkc(&folded).replace("i\u{307}", "i").replace('ı', "i")
}

pub fn too_long(max_characters: usize) -> String {
    format!("is too long (maximum is {max_characters} characters)")
}

pub fn too_short(min_characters: usize) -> String {
    format!("is too short (minimum is {min_characters} characters)")
}

fn at_most(text: String, max_characters: usize) -> Result<String, String> {
    if text.chars().count() > max_characters { Err(too_long(max_characters)) } else { Ok(text) }
}

/// NFC, except that it would swap a compatibility ideograph, which people's names use, for another glyph.
fn compose(text: &str) -> String {
    let is_kept = |it: char| matches!(it, '\u{f900}'..='\u{faff}' | '\u{2f800}'..='\u{2fa1f}');
    let mut composed = String::with_capacity(text.len());
    for run in text.split_inclusive(is_kept) {
        composed.push_str(&nfc(run.trim_end_matches(is_kept)));
        composed.extend(run.chars().next_back().filter(|last| is_kept(*last)));
    }
    composed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_composed_and_trimmed_and_otherwise_kept() {
        assert_eq!(line("\u{feff} Rene\u{301} O'Brien <R&D>\r\n", 255).unwrap(), "René O'Brien <R&D>");
        assert_eq!(line("\u{fa19}田 e\u{301}", 255).unwrap(), "\u{fa19}田 é");
    }

    #[test]
    fn a_line_refuses_every_kind_of_break() {
        for text in ["a\nb", "a\rb", "a\0b", "a\u{85}b", "a\u{2028}b", "a\u{1b}[0m"] {
            assert!(line(text, 255).unwrap_err().contains("control characters"), "{text:?}");
        }
    }

    #[test]
    fn every_line_end_becomes_one() {
        assert_eq!(lines("a\r\nb\rc\n", 6).unwrap(), "a\nb\nc\n");
    }

    #[test]
    fn folding_works_in_every_script() {
        for (one, other) in [
            ("ÉMILE", "e\u{301}mile"),
            ("ΟΔΥΣΣΕΥΣ", "οδυσσευς"),
            ("Straße", "STRASSE"),
            ("İPEK IŞIK", "ipek ışık"),
            ("ＡＮＮ", "ann"),
        ] {
            assert_eq!(fold(one), fold(other), "{one}");
        }
    }
}
