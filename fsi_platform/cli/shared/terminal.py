"""Printing: results to standard output, and progress and problems to standard error."""

import json
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from fsi_platform.common import progress

SYNTHETIC = "SYNTHETIC DATA: invented, and no statement about any economy."

_LINE_EVERY_SECONDS = 5


def say(message: str) -> None:
    """Print progress or a problem to standard error, at once."""
    print(message, file=sys.stderr, flush=True)


def print_json(result: Any) -> None:
    """Print a dataclass as one line of JSON."""
    print(json.dumps(asdict(result), ensure_ascii=False, default=str, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    """Print aligned columns, those in `right` to the right. No line is wrapped or cut, so it can be piped."""
    lines = [list(header), *(["" if cell is None else str(cell) for cell in row] for row in rows)]
    widths = [max(_width(line[column]) for line in lines) for column in range(len(header))]
    for line in lines:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (
            gap + cell if name in right else cell + gap for name, cell, gap in zip(header, line, gaps, strict=True)
        )
        print("  ".join(cells).rstrip())


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, as in "1 file" or "1,200 files"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress within the block: as bars on a terminal, and as a line every few seconds in a log."""
    if not sys.stderr.isatty():
        with progress.watching(progress.as_lines(say, _LINE_EVERY_SECONDS)):
            yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bars = Progress(
        *columns, console=Console(stderr=True, soft_wrap=True), transient=True, redirect_stdout=sys.stdout.isatty()
    )
    tasks: dict[str, TaskID] = {}

    def draw(label: str, done: int, total: int) -> None:
        if label not in tasks:
            tasks[label] = bars.add_task(label, total=total)
        bars.update(tasks[label], completed=done, total=total)
        if done == total:
            bars.remove_task(tasks.pop(label))

    with bars, progress.watching(draw):
        yield


def _width(text: str) -> int:
    """Return the columns that a text takes on a terminal, where a Chinese character takes two."""
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
