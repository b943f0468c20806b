"""How an index's past has moved: since the edition before, and since each reading was first released."""

from collections.abc import Iterator
from datetime import date
from statistics import fmean

from fsi_platform.common.text import Text, phrase
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.blocks import Block, Chart, Passage, Row
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import dated, few, say, sentences

_YEARS_OF_CONTEXT = 2
_PERIODS_NAMED = 6
_SERIES_NAMED = 4
_STEPS = {"daily": "1 day", "monthly": "1 month", "quarterly": "3 months"}


def revisions(subject: Subject) -> list[Block]:
    """Return the chart of first releases, and the passage on what has changed since the edition before."""
    if len(subject.computed) < 2:
        return [Passage(say("changes.title_alone"), say("changes.alone"))]
    before = subject.computed[-2]
    editions = {"before": subject.edition_label(before.edition), "now": subject.edition_label(subject.edition.edition)}
    points = [*_changes(subject, subject.readings_of(before)), *_causes(subject, before)]
    points.append(phrase("changes.diff", index=subject.name, **editions))
    return [*_first_release_chart(subject), Passage(say("changes.title", **editions), points=points)]


def first_releases(subject: Subject) -> list[Row]:
    """Return each period's reading in the edition that first had it, where that was its release.

    The first stored edition, or one that follows a gap, brings many periods at once and knows them with hindsight.
    Only its last is a first release.
    """
    query = f"""
        FROM {subject.name}_readings_first_release
        QUALIFY period = max(period) OVER (ORDER BY edition) OR (edition - ?::INTERVAL)::DATE IN (
            SELECT edition FROM editions WHERE index_name = ? AND is_published AND reason IS NULL
        )
        ORDER BY period
    """
    return subject.database.rows(query, _STEPS[subject.described.cadence], subject.name)


def _first_release_chart(subject: Subject) -> Iterator[Chart]:
    today = {reading.period: reading for reading in subject.readings}
    first = [
        release
        for release in first_releases(subject)
        if release.edition != subject.edition.edition and release.period in today
    ]
    if not first:
        return
    years = range(first[0].period.year - _YEARS_OF_CONTEXT, first[-1].period.year + _YEARS_OF_CONTEXT + 1)
    nearby = [reading for reading in subject.readings if reading.period.year in years]
    released = plots.line(subject, say("releases.first"), plots.points(first), plots.ORANGE, width=1.2)
    size = 6 if len(first) < 40 else 3.5
    # A daily axis has no empty periods at which a line would break between editions that are years apart.
    mode = "markers" if subject.cadence == "daily" else "lines+markers"
    traces = [
        plots.line(subject, say("releases.today"), plots.points(nearby), plots.BLUE),
        released | {"mode": mode, "marker": {"size": size, "symbol": "diamond", "color": plots.ORANGE}},
    ]
    gap = fmean(abs(today[release.period].value - release.value) for release in first)
    judged = [release for release in first if release.signal is not None and today[release.period].signal is not None]
    flipped = sum(release.signal != today[release.period].signal for release in judged)
    kinds = {build.edition: build.kind for build in subject.computed}
    pseudo = sum(kinds.get(release.edition) == "pseudo real time" for release in first)
    caption = sentences(
        say("releases.caption", n=len(first), gap=subject.amount(gap)),
        say("releases.flipped", flipped=flipped, judged=len(judged)) if judged else None,
        say("releases.pseudo", n=pseudo) if pseudo else None,
    )
    figure = plots.over_time(subject, traces, subject.word("unit")) | {"stamps": plots.coverage_stamps(subject, nearby)}
    yield Chart(f"{subject.name}-releases", say("releases.title"), caption, figure)


def _changes(subject: Subject, earlier: list[Row]) -> Iterator[Text]:
    """Yield a sentence for each way in which the readings differ from those of the edition before."""
    was, now = ({reading.period: reading for reading in readings} for readings in (earlier, subject.readings))
    added, dropped = [period for period in now if period not in was], [period for period in was if period not in now]
    yield say("changes.added", periods=_periods(subject, added)) if added else say("changes.none_added")
    if dropped:
        yield say("changes.dropped", periods=_periods(subject, dropped))
    pairs = [(was[period], now[period]) for period in was if period in now]
    moved = [(old, new) for old, new in pairs if subject.shown(old.value) != subject.shown(new.value)]
    if moved:
        largest = max(moved, key=lambda pair: abs(pair[1].value - pair[0].value))
        yield say("changes.revised", n=len(moved), total=len(pairs), move=_move(subject, *largest))
        if moved[-1] != largest and moved[-1][0] is earlier[-1]:
            yield say("changes.last_revised", move=_move(subject, *moved[-1]))
    else:
        yield say("changes.unrevised")
    if flipped := [new.period for old, new in pairs if {old.signal, new.signal} == {True, False}]:
        yield say("changes.flipped", periods=_periods(subject, flipped))
    old, new = earlier[-1], subject.readings[-1]
    if subject.shown(old.threshold) != subject.shown(new.threshold):
        yield say("changes.threshold", old=subject.amount(old.threshold), new=subject.amount(new.threshold))
    if old.members != new.members:
        yield say("changes.members", old=old.members, new=new.members, members=subject.word("members"))


def _causes(subject: Subject, before: Row) -> Iterator[Text]:
    """Yield a sentence for each thing that can have moved the past: revised inputs, the settings and the code."""
    query = """
        SELECT series, count(*) AS n FROM observations JOIN series USING (series)
        WHERE kind = 'revision' AND available_on > ? AND available_on <= ?
          AND list_contains(string_split(used_by, ', '), ?)
        GROUP BY series ORDER BY n DESC, series
    """
    if revised := subject.database.rows(query, before.cutoff, subject.edition.cutoff, subject.name):
        names = few([subject.names.series(row.series) for row in revised], _SERIES_NAMED)
        yield say("changes.inputs", n=sum(row.n for row in revised), series=names)
    if before.settings_fingerprint != subject.edition.settings_fingerprint:
        yield say("changes.settings")
    if before.code_version != subject.edition.code_version:
        yield say("changes.code")


def _move(subject: Subject, old: Row, new: Row) -> Text:
    values = {"old": subject.amount(old.value), "new": subject.amount(new.value)}
    return say("changes.move", period=subject.label(new.period), **values)


def _periods(subject: Subject, periods: list[date]) -> Text:
    labels = [subject.label(period) for period in periods]
    if len(labels) <= _PERIODS_NAMED:
        return dated(labels)
    return say("changes.many_periods", n=len(labels), first=labels[0], last=labels[-1])
