"""python-gitlab manages groups, projects and their members."""

import pytest
from gitlab.const import AccessLevel
from support import refused, usernames


@pytest.fixture
def group(root):
    return root.groups.create({"name": "Platform", "path": "platform"})


@pytest.fixture
def project(root, group):
    return root.projects.create({"name": "Gateway", "path": "gateway", "namespace_id": group.id})


def test_groups_and_projects_are_found_by_path(root, group, project):
    subgroup = root.groups.create({"name": "Edge", "path": "edge", "parent_id": group.id})
    assert root.groups.get("platform/edge").id == subgroup.id
    assert root.projects.get("platform/gateway").id == project.id
    assert sorted(each.full_path for each in root.groups.list()) == ["platform", "platform/edge"]

    group.delete()
    with refused(404, "404 Project Not Found"):
        root.projects.get(project.id)


@pytest.mark.parametrize(("kind", "source_type"), [("group", "Namespace"), ("project", "Project")])
def test_members(request, root, ann, kind, source_type):
    source = request.getfixturevalue(kind)
    member = source.members.create({"user_id": ann.id, "access_level": AccessLevel.DEVELOPER})
    with refused(409, "Member already exists"):
        source.members.create({"username": "ann.lee", "access_level": AccessLevel.GUEST})

    member.access_level = AccessLevel.MAINTAINER
    member.save()
    assert source.members.get(ann.id).access_level == 40
    assert root.users.get(ann.id).highest_role == 40
    [membership] = ann.memberships.list(type=source_type)
    assert (membership.source_id, membership.source_name, membership.access_level) == (
        source.id,
        source.name,
        40,
    )

    member.delete()
    assert ann.memberships.list() == []


def test_access_is_inherited_from_the_group(root, group, project, ann, as_ann):
    assert "ann.lee" in usernames(root.users.list(without_projects=True))
    with refused(404):
        as_ann.projects.get(project.id)

    group.members.create({"user_id": ann.id, "access_level": AccessLevel.REPORTER})
    assert as_ann.projects.get(project.id).name == "Gateway"
    assert "ann.lee" not in usernames(root.users.list(without_projects=True))
    assert "ann.lee" not in usernames(project.members.list())
    assert "ann.lee" in usernames(project.members_all.list())


def test_personal_projects_count_towards_the_limit(root, create_user):
    bob = create_user("bob", projects_limit=1)
    bob.projects.create({"name": "dotfiles"})
    assert [each.path_with_namespace for each in bob.projects.list()] == ["bob/dotfiles"]
    assert root.users.get(bob.id).can_create_project is False


def test_joining_a_project_is_an_event(project, ann):
    project.members.create({"user_id": ann.id, "access_level": AccessLevel.DEVELOPER})
    assert [(each.action_name, each.project_id) for each in ann.events.list()] == [("joined", project.id)]


def test_a_sole_owner_goes_only_by_hard_delete(root, ann, as_ann):
    owned = as_ann.groups.create({"name": "Mine", "path": "mine"})
    with refused(409, "User cannot be removed while is the sole-owner of a group"):
        ann.delete()
    ann.delete(hard_delete=True)
    with refused(404, "404 Group Not Found"):
        root.groups.get(owned.id)
