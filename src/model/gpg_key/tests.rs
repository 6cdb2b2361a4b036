use super::*;

/// Keys that gpg made, each with its fingerprint as the armour's comment.
fn samples() -> impl Iterator<Item = (&'static str, &'static str)> {
    let blocks = include_str!("test-keys.asc")
        .split_inclusive(armor::END)
        .map(str::trim)
        .filter(|block| !block.is_empty());
    blocks.map(|block| (block, block.lines().find_map(|line| line.strip_prefix("Comment: ")).unwrap()))
}

#[test]
fn fingerprints_agree_with_gpg_and_the_text_is_kept() {
    assert_eq!(samples().count(), 5);
    for (armor, fingerprint) in samples() {
        for armor in [armor.to_owned(), armor.replace('\n', "\r\n")] {
            let key = GpgKey::parse(&format!("\u{feff}\n{armor}\n\n"));
            assert_eq!(key, Ok(GpgKey { armor, fingerprint: fingerprint.to_owned() }));
        }
    }
}

#[test]
fn damage_from_curl_is_undone() {
    for (armor, fingerprint) in samples() {
        assert_eq!(GpgKey::parse(&armor.replace('+', " ")).unwrap().armor, armor);
        assert_eq!(GpgKey::parse(&armor.replace('\n', "\\n")).unwrap().armor, armor);
        assert_eq!(GpgKey::parse(&armor.replace('\n', " ")).unwrap().fingerprint, fingerprint);
    }
}

#[test]
fn what_is_not_one_public_key_is_named() {
    let (armor, _) = samples().next().unwrap();
    let data_line = armor.lines().nth(4).unwrap();
    for (pasted, error) in [
        (String::new(), GpgKeyError::Blank),
        ("ssh-ed25519 AAAA".to_owned(), GpgKeyError::SshKey),
        (armor.replace("PUBLIC", "PRIVATE"), GpgKeyError::PrivateKey),
        (format!("{armor}\n{armor}"), GpgKeyError::SeveralKeys),
        (armor.replace(data_line, ""), GpgKeyError::Unreadable),
        (armor.replace("Comment: ", &format!("Comment: {}", "x".repeat(MAX_BYTES))), GpgKeyError::TooBig),
        // A secret-key packet between the markers of a public key.
        (format!("{}\n\nxQEE\n{}", armor::BEGIN, armor::END), GpgKeyError::PrivateKey),
    ] {
        assert_eq!(GpgKey::parse(&pasted), Err(error), "{pasted:.80}");
    }
}
