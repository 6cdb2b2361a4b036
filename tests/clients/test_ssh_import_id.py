"""ssh-import-id fetches /<username>.keys."""

import pytest
from support import generate_ssh_key, run


@pytest.fixture
def authorized_keys(tmp_path):
    path = tmp_path / "authorized_keys"
    path.touch()
    return path


@pytest.fixture
def import_keys(url, authorized_keys):
    def call(username, status=0):
        # Its defaults are gitlab.com and the real ~/.ssh/authorized_keys.
        command = ["ssh-import-id", "--output", authorized_keys, f"gl:{username}"]
        return run(*command, env={"GITLAB_URL": url}, status=status)

    return call


def test_only_sign_in_keys_are_imported(import_keys, authorized_keys, ann, ssh_key, tmp_path):
    ann.keys.create({"title": "laptop", "key": ssh_key.line})
    for name, terms in {"signing": {"usage_type": "signing"}, "old": {"expires_at": "2016-01-21"}}.items():
        ann.keys.create({"title": name, "key": generate_ssh_key(tmp_path / name).line, **terms})

    import_keys("ann.lee")

    listed = run("ssh-keygen", "-l", "-f", authorized_keys).stdout.splitlines()
    assert [line.split()[1] for line in listed] == [ssh_key.fingerprint()]


def test_a_blocked_user_has_no_keys_to_import(import_keys, authorized_keys, ann, ssh_key):
    ann.keys.create({"title": "laptop", "key": ssh_key.line})
    ann.block()
    import_keys("ann.lee", status=1)
    assert authorized_keys.read_text() == ""


def test_an_unknown_user_is_reported(import_keys):
    assert 'Username "nobody.here" not found' in import_keys("nobody.here", status=1).stderr
