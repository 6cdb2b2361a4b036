//! Codes from an authenticator app (RFC 6238: SHA-1, six digits, 30 seconds), and recovery codes.

use data_encoding::BASE32_NOPAD;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::error::Result;
use super::secret::{Secret, Vault, purpose, sha256_hex};
use super::time::Timestamp;
use super::unicode::nfkc;

/// A code that is right, unless it has been used.
pub enum Code {
    /// The 30-second step that an app's code is for.
    Step(i64),
    Recovery(RecoveryCode),
}

/// What the app and Roster share, in base32.
pub struct Seed(Secret);

impl Seed {
    pub fn new(random: [u8; 20]) -> Self {
        Self(Secret::new(BASE32_NOPAD.encode(&random)))
    }

    pub fn seal(&self, vault: &Vault, nonce: [u8; 24]) -> Result<String> {
        vault.seal(&self.0, purpose::TWO_FACTOR_KEY, nonce)
    }

    pub fn open(vault: &Vault, sealed: &str) -> Result<Self> {
        vault.open(sealed, purpose::TWO_FACTOR_KEY).map(Self)
    }

    /// The step of the code, if it is that of now or of the step before or after.
    pub fn step_of(&self, typed: &str, now: Timestamp) -> Option<i64> {
        let key = BASE32_NOPAD.decode(self.0.reveal().as_bytes()).ok()?;
        let totp = totp_rs::Builder::new().with_secret(key).build().ok()?;
        totp.check(&bare(typed), now.seconds().try_into().ok()?)?.try_into().ok()
    }

    /// For typing into an app.
    pub fn spelled(&self) -> String {
        in_fours(self.0.reveal(), " ")
    }

    /// What the QR code holds. An app lists it under `issuer`, in which a colon would end the name.
    pub fn uri(&self, issuer: &str, username: &str) -> String {
        let issuer = issuer.replace(':', " ");
        let issuer = utf8_percent_encode(&issuer, NON_ALPHANUMERIC);
        format!("otpauth://totp/{issuer}:{username}?secret={}&issuer={issuer}", self.0.reveal())
    }
}

/// 80 random bits, which is enough for an unsalted digest.
pub struct RecoveryCode(String);

impl RecoveryCode {
    const CHARACTERS: usize = 16;

    pub fn new(random: [u8; 10]) -> Self {
        Self(BASE32_NOPAD.encode(&random).to_ascii_lowercase())
    }

    /// `None` for what cannot be one. Base32 has no 0 or 1, so those stand for the letters that they look like.
    pub fn parse(typed: &str) -> Option<Self> {
        let code = bare(typed).replace('0', "o").replace('1', "l");
        (code.len() == Self::CHARACTERS).then_some(Self(code))
    }

    pub fn spelled(&self) -> String {
        in_fours(&self.0, "-")
    }

    pub fn digest(&self) -> String {
        sha256_hex(self.0.as_bytes())
    }
}

/// Without the spaces, dashes, capitals and full-width digits that copying and keyboards bring.
fn bare(typed: &str) -> String {
    nfkc(typed).chars().filter(|it| it.is_alphanumeric()).map(|it| it.to_ascii_lowercase()).collect()
}

fn in_fours(ascii: &str, separator: &str) -> String {
    ascii.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join(separator)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seed_of_the_rfc() -> Seed {
        Seed::new(*b"12345678901234567890")
    }

    #[test]
    fn takes_the_codes_of_rfc_6238() {
        for (seconds, code) in [(59, "287082"), (1_111_111_109, "081804"), (20_000_000_000, "353130")] {
            assert_eq!(seed_of_the_rfc().step_of(code, Timestamp(seconds * 1000)), Some(seconds / 30));
        }
    }

    #[test]
    fn allows_a_clock_to_be_one_step_off() {
        let at =
            |seconds: i64| seed_of_the_rfc().step_of("081804", Timestamp((1_111_111_109 + seconds) * 1000));
        assert_eq!([-60, -30, 30, 60].map(|seconds| at(seconds).is_some()), [false, true, true, false]);
    }

    #[test]
    fn reads_codes_as_people_type_them() {
        let is_taken = |typed| seed_of_the_rfc().step_of(typed, Timestamp(1_111_111_109_000)).is_some();
        assert_eq!([" 081 804\n", "081-804", "０８１８０４"].map(is_taken), [true; 3]);
        assert_eq!(["", "81804", "0818040", "081805", "o81804"].map(is_taken), [false; 5]);

        let code = RecoveryCode::new([0x72, 0xc0, 0, 0, 0, 0, 0, 0, 0, 0x1f]);
        assert_eq!(code.spelled(), "olaa-aaaa-aaaa-aaa7");
        assert_eq!(RecoveryCode::parse(" 01AA aaaa–aaaaaaa7\r\n").unwrap().digest(), code.digest());
        assert!(RecoveryCode::parse("081804").is_none());
    }

    #[test]
    fn the_uri_has_one_colon_in_its_label() {
        assert_eq!(
            seed_of_the_rfc().uri("localhost:8787", "ann.lee"),
            "otpauth://totp/localhost%208787:ann.lee?secret=GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ&issuer=localhost%208787"
        );
    }
}
