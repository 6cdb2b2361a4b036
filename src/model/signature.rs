//! Webhook signatures, as Standard Webhooks specifies them (<https://www.standardwebhooks.com>).

use data_encoding::{BASE64, BASE64_NOPAD};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use subtle::ConstantTimeEq;

const TOLERANCE_SECONDS: u64 = 5 * 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SignatureError {
    #[error("cannot be checked: the secret is not whsec_ followed by base64")]
    BadSecret,
    #[error("is invalid: webhook-timestamp must be whole seconds since 1970")]
    BadTimestamp,
    #[error("is invalid: webhook-timestamp is more than five minutes from the present")]
    OutsideTolerance,
    #[error("is invalid: no v1 signature matches this id, timestamp and body")]
    Mismatch,
}

/// The value of `webhook-signature`, or `None` when the secret is malformed.
pub fn sign(secret: &str, id: &str, timestamp_seconds: i64, body: &[u8]) -> Option<String> {
    let digits = secret.strip_prefix("whsec_").unwrap_or(secret).trim_end_matches('=');
    let key = BASE64_NOPAD.decode(digits.as_bytes()).ok().filter(|key| !key.is_empty())?;
    let mut mac = Hmac::<Sha256>::new_from_slice(&key).ok()?;
    mac.update(format!("{id}.{timestamp_seconds}.").as_bytes());
    mac.update(body);
    Some(format!("v1,{}", BASE64.encode(&mac.finalize().into_bytes())))
}

/// Passes when any of the header's space-separated signatures matches; senders list several while
/// they rotate a secret.
pub fn verify(
    secret: &str,
    id: &str,
    timestamp: &str,
    signature_header: &str,
    body: &[u8],
    now_seconds: i64,
) -> Result<(), SignatureError> {
    let sent_at: i64 = timestamp.trim().parse().map_err(|_| SignatureError::BadTimestamp)?;
    if sent_at.abs_diff(now_seconds) > TOLERANCE_SECONDS {
        return Err(SignatureError::OutsideTolerance);
    }
    let expected = sign(secret, id, sent_at, body).ok_or(SignatureError::BadSecret)?;
    let matches = |given: &str| given.as_bytes().ct_eq(expected.as_bytes()).into();
    if signature_header.split_ascii_whitespace().any(matches) {
        Ok(())
    } else {
        Err(SignatureError::Mismatch)
    }
}

#[cfg(test)]
mod tests {
    use super::SignatureError::*;
    use super::*;

    /// The base64 of "a secret for these tests only".
    const SECRET: &str = "whsec_YSBzZWNyZXQgZm9yIHRoZXNlIHRlc3RzIG9ubHk=";
    const BODY: &[u8] = br#"{"type":"user.deleted"}"#;
    const NOW: i64 = 1_800_000_000;
    /// Computed with `openssl dgst -sha256 -hmac`.
    const SIGNATURE: &str = "v1,3nD6RoFsONPlTFtdvgl17dICZzyiHudgdei3i2yJcvE=";

    fn verify_at(timestamp: &str, header: &str, now: i64) -> Result<(), SignatureError> {
        verify(SECRET, "msg_1", timestamp, header, BODY, now)
    }

    #[test]
    fn signs_as_openssl_does() {
        for secret in [SECRET, SECRET.trim_end_matches('='), SECRET.trim_start_matches("whsec_")] {
            assert_eq!(sign(secret, "msg_1", NOW, BODY).as_deref(), Some(SIGNATURE));
        }
    }

    #[test]
    fn a_malformed_secret_signs_and_verifies_nothing() {
        for secret in ["", "whsec_", "whsec_not base64"] {
            assert_eq!(sign(secret, "msg_1", NOW, BODY), None);
            assert_eq!(verify(secret, "msg_1", "1800000000", SIGNATURE, BODY, NOW), Err(BadSecret));
        }
    }

    #[test]
    fn one_match_among_several_is_enough() {
        assert_eq!(verify_at("1800000000", &format!("v1a,AAAA v1,AAAA  {SIGNATURE} x"), NOW), Ok(()));
        for header in ["", "v1,", &SIGNATURE[3..], &SIGNATURE[..20], &SIGNATURE.replace("v1,", "v2,")] {
            assert_eq!(verify_at("1800000000", header, NOW), Err(Mismatch), "{header}");
        }
    }

    #[test]
    fn secret_id_timestamp_and_body_all_count() {
        assert_eq!(verify("whsec_AAAA", "msg_1", "1800000000", SIGNATURE, BODY, NOW), Err(Mismatch));
        assert_eq!(verify(SECRET, "msg_2", "1800000000", SIGNATURE, BODY, NOW), Err(Mismatch));
        assert_eq!(verify(SECRET, "msg_1", "1800000001", SIGNATURE, BODY, NOW), Err(Mismatch));
        assert_eq!(verify(SECRET, "msg_1", "1800000000", SIGNATURE, b"{}", NOW), Err(Mismatch));
    }

    #[test]
    fn the_timestamp_must_be_within_five_minutes() {
        for sign in [1, -1] {
            assert_eq!(verify_at("1800000000", SIGNATURE, NOW + sign * 300), Ok(()));
            assert_eq!(verify_at("1800000000", SIGNATURE, NOW + sign * 301), Err(OutsideTolerance));
        }
        assert_eq!(verify_at(&i64::MIN.to_string(), SIGNATURE, NOW), Err(OutsideTolerance));
        for timestamp in ["", "1800000000.5", "2027-01-15T08:00:00Z"] {
            assert_eq!(verify_at(timestamp, SIGNATURE, NOW), Err(BadTimestamp));
        }
    }
}
