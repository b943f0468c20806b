"""Each period as it was first released, beside what the chosen edition says of it with hindsight."""

import numpy as np
import pandas as pd

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.tables import Column, Table
from fsi_platform.common.text import phrase
from fsi_platform.contract.study import StudyInput
from fsi_platform.contract.tables import PERIOD
from fsi_platform.editions.edition import Edition
from fsi_platform.toolkit.labels import event_labels
from fsi_platform.toolkit.real_time.subject import Evaluated

FEWEST_RELEASES = 6


def releases_table(subject: Evaluated) -> Table:
    """Return the declaration of the table that `compare_releases` fills."""
    value, signal = (f"{subject.readings}.value",), (f"{subject.readings}.signal",)
    ranked = "What AUROC ranks: " + (
        "the reading in standard deviations from the mean of its own edition" if subject.rescaled else "the reading"
    )
    return Table(
        f"{subject.name}_real_time",
        f"Each period's first release of the {subject.title}, beside the chosen edition's hindsight",
        key=("period",),
        columns=(
            PERIOD,
            Column("released_in", "DATE", "The edition that first had this period"),
            Column("known_on", "DATE", "That edition's cut-off"),
            Column("event", "BOOLEAN", f"Its label in `events.{subject.events}`, if it has one", nullable=True),
            Column("first_value", "DOUBLE", "The reading as first released", derived_from=value),
            Column("first_threshold", "DOUBLE", "The threshold known at the time", nullable=True),
            Column("first_signal", "BOOLEAN", "Whether it warned at the time", nullable=True, derived_from=signal),
            Column("first_level", "DOUBLE", ranked, nullable=True),
            Column("hindsight_value", "DOUBLE", "The reading in the chosen edition", derived_from=value),
            Column("hindsight_signal", "BOOLEAN", "Whether that warns", nullable=True, derived_from=signal),
            Column("hindsight_level", "DOUBLE", ranked, nullable=True),
            Column("revision", "DOUBLE", "Hindsight less the first release", derived_from=value),
            Column(
                "revision_on_one_scale",
                "DOUBLE",
                "The same, net of the change of scale between the two editions where the index is rescaled",
                nullable=True,
                derived_from=value,
            ),
            Column(
                "naive_level",
                "DOUBLE",
                f"The naive benchmark, as the releasing edition knew it: {subject.naive.level_in_words}",
                nullable=True,
                derived_from=("observations.value",),
            ),
            Column(
                "naive_signal",
                "BOOLEAN",
                f"Whether {subject.naive.signal_in_words}",
                nullable=True,
                derived_from=("observations.value",),
            ),
        ),
    )


def first_releases(rows: pd.DataFrame, months_in_period: int) -> pd.DataFrame:
    """Return those of a table's rows from every stored edition that can be shown to be their period's first release.

    That holds for an edition's own period, which no earlier one could have had, and for a period beyond the
    end of the edition just before. The history that the first edition of a run brings is hindsight.
    """
    earliest = rows.sort_values(["period", "edition"]).drop_duplicates("period")
    ends = rows.groupby("edition")["period"].max()
    end_before = ends.reindex(earliest["edition"] - pd.DateOffset(months=months_in_period)).to_numpy()
    return earliest[(earliest["period"] == earliest["edition"]) | (earliest["period"] > end_before)]


def require_releases(count: int, editions: int, index: str) -> None:
    """Raise `NotComputedError`, with advice on storing more editions, if there are too few first releases."""
    if count < FEWEST_RELEASES:
        raise NotComputedError(
            phrase("study_reason.few_editions", needed=FEWEST_RELEASES, count=count, editions=editions, index=index)
        )


def hindsight_readings(subject: Evaluated, study_input: StudyInput) -> pd.DataFrame:
    """Return the chosen edition's readings. A daily index has only the last reading of each month."""
    rows = study_input.stored.table(subject.readings).assign(edition=study_input.data.edition.timestamp)
    return _last_of_each_month(rows) if subject.cadence == "daily" else rows


def _stored_readings(subject: Evaluated, study_input: StudyInput) -> pd.DataFrame:
    """Return the readings of every stored edition.

    Of daily editions, the first that has no weekday left in its month stands for that month.
    """
    rows = study_input.stored.every_edition(subject.readings)
    if subject.second:
        # Its variant can change with the data at hand, and one variant's release is not revised by another's.
        rows = rows[rows["variant"].isin(study_input.stored.table(subject.readings)["variant"])]
    rows = rows.assign(released_in=rows["edition"])
    if subject.cadence != "daily":
        return rows
    days = np.unique(rows["edition"].to_numpy()).astype("datetime64[D]")
    closing = days[np.busday_offset(days + 1, 0, "forward").astype("datetime64[M]") > days.astype("datetime64[M]")]
    closing = closing[np.unique(closing.astype("datetime64[M]"), return_index=True)[1]]
    rows = _last_of_each_month(rows[rows["edition"].isin(closing.astype("datetime64[ns]"))])
    return rows.assign(edition=_months(rows["edition"]))


def _last_of_each_month(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each edition's last row of each month, with the month's first day as its period."""
    rows = rows.sort_values(["edition", "period"])
    return rows.assign(period=_months(rows["period"])).drop_duplicates(["edition", "period"], keep="last")


def _months(days: pd.Series) -> pd.Series:
    return pd.Series(days.to_numpy().astype("datetime64[M]").astype("datetime64[ns]"), days.index)


def compare_releases(subject: Evaluated, study_input: StudyInput) -> pd.DataFrame:
    """Return the rows of `releases_table`: each period's first release beside hindsight, in order of period."""
    hindsight = _with_level(subject, hindsight_readings(subject, study_input)).set_index("period")
    editions = _with_level(subject, _stored_readings(subject, study_input))
    first = first_releases(editions, subject.months_in_period).set_index("period")
    first = first[first.index.isin(hindsight.index)]
    require_releases(len(first), editions["edition"].nunique(), subject.index)

    revised = hindsight.loc[first.index]
    comparable = _on_scale_of(hindsight["value"], first, editions) if subject.rescaled else first["value"]
    released_in = [Edition(start.date(), subject.cadence) for start in first["released_in"]]
    last_months = pd.DatetimeIndex(first.index) + pd.DateOffset(months=subject.months_in_period - 1)
    naive_levels = subject.naive.first_levels(study_input.data.ledger, zip(released_in, last_months, strict=True))
    columns = {
        "naive_level": naive_levels,
        "naive_signal": subject.naive.signals(pd.Series(naive_levels, first.index)),
        "released_in": first["released_in"],
        "known_on": [pd.Timestamp(edition.cutoff) for edition in released_in],
        "event": event_labels(subject.chronology(study_input.settings), pd.DatetimeIndex(first.index)).astype(
            "boolean"
        ),
        **{f"first_{name}": first[name] for name in ("value", "threshold", "signal", "level")},
        **{f"hindsight_{name}": revised[name] for name in ("value", "signal", "level")},
        "revision": revised["value"] - first["value"],
        "revision_on_one_scale": revised["value"] - comparable,
    }
    return releases_table(subject).conform(pd.DataFrame(columns).reset_index())


def _with_level(subject: Evaluated, readings: pd.DataFrame) -> pd.DataFrame:
    """Return the readings with a column `level`, the value by which AUROC ranks them.

    A rescaled index reads 100 at every new high, so its level is its z-score within its own edition. That is free of
    the scale, and was known at the time.
    """
    level = readings["signal_value" if subject.has_threshold else "value"]
    if subject.rescaled:
        by_edition = level.groupby(readings["edition"])
        level = (level - by_edition.transform("mean")) / by_edition.transform("std")
    return readings.assign(level=level)


def _on_scale_of(hindsight: pd.Series, first: pd.DataFrame, editions: pd.DataFrame) -> pd.Series:
    """Return each first release on hindsight's scale.

    The release's edition is given hindsight's mean and standard deviation over the periods that both have.
    """
    shared = editions.assign(hindsight=editions["period"].map(hindsight)).dropna(subset="hindsight")
    moments = shared.groupby("edition")[["value", "hindsight"]]
    mean, deviation = (moment.loc[first["edition"]].set_axis(first.index) for moment in (moments.mean(), moments.std()))
    stretch = deviation["hindsight"] / deviation["value"].replace(0, np.nan)
    return mean["hindsight"] + stretch * (first["value"] - mean["value"])
