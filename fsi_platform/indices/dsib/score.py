"""A bank's score is the weighted sum of its shares of all banks' totals (the SRISK paper's section 7)."""

from datetime import date

import numpy as np
import pandas as pd

from fsi_platform.contract import (
    Explanation,
    Frames,
    FsiError,
    NotComputedError,
    Note,
    Part,
    Settings,
    StageInput,
    StageOutput,
    Use,
    phrase,
)
from fsi_platform.indices.dsib.settings import DsibSettings
from fsi_platform.indices.dsib.tables import CONTRIBUTIONS, EDITIONS, INPUTS, READINGS, SHARES
from fsi_platform.toolkit.core import period_label
from fsi_platform.toolkit.text import in_words


def harmonize_inputs(given: StageInput) -> StageOutput:
    """Quarter-end figures as they were reported. None is interpolated."""
    rows = given.data.table(sorted(given.data.keys()), "Q")
    return StageOutput({INPUTS.name: rows[rows["flag"] != "interpolated"]})


def market_shares(given: StageInput) -> StageOutput:
    """Among the banks that report every indicator, so that all six shares are of the same banks."""
    weights = DsibSettings.of(given.settings).weights
    reported = given.frames[INPUTS.name].pivot(index=["period", "entity"], columns="series", values="value")
    reported = reported.reindex(columns=list(weights)).rename_axis(index=["period", "bank"], columns="indicator")
    complete = reported[(reported >= 0).all(axis=1)]
    totals = complete.groupby("period").transform("sum")
    amounts = complete[(totals > 0).all(axis=1)]
    if amounts.empty:
        raise NotComputedError(phrase("dsib_reason.incomplete", series=list(weights)))
    rows = amounts.melt(value_name="amount", ignore_index=False).reset_index()
    fraction = rows["amount"] / rows.groupby(["period", "indicator"])["amount"].transform("sum")
    rows = rows.assign(share=100 * fraction, points=rows["indicator"].map(weights) * fraction)
    return StageOutput({SHARES.name: rows}, _left_out(reported, amounts, given))


def absorbed_banks(settings: Settings, until: date = date.max) -> dict[str, date]:
    """The banks of absorbed firms, with the merger's day. A firm that lists no banks owns the one with its ticker."""
    mergers = settings.mergers(until)
    return {bank: merger.on for firm, merger in mergers.items() for bank in settings.firms[firm].banks or [firm]}


def _gone_from(given: StageInput) -> dict[str, pd.Timestamp]:
    """A bank may outlive its holding company. It is gone once that is absorbed and its own reports have ended."""
    last = given.frames[INPUTS.name].groupby("entity")["period"].max()
    return {
        bank: max(last[bank] + pd.DateOffset(months=3), pd.Period(day, "Q").start_time)
        for bank, day in absorbed_banks(given.settings, given.data.edition.end).items()
        if bank in last
    }


def _left_out(reported: pd.DataFrame, used: pd.DataFrame, given: StageInput) -> list[Note]:
    """A bank that is absent raises every other bank's score, so each absence is told."""
    scored = pd.DatetimeIndex(used.index.unique("period"))
    notes, gone, edition = [], _gone_from(given), given.data.edition.timestamp
    for bank, rows in reported.groupby("bank"):
        own = rows.droplevel("bank")
        expected = (scored >= own.index[0]) & (scored < gone.get(str(bank), pd.Timestamp.max))
        missing = ~(own.reindex(scored[expected]) >= 0)
        if missing.any(axis=None):
            quarters, series = in_words(missing.index[missing.any(axis=1)], "quarterly"), missing.columns[missing.any()]
            if missing.any().all():
                message = phrase("dsib_note.no_figures", bank=bank, quarters=quarters)
            else:
                message = phrase("dsib_note.unusable", bank=bank, quarters=quarters, series=list(series))
            notes.append(Note(str(bank), message))
    if len(unscored := pd.date_range(scored[0], edition, freq="QS").difference(scored)):
        notes.append(Note("dsib", phrase("dsib_note.no_score", quarters=in_words(unscored, "quarterly"))))
    return notes


def publish(given: StageInput) -> StageOutput:
    """Scores always sum to 100, so the headline is the highest of them."""
    shares = given.frames[SHARES.name]
    scores = shares.groupby(["period", "bank"])["points"].sum().rename("score").reset_index()
    by_quarter = scores.groupby("period")["score"]
    highest, gone = scores.loc[by_quarter.idxmax()], _gone_from(given)

    def standing(banks: pd.Series) -> pd.Series | int:
        named = set(banks)
        return len(named) - sum(highest["period"] >= since for bank, since in gone.items() if bank in named)

    readings = highest.assign(
        value=highest["score"],
        signal_value=np.nan,
        threshold=np.nan,
        signal=None,
        members=by_quarter.size().to_numpy(),
        members_present=standing(scores["bank"]),
        members_total=standing(given.frames[INPUTS.name]["entity"]),
    )
    parts = highest.merge(shares, on=["period", "bank"])
    return StageOutput(
        {
            EDITIONS.name: scores.assign(rank=by_quarter.rank(method="min", ascending=False)),
            READINGS.name: readings,
            CONTRIBUTIONS.name: parts.rename(
                columns={"bank": "category", "indicator": "part", "points": "contribution"}
            ),
        }
    )


def explain(frames: Frames, settings: Settings, period: pd.Timestamp) -> Explanation:
    shares, parts = (frames[t.name][frames[t.name]["period"] == period] for t in (SHARES, CONTRIBUTIONS))
    if parts.empty:
        quarter = period_label(period, "quarterly")
        raise FsiError(f"This edition has no D-SIB score for {quarter}. Choose a quarter that is in dsib_readings.")
    bank, score = parts["category"].iloc[0], float(parts["contribution"].sum())

    def indicator(series: str, points: float) -> Part:
        rows = shares[shares["indicator"] == series].set_index("bank")
        uses = {one: Use(series, period, period, "quarterly", one) for one in rows.index}
        own = Part(bank, "the bank's own", value=float(rows["amount"][bank]), uses=(uses[bank],))
        total = Part("all banks", "the total", value=float(rows["amount"].sum()), uses=tuple(uses.values()))
        how = f"{DsibSettings.of(settings).weights[series]:g}% of its share of all banks' total"
        return Part(series, how, points, float(rows["share"][bank]), (own, total))

    indicators = tuple(map(indicator, parts["part"], parts["contribution"]))
    return Explanation(score, (Part(bank, "the bank with the highest score", score, parts=indicators),), samples=())
