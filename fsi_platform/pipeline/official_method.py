"""Where drafts and today's settings depart from the official figures and from the method that made them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from fsi_platform.catalog.changed_setting import ChangedSetting, described
from fsi_platform.common.text import listed
from fsi_platform.contract.index import Index
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.identity import settings_version
from fsi_platform.pipeline.method_changes import Method, StoredMethods, changed_settings
from fsi_platform.pipeline.readings import Reading, last_reading, shown
from fsi_platform.warehouse.approvals import Approval, read_approvals
from fsi_platform.warehouse.builds import Release, release_history, releases
from fsi_platform.warehouse.compare import first_difference
from fsi_platform.warehouse.sql import read_table


@dataclass(frozen=True)
class Contradiction:
    """An edition whose published draft has other readings than its official build. Each side is its last reading."""

    edition: Edition
    official: Reading | None
    draft: Reading | None


def method_since_approval(database: DuckDBPyConnection, index: Index, release: Release) -> str | None:
    """Return in words how a release's method differs from the last approved one, or None if it does not.

    That is the method of its own edition's official build, or else of the nearest earlier one, or else of the first.
    """
    approved = {history[0].edition: _as_approved(approval, history) for approval, history in _official(database, index)}
    if not approved:
        return None
    last = approved[max((edition for edition in approved if edition <= release.edition), default=min(approved))]
    if last.build_id == release.build_id:
        return None
    differences = []
    if changed := StoredMethods(database).changed_between(index, last, release):
        differences.append(described(changed).en)
    if last.identity.code != release.identity.code:
        differences.append(f"The method's version went from {last.identity.code} to {release.identity.code}.")
    if not differences and last.identity.settings != release.identity.settings:
        differences.append("It was built under other settings.")
    return " ".join([f"Its method differs from the official {last.edition}'s.", *differences]) if differences else None


def contradictions(pipeline: Pipeline, index: Index) -> list[Contradiction]:
    """Return the editions of an index whose drafts contradict their official figures, oldest first."""
    with pipeline.workspace.connect() as database:
        official = [history[0] for _, history in _official(database, index)]
        published = releases(database, index) if official else {}
        pairs = [
            (release, draft)
            for release in official
            if (draft := published.get(release.edition)) and draft.build_id != release.build_id
        ]
        build_ids = sorted({release.build_id for pair in pairs for release in pair})
        rows = read_table(database, index.readings, build_ids) if pairs else {}
    return [
        Contradiction(draft.edition, *(last_reading(index, rows[side.build_id]) for side in (release, draft)))
        for release, draft in pairs
        if first_difference(index.readings, rows[draft.build_id], rows[release.build_id], "officially")
    ]


def contradiction_lines(pipeline: Pipeline, indices: Sequence[Index]) -> list[str]:
    """Return a heading and a line for each index whose drafts contradict official figures, or nothing if none do."""
    lines = []
    for index in indices:
        if contradicted := contradictions(pipeline, index):
            newest, editions = contradicted[-1], spans_label(pair.edition for pair in contradicted)
            lines.append(
                f"  {index.name.upper()} {editions}. The draft of {newest.edition} has {_figure(newest.draft)}, "
                f"and the official build {_figure(newest.official)}."
            )
    heading = "Drafts contradict these official figures, which stand until `fsi approve --reason` restates them:"
    return [heading, *lines] if lines else []


def dating_advice(pipeline: Pipeline, indices: Sequence[Index], among: Sequence[Edition] | None = None) -> list[str]:
    """Return the advice to date a change that reaches back into official editions, or nothing if none does.

    With `among`, only a change that reaches one of those editions counts.
    """
    lines, reached = [], list[Edition]()
    for index in indices:
        undated = dict(_reaching_back(pipeline, index))
        if any(among is None or edition in among for edition in undated):
            settings = listed((setting.in_words for setting in undated[max(undated)]), "; ")
            lines.append(f"  {index.name.upper()} {spans_label(undated)}: {settings}")
            reached += undated
    if not lines:
        return []
    first_free = Edition.containing(max(edition.end for edition in reached), "monthly").shifted(1)
    return [
        "The settings in fsi.toml are not those of these official editions, so a rebuild can contradict them:",
        *lines,
        "To change the method for later editions only, put the old values back before you rebuild, and give the new "
        f'ones under [[changes]], with from = "{first_free}" and a reason.',
    ]


def _reaching_back(pipeline: Pipeline, index: Index) -> Iterator[tuple[Edition, list[ChangedSetting]]]:
    """Yield each official edition whose settings have changed since, with those of them that could have been dated."""
    with pipeline.workspace.connect() as database:
        methods = StoredMethods(database)
        for _, history in _official(database, index):
            # A rebuild that confirmed the official build has shown that its settings give the same numbers.
            release = history[-1]
            today = Method(index, release.edition, pipeline.settings)
            if settings_version(index, today.in_force) == release.identity.settings:
                continue
            then = methods.of(index, release)
            changed = changed_settings(then, today) if then else []
            if datable := [setting for setting in changed if pipeline.settings.can_be_dated(setting.setting)]:
                yield release.edition, datable


def _official(database: DuckDBPyConnection, index: Index) -> list[tuple[Approval, list[Release]]]:
    """Return each of an index's approvals in force with every release of its build, by edition."""
    in_force = [
        approval
        for approval in read_approvals(database)
        if approval.index_name == index.name and not approval.superseded_at
    ]
    by_build: dict[int, list[Release]] = {}
    for release in release_history(database, index) if in_force else ():
        by_build.setdefault(release.build_id, []).append(release)
    in_force.sort(key=lambda approval: approval.edition)
    return [(approval, by_build[approval.build_id]) for approval in in_force]


def _as_approved(approval: Approval, history: Sequence[Release]) -> Release:
    """Return the release that the approver saw. A later one may have confirmed the build under another method."""
    return next((release for release in reversed(history) if release.released_at <= approval.approved_at), history[0])


def _figure(reading: Reading | None) -> str:
    return f"{shown(reading.figure)} for {reading.period_label}" if reading else "no reading"
