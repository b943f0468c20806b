from datetime import date

import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.errors import FsiError
from fsi_platform.expectations.data_docs import Validation, write_site
from fsi_platform.expectations.engine import expectation_types, gx_context
from fsi_platform.expectations.own_suites import check_own, check_stage, own_suite
from fsi_platform.indices.dsib import INDEX
from fsi_platform.indices.dsib.tables import EDITIONS
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.warehouse.settings_log import settings_id

ROWS = EDITIONS.conform(
    pd.DataFrame({"period": ["2020-01-01", "2020-04-01"], "bank": ["A", "B"], "score": [30, 70], "rank": [2, 1]})
)
CAP = {"table": "dsib_editions", "type": "ExpectColumnValuesToBeBetween"}
CAP["arguments"] = {"column": "score", "max_value": 50}


def expecting(**changes):
    return settings_from({"expectations": {"cap": CAP | changes}})


@pytest.mark.parametrize(
    ("kind", "arguments", "said"),
    [
        ("expect_column_values_to_be_between", CAP["arguments"], " (70) at period 2020-04, bank B"),
        ("ExpectColumnValuesToBeBetween", CAP["arguments"] | {"mostly": 0.5}, None),
        ("ExpectColumnMeanToBeBetween", {"column": "score", "max_value": 40}, " (50)"),
        ("ExpectTableRowCountToEqual", {"value": 2}, None),
        (
            "ExpectColumnValuesToBeBetween",
            {"column": "period", "max_value": date(2020, 1, 1)},
            " (2020-04) at period 2020-04, bank B",
        ),
        (
            "ExpectColumnPairValuesAToBeGreaterThanB",
            {"column_A": "rank", "column_B": "score", "mostly": 0.1},
            " at period 2020-04, bank B",
        ),
        (
            "ExpectColumnValuesToBeBetween",
            CAP["arguments"] | {"row_condition": 'bank == "A"', "condition_parser": "pandas"},
            None,
        ),
    ],
)
def test_a_failure_names_its_row_or_what_was_measured(kind, arguments, said):
    found = check_own(expecting(type=kind, arguments=arguments), EDITIONS, {EDITIONS.name: ROWS})
    assert [(one.severity, one.message) for one in found[-1:]] == [
        ("warning", f"the expectation cap fails{said}")
    ] * bool(said)


@pytest.mark.parametrize(
    ("condition", "parser", "fails"),
    [
        ('bank == "B" and rank < 2', None, True),
        ('bank.str.startswith("B")', "pandas", True),
        ('col("bank") == "A"', "great_expectations", False),
        ("col(\"bank\")!='A'", "great_expectations", True),
        ('col("rank") >= 1.5', "great_expectations__experimental__", False),
        ('col("rank") <= 1', "great_expectations", True),
        ('col("period") < date("2020-02-01")', "great_expectations", False),
        ('col("rank").notNull()', "great_expectations", True),
        ({"type": "comparison", "column": {"name": "bank"}, "operator": "==", "parameter": "A"}, None, False),
    ],
)
def test_a_condition_in_text_chooses_the_rows_without_a_deprecated_form(condition, parser, fails):
    arguments = CAP["arguments"] | {"row_condition": condition} | ({"condition_parser": parser} if parser else {})
    check_results = check_own(expecting(arguments=arguments), EDITIONS, {EDITIONS.name: ROWS})
    expected = ["the expectation cap fails (70) at period 2020-04, bank B"] if fails else []
    assert [check_result.message for check_result in check_results] == expected


def test_a_deprecated_form_would_fail_these_tests():
    with pytest.raises(DeprecationWarning, match="row_condition"):
        expectation_types()[CAP["type"]](**CAP["arguments"], row_condition="rank < 2")


def test_what_cannot_be_evaluated_fails_and_says_why():
    settings = expecting(arguments={"column": "bank", "max_value": 5}, severity="blocks")
    (check_result,) = check_own(settings, EDITIONS, {EDITIONS.name: ROWS})
    assert check_result.blocks
    assert "same type" in check_result.message


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"table": "dsib_edition"}, "cap.table: .*Did you mean dsib_editions"),
        ({"table": "observations"}, "cap.table: .*first stage"),
        ({"type": "ExpectColumnValuesBetween"}, "cap.type: .*Did you mean ExpectColumnValuesToBeBetween"),
        ({"arguments": {"column": "score", "max": 1}}, "takes no 'max'. It takes .*max_value"),
        ({"arguments": {"column": "scor", "max_value": 1}}, "no column 'scor'. It has period"),
        ({"arguments": {"max_value": 1}}, "cap.arguments: .*column: field required"),
        ({"arguments": {"column": "score"}}, "cap.arguments: .*min_value"),
        ({"arguments": CAP["arguments"] | {"condition_parser": "sql"}}, "cap.arguments: condition_parser"),
        (
            {"arguments": CAP["arguments"] | {"row_condition": "rank < 2", "condition_parser": "great_expectations"}},
            "cap.arguments: unable to parse",
        ),
        ({"severity": "fatal"}, "cap.severity: .*'blocks' or 'warning'"),
    ],
)
def test_an_unusable_expectation_is_refused(changes, said):
    with pytest.raises(FsiError, match=said):
        own_suite(expecting(**changes), EDITIONS)


@pytest.mark.parametrize(("severity", "count"), [("blocks", 1), ("warning", 0)])
def test_the_last_stage_is_blocked_for_an_earlier_one_and_repeats_no_warning(severity, count):
    settings = expecting(
        table="dsib_shares", type="ExpectTableRowCountToEqual", arguments={"value": 1}, severity=severity
    )
    frames = {table.name: table.empty() for table in INDEX.tables}
    assert [len(check_stage(settings, INDEX, stage, frames)) for stage in INDEX.stages] == [0, 1, count]


def test_an_expectation_makes_no_edition_stale():
    plain, strict = settings_from(), expecting(severity="blocks")
    assert (settings_id(strict), settings_version(INDEX, strict)) == (
        settings_id(plain),
        settings_version(INDEX, plain),
    )


def test_data_docs_keep_a_files_text_as_text_and_count_no_readers(tmp_path):
    suite = own_suite(
        expecting(type="ExpectColumnValuesToBeInSet", arguments={"column": "bank", "value_set": ["A"]}), EDITIONS
    )
    for folder in ("first", "again"):
        write_site(
            tmp_path / folder, [Validation(EDITIONS.name, "2020Q2", ROWS.assign(bank=["A", "<i>B銀行</i>"]), suite)]
        )
    pages = "".join(page.read_text(encoding="utf-8") for page in (tmp_path / "again").rglob("*.html"))
    assert "&lt;i&gt;B銀行" in pages
    assert "<i>B" not in pages
    assert "amazonaws" not in pages
    assert gx_context().config.analytics_enabled is False
