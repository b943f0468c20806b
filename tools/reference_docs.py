"""Writes the reference pages from the code: `python -m tools.reference_docs [WORKSPACE]`.

Given a workspace in which `fsi replicate` has run, it also writes each paper's scorecard.
"""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import get_args

import duckdb
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fsi_platform.catalog.economy import DEFAULT_BASE
from fsi_platform.catalog.fetching import fetch_section
from fsi_platform.catalog.settings import Settings
from fsi_platform.common.tables import Table
from fsi_platform.contract.registry import installed_indices, installed_studies
from fsi_platform.studies.scenarios import SCENARIOS
from fsi_platform.studies.scorecard import RULE, SCORECARD, VERDICTS, figure_text, paper_of
from fsi_platform.studies.sensitivity import SENSITIVITY
from fsi_platform.warehouse.published_tables import DESCRIBING
from fsi_platform.warehouse.workspace import Workspace

DOCS = Path(__file__).resolve().parents[1] / "docs"
REFERENCE = DOCS / "reference"
_GENERATED = re.compile(r"(?<=<!-- generated -->\n).*", re.DOTALL)


def reference_pages() -> dict[Path, str]:
    """Each page keeps what is written above its marker."""
    parts = {"settings.md": _settings(Settings, ""), "tables.md": _tables()}
    return {REFERENCE / name: _filled(REFERENCE / name, lines) for name, lines in parts.items()}


def scorecard_pages(workspace: Workspace) -> dict[Path, str]:
    with duckdb.connect(workspace.published, read_only=True) as database:
        card = database.sql("FROM scorecard").df()
    pages = {}
    for index, figures in card.groupby("paper"):
        counts = figures["verdict"].value_counts()
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts)
        shown = figures.replace({"verdict": {"miss": "**miss**"}}).fillna({"grounds": ""})
        shown[["published", "ours"]] = shown[["published", "ours"]].map(figure_text)
        rows = shown[["place", "label", "published", "ours", "inputs", "verdict", "grounds", "note"]].to_numpy()
        lines = [
            f"# {index.upper()} scorecard\n",
            "From `fsi replicate` on public Taiwanese files that reach 2026, "
            f"as of {paper_of(index).as_of:%Y-%m}: {tally}.",
            RULE,
            *_table(["Where", "Figure", "Paper", "Ours", "Inputs", "Verdict", "Grounds", "Note"], rows),
        ]
        pages[REFERENCE / f"scorecard-{index}.md"] = "\n".join(lines) + "\n"
    return pages


def _filled(page: Path, lines: Iterable[str]) -> str:
    return _GENERATED.sub(lambda _: "\n".join(lines) + "\n", page.read_text(encoding="utf-8"), count=1)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    lines = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (header, *rows))
    return ["", next(lines), "|---" * len(header) + "|", *lines]


def _settings(section: type[BaseModel], path: str) -> Iterator[str]:
    inner = {name: found for name, field in section.model_fields.items() if (found := _section_in(field.annotation))}
    if section is Settings:
        inner |= {name: index.settings for name, index in installed_indices().items()}
        inner["fetch"] = fetch_section(DEFAULT_BASE)
    own = [
        (f"`{field.alias or name}`", _default(field), _meaning(field))
        for name, field in section.model_fields.items()
        if name not in inner
    ]
    if own:
        yield f"\n## {f'`[{path}]`' if path else 'Top level'}"
        yield from _table(["Key", "Default", "Meaning"], own)
    # The three chronologies have the same keys.
    for name, found in ({"NAME": inner["stress"]} if path == "events" else inner).items():
        keyed = name in section.model_fields and str in get_args(section.model_fields[name].annotation)
        yield from _settings(found, f"{path}.{name}".lstrip(".") + ".ID" * keyed)


def _section_in(annotation: object) -> type[BaseModel] | None:
    return next(
        (one for one in (annotation, *get_args(annotation)) if isinstance(one, type) and issubclass(one, BaseModel)),
        None,
    )


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None:
        return "unset"
    return (
        f'`"{value:%Y-%m}"`' if isinstance(value, date) else f"`{json.dumps(value, ensure_ascii=False, default=str)}`"
    )


def _meaning(field: FieldInfo) -> str:
    choices = [f"`{json.dumps(one)}`" for one in _literals(field.annotation)]
    return (field.description or "") + f" One of {', '.join(choices)}." * bool(choices)


def _literals(annotation: object) -> list[object]:
    return [
        found for one in get_args(annotation) for found in ([one] if isinstance(one, str | int) else _literals(one))
    ]


def _tables() -> Iterator[str]:
    groups: dict[str, Sequence[Table]] = {"About the editions and their sources": DESCRIBING}
    for name, index in installed_indices().items():
        studies = [study.table for study in index.studies]
        groups[name.upper()] = [*index.stages[-1].tables, *(t for s in index.stages[:-1] for t in s.tables), *studies]
    groups |= {"Sensitivity": [SENSITIVITY], "Stress scenarios": [SCENARIOS], "Replication": [SCORECARD]}
    for title, tables in groups.items():
        yield f"\n## {title}"
        yield from _table(["Table", "Holds", "Columns, with the key in bold"], map(_described, tables))


def _described(table: Table) -> tuple[str, str, str]:
    columns = (f"**{name}**" if name in table.key else name for name in table.column_names)
    kind = (
        ". A study" if table.name in installed_studies() else "" if table.every_edition else ". The newest edition only"
    )
    return f"`{table.name}`", table.comment + kind, ", ".join(columns)


def main() -> None:
    pages = reference_pages() | (scorecard_pages(Workspace.at(sys.argv[1])) if sys.argv[1:] else {})
    for page, text in pages.items():
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
