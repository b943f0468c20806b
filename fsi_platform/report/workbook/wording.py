"""How the workbook words things. It has no switch, so it gives both languages, and its numbers are as stored."""

from math import ceil, log10

from fsi_platform.common.text import Text, words
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say


def in_both(text: Text, between: str = " ") -> str:
    """Return the Chinese and then the English, or the text once where they are the same."""
    return between.join(dict.fromkeys((text.zh, text.en)))


def code_of(index: str) -> Text:
    return words().get(f"{index}.code", Text(index.upper()))


def stored_unit(subject: Subject) -> Text:
    """Return the unit of the index's numbers in `fsi.duckdb`, which the report may show in a larger one."""
    if subject.style.measure == "money":
        return say("workbook.millions", currency=subject.currency)
    return subject.word("unit") if subject.style.divisor == 1 else Text(subject.described.unit)


def number_format(subject: Subject) -> str:
    """Return Excel's format that shows a stored number at least as finely as the report does."""
    decimals = ceil(subject.style.decimals - log10(subject.style.divisor))
    return f"#,##0.{'0' * decimals}" if decimals > 0 else "#,##0"
