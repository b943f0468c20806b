"""The appendix: the source files, the input series, what the checks found in them, and the studies."""

from collections.abc import Iterator, Sequence

from fsi_platform.common.text import Text, term, translated
from fsi_platform.contract.charts.blocks import ROWS_IN_A_FOLD, Block, Cell, Fold, Passage, Row, left_out
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.plots import grouped
from fsi_platform.contract.charts.text import dated, few, number, say
from fsi_platform.report.findings import asides, of_the_sources
from fsi_platform.report.published import Published

_DIGEST_SHOWN = 12


def appendix(database: Published, names: Names) -> Iterator[Block]:
    """Yield the blocks of the appendix, in their order on the page."""
    files = database.rows("FROM files ORDER BY ingest_id DESC, file")
    folds = [
        *_amendments(files),
        *(_files(source, of_source) for source, of_source in sorted(grouped(files, "source").items())),
    ]
    yield Passage(say("sources.files"), say("sources.files_lead" if files else "sources.no_files"), folds=folds)
    yield Passage(say("sources.series"), folds=list(_series(database, names)))
    yield from of_the_sources(database, names)
    yield from asides(database, names)


def _fold(
    summary: Text, preview: Cell, table: str, columns: str, rows: Sequence[Sequence[Cell]], numeric: Sequence[int] = ()
) -> Fold:
    """Return a fold of the rows. `columns` holds the keys of its headings in `[sources]`, parted by spaces."""
    headings = [say(f"sources.{column}") for column in columns.split()]
    shown = rows[:ROWS_IN_A_FOLD]
    return Fold(summary, len(rows), Text.of(preview), headings, shown, left_out(len(rows), table), numeric)


def _files(source: str, files: Sequence[Row]) -> Fold:
    rows = [
        (file.file, dated(file.ingested_at.date()), number(file.observations, 0), file.sha256[:_DIGEST_SHOWN])
        for file in files
    ]
    preview = say("sources.held", n=sum(file.observations for file in files), day=files[0].ingested_at.date())
    return _fold(term("source", source), preview, "files", "file ingested values digest", rows, numeric=[2])


def _amendments(files: Sequence[Row]) -> Iterator[Fold]:
    """Yield a fold of the corrections and one of the withdrawn files, each with its reason."""
    for kind in ("correction", "withdrawn"):
        if amended := [file for file in files if getattr(file, kind) is not None]:
            rows = [(file.file, dated(file.ingested_at.date()), getattr(file, kind)) for file in amended]
            yield _fold(say(f"sources.{kind}"), rows[0][2], "files", "file ingested reason", rows)


def _series(database: Published, names: Names) -> Iterator[Fold]:
    """Yield the series that the indices use, in a fold each for those that are behind, current and missing."""
    query = """
        SELECT *, CASE WHEN observations = 0 THEN 'missing' WHEN days_behind > 0 THEN 'behind' ELSE 'current' END
            AS state
        FROM series WHERE used_by <> '' ORDER BY state, series
    """
    for state, in_state in grouped(database.rows(query), "state").items():
        rows = [
            (
                names.series(series.series),
                series.series,
                names.indices(series.used_by),
                dated(series.last_day or "–"),
                translated(series.published_in),
            )
            for series in in_state
        ]
        preview = few([row[0] for row in rows], 2)
        yield _fold(say(f"sources.{state}"), preview, "series", "name id used_by last_day published_in", rows)
