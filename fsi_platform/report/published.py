"""What the report and the exports ask of `fsi.duckdb` as a whole."""

from pathlib import Path

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.editions.edition import Edition
from fsi_platform.warehouse.published_file import Published as Published
from fsi_platform.warehouse.published_file import open_published as open_published
from fsi_platform.warehouse.published_tables import DESCRIBING


def report_title(publication: Row) -> Text:
    if not publication.economy:
        return say("page.title_alone")
    return say("page.title", economy=Text(publication.economy, publication.economy_zh))


def past_notice(publication: Row) -> Text | None:
    """Return the sentences which say that this is a past month's report, or None if it is today's."""
    if not (month := vars(publication).get("past_month")):
        return None
    edition, made = Edition(month, "monthly"), publication.published_at.date()
    meaning = say("past.meaning" if edition.cutoff < made else "past.open", month=edition, cutoff=edition.cutoff)
    return sentences(say("past.title", made=made), meaning, say("past.own_cutoffs"))


def is_current_layout(path: Path) -> bool:
    """Return False for a file that an earlier release published, with fewer tables or columns."""
    with open_published(path) as database:
        return all(
            set(table.column_names) <= {row.name for row in database.columns(table.name)} for table in DESCRIBING
        )
