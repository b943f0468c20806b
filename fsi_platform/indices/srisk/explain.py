"""The system's SRISK by firm, each firm's into debt, equity and risk, and each of those down to its inputs."""

from typing import Any

import pandas as pd

from fsi_platform.catalog.settings import Settings
from fsi_platform.catalog.srisk import SriskSettings
from fsi_platform.errors import FsiError
from fsi_platform.indices.explanation import Explanation, Part, Use
from fsi_platform.indices.recipe import Frames
from fsi_platform.indices.srisk.tables import BALANCE, CONTRIBUTIONS, FITS, LRMES, MARKET

Row = dict[Any, Any]


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    choices = settings.srisk
    balance, fits, lrmes, contributions = (
        frames[table.name][frames[table.name]["period"] == period] for table in (BALANCE, FITS, LRMES, CONTRIBUTIONS)
    )
    if contributions.empty:
        raise FsiError(f"This edition has no SRISK for {period:%Y-%m}. Choose a month that is in srisk_readings.")
    sheets, models, crashes = (
        rows.set_index("firm", drop=False).to_dict("index")
        for rows in (balance, fits, lrmes[lrmes["crash"] == choices.crash])
    )
    parts = []
    for firm, rows in contributions.groupby("category"):
        terms = dict(zip(rows["part"], rows["contribution"], strict=True))
        risk = _lrmes(crashes[firm], models[firm], models[MARKET], choices)
        parts.append(_firm(terms, sheets[firm], risk, choices))
    parts.sort(key=lambda part: -(part.contribution or 0))
    samples = tuple(
        f"{firm}: {'GARCH' if firm == MARKET else 'GARCH and DCC'} fitted on {models[firm]['returns']} daily returns, "
        f"{choices.returns_from:%Y-%m} to {period:%Y-%m}"
        for firm in (MARKET, *(part.name for part in parts))
    )
    return Explanation(float(contributions["contribution"].sum()), tuple(parts), samples)


def _firm(terms: dict[str, float], sheet: Row, lrmes: Part, choices: SriskSettings) -> Part:
    debt = Part("liabilities", "D", value=sheet["liabilities"], uses=(_stock("LIABILITIES", sheet),))
    equity = _market_cap(sheet, choices)
    described = {
        "debt": (f"κD, with κ = {choices.capital_ratio:g}", (debt,)),
        "equity": ("−(1 − κ)W", (equity,)),
        "risk": (
            "−(1 − κ)W × LRMES: the equity lost in the crash",
            (Part("market value", "W", value=equity.value), lrmes),
        ),
        "floor": ("a surplus counts as zero", ()),
    }
    parts = tuple(
        Part(name, how, terms[name], parts=steps) for name, (how, steps) in described.items() if name in terms
    )
    return Part(sheet["firm"], "max(0, κD − (1 − κ)W(1 + LRMES))", sum(terms.values()), parts=parts)


def _stock(series: str, sheet: Row) -> Use:
    stood = sheet[f"{series.lower()}_month"]
    return Use(series, stood, stood, "monthly", sheet["firm"], carried=stood < sheet["period"])


def _market_cap(sheet: Row, choices: SriskSettings) -> Part:
    which = "the month's mean" if choices.equity == "month_mean" else "the month's last"

    def priced(series: str) -> tuple[Use]:
        return (Use(series, sheet["period"], sheet["period"], "monthly", sheet["firm"]),)

    if pd.isna(sheet["close"]):
        return Part("market value", f"W, {which}", value=sheet["market_cap"], uses=priced("MARKET_CAP"))
    close = Part("close", which, value=sheet["close"], uses=priced("CLOSE"))
    shares = Part("shares", "common shares, in millions", value=sheet["shares"], uses=(_stock("SHARES", sheet),))
    return Part("market value", "W = close × shares", value=sheet["market_cap"], parts=(close, shares))


def _lrmes(crash: Row, firm: Row, market: Row, choices: SriskSettings) -> Part:
    first, last = pd.Timestamp(choices.returns_from), crash["period"] + pd.offsets.MonthEnd()

    def volatility(fit: Row, series: list[str], entity: str) -> Part:
        parameters = f"ω {fit['omega']:.3g}, α {fit['alpha']:.4f}, γ {fit['gamma']:.4f}, β {fit['beta']:.4f}"
        uses = tuple(Use(one, first, last, "daily", entity) for one in series)
        how = f"GJR-GARCH of daily log returns: {parameters}"
        return Part(f"volatility of {fit['firm']}", how, value=fit["volatility"], uses=uses)

    return Part(
        "LRMES",
        f"the mean return over {choices.horizon_days} days on {crash['paths']} weighted paths where {MARKET} falls "
        f"{-choices.crash:.0%} or more (probability {crash['crash_probability']:.2g}, "
        f"standard error {crash['lrmes_se']:.4f})",
        value=crash["lrmes"],
        parts=(
            volatility(firm, firm["prices"].split(), firm["firm"]),
            volatility(market, [MARKET], ""),
            Part("correlation", f"DCC: a {firm['dcc_a']:.4f}, b {firm['dcc_b']:.4f}", value=firm["correlation"]),
        ),
    )
