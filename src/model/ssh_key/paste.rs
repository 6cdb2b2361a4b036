//! The text around a key's data: quotes, invisible characters, the two file formats, the comment.

use super::SshKeyError;
use super::blob::{self, ALGORITHMS, Blob, CERTIFICATE_SUFFIX};
use crate::model::key_file::{self, Mistaken};
use crate::model::unicode;

const RFC4716_BEGIN: &str = "---- BEGIN SSH2 PUBLIC KEY ----";
const RFC4716_END: &str = "---- END SSH2 PUBLIC KEY ----";
const LINE_BREAKS: [char; 2] = ['\r', '\n'];

/// All key data opens with a short length field, which base64 spells like this.
const DATA_START: &str = "AAAA";

pub fn refuse_private_key(pasted: &str) -> Result<(), SshKeyError> {
    // The last is "openssh-key-v1" in base64: a private key copied without its markers.
    const MARKS: [&str; 4] = ["PRIVATEKEY--", "PRIVATEKEYBLOCK", "PRIVATEKEYFILE", "b3BlbnNzaC1rZXktdjE"];
    const PUTTY_MARKS: [&str; 2] = ["PuTTY-User-Key-File", "Private-Lines:"];
    let squeezed = squeeze(pasted);
    if PUTTY_MARKS.iter().any(|mark| squeezed.contains(mark)) {
        Err(SshKeyError::PuttyPrivateKey)
    } else if MARKS.iter().any(|mark| squeezed.contains(mark)) {
        Err(SshKeyError::PrivateKey)
    } else {
        Ok(())
    }
}

/// The key and its comment.
pub fn read(pasted: &str) -> Result<(Blob, String), SshKeyError> {
    let visible = unicode::visible(pasted);
    read_visible(&visible).or_else(|problem| {
        for text in key_file::decodings(&visible) {
            refuse_private_key(&text)?;
            if let Ok(key) = read_visible(&text) {
                return Ok(key);
            }
        }
        Err(problem)
    })
}

fn read_visible(visible: &str) -> Result<(Blob, String), SshKeyError> {
    let text = unquote(visible);
    if count_keys(text) > 1 {
        return Err(SshKeyError::SeveralKeys);
    }
    match text.strip_prefix(RFC4716_BEGIN) {
        Some(block) => read_rfc4716(block),
        None => read_openssh(text),
    }
}

fn read_openssh(text: &str) -> Result<(Blob, String), SshKeyError> {
    let (label, data) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let (label, data) = if ALGORITHMS.iter().any(|algorithm| algorithm.name == label) {
        (label, data.trim_start())
    } else {
        let parts = text.find(DATA_START).and_then(|start| text.split_at_checked(start));
        parts
            .filter(|(label, _)| ALGORITHMS.iter().any(|it| names(label, it.name)))
            .ok_or_else(|| diagnose(text))?
    };
    let found = blob::find(data)?;
    if !names(label, found.blob.algorithm) {
        return Err(SshKeyError::AlgorithmMismatch);
    }
    // A terminal that wrapped the data wrapped the comment too.
    let comment = if found.written.contains(LINE_BREAKS) {
        clean_comment(&found.rest.replace(LINE_BREAKS, ""))
    } else {
        clean_comment(found.rest)
    };
    Ok((found.blob, comment?))
}

/// The data names its algorithm too, so a label may have lost its start, its letter case or its hyphens, or be missing.
fn names(label: &str, algorithm: &str) -> bool {
    let letters = |text: &str| text.replace(|it: char| !it.is_alphanumeric() && it != '#', "").to_lowercase();
    let is_another = ALGORITHMS.iter().any(|it| it.name == label && it.name != algorithm);
    !is_another && letters(algorithm).ends_with(&letters(label))
}

fn read_rfc4716(block: &str) -> Result<(Blob, String), SshKeyError> {
    let (inside, after) = block.split_once(RFC4716_END).ok_or(SshKeyError::Damaged)?;
    let mut unfolded = inside.replace("\r\n", "\n").replace('\r', "\n").replace("\\\n", "");
    if !unfolded.contains('\n') {
        // Its line breaks became spaces.
        let (headers, data) = unfolded.split_once(" AAAA").ok_or(SshKeyError::Damaged)?;
        unfolded = format!("{headers}\n{DATA_START}{}", data.replace(' ', "\n"));
    }
    let mut comment = "";
    let mut data = Vec::new();
    for line in unfolded.lines() {
        match line.split_once(':') {
            Some((tag, value)) if tag.trim().eq_ignore_ascii_case("Comment") => comment = value.trim(),
            Some(_) => {}
            None => data.push(line),
        }
    }
    let data = data.join("\n");
    let found = blob::find(data.trim_start())?;
    if !found.rest.trim().is_empty() || !after.trim().is_empty() {
        return Err(SshKeyError::TrailingData);
    }
    Ok((found.blob, clean_comment(between(comment, '"', '"').unwrap_or(comment))?))
}

/// Names what the text is, given that it does not start as a key does.
fn diagnose(text: &str) -> SshKeyError {
    if text.is_empty() {
        SshKeyError::Blank
    } else if text.contains(CERTIFICATE_SUFFIX) || text.contains("BEGIN CERTIFICATE") {
        SshKeyError::Certificate
    } else if text.contains("BEGIN PGP") {
        SshKeyError::GpgKey
    } else if text.contains("PUBLIC KEY-----") {
        SshKeyError::Pem
    } else if count_keys(text) > 0 {
        SshKeyError::Prefixed
    } else if text.split_whitespace().nth(1).is_some_and(|data| data.starts_with(DATA_START)) {
        SshKeyError::ForbiddenType
    } else {
        Mistaken::of(text).map_or(SshKeyError::NoKey, SshKeyError::Mistaken)
    }
}

fn count_keys(text: &str) -> usize {
    let squeezed = squeeze(text);
    let lines = ALGORITHMS.iter().map(|it| squeezed.matches(&format!("{}{DATA_START}", it.name)).count());
    lines.sum::<usize>() + text.matches(RFC4716_BEGIN).count()
}

fn clean_comment(comment: &str) -> Result<String, SshKeyError> {
    let clean = |character: char| match character {
        '\t' | '\u{a0}' | '\u{202f}' => Ok(' '),
        '\u{2028}' | '\u{2029}' => Err(SshKeyError::ControlInComment),
        _ if character.is_control() => Err(SshKeyError::ControlInComment),
        _ => Ok(character),
    };
    let ends = ["\\r\\n", "\\n", "<br>"];
    ends.iter()
        .find_map(|end| comment.trim().strip_suffix(end))
        .unwrap_or(comment)
        .trim()
        .chars()
        .map(clean)
        .collect()
}

/// Leaves trailing spaces alone, since they may be lost `+` signs.
fn unquote(mut text: &str) -> &str {
    const QUOTES: [(char, char); 5] = [('"', '"'), ('\'', '\''), ('`', '`'), ('“', '”'), ('‘', '’')];
    while let Some(inner) = QUOTES.iter().find_map(|&(open, close)| between(text.trim(), open, close)) {
        text = inner;
    }
    text.trim_start()
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

fn squeeze(text: &str) -> String {
    text.chars().filter(char::is_ascii_graphic).collect()
}
