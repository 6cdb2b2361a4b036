//! The messages of OAuth 2.0 and OpenID Connect, as Roster sends and takes them in either role.

pub mod id_token;
pub mod jwt;
pub mod metadata;
pub mod redirect_uri;
pub mod request;

use data_encoding::BASE64URL_NOPAD;
use sha2::{Digest, Sha256};

use super::choice::{Choice, choice};
use super::error::{Error, Result};
use super::token::Scope;

choice! {
    pub enum ApplicationScope {
        Openid = "openid",
        Profile = "profile",
        Email = "email",
        ReadUser = "read_user",
        ReadApi = "read_api",
    }
}

impl ApplicationScope {
    /// What it opens in the REST API.
    pub fn in_api(self) -> Option<Scope> {
        match self {
            Self::ReadUser => Some(Scope::ReadUser),
            Self::ReadApi => Some(Scope::ReadApi),
            Self::Openid | Self::Profile | Self::Email => None,
        }
    }

    /// With spaces between.
    pub fn spell(scopes: &[Self]) -> String {
        scopes.iter().map(|scope| scope.as_str()).collect::<Vec<_>>().join(" ")
    }

    /// Those of `allowed` that a client asks for, or all if it names none. Words that mean nothing here, such as
    /// `offline_access`, are passed over, as OpenID Connect says.
    pub fn asked(typed: &str, allowed: &[Self]) -> Result<Vec<Self>> {
        let words: Vec<_> = typed.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let is_refused = |word: &&str| match Self::parse(word) {
            Some(scope) => !allowed.contains(&scope),
            None => Scope::parse(word).is_some(),
        };
        let is_asked =
            |scope: &Self| words.is_empty() || words.iter().any(|it| Self::parse(it) == Some(*scope));
        let granted: Vec<_> = allowed.iter().copied().filter(is_asked).collect();
        if granted.is_empty() || words.iter().any(is_refused) {
            return Err(Error::OAuth(
                "invalid_scope",
                format!("scope can hold only: {}", Self::spell(allowed)),
            ));
        }
        Ok(granted)
    }
}

/// PKCE's S256.
pub fn code_challenge(verifier: &str) -> String {
    BASE64URL_NOPAD.encode(&Sha256::digest(verifier))
}

pub fn form(pairs: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}

/// Keeps the query that `url` has. It must have no fragment.
pub fn with_query(url: &str, pairs: &[(&str, &str)]) -> String {
    format!("{url}{}{}", if url.contains('?') { '&' } else { '?' }, form(pairs))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_challenge_is_that_of_rfc_7636() {
        let verifier = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
        assert_eq!(code_challenge(verifier), "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM");
    }
}
