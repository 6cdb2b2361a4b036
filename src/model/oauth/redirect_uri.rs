//! Where an application may have its codes sent. An address is stored as it was typed, and compared as text.

use url::{Host, Url};

const MAX_BYTES: usize = 1000;

/// Answers what is wrong with it.
pub fn check(uri: &str) -> Result<(), &'static str> {
    if uri.len() > MAX_BYTES {
        return Err("is too long (maximum is 1000 characters)");
    }
    if !uri.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\') {
        return Err("can hold only ASCII, with no backslash");
    }
    let url = Url::parse(uri).map_err(|_| "must be a whole URL, such as https://app.example.com/callback")?;
    let is_loopback = match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    };
    match url.scheme() {
        _ if url.fragment().is_some() => Err("cannot have a fragment"),
        _ if uri.contains('*') => Err("cannot have a wildcard, since it must match exactly"),
        _ if !url.username().is_empty() || url.password().is_some() => Err("cannot hold credentials"),
        // A browser would read `https:callback` as a path on this site.
        "https" | "http" if !uri.split_once(':').is_some_and(|(_, rest)| rest.starts_with("//")) => {
            Err("must have // before its host")
        }
        "https" => Ok(()),
        "http" if is_loopback => Ok(()),
        "http" => Err("must use https, unless it is on localhost"),
        // A program's own scheme is its domain backwards (RFC 8252), which `javascript` and `data` are not.
        scheme if scheme.contains('.') => Ok(()),
        _ => Err("must use https, or a program's own scheme such as com.example.app"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_addresses_that_keep_a_code_safe_pass() {
        for uri in
            "https://a.example/cb?x=1 http://localhost:8250/cb http://[::1]/ com.example.app:/cb".split(' ')
        {
            assert_eq!(check(uri), Ok(()), "{uri}");
        }
        let refused = "/cb http://a.example/cb http://localhost.a.example/ https://a.example/# https://*.a.example/ \
                       javascript:alert(1) data:text/html,x https:cb https://a@b.example/ https://a.example\\@b/ https://é.example/";
        for uri in refused.split(' ') {
            assert!(check(uri).is_err(), "{uri}");
        }
    }
}
