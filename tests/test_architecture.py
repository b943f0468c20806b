"""The core names no index and no economy."""

import re
from pathlib import Path

import pytest

import fsi_platform
from fsi_platform.catalog.economy import base_catalog

PACKAGE = Path(fsi_platform.__file__).parent
CORE = [
    path
    for path in sorted(PACKAGE.rglob("*.*"))
    if not {"indices", "economies", "__pycache__"} & set(path.relative_to(PACKAGE).parts[:-1])
]
INDICES = [folder.parent.name for folder in PACKAGE.glob("indices/*/__init__.py")]
PUBLISHERS = [source for source in base_catalog("taiwan")["source_ranks"] if source != "plain"]
WORDS = [*INDICES, *PUBLISHERS, "d-sib", "taiwan", "taiwanese", "taipei", "taiex", "ipi"]
NAME = re.compile(rf"(?<![a-z])(?:{'|'.join(WORDS)})(?![a-z])|NT\$|[臺台][灣北]", re.IGNORECASE)

ALLOWED = {
    "warehouse/schema.py": r".*",  # The migrations describe what earlier releases stored.
    "catalog/economy.py": r'^DEFAULT_BASE = "taiwan"',
    "cli/shared/options.py": r'help="[^"]*"',
    # The published formula of that name, which does not depend on the index's folder.
    "methods/__init__.py": r"compute_srisk",
    "methods/public.py": r"compute_srisk|srisk=|`srisk`|SRISK",
}


def names_in(text):
    return NAME.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


@pytest.mark.parametrize("line", ["TfsiSettings", "_FSRI_MONTHLY", "in NT$ million", "Asia/Taipei", "tej_url", "台灣"])
def test_a_name_is_found_however_it_is_written(line):
    assert names_in(line)


def test_the_core_names_no_index_and_no_economy():
    assert len(CORE) > 100
    found = []
    for path in CORE:
        name = path.relative_to(PACKAGE).as_posix()
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1):
            if names := names_in(re.sub(ALLOWED.get(name, "^$"), "", line)):
                found.append(f"{name}:{number} {' '.join(names)}")
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("forbidden", "adapters"),
    [
        (r"unittest\.mock|from unittest import", set()),
        (
            r"(from|import) dagster\._",
            {"assets/dagster_internals.py", "resources/event_log.py", "resources/liveness.py"},
        ),
    ],
)
def test_no_library_is_patched_and_only_the_adapters_import_dagsters_insides(forbidden, adapters):
    sources = {path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    assert {name for name, source in sources.items() if re.search(forbidden, source)} == adapters
