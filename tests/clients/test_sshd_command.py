"""The AuthorizedKeysCommand of docs/keys-for-sshd.md, called as sshd calls it."""

from pathlib import Path

import pytest
from support import run

COMMAND = Path(__file__).parents[2] / "scripts/sshd/roster-keys.sh"
CURL_HTTP_ERROR = 22


@pytest.fixture(autouse=True)
def anns_key(fresh_server, ann, ssh_key):
    ann.keys.create({"title": "laptop", "key": ssh_key.line})


def test_keys_are_gone_straight_after_a_block(url, ann, ssh_key):
    assert run(COMMAND, url, "ann.lee", 1000).stdout == f"{ssh_key.without_comment} ann.lee\n"
    ann.block()
    assert run(COMMAND, url, "ann.lee", 1000).stdout == ""


@pytest.mark.parametrize(
    "uid", [0, 999, 60000, 65534, "", " ", "ann", "%U", "1000x", "-1000", "0999", "9" * 30]
)
def test_a_system_account_or_an_unreadable_uid_gets_no_keys(url, uid):
    assert run(COMMAND, url, "ann.lee", uid).stdout == ""


def test_a_name_cannot_lead_to_the_keys_of_another(url):
    assert run(COMMAND, url, "ann.lee.keys?", 1000).stdout == ""


def test_an_error_page_never_reaches_sshd(url):
    assert run(COMMAND, url, "nobody.here", 1000, status=CURL_HTTP_ERROR).stdout == ""


def test_a_token_is_read_from_a_file(url, root, ann, ssh_key, tmp_path):
    token = ann.personal_access_tokens.create({"name": "sshd", "scopes": ["read_user"]})
    header = tmp_path / "header"
    header.write_text(f"PRIVATE-TOKEN: {token.token}\n")
    command = [COMMAND, url, "ann.lee", 1000, "--header", f"@{header}"]

    assert ssh_key.without_comment in run(*command).stdout
    root.personal_access_tokens.delete(token.id)
    assert run(*command, status=CURL_HTTP_ERROR).stdout == ""
