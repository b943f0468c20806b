"""Every note, reason and rule of a built-in index has a Chinese wording. The source is read, so no branch is missed."""

import ast
import pickle
import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fsi_platform.common.errors import NotComputedError
from fsi_platform.common.text import Text, because, phrase, translated, words
from fsi_platform.contract.phrases import in_words
from fsi_platform.indices.srisk.month import FALLBACKS
from fsi_platform.methods.thresholds import youden_threshold
from fsi_platform.warehouse.stored_text import stored_text, text_columns
from tests.indices.figures import built_in

PACKAGE = Path(str(files("fsi_platform")))
ENTRIES = words()
SOURCES = [
    *(path for folder in ("indices", "toolkit", "economies", "sources") for path in (PACKAGE / folder).rglob("*.py")),
    *(path for path in PACKAGE.glob("methods/*.py") if path.stem != "public"),
    *(PACKAGE / f"{name}.py" for name in ("contract/inputs", "contract/study", "computing/stage", "pipeline/studies")),
]


def is_chinese(text):
    return bool(re.search("[一-鿿]", text))


def facts_in(pattern):
    return set(re.findall(r"{(\w+)}", pattern))


def calls(*names):
    for path in SOURCES:
        for function in ast.walk(ast.parse(path.read_text("utf-8"))):
            for call in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
                if isinstance(call, ast.Call) and ast.unparse(call.func).rpartition(".")[2] in names:
                    yield f"{path.relative_to(PACKAGE)}:{call.lineno}", function, call


def is_worded(node, function):
    """A call that makes a phrase, or a name for one. String operations and methods lose the Chinese."""
    if isinstance(node, ast.Name):
        assigned = [
            step.value
            for step in ast.walk(function)
            if isinstance(step, ast.Assign | ast.AugAssign | ast.NamedExpr)
            and ast.unparse(step).lstrip("(").startswith(f"{node.id} ")
        ]
        return bool(assigned) and all(is_worded(value, function) for value in assigned)
    return isinstance(node, ast.Call) and getattr(node.func, "id", "str") != "str"


def test_every_note_is_a_phrase():
    notes = {where: is_worded(call.args[1], function) for where, function, call in calls("Note")}
    assert len(notes) > 50
    assert [where for where, worded in notes.items() if not worded] == []


def test_every_reason_for_no_rows_is_a_phrase():
    """One that a study passes on from its own rows was a phrase, and `translated` finds it again."""
    reasons = {where: call.args[0] for where, _, call in calls("NotComputedError") if call.args}
    assert len(reasons) > 75
    assert [where for where, reason in reasons.items() if isinstance(reason, ast.Constant | ast.JoinedStr)] == []


def test_every_warning_about_a_file_is_a_phrase():
    warned = {where: is_worded(call.args[-1], function) for where, function, call in calls("warn", "warn_of_rows")}
    assert len(warned) > 25
    assert [where for where, worded in warned.items() if not worded] == []


def test_a_reason_or_warning_that_was_kept_in_english_is_found_again_with_its_facts():
    kinds = [kind for kind in ENTRIES if kind.partition(".")[0].endswith(("reason", "warning"))]
    made = [phrase(kind, **{name: f"<{name}>" for name in facts_in(ENTRIES[kind])}) for kind in kinds]
    assert [text.kind for text in made if translated(text.en).zh != text.zh] == []
    nested = translated('In "Q1": Rows 2, 3: "x" is not a series of the catalog, and is left out.')
    assert nested.zh == '"Q1"：第2, 3列："x"不在數列目錄中，已予略過。'


def test_every_rule_has_chinese():
    problems = {rule.problem for index in built_in().values() for table in index.tables for rule in table.rules}
    assert [problem for problem in (*problems, *FALLBACKS[1:]) if not is_chinese(translated(problem).zh)] == []


def test_every_phrase_is_given_the_facts_that_both_languages_name():
    for kind, text in ENTRIES.items():
        if kind.partition(".")[0].endswith(("note", "reason")):
            assert is_chinese(text.zh), kind
            assert facts_in(text.en) == facts_in(text.zh), kind
    for where, _, call in calls("phrase", "because"):
        given = {keyword.arg for keyword in call.keywords} | ({"reason"} if call.func.id == "because" else set())
        if isinstance(call.args[0], ast.Constant) and None not in given:
            assert given == facts_in(ENTRIES[call.args[0].value].en), where


def test_a_reason_keeps_its_kind_and_its_facts_on_the_way_from_a_worker_to_a_row_and_back():
    short = phrase("gar_reason.short_predictor", name="a", count=3, needed=40, source="X")
    error = pickle.loads(pickle.dumps(NotComputedError(phrase("gar_reason.all_short", reasons=short))))
    reason = stored_text("reason", text_columns("reason", Text.of(error)))
    assert (reason, reason.kind) == (str(error), "gar_reason.all_short")
    assert reason.zh == "各預測變數的資料期間均過短：a須有40季資料，目前僅有3季，其資料取自X"
    assert (reason.facts["reasons"], reason.facts["reasons"].zh) == (short, short.zh)


def test_a_reason_without_an_entry_stays_as_it_was_written():
    row = text_columns("reason", Text.of(NotComputedError("a plug-in's {own} reason")))
    assert {name: value for name, value in row.items() if value} == {"reason": "a plug-in's {own} reason"}
    assert translated(row["reason"]).zh == stored_text("reason", row).zh == row["reason"]


def test_each_reason_is_a_kind_of_its_own():
    notes = []
    for events in ([0, 0], [0, 0, 0], [1, 1]):
        with pytest.raises(NotComputedError) as raised:
            youden_threshold(np.arange(len(events)), events)
        notes.append(because("fvi_note.no_threshold", raised.value))
    assert notes[0].kind == notes[1].kind != notes[2].kind
    assert notes[0].zh == "總指標未設門檻值：已認定的2期均屬平穩期間，沒有事件期間可供比較。"


@pytest.mark.parametrize(
    ("months", "cadence", "english", "chinese"),
    [
        ([0, 1, 2, 6], "monthly", "1970-01 to 1970-03, 1970-07", "1970-01至1970-03、1970-07"),
        ([0, 3, 9], "quarterly", "1970Q1 to 1970Q2, 1970Q4", "1970Q1至1970Q2、1970Q4"),
        ([0, 2, 4, 6, 8], "monthly", "5 months between 1970-01 and 1970-09", "1970-01至1970-09間的5個月"),
    ],
)
def test_periods_are_worded_in_runs(months, cadence, english, chinese):
    for periods in (np.array(months), pd.DatetimeIndex(np.array(months, "datetime64[M]").astype("datetime64[ns]"))):
        said = in_words(periods, cadence)
        assert (said, said.zh) == (english, chinese)
