"""A trial as one page of charts and tables for a committee, in both languages."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from fsi_platform.common.errors import FsiError
from fsi_platform.common.text import Text, listed, phrase, term, words
from fsi_platform.contract.charts.blocks import Block, Chart, Json, Listing, Passage
from fsi_platform.contract.charts.plots import GREY, VERMILION, period_axis
from fsi_platform.contract.charts.text import dated, say
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Cadence, Edition
from fsi_platform.experiments.comparison import ComparedReading, State, figure_cells
from fsi_platform.experiments.history import ComparedHistory
from fsi_platform.experiments.trial import Trial
from fsi_platform.experiments.trial_tables import (
    describe_history,
    flips_table,
    largest_table,
    official_table,
    skill_table,
)
from fsi_platform.report.html import render_page
from fsi_platform.report.provenance import source_line
from fsi_platform.warehouse.atomic import replacing
from fsi_platform.warehouse.workspace import Workspace

_STATE_WORDS = {
    "warning": "above",
    "no warning": "below",
    "no threshold": "unjudged",
    "no verdict": "withheld",
    "not computed": "absent",
}
_CHART_HEIGHT = 300
_PERIODS_TICKED = 8


def require_page_path(path: Path, workspace: Workspace) -> None:
    """Raise `FsiError` unless a page can be written at this path, which must lie outside the workspace."""
    if path.resolve().is_relative_to(workspace.home.resolve()):
        raise FsiError(f"{path} is inside the workspace, which a trial never changes. Write the page elsewhere.")
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise FsiError(f"The page cannot be written to {path}. Name a file in a folder that exists.")


def write_page(trial: Trial, path: Path) -> None:
    """Write the trial as one HTML file that works offline."""
    page = render_page("trial.html.j2", list(_blocks(trial)), settings=trial.settings, synthetic=trial.synthetic)
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _blocks(trial: Trial) -> Iterator[Block]:
    newest = {reading.index: reading for reading in trial.readings}
    yield _readings_table([reading for headline in newest.values() for reading in headline.with_second])
    caveats = [Text(*second.caveat) for name in newest if (second := installed_indices()[name].second)]
    if trial.remarks or caveats:
        yield Passage(phrase("trial.remarks"), points=[*trial.remarks, *caveats])
    for history in trial.histories:
        yield _history_chart(history, _unit(newest[history.index]), trial)
    for name in trial.affected:
        if len(releases := [reading for reading in trial.readings if reading.index == name]) > 1:
            yield _releases_chart(releases, trial)
    tables = (largest_table(trial), flips_table(trial), official_table(trial), skill_table(trial))
    yield from (table for table in tables if table.rows)


def _readings_table(readings: Sequence[ComparedReading]) -> Listing:
    columns = ("index", "edition", "period", "baseline", "trial", "change", "unit", "baseline_state", "trial_state")
    rows = [
        [
            reading.name,
            reading.edition,
            listed(filter(None, dict.fromkeys((reading.baseline_period, reading.period))), " → ", " → "),
            *figure_cells(reading.baseline_figure, reading.figure),
            _unit(reading),
            _state(reading.baseline_state),
            _state(reading.state),
        ]
        for reading in readings
    ]
    headings = [term("trial_column", column) for column in columns]
    title, caption = phrase("trial.readings"), phrase("trial.readings_caption")
    return Listing(title, caption, headings, rows, numeric=(3, 4, 5), stamps=[phrase("trial.stamp")])


def _state(state: State) -> Text:
    return term("state", _STATE_WORDS[state])


def _unit(reading: ComparedReading) -> Text:
    """Return a reading's unit, in both languages unless the report shows that index in another unit."""
    worded = words().get(f"{reading.index}.unit")
    is_rescaled = installed_indices()[reading.index].presentation.divisor != 1
    return Text(reading.unit) if worded is None or is_rescaled or "{" in worded else worded


def _history_chart(history: ComparedHistory, unit: Text, trial: Trial) -> Chart:
    starts = [period.start for period in history.periods]
    figure = _figure(
        history.periods, starts, "baseline", "value", unit, installed_indices()[history.index].period_cadence
    )
    figure |= _provenance(trial, history.index, dated(history.edition))
    title = phrase("trial.history", index=history.name, edition=history.edition)
    return Chart(
        f"{history.index}-{'second' if history.variant else 'history'}", title, describe_history(history), figure
    )


def _releases_chart(readings: Sequence[ComparedReading], trial: Trial) -> Chart:
    index = installed_indices()[readings[0].index]
    starts = [Edition.parse(reading.edition, index.cadence).start for reading in readings]
    figure = _figure(readings, starts, "baseline_figure", "figure", _unit(readings[-1]), index.cadence)
    figure |= _provenance(trial, index.name, say("chart.span", first=readings[0].edition, last=readings[-1].edition))
    title = phrase("trial.releases", index=readings[-1].name)
    return Chart(f"{index.name}-releases", title, phrase("trial.releases_caption"), figure)


def _provenance(trial: Trial, index: str, editions: Text) -> Json:
    """Return the marks inside a chart, and what a saved copy of it says of itself."""
    stamps = [phrase("stamp.synthetic")] if trial.synthetic else []
    return {
        "stamps": stamps,
        "watermark": phrase("trial.stamp"),
        "standing": [*stamps, phrase("trial.stamp")],
        "edition": editions,
        "source": source_line(trial.sources[index], trial.synthetic),
    }


def _figure(
    rows: Sequence[object], starts: Sequence[date], baseline: str, trial: str, unit: Text, cadence: Cadence
) -> Json:
    """Return a figure of both methods' lines and thresholds. `baseline` and `trial` name attributes of the rows."""
    lines = (
        ("baseline", baseline, {"color": GREY, "width": 2.4}),
        ("trial", trial, {"color": VERMILION, "width": 1.4}),
        ("baseline_threshold", "baseline_threshold", {"color": GREY, "width": 1, "dash": "dash"}),
        ("trial_threshold", "threshold", {"color": VERMILION, "width": 1, "dash": "dot"}),
    )
    traces = []
    for label, attribute, style in lines:
        values = [getattr(row, attribute) for row in rows]
        if any(value is not None for value in values):
            name = term("trial_column", label)
            traces.append({"name": name, "x": starts, "y": values, "mode": "lines", "line": style})
    # Over a few periods, Plotly would tick weeks, and so repeat each period's label.
    dates = period_axis(cadence) | ({"tickvals": starts} if len(starts) <= _PERIODS_TICKED else {})
    layout = {"xaxis": dates, "yaxis": {"title": {"text": unit}}, "hovermode": "x unified"}
    return {"data": traces, "layout": {"height": _CHART_HEIGHT, **layout}, "cadence": cadence}
