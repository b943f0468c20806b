"""A `row_condition` that is written as text, which `fsi.toml` allows and Great Expectations has deprecated."""

import re
from collections.abc import Mapping
from typing import Any

# The values of `condition_parser`: those whose text is a query of the frame, and those of the syntax below.
_QUERY_PARSERS = (None, "pandas", "spark")
_COL_PARSERS = ("great_expectations", "great_expectations__experimental__")
_COL_SYNTAX = re.compile(
    r"""\s* col\("(?P<column>[^"]*)"\) \s*
    (?: (?i:\.notnull\(\))
      | (?P<operator>[<>]=?|[=!]=) \s*
        (?: (?P<number>[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?) | (?:date\s*\(\s*)? ["'](?P<text>[^"']+)["'] )
    )""",
    re.VERBOSE,
)


def with_condition_object(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return an expectation's arguments with a condition in text as an object, and without `condition_parser`."""
    converted = dict(arguments)
    parser = converted.pop("condition_parser", None)
    if parser not in (*_QUERY_PARSERS, *_COL_PARSERS):
        raise ValueError(f"condition_parser: {parser!r} is neither 'pandas' nor 'great_expectations'")
    if isinstance(text := converted.get("row_condition"), str):
        converted["row_condition"] = _condition(text, parser)
    return converted


def _condition(text: str, parser: str | None) -> Any:
    from great_expectations.expectations import row_conditions

    if parser in _QUERY_PARSERS:
        return row_conditions.PassThroughCondition(pass_through_filter=text)
    parts = _COL_SYNTAX.match(text)
    if parts is None:
        raise ValueError(f"unable to parse condition: {text}")
    column = row_conditions.Column(parts["column"])
    if not parts["operator"]:
        return column.is_not_null()
    number = parts["number"]
    parameter = parts["text"] or (int(number) if number.lstrip("+-").isdigit() else float(number))
    operator = row_conditions.Operator(parts["operator"])
    return row_conditions.ComparisonCondition(column=column, operator=operator, parameter=parameter)
