"""The report's passage on which data are late, and which are due next."""

from collections.abc import Iterator, Sequence

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.blocks import Fold, Passage, Row, Tables
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.subject import judged_on
from fsi_platform.contract.charts.text import dated, few, number, say

_SERIES_NAMED = 3
_HEADINGS = ("series", "used_by", "period", "due_on", "days_late")


def due_data(database: Tables, names: Names, publication: Row) -> Iterator[Passage]:
    """Yield the passage on what the indices are waiting for, unless they wait for nothing."""
    awaited = [row for row in database.rows("FROM series WHERE used_by <> ''") if vars(row).get("due_on")]
    if not awaited:
        return
    # What is nearest to the day comes first, so that series which stopped years ago do not bury this month's.
    awaited.sort(key=lambda row: (row.days_behind, row.due_on, row.series))
    late, coming = [row for row in awaited if row.days_behind], [row for row in awaited if not row.days_behind]
    points = [say("due.late", n=len(late)) if late else say("due.none_late")]
    if coming:
        first = [names.series(row.series) for row in coming if row.due_on == coming[0].due_on]
        points.append(say("due.next", day=coming[0].due_on, series=few(first, _SERIES_NAMED)))
    folds = [_fold(kind, rows, names) for kind, rows in (("late", late), ("next", coming)) if rows]
    yield Passage(say("due.title"), say("due.lead", day=judged_on(publication, "monthly")), points, folds, "due")


def _fold(kind: str, awaited: Sequence[Row], names: Names) -> Fold:
    """Return the fold of the series that are `late` or due `next`. Only the late ones have an age."""
    headings = [say(f"due.{heading}") for heading in (_HEADINGS if kind == "late" else _HEADINGS[:-1])]
    rows = [
        (
            names.series(row.series),
            names.indices(row.used_by),
            Text(row.due_period, f"{row.due_period}年") if row.frequency == "A" else dated(row.due_period),
            dated(row.due_on),
            number(row.days_behind, 0),
        )[: len(headings)]
        for row in awaited
    ]
    preview = few([row[0] for row in rows], 2)
    return Fold(say(f"due.{kind}_fold"), len(rows), preview, headings, rows, numeric=[_HEADINGS.index("days_late")])
