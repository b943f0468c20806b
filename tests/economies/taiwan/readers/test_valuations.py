from datetime import date

import pytest

from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import read_bytes
from tests.economies.taiwan.readers.valuation_report import valuation_report
from tests.sources.reading import DEFAULTS

FIGURES = [9.8, 9.83, 1.09]


@pytest.mark.parametrize("blocks", [1, 2])
@pytest.mark.parametrize(
    ("name", "title"), [("200812_C04001.xls", "98年1月9日"), ("C04001.xls", "中華民國 97 年 12 月")]
)
def test_the_markets_row_is_read_for_the_reports_month(name, title, blocks):
    contents = read_bytes(valuation_report(title, FIGURES, blocks), name, DEFAULTS)
    found = {one.series: one.value for one in contents.observations}
    assert (contents.source, found) == ("twse", {"PER": 9.8, "DY": 9.83, "PBR": 1.09})
    assert {(one.frequency, one.period, one.row) for one in contents.observations} == {("M", date(2008, 12, 1), 6)}


@pytest.mark.parametrize(
    ("title", "figures", "cause"),
    [
        ("97年12月", FIGURES[1:], "row 6 should be"),
        ("97年12月", [*FIGURES, 5.0], "row 6 should be"),
        ("97年12月 98年1月9日編製", FIGURES, "month is not clear"),
        ("", FIGURES, "month is not clear"),
    ],
)
def test_a_report_whose_month_or_columns_are_in_doubt_is_refused(title, figures, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read_bytes(valuation_report(title, figures), "C04001.xls", DEFAULTS)
