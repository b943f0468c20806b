from functools import partial

import pytest

from tests.browser import chromium  # noqa: F401 (a fixture)
from tests.report.pages import Page, edited_copy


@pytest.fixture(scope="session")
def demo(demo_workspace):
    return Page(demo_workspace.published)


@pytest.fixture
def edited(demo_workspace, tmp_path):
    """The demo's `fsi.duckdb` after some SQL."""
    return partial(edited_copy, demo_workspace.published, tmp_path)


@pytest.fixture
def hostile(edited):
    """Markup wherever a user's text can reach the report."""
    return edited(
        "UPDATE firms SET name = $text, name_zh = $text || '金'",
        "UPDATE series SET name = $text, name_zh = $text || '率', published_in = $text",
        "UPDATE events SET name = $text",
        "UPDATE files SET file = $text, correction = $text, withdrawn = $text",
        "UPDATE dsib_editions SET bank = $text || bank",
        "UPDATE fvi_editions SET sector = $text WHERE sector = 'life'",
        "UPDATE editions SET reason = $text WHERE index_name = 'tfsi' AND edition = '2022-12-01'",
        "UPDATE tfsi_contributions SET edition = '2022-11-01'",
        "UPDATE tfsi_components SET edition = '2022-11-01'",
        "INSERT INTO checks (index_name, edition, asset, check_name, severity, subject, period, message, cell,"
        " synthetic) VALUES ('srisk', '2022-12-01', 'a', $text, 'warning', $text, NULL, $text, $text, true)",
    )


@pytest.fixture(scope="session")
def nothing_stored(tmp_path_factory):
    from fsi_platform.pipeline.context import Pipeline
    from fsi_platform.pipeline.publishing import publish_database
    from fsi_platform.warehouse.workspace import Workspace

    workspace = Workspace(tmp_path_factory.mktemp("empty")).create()
    publish_database(Pipeline(workspace, workspace.settings()))
    return workspace.published
