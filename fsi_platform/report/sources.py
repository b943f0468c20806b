"""The appendix: the source files, the input series, what the checks found in them, and the studies."""

from collections.abc import Iterator, Sequence

from fsi_platform.common.text import Text, term
from fsi_platform.contract.charts.blocks import ROWS_IN_A_FOLD, Block, Cell, Fold, Passage, Row, left_out
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.plots import grouped
from fsi_platform.contract.charts.text import few, number, say
from fsi_platform.report.findings import asides, of_the_sources
from fsi_platform.report.published import Published

_DIGEST_SHOWN = 12


def appendix(database: Published, names: Names) -> Iterator[Block]:
    files = database.rows("FROM files ORDER BY ingest_id DESC, file")
    folds = [*_amendments(files), *(_files(source, some) for source, some in sorted(grouped(files, "source").items()))]
    yield Passage(say("sources.files"), say("sources.files_lead" if files else "sources.no_files"), folds=folds)
    yield Passage(say("sources.series"), folds=list(_series(database, names)))
    yield from of_the_sources(database, names)
    yield from asides(database, names)


def _fold(
    summary: Text, preview: Cell, table: str, columns: str, rows: Sequence[Sequence[Cell]], numeric: Sequence[int] = ()
) -> Fold:
    headings = [say(f"sources.{column}") for column in columns.split()]
    shown = rows[:ROWS_IN_A_FOLD]
    return Fold(summary, len(rows), Text.of(preview), headings, shown, left_out(len(rows), table), numeric)


def _files(source: str, files: Sequence[Row]) -> Fold:
    rows = [
        (one.file, str(one.ingested_at.date()), number(one.observations, 0), one.sha256[:_DIGEST_SHOWN])
        for one in files
    ]
    preview = say("sources.held", n=sum(one.observations for one in files), day=files[0].ingested_at.date())
    return _fold(term("source", source), preview, "files", "file ingested values digest", rows, numeric=[2])


def _amendments(files: Sequence[Row]) -> Iterator[Fold]:
    for kind in ("correction", "withdrawn"):
        if some := [one for one in files if getattr(one, kind) is not None]:
            rows = [(one.file, str(one.ingested_at.date()), getattr(one, kind)) for one in some]
            yield _fold(say(f"sources.{kind}"), rows[0][2], "files", "file ingested reason", rows)


def _series(database: Published, names: Names) -> Iterator[Fold]:
    query = """
        SELECT *, CASE WHEN observations = 0 THEN 'missing' WHEN days_behind > 0 THEN 'behind' ELSE 'current' END
            AS state
        FROM series WHERE used_by <> '' ORDER BY state, series
    """
    for state, some in grouped(database.rows(query), "state").items():
        rows = [
            (names.series(one.series), one.series, one.used_by.upper(), str(one.last_day or "–"), one.published_in)
            for one in some
        ]
        preview = few([row[0] for row in rows], 2)
        yield _fold(say(f"sources.{state}"), preview, "series", "name id used_by last_day published_in", rows)
