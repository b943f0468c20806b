"""The `[economy]` settings, and the catalog that they start from."""

import tomllib
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from types import ModuleType
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from fsi_platform.catalog.entries import Period, Section
from fsi_platform.common import clock, plugins
from fsi_platform.common.errors import FsiError

NO_BASE = "none"
DEFAULT_BASE = "taiwan"
ROLES = ("market", "financial_sector", "activity")

_CATALOG = ("series", "indicators", "firms", "events")


class PriceLimit(Section):
    """An `[[economy.price_limits]]` entry."""

    since: date = Field(default=date.min, description="The first day on which it held.")
    limit: float = Field(gt=0, lt=1, description="The most that a share may move in a day, as a fraction.")


class EconomySettings(Section):
    """The `[economy]` table. A base sets its own values in place of these defaults."""

    base: str = Field(
        default=DEFAULT_BASE, description="The installed economy whose catalog to start from, or `none` for no catalog."
    )
    name: str = Field(default="", description="In English, for the report's title.")
    name_zh: str = Field(default="", description="In Chinese.")
    currency: str = Field(default="", description="As in `US$` or `EUR`. Firms' prices and statements are in it.")
    currency_zh: str = Field(default="", description="In Chinese.")
    time_zone: str = Field(default="UTC", description="An IANA name. Cut-offs and schedules follow its days.")
    first_edition: Period = Field(default=date(1950, 1, 1), description="The month of the earliest edition.")
    market: str = Field(default="MARKET", description="The series of the stock market's index.")
    financial_sector: str = Field(default="FIN_INDEX", description="The series of the financial shares' index.")
    activity: str = Field(default="ACTIVITY", description="The series that measures monthly real activity.")
    price_limits: tuple[PriceLimit, ...] = Field(default=(), description="The exchange's daily limits, if it has any.")
    repeated_closes: int = Field(
        default=10,
        ge=3,
        description="So many equal daily closes in a row are a halt. The repeats are missing data.",
    )
    lunar_new_year: bool = Field(default=False, description="Whether that holiday closes markets and factories.")
    roc_years: bool = Field(default=False, description="Whether a year such as `98` is of the ROC era, and so 2009.")
    indicator_lag_days: int = Field(default=90, ge=0, description="The soundness indicators' usual release lag.")
    indicators_published_in: str = Field(
        default="a plain table of your own", description="Shown when an index lacks one of them."
    )

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, zone: str) -> str:
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            raise ValueError("give the name of a time zone, such as America/New_York") from None
        return zone

    @property
    def market_indices(self) -> tuple[str, str]:
        """The ids of the stock market's index and of the financial shares' index."""
        return self.market, self.financial_sector

    @property
    def traded(self) -> tuple[str, ...]:
        """The series that have a value only on a day of trading."""
        return (*self.market_indices, "CLOSE", "ADJ_CLOSE", "MARKET_CAP")

    def now(self) -> datetime:
        """Return the time on the economy's wall clock, without a zone, as the warehouse stores it."""
        return clock.now().astimezone(ZoneInfo(self.time_zone)).replace(tzinfo=None)

    def today(self) -> date:
        return self.now().date()


def economy_named(base: str) -> plugins.Plugin | None:
    """Return the installed economy of this name, or None for `none`. Raise an FsiError if it is absent or broken."""
    if base == NO_BASE:
        return None
    economies = plugins.load(plugins.ECONOMIES)
    if base not in economies.working:
        choices = ", ".join([*economies.working, NO_BASE])
        raise FsiError(
            economies.broken.get(base, f"economy.base is {base!r}, which is not installed. Choose from {choices}.")
        )
    return economies.working[base]


def economy_module(base: str, name: str) -> ModuleType | None:
    """Return one of an economy's modules, or None. An economy needs no code, so any of them may be absent."""
    if (economy := economy_named(base)) is None:
        return None
    try:
        return economy.module(name)
    except Exception as error:  # Someone else's code can fail in any way.
        raise FsiError(plugins.failure(base, economy.package, error)) from error


def economy_table(base: str, file: str) -> dict[str, Any]:
    """Return the contents of one of an economy's TOML files, which are empty where it has no such file."""
    if (economy := economy_named(base)) is None:
        return {}
    try:
        return tomllib.loads(economy.text(file))
    except tomllib.TOMLDecodeError as error:
        raise FsiError(plugins.failure(base, economy.package, f"{file}: {error}")) from None


@cache
def base_catalog(base: str) -> dict[str, Any]:
    """Return an economy's default settings, laid out like `fsi.toml`.

    They come from its `defaults.toml`, and from a file for each of its larger tables.
    """
    return {table: economy_table(base, f"{table}.toml") for table in _CATALOG} | economy_table(base, "defaults.toml")


@cache
def firm_series(currency: str) -> dict[str, Any]:
    """Return the entries of the firms' series, which every economy has, with their units in `currency`."""
    series = tomllib.loads(files("fsi_platform.catalog").joinpath("firm_series.toml").read_text(encoding="utf-8"))
    return {name: entry | {"unit": entry["unit"].format(currency=currency).strip()} for name, entry in series.items()}
