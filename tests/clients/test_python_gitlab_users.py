"""python-gitlab manages users."""

from datetime import UTC, datetime

import requests
from support import PASSWORD, PNG, refused, usernames


def test_250_users_are_created_paged_searched_and_deleted(root, create_user):
    names = [f"user{number:03}" for number in range(250)]
    for name in names:
        create_user(name)
    oldest_first = ["root", *names]

    listing = root.users.list(iterator=True, per_page=40)
    assert (listing.total, listing.total_pages) == (251, 7)
    assert usernames(listing) == oldest_first[::-1]

    by_keyset = root.users.list(get_all=True, pagination="keyset", order_by="id", sort="asc", per_page=100)
    assert usernames(by_keyset) == oldest_first
    by_name = root.users.list(get_all=True, pagination="keyset", order_by="username", sort="desc")
    assert usernames(by_name) == sorted(oldest_first, reverse=True)

    # Five pages, so the search has to survive in each `Link`.
    assert usernames(root.users.list(get_all=True, search="USER1")) == names[100:200]

    for user in by_keyset[1:]:
        user.delete()
    remaining = root.users.list(iterator=True)
    assert (remaining.total, usernames(remaining)) == (1, ["root"])


def test_start_up_probes(root, url):
    root.auth()
    assert (root.user.id, root.user.is_admin, root.user.web_url) == (1, True, f"{url}/root")
    version, revision = root.version()
    assert int(version.split(".")[0]) >= 16
    assert revision != "unknown"


def test_create_with_everything_in_the_query_string(root):
    user = root.users.create(
        email="Joe+ci@Example.com",
        username="Joe.Bloggs",
        name="Joe O'Brien & Co",
        password=PASSWORD,
        admin=True,
    )
    assert (user.username, user.email) == ("Joe.Bloggs", "joe+ci@example.com")
    assert (user.name, user.is_admin) == ("Joe O'Brien & Co", True)
    assert usernames(root.users.list(username="joe.bloggs")) == ["Joe.Bloggs"]
    assert usernames(root.users.list(search="joe+ci@example.com")) == ["Joe.Bloggs"]


def test_refusals_carry_their_reason(root, create_user, ann):
    with refused(409, "Email has already been taken"):
        create_user("other", email=ann.email.upper())
    with refused(409, "Username has already been taken"):
        create_user("ANN.LEE", email="other@example.com")
    with refused(400, {"password": ["is too short (minimum is 8 characters)"]}):
        create_user("other", password="x7!q")
    with refused(404, "404 User Not Found"):
        root.users.get(999)


def test_edit(root, ann):
    changes = {"name": "李雷", "bio": "First line\nsecond line", "projects_limit": 5, "private_profile": True}
    for field, value in changes.items():
        setattr(ann, field, value)
    ann.save()
    stored = root.users.get(ann.id).attributes
    assert {field: stored[field] for field in changes} == changes
    assert usernames(root.users.list(search="李")) == ["ann.lee"]


def test_avatar_is_uploaded_and_served(root, ann):
    ann.avatar = PNG
    ann.can_create_group = False
    ann.save()
    stored = root.users.get(ann.id)
    served = requests.get(stored.avatar_url, timeout=60)
    assert (served.headers["Content-Type"], served.content) == ("image/png", PNG)
    assert stored.can_create_group is False


def test_avatar_by_public_address(connect, create_user):
    user = create_user("bob", public_email="bob@example.com", avatar=PNG)
    assert connect().http_get("/avatar", email="bob@example.com") == {"avatar_url": user.avatar_url}
    assert requests.get(user.avatar_url, timeout=60).content == PNG


def test_block_shuts_a_token_off_until_unblock(root, ann, as_ann):
    assert ann.block() is True
    assert usernames(root.users.list(blocked=True)) == ["ann.lee"]
    with refused(403, "403 Forbidden - Your account has been blocked."):
        as_ann.auth()

    assert ann.unblock() is True
    as_ann.auth()
    assert as_ann.user.state == "active"


def test_deactivate_and_ban(root, ann):
    steps = [
        (ann.deactivate, "deactivated"),
        (ann.activate, "active"),
        (ann.ban, "banned"),
        (ann.unban, "active"),
    ]
    for action, state in steps:
        action()
        assert (ann.state, root.users.get(ann.id).state) == (state, state)


def test_impersonation(connect, ann):
    token = ann.impersonationtokens.create({"name": "support", "scopes": ["api"]})
    impersonator = connect(token.token)
    impersonator.auth()
    assert impersonator.user.username == "ann.lee"
    assert "token" not in ann.impersonationtokens.get(token.id).attributes

    token.delete()
    with refused(401):
        impersonator.auth()
    assert ann.impersonationtokens.list(state="active") == []
    assert [each.id for each in ann.impersonationtokens.list(state="inactive")] == [token.id]


def test_sudo(root, ann, as_ann):
    assert root.http_get("/user", sudo="ann.lee")["id"] == ann.id
    with refused(403, "403 Forbidden - Must be admin to use sudo"):
        as_ann.http_get("/user", sudo="root")


def test_an_ordinary_user_sees_and_changes_less(as_ann):
    assert "email" not in as_ann.users.get(1).attributes
    with refused(403):
        as_ann.users.delete(1)


def test_identities(root, create_user):
    user = create_user("bob", provider="github", extern_uid="1041")
    assert user.identities == [{"provider": "github", "extern_uid": "1041"}]
    assert usernames(root.users.list(provider="github", extern_uid="1041")) == ["bob"]
    user.identityproviders.delete("github")
    assert root.users.get(user.id).identities == []


def test_custom_attributes(root, ann):
    ann.customattributes.set("team", "edge")
    assert ann.customattributes.get("team").value == "edge"
    assert usernames(root.users.list(custom_attributes={"team": "edge"})) == ["ann.lee"]
    ann.customattributes.delete("team")
    assert ann.customattributes.list() == []


def test_activities(root, ann, client_of, control_url):
    day_before = datetime.now(UTC).date().isoformat()
    client_of(ann)
    # Activity is stamped after the response.
    requests.post(f"{control_url}/settle", timeout=60).raise_for_status()
    last_active = {each.username: each.last_activity_on for each in root.user_activities.list()}
    assert day_before <= last_active["ann.lee"] <= datetime.now(UTC).date().isoformat()


def test_deletion_frees_the_name_but_not_the_id(root, create_user, ann):
    ann.delete()
    with refused(404):
        root.users.get(ann.id)
    assert create_user("ann.lee").id > ann.id
