"""Every index that the platform computes."""

from collections.abc import Iterable

from fsi_platform.errors import FsiError
from fsi_platform.indices.dsib import RECIPE as DSIB
from fsi_platform.indices.fsri import RECIPE as FSRI
from fsi_platform.indices.fvi import RECIPE as FVI
from fsi_platform.indices.recipe import Recipe
from fsi_platform.indices.srisk import RECIPE as SRISK
from fsi_platform.indices.tfsi import RECIPE as TFSI

RECIPES: dict[str, Recipe] = {recipe.name: recipe for recipe in (FVI, TFSI, FSRI, SRISK, DSIB)}

OPTIONAL = frozenset({DSIB.name})
"""These rest on supervisory data, so a workspace without their inputs is not at fault."""


def recipe_named(name: str) -> Recipe:
    try:
        return RECIPES[name.strip().lower().replace("-", "")]
    except KeyError:
        raise FsiError(f"There is no index called {name!r}. Choose from {', '.join(RECIPES)}.") from None


def recipes_named(names: Iterable[str] | None) -> list[Recipe]:
    """In the usual order; all of them for None."""
    chosen = set(RECIPES) if names is None else {recipe_named(name).name for name in names}
    return [recipe for recipe in RECIPES.values() if recipe.name in chosen]
