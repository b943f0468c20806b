"""A bank's score is the weighted sum of its shares of all banks' totals (the SRISK paper's section 7)."""

from datetime import date

import numpy as np
import pandas as pd

from fsi_platform.contract import (
    Edition,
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
    in_words,
    inputs_stage,
    phrase,
)
from fsi_platform.indices.dsib.settings import DsibSettings
from fsi_platform.indices.dsib.tables import CONTRIBUTIONS, EDITIONS, INPUTS, READINGS, SHARES


def harmonize_inputs(given: StageInput) -> StageOutput:
    """Return the quarter-end figures as they were reported, without any that is interpolated."""
    rows = inputs_stage("dsib").run(given).frames[INPUTS.name]
    return StageOutput({INPUTS.name: rows[rows["flag"] != "interpolated"]})


def market_shares(given: StageInput) -> StageOutput:
    """Return each bank's share of all banks' total, and the points that it earns, by indicator and quarter.

    Only the banks that report every indicator count, so that all of a quarter's shares are of the same banks.
    """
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
    """Return the day of the merger for each bank whose firm had been absorbed by `until`.

    A firm that lists no banks owns the bank that has its ticker.
    """
    mergers = settings.mergers(until)
    return {bank: merger.on for firm, merger in mergers.items() for bank in settings.firms[firm].banks or [firm]}


def _gone_from(given: StageInput) -> dict[str, pd.Timestamp]:
    """Return the first quarter in which each absorbed bank is gone.

    A bank may outlive its holding company, so it is gone only once that is absorbed and its own reports have ended.
    """
    last_report = given.frames[INPUTS.name].groupby("entity")["period"].max()
    return {
        bank: max(last_report[bank] + pd.DateOffset(months=3), pd.Period(day, "Q").start_time)
        for bank, day in absorbed_banks(given.settings, given.data.edition.end).items()
        if bank in last_report
    }


def _left_out(reported: pd.DataFrame, used: pd.DataFrame, given: StageInput) -> list[Note]:
    """Return a note on each bank that is left out of a quarter, and one on the quarters that have no scores.

    Every absence is told, because it raises the scores of all the other banks.
    """
    scored = pd.DatetimeIndex(used.index.unique("period"))
    notes, gone, edition = [], _gone_from(given), given.data.edition.start
    for bank, rows in reported.groupby("bank"):
        reports = rows.droplevel("bank")
        expected = (scored >= reports.index[0]) & (scored < gone.get(str(bank), pd.Timestamp.max))
        missing = ~(reports.reindex(scored[expected]) >= 0)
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
    """Return every bank's score and rank, the readings, and each indicator's contribution to them.

    A quarter's scores always sum to 100, so its reading is the highest of them.
    """
    shares = given.frames[SHARES.name]
    scores = shares.groupby(["period", "bank"])["points"].sum().rename("score").reset_index()
    by_quarter = scores.groupby("period")["score"]
    highest, gone = scores.loc[by_quarter.idxmax()], _gone_from(given)

    def standing(banks: pd.Series) -> pd.Series | int:
        """Return how many of these banks are not yet gone in each quarter."""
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
    """Return the quarter's highest score by indicator, each traced to the bank's amount and to all banks' total."""
    shares, parts = frames[SHARES.name], frames[CONTRIBUTIONS.name]
    shares, parts = shares[shares["period"] == period], parts[parts["period"] == period]
    if parts.empty:
        quarter = Edition(period.date(), "quarterly")
        raise FsiError(f"This edition has no D-SIB score for {quarter}. Choose a quarter that is in dsib_readings.")
    bank, score = parts["category"].iloc[0], float(parts["contribution"].sum())

    def indicator(series: str, points: float) -> Part:
        rows = shares[shares["indicator"] == series].set_index("bank")
        uses = {entity: Use(series, period, period, "quarterly", entity) for entity in rows.index}
        amount = Part(bank, "the bank's own", value=float(rows["amount"][bank]), uses=(uses[bank],))
        total = Part("all banks", "the total", value=float(rows["amount"].sum()), uses=tuple(uses.values()))
        how = f"{DsibSettings.of(settings).weights[series]:g}% of its share of all banks' total"
        return Part(series, how, points, float(rows["share"][bank]), (amount, total))

    indicators = tuple(map(indicator, parts["part"], parts["contribution"]))
    return Explanation(score, (Part(bank, "the bank with the highest score", score, parts=indicators),), samples=())
