use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Lines of MD5, SHA-256 (both as `ssh-keygen -l` gives them) and a key.
const KEYS: &str = include_str!("test-keys.txt");

fn samples() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    KEYS.lines()
        .map(|line| line.splitn(3, ' ').collect::<Vec<_>>())
        .map(|parts| (parts[0], parts[1], parts[2]))
}

fn wrap(text: &str, width: usize, line_end: &str) -> String {
    text.as_bytes()
        .chunks(width)
        .map(|chunk| str::from_utf8(chunk).unwrap())
        .collect::<Vec<_>>()
        .join(line_end)
}

fn ed25519(point: &[u8]) -> String {
    BASE64.encode(&[b"\0\0\0\x0bssh-ed25519\0\0\0\x20", point].concat())
}

#[test]
fn fingerprints_agree_with_ssh_keygen() {
    for (md5, sha256, line) in samples() {
        let key = PublicKey::parse(line).unwrap();
        assert_eq!(
            (format!("MD5:{}", key.fingerprint_md5).as_str(), key.fingerprint_sha256.as_str()),
            (md5, sha256)
        );
        assert_eq!(format!("{} {} {}", key.algorithm, key.blob, key.comment), line);
        assert_eq!(Fingerprint::parse(&md5.to_uppercase()), Some(Fingerprint::Md5(key.fingerprint_md5)));
        assert_eq!(
            Fingerprint::parse(&sha256.replace('+', " ")),
            Some(Fingerprint::Sha256(key.fingerprint_sha256))
        );
    }
}

#[test]
fn every_way_of_pasting_gives_the_same_key() {
    for (_, _, line) in samples() {
        let clean = PublicKey::parse(line).unwrap();
        let PublicKey { algorithm, blob, comment, .. } = &clean;
        for pasted in [
            format!("\u{feff}  {line}\r\n\r\n"),
            format!("{algorithm} {} {comment}\r\n", wrap(blob, 40, "\r\n")),
            format!("{algorithm}\t{blob}\t{comment}"),
            format!("{algorithm}\u{a0}{blob}\u{a0}{comment}"),
            format!("{algorithm}\n{blob} {comment}"),
            format!("\"{line}\""),
            format!("```\n{line}\n```"),
            format!("{algorithm} {} {comment}", wrap(blob, 30, "\u{200b}")),
            format!("{algorithm} {} {comment}", blob.trim_end_matches('=')),
            line.replace('+', " "),
            format!(
                "---- BEGIN SSH2 PUBLIC KEY ----\r\nComment: \"{comment}\"\r\n{}\r\n---- END SSH2 PUBLIC KEY ----\r\n",
                wrap(blob, 64, "\r\n")
            ),
        ] {
            assert_eq!(PublicKey::parse(&pasted).as_ref(), Ok(&clean), "{pasted:?}");
        }
    }
}

#[test]
fn what_is_not_one_public_key_is_named() {
    let blob = ed25519(&[7; 32]);
    for (pasted, error) in [
        (" \n".to_owned(), SshKeyError::Blank),
        ("-----BEGIN OPENSSH PRIVATE KEY-----\nabc".to_owned(), SshKeyError::PrivateKey),
        ("-----BEGIN RSA PRIVATE KEY-----".to_owned() + &"A".repeat(9000), SshKeyError::PrivateKey),
        ("PuTTY-User-Key-File-3: ssh-ed25519".to_owned(), SshKeyError::PuttyPrivateKey),
        ("-----BEGIN PUBLIC KEY-----\nabc\n-----END PUBLIC KEY-----".to_owned(), SshKeyError::Pem),
        ("-----BEGIN PGP PUBLIC KEY BLOCK-----".to_owned(), SshKeyError::GpgKey),
        ("ssh-ed25519-cert-v01@openssh.com AAAA".to_owned(), SshKeyError::Certificate),
        (format!("command=\"sh\" ssh-ed25519 {blob}"), SshKeyError::Prefixed),
        (format!("ssh-ed25519 {blob} a\nssh-ed25519 {blob} b"), SshKeyError::SeveralKeys),
        (format!("ssh-ed25519 {blob} a\nb"), SshKeyError::ControlInComment),
        (format!("ssh-rsa {blob}"), SshKeyError::AlgorithmMismatch),
        (format!("ssh-ed25519 {}", &blob[..60]), SshKeyError::Damaged),
        (format!("ssh-ed25519 {blob}AAAA"), SshKeyError::TrailingData),
        ("hello".to_owned(), SshKeyError::NoKey),
        (format!("ssh-xmss {}", &blob[..40]), SshKeyError::ForbiddenType),
    ] {
        assert_eq!(PublicKey::parse(&pasted), Err(error), "{pasted:.60}");
    }
}

#[test]
fn an_rsa_key_has_one_encoding_and_a_least_size() {
    let rsa = |modulus: &[u8]| {
        let length = u32::try_from(modulus.len()).unwrap().to_be_bytes();
        PublicKey::parse(&format!(
            "ssh-rsa {}",
            BASE64.encode(&[b"\0\0\0\x07ssh-rsa\0\0\0\x01\x25", &length[..], modulus].concat())
        ))
    };
    assert!(rsa(&[&[0][..], &[0x81; 128]].concat()).is_ok());
    assert_eq!(rsa(&[&[0, 0][..], &[0x81; 128]].concat()), Err(SshKeyError::Malformed));
    assert_eq!(rsa(&[0x81; 128]), Err(SshKeyError::Malformed));
    assert_eq!(rsa(&[0x71; 128]), Err(SshKeyError::TooFewBits));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// 0xfb and 0xef make the base64 digit `+`.
    #[test]
    fn a_key_that_lost_its_plus_signs_never_becomes_another(
        point in prop::collection::vec(prop_oneof![any::<u8>(), Just(0xfb), Just(0xef), Just(0xbe)], 32),
        comment in "( [A-Za-z0-9@]{1,6}){0,2}",
        width in 20..90usize,
        line_end in "\n|\r\n",
    ) {
        let blob = ed25519(&point);
        match PublicKey::parse(&format!("ssh-ed25519 {}{comment}", wrap(&blob, width, &line_end).replace('+', " "))) {
            Ok(key) => prop_assert_eq!(key.blob, blob),
            Err(error) => prop_assert!(blob.contains('+'), "{error}"),
        }
    }

    #[test]
    fn whatever_follows_the_data_stays_on_one_line(tail in "[ -~\r\n\t\u{0}\u{85}\u{2028}]{0,20}") {
        if let Ok(key) = PublicKey::parse(&format!("ssh-ed25519 {}{tail}", ed25519(&[7; 32]))) {
            prop_assert_eq!(key.blob, ed25519(&[7; 32]));
            let breaks_a_line = |it: char| it.is_control() || it == '\u{2028}';
            prop_assert!(!key.comment.contains(breaks_a_line));
        }
    }
}
