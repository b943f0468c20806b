"""Combines what the several parts of a file hold, so that each value is there once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

from fsi_platform.catalog.settings import PLAIN
from fsi_platform.common.text import phrase
from fsi_platform.sources.decoding.spelling import quoted
from fsi_platform.sources.decoding.table import Table, line_of
from fsi_platform.sources.observation import FileContents, Observation, UnreadableFileError

_IDENTITY = itemgetter(*map(Observation._fields.index, ("series", "entity", "frequency", "period", "base", "released")))


def combined(parts: Mapping[str, FileContents], passed_over: Sequence[str]) -> FileContents:
    """Return what a file's sheets or archive members hold together, and refuse a file that mixes sources."""
    sources = {contents.source: part for part, contents in parts.items()}
    if len(sources) > 1:
        listed = ", ".join(f"{quoted(part)} from {source}" for source, part in sources.items())
        raise UnreadableFileError(f"it mixes sources, which rank differently: {listed}. Give them as separate files.")
    warnings: list[str] = [
        phrase("file_warning.in_part", part=quoted(part), warning=warning)
        for part, contents in parts.items()
        for warning in contents.warnings
    ]
    if passed_over:
        warnings.append(phrase("file_warning.passed_over", parts=list(map(quoted, passed_over))))
    return FileContents(
        source=next(iter(sources)),
        layout=" and ".join(dict.fromkeys(contents.layout for contents in parts.values())),
        observations=[
            observation._replace(part=f"{part}/{observation.part}" if observation.part else part)
            for part, contents in parts.items()
            for observation in contents.observations
        ],
        ignored_columns=tuple(
            dict.fromkeys(label for contents in parts.values() for label in contents.ignored_columns)
        ),
        warnings=tuple(warnings),
        synthetic=any(contents.synthetic for contents in parts.values()),
    )


def joined(parts: Sequence[FileContents], passed_over: Sequence[Table], remarks: Sequence[str]) -> FileContents:
    """Return what the tables of one sheet hold together.

    A sheet with several publishers' tables was put together by its user, so it counts as a plain table.
    """
    sources = {contents.source for contents in parts}
    warnings = [*remarks, *(warning for contents in parts for warning in contents.warnings)]
    warnings += [
        phrase("file_warning.table_passed_over", header=quoted(line_of(table.header))) for table in passed_over
    ]
    return FileContents(
        source=sources.pop() if len(sources) == 1 else PLAIN,
        layout=" and ".join(dict.fromkeys(contents.layout for contents in parts)),
        observations=[observation for contents in parts for observation in contents.observations],
        ignored_columns=tuple(dict.fromkeys(label for contents in parts for label in contents.ignored_columns)),
        warnings=tuple(dict.fromkeys(warnings)),
        synthetic=any(contents.synthetic for contents in parts),
    )


def without_duplicates(contents: FileContents) -> FileContents:
    """Return the contents with the first of any cells that agree, and refuse cells that disagree."""
    # Hashes take half the memory of the identities, and a collision only costs time.
    if len(set(map(hash, map(_IDENTITY, contents.observations)))) == len(contents.observations):
        return contents
    kept: dict[object, Observation] = {}
    for observation in contents.observations:
        first = kept.setdefault(_IDENTITY(observation), observation)
        if first.value is None:
            kept[_IDENTITY(observation)] = first if observation.value is None else observation
        elif observation.value is not None and observation.value != first.value:
            subject = f"{observation.series} {observation.entity}".strip()
            raise UnreadableFileError(
                f"{subject} has two values for {_period_text(observation)}: {_value_and_place(first)}, and "
                f"{_value_and_place(observation)}. Remove or mend one of them."
            )
    return replace(contents, observations=list(kept.values()))


def _period_text(observation: Observation) -> str:
    day = observation.period
    spellings = {"D": f"{day}", "M": f"{day:%Y-%m}", "Q": f"{day.year}Q{(day.month + 2) // 3}", "A": f"{day.year}"}
    return spellings[observation.frequency]


def _value_and_place(observation: Observation) -> str:
    part = f"{quoted(observation.part)}, " if observation.part else ""
    return f"{observation.value:.15g} in {part}row {observation.row}, column {quoted(observation.column)}"
