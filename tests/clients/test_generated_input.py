"""schemathesis sends requests made from the OpenAPI document: no 5xx, and no answer outside its schema.

ROSTER_FUZZ_EXAMPLES (for each operation) and ROSTER_FUZZ_SEED give a longer or a different run.
"""

import os
import subprocess

import pytest
from support import generate_gpg_key

EXAMPLES = os.environ.get("ROSTER_FUZZ_EXAMPLES", "5")
SEED = os.environ.get("ROSTER_FUZZ_SEED", "1")

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]
# The Worker would send requests to whatever address was generated as a hook's URL.
SETS_A_HOOK_URL = r"^(POST \S*/hooks|PUT \S*/hooks/\{\w+\})$"
# With these, the records that a run is pointed at would be gone before most of it.
REMOVES_A_RECORD = r"^DELETE |/revoke$"


@pytest.fixture
def fuzz(url, root_token, tmp_path):
    def run(*, token=root_token, config="", exclude=(), phases="coverage,fuzzing"):
        (tmp_path / "schemathesis.toml").write_text(config)
        command = [
            *["schemathesis", "run", f"{url}/api/v4/openapi.json", "--no-color"],
            *["--header", f"PRIVATE-TOKEN: {token}", "--generation-with-security-parameters=false"],
            *["--checks", ",".join(CHECKS), "--phases", phases, "--max-redirects=0"],
            *["--exclude-name-regex", "|".join([SETS_A_HOOK_URL, *exclude])],
            *["--seed", SEED, "--max-examples", EXAMPLES, "--generation-database=none"],
            *["--suppress-health-check=all", "--request-timeout=60", "--warnings=off"],
        ]
        finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        print(finished.stdout, finished.stderr)
        return finished.returncode

    return run


@pytest.fixture
def existing_ids(root, ann, as_ann, ssh_key):
    """Configuration that points path parameters at real records, which a random id seldom finds."""
    group = as_ann.groups.create({"name": "Platform", "path": "platform"})
    project = as_ann.projects.create({"name": "gateway", "namespace_id": group.id})
    ann.gpgkeys.create({"key": generate_gpg_key().armored})
    ann.customattributes.set("team", "edge")
    ids = {
        "id": ann.id,
        "user_id": ann.id,
        "key_id": ann.keys.create({"title": "laptop", "key": ssh_key.line}).id,
        "email_id": ann.emails.create({"email": "ann@work.example"}).id,
        "impersonation_token_id": ann.impersonationtokens.create({"name": "fuzz", "scopes": ["api"]}).id,
        "key": "team",
    }
    lines = ["[parameters]", *(f'"path.{name}" = "{value}"' for name, value in ids.items())]
    for prefix, record in {"groups": group, "projects": project}.items():
        lines += ["[[operations]]", f'include-path-regex = "^(/api/v4)?/{prefix}/"']
        lines += [f'parameters = {{ "path.id" = "{record.id}" }}']
    return "\n".join(lines)


def test_any_ids(fuzz):
    assert fuzz() == 0


def test_existing_records(fuzz, existing_ids):
    assert fuzz(config=existing_ids, exclude=[REMOVES_A_RECORD], phases="fuzzing") == 0
