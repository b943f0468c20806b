"""Settings for reading files."""

import sys
from typing import Literal, Self

from pydantic import Field, model_validator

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


class SdmxSeries(Section):
    """A `[[reading.sdmx]]` entry: which series of an SDMX data flow is one of the catalog's."""

    series: str = Field(min_length=1, description="The series' id in the catalog.")
    key: dict[str, str] = Field(
        min_length=1, description="Each dimension's code, in the flow's order. `$name` is one of `reading.sdmx_codes`."
    )
    entity: str = Field(default="", description="The ticker or bank, for a series that each of them has.")
    unit: str = Field(default="", description="The flow's unit after its multiplier, where that is not the series'.")
    period: str = Field(default="", description="The period, such as `2012`, for a flow that has no time dimension.")
    service: str = Field(
        default="",
        pattern=r"^(|imf|bis|ecb|oecd|https?://[^\s@?#]+)$",
        description="Where `fsi fetch` gets it: `imf`, `bis`, `ecb`, `oecd`, or the address that comes before `/data`.",
    )
    flow: str = Field(default="", description="The data flow, such as `IMF.STA,FSIC`. A service needs it.")

    @model_validator(mode="after")
    def _a_service_has_a_flow(self) -> Self:
        if self.service and not self.flow:
            raise ValueError(f"give the flow that {self.series} is downloaded from")
        return self


class ReadingSettings(Section):
    """The `[reading]` table. The three conventions settle only what a file itself leaves open."""

    columns: tuple[ColumnMapping, ...] = Field(default=(), description="Your own columns, mapped to series.")
    tables: tuple[TableChoice, ...] = Field(default=(), description="The sheets and rows to read of a file.")
    sdmx: tuple[SdmxSeries, ...] = Field(default=(), description="The series to take from SDMX files and services.")
    sdmx_codes: dict[str, str] = Field(
        default_factory=dict, description='Codes that several SDMX keys share, such as `country = "COL"`.'
    )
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

    def key_of(self, entry: SdmxSeries) -> dict[str, str]:
        """Return an entry's key, with the shared codes filled in."""
        return {name: self.sdmx_codes[code[1:]] if code[:1] == "$" else code for name, code in entry.key.items()}

    @model_validator(mode="after")
    def _shared_codes_exist(self) -> Self:
        try:
            list(map(self.key_of, self.sdmx))
        except KeyError as error:
            raise ValueError(f"an SDMX key names ${error.args[0]}, which is not among reading.sdmx_codes") from None
        return self
