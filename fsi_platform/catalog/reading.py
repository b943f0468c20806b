"""Settings for reading files."""

import sys
from typing import Literal

from pydantic import Field

from fsi_platform.catalog.entries import Section


class ColumnMapping(Section):
    """A `[[reading.columns]]` entry: what a column of your own holds."""

    label: str = Field(min_length=1, description="The column's header, as the file has it.")
    series: str = Field(min_length=1, description="A series' id, or `period`, `entity`, `series`, `value` or `ignore`.")
    unit: str = Field(default="", description="The column's unit, such as `億元`, where the file states none.")
    entity: str = Field(default="", description="The ticker or bank, where the file has no entity column.")
    files: str = Field(default="*", description="The file names that the entry applies to, such as `m2_*.xlsx`.")
    sheet: str = Field(default="*", description="The sheets that it applies to.")


class TableChoice(Section):
    """A `[[reading.tables]]` entry: the part of a file to read. Several entries for one file add up."""

    files: str = Field(min_length=1, description="The file names that the entry applies to, such as `m2_*.xlsx`.")
    sheet: str = Field(default="*", description="The sheets to read. The others are left out.")
    rows: str = Field(
        default="",
        pattern=r"^$|^\d+(-\d*)?(, ?\d+(-\d*)?)*$",
        description="The rows to read, with the header and its titles, as in `1-3, 20-45` or `12-`.",
    )
    where: dict[str, str] = Field(
        default_factory=dict, description='Only the rows with these cells, as in `{ sector = "banks" }`.'
    )

    @property
    def row_spans(self) -> list[range]:
        """The row numbers that `rows` chooses, as ranges."""
        spans = (span.partition("-") for span in self.rows.split(","))
        return [range(int(first), int(last or (sys.maxsize if dash else first)) + 1) for first, dash, last in spans]


class ReadingSettings(Section):
    """The `[reading]` table. The three conventions settle only what a file itself leaves open."""

    columns: tuple[ColumnMapping, ...] = Field(default=(), description="Your own columns, mapped to series.")
    tables: tuple[TableChoice, ...] = Field(default=(), description="The sheets and rows to read of a file.")
    units: dict[str, str] = Field(
        default_factory=dict, description='Your own names for known units, such as `"KNTD" = "千元"`.'
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, description="How to read `01/02/2024` in a file with no day above 12."
    )
    short_periods: Literal["month", "quarter"] | None = Field(
        default=None, description="How to read `97/03` where it could be either."
    )
    decimal_mark: Literal[".", ","] | None = Field(
        default=None, description="How to read `1,234` in a file with semicolons and no other clue."
    )
    short_rows: bool = Field(
        default=False, description="Whether a row of a text file may leave out the empty cells at its end."
    )
    max_megabytes: float = Field(default=200, gt=0, description="A larger file is refused.")
    max_rows: int = Field(default=2_000_000, ge=1, description="A table with more rows is refused.")
    max_expanded_megabytes: float = Field(
        default=500, gt=0, description="An archive, a workbook or a Parquet file that expands to more is refused."
    )
