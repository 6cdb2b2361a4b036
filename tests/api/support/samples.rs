//! Keys and pictures to send.

use data_encoding::BASE64;
use sha2::{Digest, Sha256};

/// A distinct, well-formed Ed25519 public key for each number, without a comment.
pub fn ssh_key(number: u32) -> String {
    let blob =
        [b"\0\0\0\x0bssh-ed25519\0\0\0\x20".as_slice(), &Sha256::digest(number.to_be_bytes())].concat();
    format!("ssh-ed25519 {}", BASE64.encode(&blob))
}

/// A distinct armoured key for each number: an Ed25519 key packet and the outline of a signature.
pub fn gpg_key(number: u32) -> String {
    let point = data_encoding::HEXLOWER
        .decode(b"5866666666666666666666666666666666666666666666666666666666666666")
        .unwrap();
    let packets = [&[0xc6, 38, 4][..], &number.to_be_bytes(), &[27], &point, &[0xc2, 1, 4]].concat();
    format!(
        "-----BEGIN PGP PUBLIC KEY BLOCK-----\n\n{}\n-----END PGP PUBLIC KEY BLOCK-----",
        BASE64.encode(&packets)
    )
}

/// Bytes that start as a PNG does.
pub fn png(size: usize) -> Vec<u8> {
    b"\x89PNG\r\n\x1a\n".iter().copied().chain((0..=250).cycle()).take(size).collect()
}
