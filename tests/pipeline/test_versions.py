import pytest

from fsi_platform import versions
from fsi_platform.indices.registry import RECIPES
from fsi_platform.pipeline.identity import recipe_code_version


@pytest.mark.parametrize(
    ("edited", "changed"),
    [
        ("methods.dcc", {"srisk"}),
        ("indices.fvi.factors", {"fvi"}),
        ("editions.harmonize", set(RECIPES)),
        ("cli.app", set()),
        ("sources.read", set()),
    ],
)
def test_an_edit_changes_the_code_version_of_the_indices_that_import_it(monkeypatch, edited, changed):
    before = {name: recipe_code_version(recipe) for name, recipe in RECIPES.items()}
    source = versions._source
    monkeypatch.setattr(versions, "_source", lambda m: source(m) + "#" if m == f"fsi_platform.{edited}" else source(m))
    versions.code_version.cache_clear()
    try:
        assert {name for name, recipe in RECIPES.items() if recipe_code_version(recipe) != before[name]} == changed
    finally:
        versions.code_version.cache_clear()
