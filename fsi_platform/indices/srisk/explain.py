"""The system's SRISK by firm, each firm's into debt, equity and risk, and each of those down to its inputs."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fsi_platform.contract import Explanation, Frames, FsiError, Part, Settings, Use
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.indices.srisk.tables import (
    BALANCE,
    CAUSES,
    CHANGES,
    CONTRIBUTIONS,
    EDITIONS,
    FITS,
    LRMES,
    PRO_FORMA,
    READINGS,
)

Row = dict[Any, Any]


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    choices, market = SriskSettings.of(settings), settings.economy.market
    balance, pro_forma, fits, lrmes, editions, readings, contributions = (
        frames[table.name][frames[table.name]["period"] == period]
        for table in (BALANCE, PRO_FORMA, FITS, LRMES, EDITIONS, READINGS, CONTRIBUTIONS)
    )
    if contributions.empty:
        raise FsiError(f"This edition has no SRISK for {period:%Y-%m}. Choose a month that is in srisk_readings.")
    sheets, models, crashes, results = (
        rows.set_index("firm", drop=False).to_dict("index")
        for rows in (balance, fits, *(rows[rows["crash"] == choices.crash] for rows in (lrmes, editions)))
    )
    parts = []
    for firm, rows in contributions.groupby("category"):
        terms = dict(zip(rows["part"], rows["contribution"], strict=True))
        risk = _lrmes(crashes[firm], models[firm], models[market], choices)
        added = pro_forma[pro_forma["firm"] == firm].to_dict("records")
        steps = _terms(terms, sheets[firm], added, risk, choices)
        parts.append(Part(str(firm), "max(0, κD − (1 − κ)W(1 + LRMES))", results[firm]["srisk"], parts=steps))
    parts.sort(key=lambda part: -(part.contribution or 0))
    samples = tuple(
        f"{firm}: {'GARCH' if firm == market else 'GARCH and DCC'} fitted on {models[firm]['returns']} daily returns, "
        f"{choices.returns_from:%Y-%m} to {period:%Y-%m}"
        for firm in (market, *(part.name for part in parts))
    )
    return Explanation(float(readings["value"].iloc[0]), (*parts, *_change(frames, period)), samples)


def _change(frames: Frames, period: pd.Timestamp) -> tuple[Part, ...]:
    rows = frames[CHANGES.name][frames[CHANGES.name]["period"] == period]
    if rows.empty:
        return ()
    causes = tuple(Part(cause, how, value=float(rows[cause].sum())) for cause, how in CAUSES.items())
    how = "srisk_changes has it by firm"
    return (Part("change on the month before", how, value=float(rows["change"].sum()), parts=causes),)


def _terms(
    terms: dict[str, float], sheet: Row, added: list[Row], lrmes: Part, choices: SriskSettings
) -> tuple[Part, ...]:
    how = "D, which exceeds the firm's assets" if sheet["insolvent"] else "D"
    if pd.notna(sheet["debt_understated"]) and sheet["debt_understated"]:
        how += ". It may be understated, because it is from before a rise in the share count"
    debt = Part("liabilities", how, value=sheet["liabilities"], uses=(_stock("LIABILITIES", sheet),))
    debt = _pro_forma(debt, sheet["firm"], [one for one in added if one["item"] == "liabilities"])
    equity = _pro_forma(
        _market_cap(sheet, choices), sheet["firm"], [one for one in added if one["item"] == "market_cap"]
    )
    described = {
        "debt": (f"κD, with κ = {choices.capital_ratio:g}", (debt,)),
        "equity": ("−(1 − κ)W", (equity,)),
        "risk": (
            "−(1 − κ)W × LRMES: the equity lost in the crash",
            (Part("market value", "W", value=equity.value), lrmes),
        ),
        "floor": ("a surplus counts as zero", ()),
    }
    return tuple(Part(name, how, terms[name], parts=steps) for name, (how, steps) in described.items() if name in terms)


def _pro_forma(total: Part, firm: str, added: list[Row]) -> Part:
    """`total` has the whole value, but leads to the survivor's cells alone."""
    if not added:
        return total
    own = replace(total, name=firm, value=(total.value or 0) - sum(one["amount"] for one in added))
    how = "pro forma: the firms' own figures added up, until merged ones are known"
    return Part(total.name, how, value=total.value, parts=(own, *map(_absorbed, added)))


def _absorbed(added: Row) -> Part:
    if added["item"] == "liabilities":
        how, read = "its last liabilities", {"LIABILITIES": added["month"]}
    elif pd.isna(added["shares_month"]):
        how, read = "its last market value, on the days when the survivor's excludes it", {"MARKET_CAP": added["month"]}
    else:
        how, read = "its last market value", {"CLOSE": added["month"], "SHARES": added["shares_month"]}
    firm = added["absorbed"]
    uses = tuple(Use(name, month, month, "monthly", firm, month < added["period"]) for name, month in read.items())
    return Part(firm, how, value=added["amount"], uses=uses)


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
    if sheet["split"]:
        first, last = sorted((sheet["period"], sheet["shares_month"]))
        days = first - pd.offsets.Week(), last + pd.offsets.MonthEnd()
        adjustments = (Use(series, *days, "daily", sheet["firm"]) for series in ("ADJ_CLOSE", "PRICE_ADJUSTMENT"))
        close = replace(close, how=f"{which}, restated for a split", uses=(*close.uses, *adjustments))
    shares = Part("shares", "common shares, in millions", value=sheet["shares"], uses=(_stock("SHARES", sheet),))
    return Part("market value", "W = close × shares", value=sheet["market_cap"], parts=(close, shares))


def _lrmes(crash: Row, firm: Row, market: Row, choices: SriskSettings) -> Part:
    first, last = pd.Timestamp(choices.returns_from), crash["period"] + pd.offsets.MonthEnd()

    if crash["fallback"]:
        read = [(series, firm["firm"]) for series in firm["prices"].split()] + [(market["firm"], "")]
        uses = tuple(Use(series, first, last, "daily", entity) for series, entity in read)
        how = "on the last 252 daily returns, winsorized; 1 where that is not positive"
        beta = Part("beta", how, value=crash["fallback_beta"], uses=uses)
        return Part("LRMES", f"(1 + C)^β − 1, because {crash['fallback']}", value=crash["lrmes"], parts=(beta,))

    def volatility(fit: Row, series: list[str], entity: str) -> Part:
        parameters = f"ω {fit['omega']:.3g}, α {fit['alpha']:.4f}, γ {fit['gamma']:.4f}, β {fit['beta']:.4f}"
        uses = tuple(Use(one, first, last, "daily", entity) for one in series)
        how = f"GJR-GARCH of daily log returns: {parameters}"
        return Part(f"volatility of {fit['firm']}", how, value=fit["volatility"], uses=uses)

    return Part(
        "LRMES",
        f"the mean return over {choices.horizon_days} days on {crash['paths']} weighted paths "
        f"where {market['firm']} falls {-choices.crash:.0%} or more (probability {crash['crash_probability']:.2g}, "
        f"standard error {crash['lrmes_se']:.4f})",
        value=crash["lrmes"],
        parts=(
            volatility(firm, firm["prices"].split(), firm["firm"]),
            volatility(market, [market["firm"]], ""),
            Part("correlation", f"DCC: a {firm['dcc_a']:.4f}, b {firm['dcc_b']:.4f}", value=firm["correlation"]),
        ),
    )
