"""Ansible's community.general.gitlab_user module."""

import json
import sys

import pytest
from support import PASSWORD, run


@pytest.fixture
def gitlab_user(url, root_token, tmp_path):
    """Runs the module on this machine and returns whether it reported a change."""
    config = tmp_path / "ansible.cfg"
    config.write_text(f"[defaults]\nhome = {tmp_path}\nremote_tmp = {tmp_path}\n")

    def apply(**arguments):
        credentials = {} if "api_password" in arguments else {"api_token": root_token}
        output = run(
            *["ansible", "localhost", "--inventory=localhost,", "--connection=local"],
            *["--extra-vars", json.dumps({"ansible_python_interpreter": sys.executable})],
            *["--module-name", "community.general.gitlab_user"],
            *["--args", json.dumps({"api_url": url, **credentials, **arguments})],
            env={"ANSIBLE_CONFIG": str(config)},
        ).stdout
        return json.loads(output[output.index("{") :])["changed"]

    return apply


def test_a_second_run_changes_nothing(gitlab_user, root, ssh_key):
    group = root.groups.create({"name": "Platform", "path": "platform"})
    wanted = {
        "username": "ann.lee",
        "name": "Ann Lee",
        "email": "ann@example.com",
        "password": PASSWORD,
        "confirm": False,
        "identities": [{"provider": "keycloak", "extern_uid": "e-1041"}],
        "sshkey_name": "laptop",
        "sshkey_file": ssh_key.line,
        "group": "platform",
        "access_level": "developer",
    }

    assert gitlab_user(**wanted) is True
    [ann] = root.users.list(username="ann.lee")
    assert ann.identities == wanted["identities"]
    assert [(key.title, key.key) for key in ann.keys.list()] == [("laptop", ssh_key.line)]
    assert group.members.get(ann.id).access_level == 30

    assert gitlab_user(**wanted) is False

    assert gitlab_user(**{**wanted, "access_level": "maintainer"}) is True
    assert group.members.get(ann.id).access_level == 40


def test_offboarding(gitlab_user, root, ann):
    assert gitlab_user(username="ann.lee", state="blocked") is True
    assert root.users.get(ann.id).state == "blocked"
    assert gitlab_user(username="ann.lee", state="absent") is True
    assert root.users.list(username="ann.lee") == []


def test_an_admin_signs_in_with_a_password(gitlab_user, root, create_user, ann):
    create_user("ada", admin=True)
    assert gitlab_user(api_username="ada", api_password=PASSWORD, username="ann.lee", state="blocked") is True
    assert root.users.get(ann.id).state == "blocked"
