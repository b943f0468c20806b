"""What does not make an edition stale."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fsi_platform
from fsi_platform.catalog.settings import settings_from
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline import identity
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.pipeline.publishing import publish_database
from tests.official import EDITION, FVI, correct, pipeline_of

AFTER_AN_UPGRADE = """
import sys
import fsi_platform
from fsi_platform.common.versions import libraries
from fsi_platform.contract.registry import installed_indices
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.workspace import Workspace

libraries().update({name: f"{version}.1" for name, version in libraries().items()})
workspace = Workspace.at(sys.argv[1])
pipeline, alike = Pipeline(workspace, workspace.settings()), []
for index in installed_indices().values():
    stored = pipeline.releases(index)
    now, stale = pipeline.identities(index, list(stored)), pipeline.stale(index)
    alike += [now[edition] == stored[edition].identity and edition not in stale for edition in stored]
print(fsi_platform.__file__, alike)
"""


@pytest.mark.slow
def test_a_comment_in_every_source_file_and_a_patch_of_every_library_make_nothing_stale(small_workspace, tmp_path):
    package = shutil.copytree(Path(fsi_platform.__file__).parent, tmp_path / "fsi_platform")
    for source in (*package.rglob("*.py"), *package.rglob("*.toml")):
        source.write_bytes(b"# A comment.\n" + source.read_bytes())
    for metadata in Path(fsi_platform.__file__).parents[1].glob("fsi_platform*-info"):
        shutil.copytree(metadata, tmp_path / metadata.name)
    command = [sys.executable, "-c", AFTER_AN_UPGRADE, small_workspace.home]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert printed.strip() == f"{package / '__init__.py'} {[True] * 8}"


def versions_with_episode(**episode):
    events = {chronology: {"episodes": [episode]} for chronology in ("stress", "crises", "contractions")}
    settings = settings_from({"events": events})
    return {name: settings_version(index, settings) for name, index in installed_indices().items()}


def test_an_episodes_dates_count_and_its_name_does_not():
    before = versions_with_episode(first="2008-07", last="2009-03", name="Crisis")
    assert versions_with_episode(first="2008-07", last="2009-03", name="Global crisis", name_zh="全球危機") == before
    longer = versions_with_episode(first="2008-07", last="2009-06", name="Crisis")
    assert {name for name in before if longer[name] != before[name]} == {"tfsi", "fvi", "ciss"}


@pytest.mark.slow
def test_what_a_publication_found_stale_is_told_without_the_work_until_the_observations_change(workspace, monkeypatch):
    correct(workspace, 14, period="2012Q3")
    stale = publish_database(pipeline_of(workspace)).stale["fvi"]
    with monkeypatch.context() as patch:
        patch.setattr(identity, "inputs_fingerprint", None)
        assert pipeline_of(workspace).stale(FVI) == stale == {EDITION.shifted(1): "inputs"}
    correct(workspace, 14, period="2008Q3")
    assert list(pipeline_of(workspace).stale(FVI)) == [EDITION, EDITION.shifted(1)]
