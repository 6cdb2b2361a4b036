"""Running outside programs, and making the keys and files that tests upload."""

import base64
import os
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import gitlab
import pytest

PASSWORD = "plover-quartz-71-lantern"

# One transparent pixel.
PNG = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAAC0lEQVR4nGNgAAIAAAUAAXpeqz8AAAAASUVORK5CYII="
)


def run(*command, env=None, status=0):
    """Runs a program, checks its exit status and returns the finished process."""
    finished = subprocess.run(
        [str(part) for part in command],
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=180,
    )
    assert finished.returncode == status, finished.stdout + finished.stderr
    return finished


@contextmanager
def refused(status, message=None):
    """Expects python-gitlab to raise with this status and, if given, exactly this message."""
    with pytest.raises(gitlab.GitlabError) as raised:
        yield raised
    assert raised.value.response_code == status, raised.value
    if message is not None:
        assert raised.value.error_message == message


def usernames(users):
    return [user.username for user in users]


@dataclass
class SshKey:
    public_file: Path

    @property
    def line(self):
        return self.public_file.read_text().strip()

    @property
    def without_comment(self):
        return " ".join(self.line.split()[:2])

    def fingerprint(self, digest="sha256"):
        """As ssh-keygen prints it: `SHA256:…` or `MD5:…`."""
        return run("ssh-keygen", "-l", "-E", digest, "-f", self.public_file).stdout.split()[1]


def generate_ssh_key(private_file, options=("-t", "ed25519")):
    run("ssh-keygen", "-q", *options, "-N", "", "-C", "ann@laptop", "-f", private_file)
    return SshKey(Path(f"{private_file}.pub"))


@dataclass
class GpgKey:
    armored: str
    fingerprint: str


def generate_gpg_key(algorithm="ed25519", subkey=None):
    # Not under pytest's tmp_path, which can be too long for the agent's socket.
    with tempfile.TemporaryDirectory() as home:

        def gpg(*arguments):
            return run("gpg", "--homedir", home, "--batch", "--passphrase", "", *arguments).stdout

        try:
            gpg("--quick-generate-key", "Ann Lee <ann.lee@example.com>", algorithm, "sign", "never")
            records = [line.split(":") for line in gpg("--list-keys", "--with-colons").splitlines()]
            fingerprint = next(record[9] for record in records if record[0] == "fpr")
            if subkey:
                gpg("--quick-add-key", fingerprint, subkey, "encr", "never")
            return GpgKey(gpg("--armor", "--export"), fingerprint)
        finally:
            run("gpgconf", "--homedir", home, "--kill", "gpg-agent")
