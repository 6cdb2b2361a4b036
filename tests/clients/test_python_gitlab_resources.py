"""python-gitlab manages what belongs to a user: keys, addresses, status and tokens."""

import pytest
from support import generate_gpg_key, refused, usernames


@pytest.fixture(params=["herself", "an admin"])
def managed(request, ann):
    """Ann through /user, then through /users/:id."""
    return request.getfixturevalue("as_ann").user if request.param == "herself" else ann


def test_ssh_keys(managed, ssh_key):
    key = managed.keys.create(
        {"title": "laptop", "key": ssh_key.line, "expires_at": "2099-01-02", "usage_type": "auth"}
    )
    assert (key.key, key.expires_at, key.usage_type) == (ssh_key.line, "2099-01-02T00:00:00.000Z", "auth")
    assert managed.keys.get(key.id).attributes == key.attributes
    assert [each.id for each in managed.keys.list()] == [key.id]

    taken = ["has already been taken"]
    with refused(400, {"fingerprint": taken, "key": taken}):
        managed.keys.create({"title": "again", "key": ssh_key.without_comment})

    key.delete()
    assert managed.keys.list() == []


def test_a_key_leads_to_its_owner(root, ann, ssh_key):
    key = ann.keys.create({"title": "laptop", "key": ssh_key.line})
    assert root.keys.get(key.id).user["username"] == "ann.lee"
    assert root.keys.get(fingerprint=ssh_key.fingerprint()).id == key.id


def test_gpg_keys(managed):
    armored = generate_gpg_key().armored
    key = managed.gpgkeys.create({"key": armored})
    assert managed.gpgkeys.get(key.id).key == armored.strip()
    assert [each.id for each in managed.gpgkeys.list()] == [key.id]
    key.delete()
    assert managed.gpgkeys.list() == []


def test_addresses(managed):
    address = managed.emails.create({"email": "Ann@Work.example"})
    assert (address.email, address.confirmed_at) == ("ann@work.example", None)
    assert [each.id for each in managed.emails.list()] == [address.id]
    with refused(400, {"email": ["has already been taken"]}):
        managed.emails.create({"email": "ann.lee@example.com"})
    address.delete()
    assert managed.emails.list() == []


def test_status(connect, ann, as_ann):
    status = as_ann.user.status.get()
    assert (status.emoji, status.message) == (None, None)
    status.emoji = "coffee"
    status.message = "Back at 3 <ish>"
    status.save()

    seen = connect().users.get(ann.id, lazy=True).status.get()
    assert (seen.emoji, seen.message_html) == ("coffee", "Back at 3 &lt;ish&gt;")


def test_personal_access_tokens(root, connect, ann):
    first = ann.personal_access_tokens.create({"name": "ci", "scopes": ["api"]})
    assert first.token.startswith("glpat-")
    assert connect(first.token).personal_access_tokens.get("self").id == first.id

    second = connect(first.token).personal_access_tokens.rotate("self")
    with refused(401):
        connect(first.token).auth()
    active = root.personal_access_tokens.list(user_id=ann.id, state="active")
    assert [(each.id, each.name) for each in active] == [(second["id"], "ci")]

    root.personal_access_tokens.delete(second["id"])
    with refused(401):
        connect(second["token"]).auth()


def test_a_read_only_token_cannot_write(connect, ann, ssh_key):
    reader = connect(ann.personal_access_tokens.create({"name": "ro", "scopes": ["read_user"]}).token)
    reader.auth()
    with refused(403, "insufficient_scope"):
        reader.user.keys.create({"title": "laptop", "key": ssh_key.line})


def test_service_accounts(root, client_of):
    account = root.service_accounts.create({"name": "Deployer", "username": "deployer"})
    account.name = "Release bot"
    account.save()
    assert usernames(root.service_accounts.list()) == ["deployer"]

    itself = client_of(root.users.get(account.id)).user
    assert (itself.name, itself.bot) == ("Release bot", True)
