//! A file that was sent as an SSH or GPG key, as text for their parsers, which say what is wrong with it.

use data_encoding::BASE64;

use super::decode::{self, DecodeError};
use super::gpg_key;

pub fn text(bytes: &[u8], charset: Option<&str>) -> String {
    match (bytes, decode::text(bytes, charset)) {
        // The first byte of a packet that holds a public key or a secret one, in the old format and the new.
        ([0x98..=0x9a | 0xc6 | 0x94..=0x96 | 0xc5, ..], _) if str::from_utf8(bytes).is_err() => {
            gpg_key::armor(bytes)
        }
        // The data of an SSH key, which opens with a short length.
        ([0, 0, 0, 1..=64, ..], _) => BASE64.encode(bytes),
        (_, Ok(text)) => text.into_owned(),
        (_, Err(DecodeError::UnmarkedUtf16)) => {
            decode::text(bytes, Some("utf-16")).unwrap_or_default().into_owned()
        }
        // The key itself is ASCII, so only a comment can be in a code page.
        (_, Err(_)) => String::from_utf8_lossy(bytes).into_owned(),
    }
}

/// What the text was before an encoding too many: of a URL, a form, JSON, HTML, a mail or a chat's code block, or base64.
pub fn decodings(pasted: &str) -> impl Iterator<Item = String> {
    const ESCAPES: [(&str, &str); 9] = [
        ("\\r", "\r"),
        ("\\n", "\n"),
        ("\\/", "/"),
        ("\\u002B", "+"),
        ("<br>", "\n"),
        ("&#43;", "+"),
        ("&#x2B;", "+"),
        ("&#x2F;", "/"),
        ("```", ""),
    ];
    let unescape = |text: &str| {
        let text = ESCAPES.iter().fold(text.to_owned(), |text, (escape, meant)| text.replace(escape, meant));
        percent_encoding::percent_decode_str(&text).decode_utf8_lossy().into_owned()
    };
    let digits: String = pasted.split_whitespace().collect();
    [
        Some(unescape(pasted)),
        (!pasted.contains(' ')).then(|| unescape(&pasted.replace('+', " "))),
        Some(pasted.replace("=\r\n", "").replace("=\n", "").replace("=3D", "=")),
        BASE64.decode(digits.as_bytes()).ok().and_then(|bytes| String::from_utf8(bytes).ok()),
    ]
    .into_iter()
    .flatten()
    .filter(move |it| it != pasted && !it.trim().is_empty())
}

/// What people send in place of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mistaken {
    #[error("the name of a file, not its contents")]
    FileName,
    #[error("a command, not its output")]
    Command,
    #[error("a link, not the key")]
    Link,
    #[error("a fingerprint or an id, not the key")]
    Fingerprint,
    #[error("a token: keep it secret")]
    Token,
    #[error("binary data of another kind, or was changed on its way")]
    Binary,
}

impl Mistaken {
    pub fn of(text: &str) -> Option<Self> {
        let text = text.trim();
        let first_word = text.trim_start_matches(['$', '(', ' ']).split_whitespace().next()?;
        let is_hex =
            |word: &str| word.trim_start_matches("0x").chars().all(|it| it.is_ascii_hexdigit() || it == ':');
        let is_file = |word: &str| {
            word.starts_with(['~', '/', '@', '.', '<'])
                || word.contains('\\')
                || word.starts_with("id_")
                || [".pub", ".asc", ".gpg", ".key", ".pem", ".ppk", ".txt"]
                    .iter()
                    .any(|end| word.ends_with(end))
        };
        if text.contains(|it: char| it == '\u{fffd}' || (it.is_control() && !it.is_whitespace())) {
            Some(Self::Binary)
        } else if [
            "cat",
            "type",
            "pbcopy",
            "clip",
            "xclip",
            "Get-Content",
            "ssh-keygen",
            "ssh-add",
            "gpg",
            "gpg2",
        ]
        .contains(&first_word)
        {
            Some(Self::Command)
        } else if text.starts_with("https://") || text.starts_with("http://") {
            Some(Self::Link)
        } else if text.starts_with("glpat-") {
            Some(Self::Token)
        } else if text.contains("SHA256:")
            || text.contains("MD5:")
            || text.lines().any(|line| line.starts_with("pub ") || line.starts_with("sec "))
            || (text.len() >= 8 && text.split_whitespace().all(is_hex))
        {
            Some(Self::Fingerprint)
        } else {
            (!text.contains('\n') && text.len() < 300 && is_file(first_word)).then_some(Self::FileName)
        }
    }
}
