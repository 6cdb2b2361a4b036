//! Passwords and their Argon2id hashes. Neither type prints.

use argon2::Argon2;
use argon2::password_hash::{PasswordHasher, PasswordVerifier, phc};
use serde::Deserialize;

use super::error::{BLANK, Error, Result};
use super::unicode::{is_far_longer, nfkc};
use super::{common_passwords, text};

const MIN_CHARACTERS: usize = 8;
const MAX_CHARACTERS: usize = 128;

/// In one Unicode form, so that it is the same from every keyboard.
#[derive(Clone, PartialEq)]
pub struct Password(String);

#[derive(Clone, Deserialize)]
pub struct PasswordHash(String);

impl Password {
    pub fn new(typed: &str) -> Self {
        // What is cut off cannot matter: the rest is still too long to be anyone's password.
        if is_far_longer(typed, MAX_CHARACTERS) {
            return Self(typed.chars().take(MAX_CHARACTERS + 1).collect());
        }
        Self(nfkc(typed).into_owned())
    }

    /// Whether it may be chosen by the user with this username and address.
    pub fn check(&self, username: &str, email: &str) -> Result<(), String> {
        let folded = text::fold(&self.0);
        match self.0.chars().count() {
            0 => Err(BLANK.into()),
            1..MIN_CHARACTERS => Err(text::too_short(MIN_CHARACTERS)),
            length if length > MAX_CHARACTERS => Err(text::too_long(MAX_CHARACTERS)),
            _ if common_passwords::is_common(&folded)
                || [username, email].map(text::fold).contains(&folded) =>
            {
                Err("must not contain commonly used combinations of words and letters".into())
            }
            _ => Ok(()),
        }
    }

    pub fn hash(&self, salt: [u8; 16]) -> Result<PasswordHash> {
        let hash: phc::PasswordHash =
            Argon2::default().hash_password_with_salt(self.0.as_bytes(), &salt).map_err(Error::internal)?;
        Ok(PasswordHash(hash.to_string()))
    }

    pub fn matches(&self, hash: &PasswordHash) -> bool {
        phc::PasswordHash::new(&hash.0)
            .is_ok_and(|hash| Argon2::default().verify_password(self.0.as_bytes(), &hash).is_ok())
    }

    /// As [`Self::matches`]. Without a hash it does the same work, so that its time tells nothing.
    pub fn opens(&self, hash: Option<&PasswordHash>) -> bool {
        match hash {
            Some(hash) => self.matches(hash),
            None => {
                drop(std::hint::black_box(self.hash([0; 16])));
                false
            }
        }
    }
}

impl PasswordHash {
    pub fn as_stored(&self) -> &str {
        &self.0
    }
}
