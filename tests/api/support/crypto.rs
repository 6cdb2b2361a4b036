//! What WebCrypto does for the Worker, by AWS-LC. The stand-in provider signs with it too.

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::{self, KeyPair as _, RsaPublicKeyComponents, UnparsedPublicKey};
use data_encoding::BASE64URL_NOPAD;
use roster::platform::{Algorithm, SigningKey};
use serde_json::Value;

pub fn make_key() -> SigningKey {
    let pair = KeyPair::generate(KeySize::Rsa2048).unwrap();
    let public = pair.public_key();
    SigningKey {
        private_key: pair.as_der().unwrap().as_ref().to_vec(),
        modulus: BASE64URL_NOPAD.encode(public.modulus().big_endian_without_leading_zero()),
        exponent: BASE64URL_NOPAD.encode(public.exponent().big_endian_without_leading_zero()),
    }
}

pub fn sign(private_key: &[u8], message: &[u8]) -> Vec<u8> {
    let pair = KeyPair::from_pkcs8(private_key).unwrap();
    let mut signature = vec![0; pair.public_modulus_len()];
    pair.sign(&signature::RSA_PKCS1_SHA256, &SystemRandom::new(), message, &mut signature).unwrap();
    signature
}

pub fn verify(algorithm: Algorithm, key: &Value, message: &[u8], signed: &[u8]) -> bool {
    let member = |name: &str| BASE64URL_NOPAD.decode(key[name].as_str().unwrap().as_bytes()).unwrap();
    match algorithm {
        Algorithm::Rs256 => RsaPublicKeyComponents { n: member("n"), e: member("e") }.verify(
            &signature::RSA_PKCS1_2048_8192_SHA256,
            message,
            signed,
        ),
        Algorithm::Es256 => {
            let point = [vec![4], member("x"), member("y")].concat();
            UnparsedPublicKey::new(&signature::ECDSA_P256_SHA256_FIXED, point).verify(message, signed)
        }
    }
    .is_ok()
}
