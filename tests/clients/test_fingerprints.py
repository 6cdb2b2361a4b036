"""Roster's fingerprints agree with those of the tools that made the keys."""

import pytest
from support import generate_gpg_key, generate_ssh_key, refused, run

SSH_TYPES = ["ed25519", "ecdsa 256", "ecdsa 384", "ecdsa 521", "rsa 1024", "rsa 2048", "rsa 3072", "rsa 4096"]
# OpenSSH dropped DSA in 10.0. The sk- types cannot be generated without a hardware token.
if "ssh-dss" in run("ssh", "-Q", "key").stdout.split():
    SSH_TYPES.append("dsa 1024")

# A primary key and its encryption subkey.
GPG_TYPES = [
    ("rsa1024", None),
    ("rsa2048", "rsa2048"),
    ("rsa3072", None),
    ("rsa4096", None),
    ("dsa2048", "elg1024"),
    ("ed25519", "cv25519"),
    ("nistp256", "nistp256"),
    ("nistp384", "nistp384"),
    ("nistp521", "nistp521"),
    ("brainpoolP256r1", "brainpoolP256r1"),
    ("brainpoolP384r1", "brainpoolP384r1"),
    ("brainpoolP512r1", "brainpoolP512r1"),
    ("secp256k1", "secp256k1"),
]


@pytest.mark.parametrize("kind", SSH_TYPES)
def test_ssh(root, ann, tmp_path, kind):
    algorithm, _, bits = kind.partition(" ")
    generated = generate_ssh_key(tmp_path / "key", ["-t", algorithm, *(["-b", bits] if bits else [])])
    md5 = generated.fingerprint("md5").removeprefix("MD5:")

    key = ann.keys.create({"title": kind, "key": generated.line})

    assert (key.key, key.fingerprint, key.fingerprint_sha256) == (
        generated.line,
        md5,
        generated.fingerprint(),
    )
    assert root.keys.get(fingerprint=md5).id == key.id
    assert root.keys.get(fingerprint=generated.fingerprint()).id == key.id


def test_ssh_key_exported_as_rfc_4716(ann, ssh_key):
    exported = run("ssh-keygen", "-e", "-f", ssh_key.public_file).stdout
    assert ann.keys.create({"title": "exported", "key": exported}).fingerprint_sha256 == ssh_key.fingerprint()


def test_ssh_private_key_is_refused_and_not_echoed(ann, ssh_key):
    private = ssh_key.public_file.with_suffix("").read_text()
    with refused(400) as raised:
        ann.keys.create({"title": "wrong file", "key": private})
    answer = raised.value.response_body.decode()
    assert "private key" in answer
    assert not any(line in answer for line in private.splitlines()[1:-1])
    assert ann.keys.list() == []


@pytest.mark.parametrize(("algorithm", "subkey"), GPG_TYPES)
def test_gpg(ann, algorithm, subkey):
    generated = generate_gpg_key(algorithm, subkey)
    key = ann.gpgkeys.create({"key": generated.armored})
    assert (key.fingerprint, key.key) == (generated.fingerprint, generated.armored.strip())
