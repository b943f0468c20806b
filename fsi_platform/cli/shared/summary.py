"""What a command prints about editions, checks and staleness."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby

from fsi_platform.catalog.settings import Settings
from fsi_platform.cli.shared.terminal import SYNTHETIC, counted, print_table
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import is_expected, lacking_inputs
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.findings import Finding
from fsi_platform.pipeline.identity import stale_spans
from fsi_platform.pipeline.readings import Reading, shown, stored_reading
from fsi_platform.pipeline.stored_findings import findings_of, open_findings
from fsi_platform.warehouse import builds
from fsi_platform.warehouse.checks import NO_BUILD
from fsi_platform.warehouse.observations import is_synthetic

_BLOCKS_SHOWN = 10
_WARNINGS_SHOWN = 3


def print_readings(pipeline: Pipeline, editions: Mapping[str, Edition], at_cutoff: bool = False) -> None:
    """Print each index's last readings in one edition, and beneath the table what a reader must know about them.

    They are judged today. With `at_cutoff`, an edition whose cut-off has passed is judged on that day instead.
    """
    rows, remarks, settings = [], list[str](), pipeline.settings
    today = settings.economy.today()
    past = {name: edition.cutoff for name, edition in editions.items() if at_cutoff and edition.cutoff < today}
    with pipeline.workspace.connect() as database:
        synthetic = is_synthetic(database)
        for name, edition in editions.items():
            index = installed_indices()[name]
            release = builds.releases(database, index).get(edition)
            headline = stored_reading(database, index, release.build_id) if release else None
            if edition in builds.blocked_builds(database, index) or release is None:
                rows.append([name.upper(), edition, "", "", "", "not built", "see below"])
            elif headline is None:
                rows.append([name.upper(), edition, "", "", "", "no rows", release.reason])
            else:
                for reading in headline.with_second:
                    verdict = reading.verdict(settings, past.get(name, today), synthetic)
                    state = verdict.outcome if verdict.withheld else reading.state
                    unit = index.worded(index.unit, settings.for_edition(edition))
                    numbers = [reading.period_label, shown(reading.figure), unit]
                    rows.append([reading.name, edition, *numbers, state, reading.coverage])
                    if reading.unsmoothed:
                        remarks.append(f"{reading.name} is {shown(reading.figure)}{reading.unsmoothed}.")
                    if verdict.withheld:
                        then = _at_cutoff(reading, edition, settings, synthetic)
                        remarks.append(f"{reading.name} has {reading.in_words(verdict)}.{then}")
                    if reading.caveat:
                        remarks.append(f"{reading.name}: {reading.caveat}")
    print(f"\n{SYNTHETIC}" if synthetic else "")
    if past and not synthetic:
        print(_judged_at(past))
    print_table(["Index", "Edition", "Period", "Reading", "Unit", "State", "Coverage"], rows, right=["Reading"])
    if remarks:
        print("", *remarks, sep="\n")


def _judged_at(cutoffs: Mapping[str, date]) -> str:
    """Return the sentence that says on which day each of these indices is judged."""
    by_day = groupby(sorted(cutoffs, key=cutoffs.__getitem__), cutoffs.__getitem__)
    days = "; ".join(f"{day} for {', '.join(names).upper()}" for day, names in by_day)
    return f"Each state is that at the edition's cut-off, and says nothing about today: {days}."


def _at_cutoff(reading: Reading, edition: Edition, settings: Settings, synthetic: bool) -> str:
    """Return the sentence that says what a past edition signalled at its cut-off. It says nothing about today."""
    if reading.signal is None or reading.verdict(settings, edition.cutoff, synthetic).withheld:
        return ""
    return f" At its cut-off, {edition.cutoff}, the state was: {reading.state}."


def print_open_findings(pipeline: Pipeline, editions: Mapping[str, Edition]) -> None:
    """Print the worst of the open findings that can affect these editions' readings."""
    stored = [pipeline.releases(installed_indices()[name]).get(edition) for name, edition in editions.items()]
    if findings := open_findings(pipeline, [release.build_id for release in stored if release]):
        print(f"\n{counted(len(findings), 'open finding')} can affect these readings. `fsi status` gives the remedies.")
        print(*map(_finding_line, findings[:_WARNINGS_SHOWN]), sep="\n")


def blocked_messages(pipeline: Pipeline, index: Index, among: Sequence[Edition]) -> list[str]:
    """Return why these editions of an index were blocked, with the editions that each finding stopped."""
    with pipeline.workspace.connect() as database:
        blocked = [build for edition, build in builds.blocked_builds(database, index).items() if edition in among]
    findings = [finding for finding in findings_of(pipeline, blocked) if finding.blocks]
    return [f"{_blocked(finding)} {finding.remedy}" for finding in findings[:_BLOCKS_SHOWN]]


def finding_lines(findings: Sequence[Finding], most: int | None = None) -> list[str]:
    """Return a line for each finding, and a remedy beneath those that share it, in no more than `most` lines.

    Findings of the past give way first, and then the commonest kind, so that twenty late series cannot hide one jump.
    """
    if most is None or len(_with_remedies(findings)) <= most:
        return _with_remedies(findings)
    kept = list(findings[: 20 * most])
    while len(_with_remedies(kept)) >= most and kept:
        counts = Counter(finding.check for finding in kept if not finding.blocks)
        *_, least_needed = max(
            (finding.is_of_the_past, 0 if finding.blocks else counts[finding.check], position)
            for position, finding in enumerate(kept)
        )
        del kept[least_needed]
    return [*_with_remedies(kept), f"  and {len(findings) - len(kept):,} more, which `fsi status --all` lists"]


def _with_remedies(findings: Sequence[Finding]) -> list[str]:
    lines = []
    for remedy, sharing_it in groupby(findings, lambda finding: finding.remedy):
        lines += [*map(_finding_line, sharing_it), f"      Remedy: {remedy}"]
    return lines


def _finding_line(finding: Finding) -> str:
    if finding.blocks:
        return f"  {finding.id}  {_blocked(finding)}"
    indices = f"[{', '.join(finding.indices).upper()}] " if finding.indices else ""
    return f"  {finding.id}  {indices}{finding.message}"


def _blocked(finding: Finding) -> str:
    stopped = ", ".join(f"{name.upper()} {spans_label(editions)}" for name, editions in finding.blocked.items())
    return f"{stopped or 'A study'} is blocked: {finding.message.removesuffix('.')}."


def print_source_warnings(pipeline: Pipeline, files: Sequence[str]) -> None:
    """Print what the checks found in these files, apart from series that are merely late."""
    places = tuple(f"{name}{end}" for name in files for end in (",", " "))
    findings = [
        finding
        for finding in findings_of(pipeline, [NO_BUILD])
        if finding.check != "staleness"
        and any(
            recorded.check_result.cell.startswith(places) and not recorded.accepted
            for recorded in finding.recorded_results
        )
    ]
    if findings:
        print(f"\nThe new files have {counted(len(findings), 'warning')}:", *finding_lines(findings, 20), sep="\n")


def print_stale(pipeline: Pipeline) -> bool:
    """Print the stale editions and what changed for them, and return whether there are any."""
    stale = {name: editions for name, index in installed_indices().items() if (editions := pipeline.stale(index))}
    if stale:
        print("\nStale editions, which `fsi backfill` builds again:")
    for name, editions in stale.items():
        for changed, span in stale_spans(editions).items():
            print(f"  {name.upper()} {span}: {changed} changed")
    return bool(stale)


def worth_showing(pipeline: Pipeline, index: Index) -> bool:
    """Return whether to mention an index: it is expected, or the workspace holds the inputs that it requires."""
    return is_expected(index, pipeline.settings) or not lacking_inputs(index, pipeline.ledger)
