import tomllib

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.cli.read import print_explanation
from fsi_platform.sources.explanation import explain
from fsi_platform.sources.observation import UnreadableFileError
from tests.sources.reading import DEFAULTS, values_of


def test_each_row_and_column_is_shown_with_its_role(tmp_path, capsys):
    table = "Money\nperiod,M2,,rain\n,金額(億元),年增率,mm\n2008-08,4,1,1\n2008-09,5,1,1\n合計,9,,\n註:初步"
    (tmp_path / "m2.csv").write_text(table, encoding="utf-8")
    print_explanation(tmp_path, tmp_path / "m2.csv")
    assert capsys.readouterr().out.splitlines() == [
        "m2.csv: a plain table",
        '  title: "Money"',
        "  rows 2-3: header",
        "  rows 4-5: data",
        '  row 6: left out, "合計 9"',
        '  row 7: note, "註:初步"',
        '  column 1 "period": period',
        '  column 2 "M2": M2, times 100, in NT$ million',
        '    "金額(億元)": unit',
        '  column 3 "M2 年增率": not read',
        '  column 4 "rain mm": not read',
        "Values: M2 2",
    ]


@pytest.mark.parametrize(
    ("table", "answer", "expected"),
    [
        ('when,"broad ""money"""\n2008-09,5', "M2", {"M2 2008-09": 5}),
        ("Jahr,broad money\n,note\n2007,\n2008,5", "M2", {"M2 2008": 5}),
        ("Updated,2024-01-31\n__quarterly__,broad money\n,-\n2008Q3,5", "M2", {"M2 2008Q3": 5}),
        ("period,M2,CP\n2008-09,5", "true", {"M2 2008-09": 5}),
        ("period,broad money,年增率\n2008-09,5,1", "M2", {"M2 2008-09": 5}),
        ("period,M2(袋)\n2008-09,5", "億元", {"M2 2008-09": 500}),
        ("period,TAIEX\n01/02/2024,5", "day-first", {"TAIEX 2024-02-01": 5}),
        ("entity,period,CLOSE,PBR\n2887,2008-09-30,7,1", "", {"CLOSE 2887 2008-09-30": 7}),
        ("period,CP,M2\n,,年增率\n2008-09,2,3", "", {"CP 2008-09": 2}),
    ],
)
def test_the_offered_settings_make_the_file_readable_once_filled_in(table, answer, expected):
    refused = explain(table.encode(), "a [1].csv", DEFAULTS)
    assert isinstance(refused.outcome, UnreadableFileError)
    settings = settings_from(tomllib.loads(refused.settings.replace('"?"', f'"{answer}"')), purpose="reading")
    assert values_of(explain(table.encode(), "a [1].csv", settings).outcome) == expected


@pytest.mark.parametrize("table", ["date,stock_id,PBR\n2008-09-30,2881,1", "年增率\nperiod,M2\n2008-09,3"])
def test_no_offer_turns_another_figure_into_the_series(table):
    offered = tomllib.loads(explain(table.encode(), "a.csv", DEFAULTS).settings)
    assert [mapping["series"] for mapping in offered["reading"]["columns"]] == ["ignore"]
