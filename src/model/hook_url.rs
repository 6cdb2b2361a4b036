//! Where an outgoing hook may point.
//!
//! The URL is judged after parsing, when every spelling of an address has become the same value.
//! Names are not resolved, so a public name that points at a private address passes.

use url::{Host, Url};

const MAX_CHARACTERS: usize = 2048;

/// Last labels that are reserved for private networks or used there by custom.
const LOCAL_SUFFIXES: [&str; 10] =
    ["localhost", "localdomain", "local", "internal", "intranet", "private", "corp", "home", "lan", "arpa"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HookUrlError {
    #[error("is too long (maximum is {MAX_CHARACTERS} characters)")]
    TooLong,
    #[error("must be a valid URL that starts with http:// or https:// and has a host")]
    Invalid,
    #[error("is blocked: Only allowed schemes are http, https")]
    Scheme,
    #[error("is blocked: Requests over plain http are not allowed. Use https, or set ALLOW_LOCAL_HOOKS")]
    PlainHttp,
    #[error("is blocked: Requests to the local network are not allowed unless ALLOW_LOCAL_HOOKS is set")]
    Local,
    #[error(
        "is blocked: Requests to the local network or to a bare IP address are not allowed unless ALLOW_LOCAL_HOOKS \
         is set. A Worker cannot reach one, so use a host name"
    )]
    Address,
    #[error("has a name in braces that is not among url_variables")]
    UnknownVariable,
    #[error("has ***** in place of its credentials. Send them again")]
    Masked,
}

/// Deliver to the returned URL, not to the text, so that what was checked is what is used.
pub fn check(url: &str, allow_local: bool) -> Result<Url, HookUrlError> {
    let text = url.trim();
    check_length(text)?;
    // The parser would drop control characters and guess at missing or extra slashes.
    let has_host = text.split_once("://").is_some_and(|(_, rest)| !rest.starts_with(['/', '\\']));
    let url = Url::parse(text).map_err(|_| HookUrlError::Invalid)?;
    if !matches!(url.scheme(), "http" | "https") {
        return Err(HookUrlError::Scheme);
    }
    if !has_host || text.contains(char::is_control) {
        return Err(HookUrlError::Invalid);
    }
    match url.host().ok_or(HookUrlError::Invalid)? {
        _ if allow_local => Ok(url),
        Host::Ipv4(_) | Host::Ipv6(_) => Err(HookUrlError::Address),
        Host::Domain(name) if !is_public_name(name) => Err(HookUrlError::Local),
        Host::Domain(_) if url.scheme() == "http" => Err(HookUrlError::PlainHttp),
        Host::Domain(_) => Ok(url),
    }
}

pub fn check_length(url: &str) -> Result<(), HookUrlError> {
    if url.chars().count() > MAX_CHARACTERS { Err(HookUrlError::TooLong) } else { Ok(()) }
}

fn is_public_name(name: &str) -> bool {
    name.trim_matches('.').rsplit_once('.').is_some_and(|(_, last)| {
        // A last label that opens with a digit is an address in disguise, such as `127.0.0.1..`.
        last.starts_with(|first: char| first.is_ascii_alphabetic()) && !LOCAL_SUFFIXES.contains(&last)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn public_https_urls_pass() {
        let hosts = "example.com example.com. hooks.example.com:8443 local.example.com bücher.example";
        for host in hosts.split(' ') {
            assert!(check(&format!("https://{host}/hook"), false).is_ok(), "{host}");
        }
        assert_eq!(check(" HTTPS://Example.COM/a?b\n", false).unwrap().as_str(), "https://example.com/a?b");
    }

    #[test]
    fn local_hosts_need_the_setting_however_spelled() {
        let hosts = "localhost LOCALHOST. localhost.. a.localhost ｌｏｃａｌｈｏｓｔ %6cocalhost printer.local \
            db.internal. db。internal router.home.arpa intranet .intranet example.com@localhost \
            localhost\\@example.com 127.0.0.1..";
        for host in hosts.split(' ') {
            let url = format!("https://{host}/hook");
            assert_eq!(check(&url, false), Err(HookUrlError::Local), "{host}");
            assert!(check(&url, true).is_ok(), "{host}");
        }
    }

    #[test]
    fn plain_http_needs_the_setting() {
        assert_eq!(check("http://example.com", false), Err(HookUrlError::PlainHttp));
        assert!(check("http://example.com", true).is_ok());
    }

    #[test]
    fn the_setting_admits_nothing_but_web_urls() {
        for url in ["ftp://example.com", "file:///tmp/x", "javascript:1"] {
            assert_eq!(check(url, true), Err(HookUrlError::Scheme), "{url}");
        }
        for url in
            ["", "example.com", "https://", "https:a.com", "https:///a", "https://a b", "https://a\n.com"]
        {
            assert_eq!(check(url, true), Err(HookUrlError::Invalid), "{url:?}");
        }
        assert_eq!(check(&format!("https://a.com/{}", "a".repeat(2048)), true), Err(HookUrlError::TooLong));
    }

    #[test]
    fn any_address_needs_the_setting_however_spelled() {
        let hosts = "1.1.1.1 127.0.0.1 127.0.0.1. 127.1 2130706433 0x7f000001 0177.0.0.1 １２７。０。０。１ 0 10.0.0.1 \
            [2606:4700::1111] [::1] [::ffff:127.0.0.1] [64:ff9b::10.0.0.1]";
        for host in hosts.split(' ') {
            let url = format!("https://{host}/hook");
            assert_eq!(check(&url, false), Err(HookUrlError::Address), "{host}");
            assert!(check(&url, true).is_ok(), "{host}");
        }
    }
}
