"""Fixtures for driving the test server with unmodified clients. `npm test -- python` provides the server."""

import os

import gitlab
import pytest
import requests
from support import PASSWORD, generate_ssh_key


def server_setting(name):
    if name not in os.environ:
        pytest.exit(f"{name} is not set. Run these tests with `npm test -- python`.", returncode=1)
    return os.environ[name]


@pytest.fixture(scope="session")
def url():
    return server_setting("ROSTER_TEST_URL")


@pytest.fixture(scope="session")
def root_token():
    return server_setting("ROSTER_TEST_ROOT_TOKEN")


@pytest.fixture(scope="session")
def control_url():
    return server_setting("ROSTER_TEST_CONTROL")


@pytest.fixture(autouse=True)
def fresh_server(control_url):
    requests.post(f"{control_url}/reset", timeout=60).raise_for_status()


@pytest.fixture
def connect(url):
    """Makes a python-gitlab client from a token, or an anonymous one from none."""
    return lambda token=None: gitlab.Gitlab(url, private_token=token, timeout=60)


@pytest.fixture
def root(connect, root_token):
    return connect(root_token)


@pytest.fixture
def create_user(root):
    def create(username, **fields):
        defaults = {
            "name": username.replace(".", " ").title(),
            "email": f"{username}@example.com",
            "password": PASSWORD,
            "skip_confirmation": True,
        }
        return root.users.create({"username": username, **defaults, **fields})

    return create


@pytest.fixture
def client_of(connect):
    """Makes a client that holds a personal access token of the given user."""

    def client(user):
        signed_in = connect(user.personal_access_tokens.create({"name": "tests", "scopes": ["api"]}).token)
        signed_in.auth()
        return signed_in

    return client


@pytest.fixture
def ann(create_user):
    """An ordinary user, as root sees her."""
    return create_user("ann.lee")


@pytest.fixture
def as_ann(client_of, ann):
    return client_of(ann)


@pytest.fixture
def ssh_key(tmp_path):
    return generate_ssh_key(tmp_path / "laptop")
