//! Mail addresses. A domain outside ASCII has two spellings, and either names the same mailbox.

use std::net::Ipv4Addr;

use super::text;
use super::unicode::{is_far_longer, nfc};

const MAX_CHARACTERS: usize = 255;
const MAX_LABEL_BYTES: usize = 63;
const MAX_DOMAIN_BYTES: usize = 253;

/// A new address as it is stored, or what is wrong with it.
pub fn parse(typed: &str) -> Result<String, String> {
    let address = read(typed)?;
    let (local, domain) = address.split_once('@').unwrap_or_default();
    let ascii = check_domain(domain).map_err(|cause| format!("is invalid. Its domain {cause}"))?;
    // Any third spelling, such as one in full-width letters, could not be found from the other two.
    Ok(if domain == ascii { address } else { format!("{local}@{}", idna::domain_to_unicode(&ascii).0) })
}

/// Exactly one address, whose domain need not be possible: older ones were stored without that check.
pub fn read(typed: &str) -> Result<String, String> {
    let address = text::required_line(&normalize(typed), MAX_CHARACTERS)?;
    // In a header these would start a second address, a display name or a comment.
    let is_allowed = |it: char| !it.is_whitespace() && !"<>(),;:\"\\@".contains(it);
    let is_part = |part: &str| !part.is_empty() && part.chars().all(is_allowed);
    match address.split_once('@') {
        Some((local, domain)) if is_part(local) && is_part(domain) => Ok(address),
        _ => Err("is invalid".into()),
    }
}

/// Answers it in ASCII.
pub fn check_domain(domain: &str) -> Result<String, &'static str> {
    let literal = domain.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    if literal.is_some_and(|address| address.parse::<Ipv4Addr>().is_ok()) {
        return Ok(domain.to_owned());
    }
    let ascii = idna::domain_to_ascii(domain).map_err(|_| "is not a valid international name")?;
    let has_label = |is_so: fn(&str) -> bool| ascii.split('.').any(is_so);
    if has_label(str::is_empty) {
        Err("has a dot at its start, at its end or after another")
    } else if !ascii.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte)) {
        Err("can contain only letters, digits, '-' and '.'")
    } else if has_label(|label| label.starts_with('-') || label.ends_with('-')) {
        Err("has a part that starts or ends with '-'")
    } else if has_label(|label| label.len() > MAX_LABEL_BYTES) || ascii.len() > MAX_DOMAIN_BYTES {
        Err("is too long (maximum is 63 characters between dots, and 253 in all)")
    } else if ascii.rsplit('.').next().is_some_and(|last| last.bytes().all(|byte| byte.is_ascii_digit())) {
        Err("ends in a number")
    } else {
        Ok(ascii)
    }
}

pub fn normalize(typed: &str) -> String {
    lower(&text::identifier(typed))
}

fn lower(text: &str) -> String {
    if is_far_longer(text, MAX_CHARACTERS) { text.to_owned() } else { nfc(&text.to_lowercase()).into_owned() }
}

/// The spellings under which one mailbox may be stored, the closest to what was typed first.
#[derive(Clone, Debug, PartialEq)]
pub struct Mailbox(Vec<String>);

impl Mailbox {
    pub fn of(typed: &str) -> Self {
        if is_far_longer(text::trim(typed), MAX_CHARACTERS) {
            return Self(Vec::new());
        }
        let address = normalize(typed);
        // The first is for an older row that kept its invisible characters, since another has the visible form.
        let mut spellings = vec![lower(text::trim(typed)), address.clone()];
        if let Some((local, domain)) = address.split_once('@')
            && (!domain.is_ascii() || domain.contains("xn--"))
            && let Ok(ascii) = idna::domain_to_ascii(domain)
        {
            spellings.extend([idna::domain_to_unicode(&ascii).0, ascii].map(|it| format!("{local}@{it}")));
        }
        spellings.dedup();
        Self(spellings)
    }

    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// The one of these stored addresses that is this mailbox.
    pub fn among<'a>(&self, stored: impl Iterator<Item = &'a String> + Clone) -> Option<&'a String> {
        self.spellings().find_map(|spelling| stored.clone().find(|it| *it == spelling))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_stored_in_one_case_and_form() {
        assert_eq!(parse(" Joe.O'Brien+ci@Example.COM\r\n").unwrap(), "joe.o'brien+ci@example.com");
        assert_eq!(parse("RENE\u{301}@b").unwrap(), "rené@b");
        assert_eq!(parse("a@ｍüller。xn--p1ai").unwrap(), "a@müller.рф");
        assert_eq!(parse("a@[192.0.2.1]").unwrap(), "a@[192.0.2.1]");
    }

    #[test]
    fn is_exactly_one_address() {
        for typed in ["a", "@b", "a@", "a@b@c", "a b@c", "a@b,c", "<a@b>", "mailto:a@b"] {
            assert_eq!(parse(typed).unwrap_err(), "is invalid", "{typed}");
        }
    }
}
