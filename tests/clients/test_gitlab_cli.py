"""python-gitlab's `gitlab` command, which sends every value as a string."""

import json

import pytest
import requests
from support import PASSWORD, PNG, run


@pytest.fixture
def cli(url, root_token, tmp_path):
    # A file of its own, so that the command never reads the developer's servers and tokens.
    config = tmp_path / "python-gitlab.cfg"
    config.write_text(f"[global]\ndefault = roster\n[roster]\nurl = {url}\n")

    def call(command, token=root_token, status=0, **options):
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        finished = run(
            *["gitlab", "--config-file", config, "--output", "json", *command.split(), *flags],
            env={"GITLAB_URL": url, "GITLAB_PRIVATE_TOKEN": token},
            status=status,
        )
        return finished.stderr if status else json.loads(finished.stdout or "null")

    return call


def test_a_user_from_creation_to_deletion(cli, tmp_path):
    user = cli(
        "user create",
        username="ann.lee",
        name="Ann Lee",
        email="ann@example.com",
        password=PASSWORD,
        admin="false",
        projects_limit=5,
        skip_confirmation="true",
    )
    assert (user["is_admin"], user["projects_limit"]) == (False, 5)

    picture = tmp_path / "ann.png"
    picture.write_bytes(PNG)
    names = {"username": "ann.lee", "name": "Ann Li", "email": user["email"]}
    edited = cli("user update", id=user["id"], avatar=f"@{picture}", **names)
    assert edited["name"] == "Ann Li"
    assert requests.get(edited["avatar_url"], timeout=60).content == PNG

    token = cli("user-impersonation-token create", user_id=user["id"], name="cli", scopes="api,read_user")
    assert token["scopes"] == ["api", "read_user"]
    assert cli("current-user get", token=token["token"])["username"] == "ann.lee"

    cli("user block", id=user["id"])
    assert cli("user get", id=user["id"])["state"] == "blocked"

    cli("user delete", id=user["id"])
    assert "404 User Not Found" in cli("user get", id=user["id"], status=1)


def test_250_users_are_paged_and_searched(cli, create_user):
    names = [f"user{number:03}" for number in range(250)]
    for name in names:
        create_user(name, force_random_password=True)

    assert [user["username"] for user in cli("user list --get-all")] == [*reversed(names), "root"]
    assert [user["username"] for user in cli("user list", search="user24")] == names[240:]


def test_a_key_from_a_file(cli, ann, ssh_key):
    cli("user-key create", user_id=ann.id, title="laptop", key=f"@{ssh_key.public_file}")
    assert [key["key"] for key in cli("user-key list", user_id=ann.id)] == [ssh_key.line]
