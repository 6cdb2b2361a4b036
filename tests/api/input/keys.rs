use data_encoding::BASE64;

use super::escaped;
use crate::support::samples::ssh_key;
use crate::support::*;

/// An RSA key's packet and the outline of a signature, as `gpg --export` writes them without `--armor`.
fn binary_export(bits: u16) -> Vec<u8> {
    let modulus: Vec<u8> = (0..bits / 8).map(|at| (at * 2 + 0xfb) as u8 | 1).collect();
    let body = [&[4, 0x60, 0, 0, 0, 1][..], &bits.to_be_bytes(), &modulus, &[0, 17, 1, 0, 1]].concat();
    [&[0x99][..], &(body.len() as u16).to_be_bytes(), &body, &[0xc2, 1, 4]].concat()
}

fn upload(by: &Client, place: &str, file: &[u8]) -> Answer {
    by.draft("POST", place).multipart(&[("title", "t")], &[("key", file)]).send()
}

/// The key as it was stored, which is then removed again.
fn kept(by: &Client, place: &str, answer: Answer) -> Value {
    let key = answer.expect(201);
    by.delete(&format!("{place}/{}", key["id"])).expect(204);
    key
}

#[test]
fn rsa_keys_of_gpg_may_have_16384_bits() {
    let app = App::start();
    for (bits, status) in [(10_240, 201), (16_384, 201), (16_392, 400)] {
        upload(&app.root, "/user/gpg_keys", &binary_export(bits)).expect(status);
    }
    upload(&app.root, "/user/gpg_keys", &binary_export(20_000)).shows(400, "more than 16,384 bits");
}

#[test]
fn a_gpg_key_is_taken_wherever_its_bytes_can_be_recovered() {
    let (app, place, binary) = (App::start(), "/user/gpg_keys", binary_export(2048));
    let whole = kept(&app.root, place, upload(&app.root, place, &binary));
    let armor = whole["key"].as_str().unwrap();
    assert!(armor.contains('+') && armor.replace('\n', "").contains(&BASE64.encode(&binary)), "{armor}");
    let in_a_form: String = binary.iter().map(|byte| format!("%{byte:02X}")).collect();
    let from_a_form = app.root.draft("POST", place).form(&format!("key={in_a_form}")).send();
    assert_eq!(kept(&app.root, place, from_a_form)["key"], armor);

    let data: Vec<&str> = armor.lines().filter(|line| !line.starts_with('-')).collect();
    for damaged in [
        armor.replace('\n', " "),
        armor.replace('\n', ""),
        armor.replace(['\n', '+'], " "),
        armor.replace('\n', "\n> "),
        armor.replace("-----", "—–"),
        armor.replace("\n\n", "\n\u{200b}\n").replace(' ', "\u{a0}"),
        format!("Here is my key:\n\n```\n{armor}\n```\nMany thanks"),
        format!("\"{}\\n\"", armor.replace('\n', "\\n")),
        escaped(armor),
        escaped(armor).replace("%20", "+"),
        BASE64.encode(armor.as_bytes()),
        armor.replace('+', "&#43;"),
        armor.replace('=', "=3D").replace("PGP", "PG=\r\nP"),
        armor.split_once('\n').unwrap().1.to_owned(),
        data.join("\n"),
    ] {
        let answer = app.root.post(place, json!({ "key": damaged }));
        assert_eq!(answer.status, 201, "{damaged}: {}", answer.text());
        assert_eq!(kept(&app.root, place, answer)["key"], armor, "{damaged}");
    }
}

#[test]
fn an_ssh_key_is_taken_wherever_its_bytes_can_be_recovered() {
    let (app, place) = (App::start(), "/user/keys");
    let key = (1..).map(ssh_key).find(|key| key.contains('+') && key.contains('/')).unwrap();
    let data = key.split(' ').nth(1).unwrap();
    let texts = [
        data.to_owned(),
        key.replace(' ', ""),
        key[1..].to_owned(),
        key.replace("ssh-", "Ssh–"),
        format!("> {key}"),
        format!("```\n{key}\n```"),
        format!("{key}\\n"),
        key.replace('/', "\\/"),
        key.replace('+', "&#43;"),
        escaped(&key),
        escaped(&key).replace("%20", "+"),
        BASE64.encode(key.as_bytes()),
        format!("{}=\r\n{}", &key[..40], &key[40..]),
        format!(
            "---- BEGIN SSH2 PUBLIC KEY ---- Comment: \"a b\" {} {} ---- END SSH2 PUBLIC KEY ----",
            &data[..40],
            &data[40..]
        ),
    ];
    let files = [
        BASE64.decode(data.as_bytes()).unwrap(),
        [key.as_bytes(), b" J\xfcrgen"].concat(),
        key.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for file in texts.into_iter().map(String::into_bytes).chain(files) {
        let answer = upload(&app.root, place, &file);
        assert_eq!(answer.status, 201, "{}: {}", String::from_utf8_lossy(&file), answer.text());
        assert!(kept(&app.root, place, answer)["key"].as_str().unwrap().starts_with(&key));
    }
}

#[test]
fn a_refusal_says_what_was_sent_and_which_command_gives_the_key() {
    let app = App::start();
    let refuses = |place, sent: &[u8], what: &str, command: &str| {
        let answer = upload(&app.root, place, sent);
        let text = answer.text();
        assert!(answer.status == 400 && text.contains(what) && text.contains(command), "{what}: {text}");
    };
    let (print, export) = ("cat ~/.ssh/id_ed25519.pub", "gpg --armor --export");
    for (sent, what) in [
        (&b"~/.ssh/id_rsa.pub"[..], "the name of a file"),
        (b"C:\\Users\\Ann Lee\\.ssh\\id_rsa", "the name of a file"),
        (b"@key.asc", "the name of a file"),
        (b"$(cat ~/.ssh/id_rsa.pub)", "a command"),
        (b"256 SHA256:LdTjQ0ovQ6Za3pXhZ7NK/Vvf6eHRuQUVs3Zze3ySobE ann (ED25519)", "a fingerprint"),
        (b"0x3AA5C34371567BD2", "a fingerprint or an id"),
        (b"/home/ann/.gnupg/pubring.kbx\n---\npub   ed25519 2026-01-01 [SC]", "a fingerprint or an id"),
        (b"https://example.com/ann.keys", "a link"),
        (b"glpat-0123456789", "a token"),
        (b"PK\x03\x04\xff\xfe", "binary data"),
        (b"my laptop", "no key in it"),
    ] {
        refuses("/user/keys", sent, what, print);
        refuses("/user/gpg_keys", sent, what, export);
    }
    refuses("/user/keys", &binary_export(2048), "a GPG key", "gpg --export-ssh-key");
    refuses(
        "/user/keys",
        format!("from=\"10.0.0.1\" {}", ssh_key(1)).as_bytes(),
        "remove the options",
        print,
    );
    refuses("/user/gpg_keys", ssh_key(1).as_bytes(), "an SSH key", export);
    refuses("/user/gpg_keys", b"\x95\x00\x01\x04", "a private key", export);
    refuses(
        "/user/gpg_keys",
        b"-----BEGIN PGP SIGNATURE-----\n\niQ==\n-----END PGP SIGNATURE-----",
        "a signature",
        export,
    );
    refuses("/user/gpg_keys", &binary_export(2048)[..200], "cut short", export);
    let revocation = "-----BEGIN PGP PUBLIC KEY BLOCK-----\n\nwgEE\n-----END PGP PUBLIC KEY BLOCK-----";
    refuses("/user/gpg_keys", revocation.as_bytes(), "a revocation", export);
    let private = BASE64.encode(format!("-----BEGIN OPENSSH {}-----", "PRIVATE KEY").as_bytes());
    refuses("/user/keys", private.as_bytes(), "a private key", "ssh-keygen -y");
    let raw = app
        .root
        .draft("POST", "/user/gpg_keys")
        .body("application/x-www-form-urlencoded", binary_export(2048));
    raw.send().shows(400, "curl -F key=@FILE");
}
