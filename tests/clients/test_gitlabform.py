"""gitlabform, keeping members as a file says."""

import json

from conftest import server_setting
from support import run


def test_it_keeps_the_members_of_a_group_and_of_a_project(url, root_token, root, create_user, tmp_path):
    for username in ["ann", "bob", "cyd"]:
        create_user(username)
    group = root.groups.create({"name": "Eng", "path": "eng"})
    project = root.projects.create({"name": "site", "namespace_id": group.id})

    def levels(place):
        return {member.username: member.access_level for member in place.members.list()}

    def apply(of_group, of_project):
        def members(wanted):
            return {"enforce": True, "users": {name: {"access_level": it} for name, it in wanted.items()}}

        config = tmp_path / "config.yml"
        places = {
            "eng/*": {"group_members": members(of_group)},
            "eng/site": {"members": members(of_project)},
        }
        gitlab = {"url": url, "token": root_token}
        config.write_text(json.dumps({"config_version": 3, "gitlab": gitlab, "projects_and_groups": places}))
        run(server_setting("ROSTER_TEST_GITLABFORM"), "--skip-version-check", "--config", config, "eng")
        assert (levels(group), levels(project)) == (of_group, of_project)

    apply({"root": 50, "ann": 30, "bob": 20}, {"cyd": 30})
    events = len(root.audit_events.list(get_all=True))
    apply({"root": 50, "ann": 30, "bob": 20}, {"cyd": 30})
    assert len(root.audit_events.list(get_all=True)) == events
    apply({"root": 50, "ann": 40}, {"bob": 10})
