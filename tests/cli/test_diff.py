from datetime import date

from fsi_platform.audit.cells import Cell
from fsi_platform.audit.diff import RevisedInput
from fsi_platform.cli.diff import input_lines


def revised(series, year, value, kind="revision"):
    before, after = (Cell(str(year), one, "a.csv", "", "", 2, series, kind, date(2020, 1, 1)) for one in (100, value))
    return RevisedInput(series, "", str(year), before, after)


def test_a_long_revision_crowds_out_no_other_series_no_correction_and_no_large_change():
    cells = [revised("IPI", 1990, 100.01), revised("M2", 1900, 100.001, "correction"), revised("M2", 1901, 300)]
    lines = list(input_lines([*cells, *(revised("M2", year, 101) for year in range(1902, 2000))]))
    assert [line.split(" =")[0].strip() for line in (*lines[:2], lines[-1])] == ["M2 1900", "M2 1901", "IPI 1990"]
    assert lines[-2] == "  M2: 90 more from 1910 to 1999, which --json lists"
