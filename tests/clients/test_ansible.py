"""Ansible's community.general modules for users, groups, projects and members."""

import json
import sys
from functools import partial

import pytest
from support import PASSWORD, run


@pytest.fixture
def ansible(url, root_token, tmp_path):
    """Runs a module on this machine and returns whether it reported a change."""
    config = tmp_path / "ansible.cfg"
    config.write_text(f"[defaults]\nhome = {tmp_path}\nremote_tmp = {tmp_path}\n")

    def apply(module, **arguments):
        credentials = {} if "api_password" in arguments else {"api_token": root_token}
        output = run(
            *["ansible", "localhost", "--inventory=localhost,", "--connection=local"],
            *["--extra-vars", json.dumps({"ansible_python_interpreter": sys.executable})],
            *["--module-name", f"community.general.{module}"],
            *["--args", json.dumps({"api_url": url, **credentials, **arguments})],
            env={"ANSIBLE_CONFIG": str(config)},
        ).stdout
        return json.loads(output[output.index("{") :])["changed"]

    return apply


@pytest.fixture
def gitlab_user(ansible):
    return partial(ansible, "gitlab_user")


def converges(module, **wanted):
    return [module(**wanted), module(**wanted)] == [True, False]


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


def test_a_group(ansible, root):
    root.groups.create({"name": "Eng", "path": "eng"})
    group = partial(ansible, "gitlab_group", name="web", parent="eng", lfs_enabled=False)
    strict = {"require_two_factor_authentication": True, "project_creation_level": "maintainer"}
    assert converges(group, description="Sites", **strict)
    assert group(description="Shops", subgroup_creation_level="owner") is True
    web = root.groups.get("eng/web")
    assert (web.description, web.subgroup_creation_level, web.lfs_enabled) == ("Shops", "owner", False)
    assert group(state="absent") is True
    assert [it.path for it in root.groups.list()] == ["eng"]


@pytest.mark.parametrize("home", [{"group": "eng"}, {"username": "ann.lee"}])
def test_a_project(ansible, root, ann, home):
    root.groups.create({"name": "Eng", "path": "eng"})
    project = partial(ansible, "gitlab_project", name="site", topics=["web"], **home)
    assert converges(project)
    assert project(description="Shop", merge_method="ff") is True
    site = root.projects.get(f"{next(iter(home.values()))}/site")
    assert (site.description, site.merge_method) == ("Shop", "ff")
    assert project(state="absent") is True
    assert root.projects.list() == []


@pytest.mark.parametrize("kind", ["group", "project"])
def test_members(ansible, root, ann, kind):
    place = root.groups.create({"name": "Eng", "path": "eng"})
    where = {"gitlab_group": "eng"}
    if kind == "project":
        place = root.projects.create({"name": "site", "namespace_id": place.id})
        where = {"project": "eng/site"}
    members = partial(ansible, f"gitlab_{kind}_members", gitlab_user=["ann.lee"], **where)
    assert converges(members, access_level="developer")
    assert members(access_level="maintainer") is True
    assert place.members.get(ann.id).access_level == 40
    assert members(state="absent", access_level="maintainer") is True
    assert ann.id not in [member.id for member in place.members.list()]
