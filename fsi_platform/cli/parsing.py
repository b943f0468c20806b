"""Arguments, from text to values."""

from datetime import date

from fsi_platform import clock
from fsi_platform.editions.edition import FIRST_MONTH, Edition, parse_month
from fsi_platform.errors import FsiError
from fsi_platform.indices.recipe import Recipe
from fsi_platform.indices.registry import recipes_named


def edition_month(written: str | None) -> date:
    """A month that has an edition; the last complete one for None."""
    current = Edition.current(clock.today(), "monthly").start
    month = parse_month(written) if written else current
    if not FIRST_MONTH <= month <= current:
        raise FsiError(
            f"There is no edition {month:%Y-%m}. Editions run from {FIRST_MONTH:%Y-%m} to the last complete month, "
            f"{current:%Y-%m}."
        )
    return month


def period_of(recipe: Recipe, written: str) -> Edition:
    """A quarter may be given by any of its months."""
    if recipe.cadence == "monthly" and "q" in written.lower():
        raise FsiError(f"{recipe.name} is monthly, and {written} is a quarter. Write a month, as in 2008-09.")
    return Edition.containing(parse_month(written), recipe.cadence)


def chosen_recipes(only: str | None) -> list[Recipe]:
    return recipes_named(None if only is None else only.split(","))


def day(written: str) -> date:
    try:
        return date.fromisoformat(written.strip())
    except ValueError:
        raise FsiError(f"{written!r} is not a day. Write it as 2024-03-25.") from None
