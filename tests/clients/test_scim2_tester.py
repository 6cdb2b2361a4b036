"""scim2-tester discovers the SCIM schemas and tries every attribute with every verb."""

import httpx2
from scim2_client.engines.httpx2 import SyncSCIMClient
from scim2_tester import Status, check_server


def test_every_check_passes(root):
    source = root.http_post("/provisioning/sources", post_data={"name": "tester", "kind": "scim"})
    headers = {"Authorization": f"Bearer {source['secret']}"}
    with httpx2.Client(base_url=source["url"], headers=headers, timeout=60, trust_env=False) as http:
        results = check_server(SyncSCIMClient(http), seed=5)

    assert [(it.id, it.status, it.reason) for it in results if it.status != Status.SUCCESS] == []
    assert {it.resource_type for it in results if "patch:replace" in it.tags} == {"User", "Group"}
