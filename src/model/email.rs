//! Mail addresses.

use super::text;
use super::unicode::{is_far_longer, nfc};

const MAX_CHARACTERS: usize = 255;

/// The address as stored, or what is wrong with it.
pub fn parse(typed: &str) -> Result<String, String> {
    let address = text::required_line(&normalize(typed), MAX_CHARACTERS)?;
    // In a header these would start a second address, a display name or a comment.
    let is_allowed = |it: char| !it.is_whitespace() && !"<>(),;:\"\\@".contains(it);
    let is_part = |part: &str| !part.is_empty() && part.chars().all(is_allowed);
    match address.split_once('@') {
        Some((local, domain)) if is_part(local) && is_part(domain) => Ok(address),
        _ => Err("is invalid".into()),
    }
}

/// The spelling to look an address up by.
pub fn normalize(typed: &str) -> String {
    let typed = text::trim(typed);
    if is_far_longer(typed, MAX_CHARACTERS) {
        typed.to_owned()
    } else {
        nfc(&typed.to_lowercase()).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_stored_in_one_spelling() {
        assert_eq!(parse(" Joe.O'Brien+ci@Example.COM\r\n").unwrap(), "joe.o'brien+ci@example.com");
        assert_eq!(parse("RENE\u{301}@b").unwrap(), "rené@b");
    }

    #[test]
    fn is_exactly_one_address() {
        for typed in ["a", "@b", "a@", "a@b@c", "a b@c", "a@b,c", "<a@b>", "mailto:a@b"] {
            assert_eq!(parse(typed).unwrap_err(), "is invalid", "{typed}");
        }
    }
}
