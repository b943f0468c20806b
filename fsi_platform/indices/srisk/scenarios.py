"""One month's SRISK under another capital ratio, crash or balance sheet."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import ConfigDict, Field, model_validator

from fsi_platform.contract import Comparison, FsiError, Outcome, Section, WhatIf, WhatIfInput
from fsi_platform.indices.srisk.estimates import estimate_history
from fsi_platform.indices.srisk.month import CRASH_FIELDS, FALLBACKS, FIT_FIELDS
from fsi_platform.indices.srisk.settings import Crash, SriskSettings
from fsi_platform.indices.srisk.shortfall import break_even_ratio, shortfall_terms
from fsi_platform.indices.srisk.tables import BALANCE, EDITIONS, FITS, LRMES, PRO_FORMA
from fsi_platform.toolkit.firms.returns import daily_returns
from fsi_platform.toolkit.months import month_of

SEPARATE_ACCOUNTS = "SEPARATE_ACCOUNTS"
EVERY_FIRM = "all"
_SHOWN = ["firm", "srisk", "capital_ratio", "break_even_ratio", "lrmes", "liabilities", "market_cap"]

Ratio = Annotated[float, Field(gt=0, lt=1)]
Factor = Annotated[float, Field(gt=0, le=100)]


class Scenario(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    capital_ratio: Ratio | None = Field(default=None, description="κ for every firm, as 0.105.")
    firm_capital_ratio: dict[str, Ratio] = Field(default={}, description="κ for one firm, as TICKER=0.055.")
    crash: Crash | None = Field(default=None, description="The market's return, as -0.4.")
    horizon: int | None = Field(default=None, ge=1, le=260, description="The trading days of the crash, as 126.")
    approximate: bool = Field(
        default=False, description="Take LRMES as (1 + C)^β − 1 from the stored fits, and simulate nothing."
    )
    scale_debt: dict[str, Factor] = Field(default={}, description="Multiplies liabilities, as TICKER=1.1 or all=1.1.")
    scale_equity: dict[str, Factor] = Field(
        default={}, description="Multiplies the market value, as TICKER=0.7 or all=0.7."
    )
    separate_accounts: bool = Field(
        default=False, description=f"Count only a share of the insurers' {SEPARATE_ACCOUNTS} as debt."
    )
    separate_accounts_share: float = Field(default=0.4, ge=0, le=1, description="That share.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.approximate and self.horizon:
            raise ValueError("the approximation has no horizon")
        if "separate_accounts_share" in self.model_fields_set and not self.separate_accounts:
            raise ValueError("the share of separate accounts needs the option for separate accounts too")
        return self


def what_if(given: WhatIfInput, scenario: Scenario) -> Comparison:
    choices = SriskSettings.of(given.settings)
    stored = _month(given, EDITIONS.name)
    before = stored[stored["crash"] == choices.crash].assign(capital_ratio=choices.capital_ratio)
    crash, horizon = scenario.crash or choices.crash, scenario.horizon or choices.horizon_days
    ratio = scenario.capital_ratio or choices.capital_ratio
    assumptions = [f"The capital ratio is {_changed(_percent(ratio), _percent(choices.capital_ratio))}."]
    fall = f"The market falls by {_changed(_percent(-crash), _percent(-choices.crash))}"
    days = f"over {_changed(f'{horizon} trading days', f'{choices.horizon_days} trading days')}"
    if scenario.approximate:
        crashes = _approximated(given, before.index, crash, choices)
        assumptions.append(f"{fall}. LRMES is an approximation, (1 + C)^β − 1, with β at the month's end.")
    elif horizon == choices.horizon_days and crash in choices.crashes:
        crashes = stored[stored["crash"] == crash]
        assumptions.append(f"{fall} {days}. LRMES is as stored.")
    else:
        crashes = _simulated(given, before.index, choices, crash, horizon)
        assumptions.append(f"{fall} {days}. LRMES is simulated again, with the edition's data and seeds.")
    crashes = crashes.reindex(before.index)
    if len(lost := crashes.index[crashes["lrmes"].isna()]):
        raise FsiError(f"{', '.join(lost)} has no LRMES for this crash. Ask for the approximation instead.")
    warnings = list(_cautions(before, crashes, choices))
    debt = before["liabilities"]
    if scenario.separate_accounts:
        accounts = _separate_accounts(given, before)
        debt = debt - (1 - scenario.separate_accounts_share) * accounts.fillna(0)
        assumptions.append(f"{_percent(scenario.separate_accounts_share)} of separate accounts counts as debt.")
        if len(unknown := accounts.index[accounts.isna()]):
            warnings.append(
                f"{SEPARATE_ACCOUNTS} is not known for the statements of {', '.join(unknown)}. Their debt counts in "
                "full, so the scenario is too high if they have such accounts."
            )
    after = before.assign(
        lrmes=crashes["lrmes"],
        capital_ratio=_by_firm(scenario.firm_capital_ratio, ratio, before.index),
        liabilities=debt * _by_firm(scenario.scale_debt, 1, before.index),
        market_cap=before["market_cap"] * _by_firm(scenario.scale_equity, 1, before.index),
    )
    assumptions += _by_firm_in_words(scenario)
    terms = shortfall_terms(*(after[one].to_numpy() for one in ("liabilities", "market_cap", "lrmes", "capital_ratio")))
    return Comparison(
        _outcome(before), _outcome(after.assign(srisk=np.maximum(sum(terms.values()), 0))), assumptions, warnings
    )


def _month(given: WhatIfInput, table: str) -> pd.DataFrame:
    rows = given.frames[table]
    return rows[rows["period"] == given.period].set_index("firm")


def _outcome(rows: pd.DataFrame) -> Outcome:
    ranked = rows.assign(break_even_ratio=break_even_ratio(rows)).sort_values(
        ["srisk", "break_even_ratio"], ascending=[False, True]
    )
    records = ranked.reset_index()[_SHOWN].to_numpy().tolist()
    return Outcome(float(rows["srisk"].sum()), [dict(zip(_SHOWN, row, strict=True)) for row in records])


def _percent(fraction: float) -> str:
    return f"{100 * fraction:g}%"


def _changed(now: str, stored: str) -> str:
    return now if now == stored else f"{now} (baseline: {stored})"


def _by_firm(values: Mapping[str, float], otherwise: float, firms: pd.Index) -> list[float]:
    if unknown := sorted(values.keys() - {*firms, EVERY_FIRM}):
        raise FsiError(f"{unknown[0]} has no SRISK in this month. Choose from {', '.join(firms)}, or {EVERY_FIRM}.")
    return [values.get(firm, values.get(EVERY_FIRM, otherwise)) for firm in firms]


def _by_firm_in_words(scenario: Scenario) -> Iterator[str]:
    for sentence, values in (
        ("The capital ratio of {} is {:.4g}.", scenario.firm_capital_ratio),
        ("The liabilities of {} are multiplied by {:g}. LRMES does not respond.", scenario.scale_debt),
        ("The market value of {} is multiplied by {:g}. LRMES does not respond.", scenario.scale_equity),
    ):
        everyone = "every other firm" if len(values) > 1 else "every firm"
        yield from (sentence.format(everyone if firm == EVERY_FIRM else firm, value) for firm, value in values.items())


def _approximated(given: WhatIfInput, firms: pd.Index, crash: float, choices: SriskSettings) -> pd.DataFrame:
    """V-Lab's formula, with β = ρσ(firm)/σ(market). A firm whose fit was no use keeps the β of its fallback."""
    fits, stored = _month(given, FITS.name), _month(given, LRMES.name)
    stored = stored[stored["crash"] == choices.crash].reindex(firms)
    fitted = fits["correlation"] * fits["volatility"] / fits["volatility"][given.settings.economy.market]
    beta = stored["fallback_beta"].fillna(fitted.reindex(firms))
    fallback = stored["fallback"].where(beta > 0, "its fitted beta is not positive, so 1 is used")
    return pd.DataFrame({"lrmes": (1 + crash) ** beta.where(beta > 0, 1) - 1, "lrmes_se": np.nan, "fallback": fallback})


def _simulated(given: WhatIfInput, firms: pd.Index, choices: SriskSettings, crash: float, horizon: int) -> pd.DataFrame:
    """The fits come out as they are stored, for they depend on the same returns alone."""
    changed = choices.model_copy(update={"crash": crash, "other_crashes": (), "horizon_days": horizon})
    returns = daily_returns(given.data(), tuple(firms), choices.returns_from, choices.jump_limit)
    found = estimate_history(returns, changed, given.compute, only=month_of(given.period))
    rows = pd.DataFrame(found.rows, found.firm, [*FIT_FIELDS, *CRASH_FIELDS])
    return rows.assign(fallback=rows["fallback"].map(dict(enumerate(FALLBACKS))))


def _cautions(before: pd.DataFrame, crashes: pd.DataFrame, choices: SriskSettings) -> Iterator[str]:
    marks = {
        "The liabilities or share count of {} are out of date.": before["stale"],
        "{} is pro forma: an absorbed firm's last figures stand in for merged ones.": before["pro_forma"],
        "The debt of {} may be understated: new shares may have bought a firm that is not yet in its statement.": (
            before["debt_understated"]
        ),
        f"The LRMES of {{}} has a standard error above {choices.standard_error:g}.": (
            crashes["lrmes_se"] > choices.standard_error
        ),
    }
    for why in crashes["fallback"].dropna().unique():
        marks |= {f"The LRMES of {{}} comes from its beta: {why}.": crashes["fallback"] == why} if why else {}
    for sentence, marked in marks.items():
        if len(firms := before.index[marked.to_numpy(bool, na_value=False)]):
            yield sentence.format(", ".join(firms))


def _separate_accounts(given: WhatIfInput, rows: pd.DataFrame) -> pd.Series:
    """From the same statements as D, an absorbed firm's among them. Null where one of those does not give them."""
    assert given.other_series
    data, added = given.other_series(SEPARATE_ACCOUNTS), _month(given, PRO_FORMA.name)
    added = added[added["item"] == "liabilities"]

    def stated(firm: str, month: pd.Timestamp) -> float:
        values = data.harmonized(SEPARATE_ACCOUNTS, firm, "M")
        found = values.value[(values.month == month_of(month)) & (values.flags != "interpolated")]
        return float(found[0]) if len(found) else np.nan

    own = _month(given, BALANCE.name)["liabilities_month"]
    accounts = pd.Series([stated(firm, own[firm]) for firm in rows.index], rows.index)
    for firm, absorbed, month in zip(added.index, added["absorbed"], added["month"], strict=True):
        if firm in accounts:
            accounts[firm] += stated(absorbed, month)
    if accounts.isna().all():
        raise FsiError(
            f"At the edition's cut-off, {data.edition.cutoff}, no firm has {SEPARATE_ACCOUNTS} for the quarter of its "
            "liabilities. Ingest that series as a plain table by firm and quarter, with --as-history if it is late."
        )
    if len(wrong := accounts.index[(accounts < 0) | (accounts > rows["liabilities"])]):
        raise FsiError(
            f"{SEPARATE_ACCOUNTS} of {wrong[0]} is {accounts[wrong[0]]:,.0f}, which is not between 0 and its "
            f"liabilities, {rows['liabilities'][wrong[0]]:,.0f}. Ingest a correction."
        )
    return accounts


WHAT_IF = WhatIf(Scenario, what_if)
