"""A trial: the workspace's editions under other settings, beside what they are under its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from fsi_platform.common.errors import FsiError, NotComputedError
from fsi_platform.common.text import Text, phrase
from fsi_platform.computing.build import Build
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import is_expected, lacking_inputs, series_behind
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition, spans_label
from fsi_platform.experiments.comparison import ComparedReading, Comparison, compare_builds
from fsi_platform.experiments.history import ComparedHistory, compare_histories
from fsi_platform.experiments.overrides import Overrides, as_assignments, settings_under
from fsi_platform.experiments.reusing import ReusingComputation
from fsi_platform.experiments.sandbox import Sandbox
from fsi_platform.experiments.skill import ComparedSkill, compare_skill, skill_studies
from fsi_platform.pipeline.readings import stored_reading
from fsi_platform.warehouse.approvals import Approval, read_approvals


@dataclass(frozen=True)
class OfficialDifference:
    """An approved reading that the trial would not repeat."""

    index: str
    edition: str
    period: str
    official: float
    value: float | None
    """The trial's reading of that period in that edition, or None if it has none."""
    approved_by: str


@dataclass(frozen=True, repr=False)
class Trial(Comparison):
    """What other settings would do to the readings, their histories, the official figures and the real-time skill."""

    settings: Sequence[str]
    """The settings that were tried, as lines such as `table.key = 63`."""
    affected: Sequence[str]
    """The indices that the settings reach. The histories and the skill are given for these alone."""
    histories: Sequence[ComparedHistory]
    """The whole history in the last edition that was tried."""
    official: Sequence[OfficialDifference]
    skill: Sequence[ComparedSkill]
    """This is empty unless a range of editions was tried."""
    sources: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each affected index, the sources from which the workspace holds the series behind it."""

    def __repr__(self) -> str:
        return f"<Trial of {', '.join(self.settings) or 'no change'}: {len(self.readings)} readings, not published>"


def run_trial(
    sandbox: Sandbox,
    overrides: Overrides,
    only: Sequence[Index] | None = None,
    as_of: date | None = None,
    since: date | None = None,
) -> Trial:
    """Return a trial of the overrides on the edition at the month `as_of`, or on each index's newest stored edition.

    With `since`, it is a trial of every stored edition from that month up to that edition. Without `only`, it is a
    trial of every index that the workspace has built.
    """
    tried = settings_under(overrides, sandbox.written_settings, "The trial's settings")
    methods = _Methods(sandbox, ReusingComputation(sandbox, sandbox.settings), ReusingComputation(sandbox, tried))
    readings, affected, remarks = list[ComparedReading](), list[str](), list[Text]()
    histories, official, skill = list[ComparedHistory](), list[OfficialDifference](), list[ComparedSkill]()
    for name, editions in _editions_to_try(methods, only, as_of, since).items():
        index = installed_indices()[name]
        builds = methods.builds(index, editions)
        readings += [methods.compare(index, *both) for both in builds.values()]
        remarks += _about_the_baseline(methods, index, editions)
        official += _official_differences(sandbox, index, builds)
        remarks += _about_other_official_editions(methods, index, editions)
        if not any(methods.differ(index, edition) for edition in editions):
            continue
        affected.append(name)
        histories += compare_histories(index, *builds[editions[-1]])
        if since:
            measures, gaps = _real_time_skill(methods, index, editions)
            skill += measures
            remarks += gaps
    assignments = list(as_assignments(overrides))
    if assignments and not affected:
        remarks.append(phrase("trial.no_effect"))
    sources = {name: methods.sources(installed_indices()[name]) for name in affected}
    return Trial(readings, sandbox.synthetic, remarks, assignments, affected, histories, official, skill, sources)


@dataclass(frozen=True)
class _Methods:
    """The workspace's own method and the one on trial, each with the means to get its editions."""

    sandbox: Sandbox
    baseline: ReusingComputation
    trial: ReusingComputation

    def differ(self, index: Index, edition: Edition) -> bool:
        """Return whether adopting the trial's settings would make this edition stale."""
        return self.baseline.identity(index, edition) != self.trial.identity(index, edition)

    def builds(self, index: Index, editions: Sequence[Edition]) -> dict[Edition, tuple[Build, Build]]:
        """Return each edition's build under the workspace's method and under the trial's."""
        before = self.baseline.builds(index, editions)
        after = self.trial.builds(index, [edition for edition in editions if self.differ(index, edition)])
        return {edition: (build, after.get(edition, build)) for edition, build in before.items()}

    def compare(self, index: Index, before: Build, after: Build) -> ComparedReading:
        settings, tried = self.baseline.ledger.settings, self.trial.ledger.settings
        return compare_builds(index, before, after, settings, self.sandbox.synthetic, tried)

    def sources(self, index: Index) -> list[str]:
        """Return the sources of the series that the index reads under either method."""
        series = series_behind(index, self.baseline.ledger.settings) | series_behind(index, self.trial.ledger.settings)
        held = self.trial.ledger.undated
        return sorted(held.loc[held["series"].isin(series), "source"].unique())

    def has_inputs(self, index: Index) -> bool:
        """Return whether the index should have its inputs, or does have them, under either method."""
        ledgers = (self.baseline.ledger, self.trial.ledger)
        return any(is_expected(index, ledger.settings) or not lacking_inputs(index, ledger) for ledger in ledgers)


def _editions_to_try(
    methods: _Methods, only: Sequence[Index] | None, as_of: date | None, since: date | None
) -> dict[str, list[Edition]]:
    """Return the editions to try, oldest first, by the name of their index."""
    if since and as_of and since > as_of:
        raise FsiError(f"The trial would begin in {since:%Y-%m}, which is after its last month, {as_of:%Y-%m}.")
    stored = {name: list(methods.sandbox.pipeline.releases(index)) for name, index in installed_indices().items()}
    if not any(stored.values()):
        raise FsiError("No edition is stored, so a trial has nothing to compare with. Make one with `fsi run`.")
    newest_month = max(editions[-1].end for editions in stored.values() if editions).replace(day=1)
    built = [index for name, index in installed_indices().items() if stored[name] and methods.has_inputs(index)]
    chosen = {}
    for index in built if only is None else only:
        at_month = Edition.complete_at(as_of or newest_month, index.cadence)
        last = stored[index.name][-1] if stored[index.name] and not as_of else at_month
        if not since:
            chosen[index.name] = [last]
        elif editions := [edition for edition in stored[index.name] if edition.end >= since and edition <= last]:
            chosen[index.name] = editions
        elif only:
            raise FsiError(_none_stored(since, as_of, f" of {index.name}"))
    if since and not chosen:
        raise FsiError(_none_stored(since, as_of))
    return chosen


def _none_stored(since: date, as_of: date | None, of_index: str = "") -> str:
    span = f"from {since:%Y-%m} " + (f"to {as_of:%Y-%m}" if as_of else "on")
    return f"No edition{of_index} is stored {span}. Build some with `fsi backfill`, or try one edition."


def _about_the_baseline(methods: _Methods, index: Index, editions: Sequence[Edition]) -> Iterator[Text]:
    """Yield a remark on the editions whose baseline is not the published one, because it had to be computed."""
    stored, fresh = methods.sandbox.pipeline.releases(index), methods.baseline.fresh_releases(index, editions)
    if missing := [edition for edition in editions if edition not in stored]:
        yield phrase("trial.not_stored", index=index.name.upper(), editions=spans_label(missing))
    if stale := [edition for edition in editions if edition in stored and edition not in fresh]:
        yield phrase("trial.stale", index=index.name.upper(), editions=spans_label(stale))


def _approvals_in_force(sandbox: Sandbox, index: Index) -> dict[Edition, Approval]:
    with sandbox.pipeline.workspace.connect() as database:
        approvals = read_approvals(database)
    return {
        Edition(approval.edition, index.cadence): approval
        for approval in approvals
        if approval.index_name == index.name and not approval.superseded_at
    }


def _official_differences(
    sandbox: Sandbox, index: Index, builds: Mapping[Edition, tuple[Build, Build]]
) -> Iterator[OfficialDifference]:
    """Yield the last reading of each approved build among these editions, where the trial's differs from it."""
    approvals = _approvals_in_force(sandbox, index)
    for edition in sorted(approvals.keys() & builds.keys()):
        approval, (_, tried) = approvals[edition], builds[edition]
        with sandbox.pipeline.workspace.connect() as database:
            official = stored_reading(database, index, approval.build_id)
        if official is None:
            continue
        rows = index.readings.empty() if tried.blocked else tried.frames[index.readings.name]
        value = dict(zip(rows["period"].dt.date, rows["value"].tolist(), strict=True)).get(official.period)
        if value != official.value:
            yield OfficialDifference(
                index.name, str(edition), official.period_label, official.value, value, approval.approved_by
            )


def _about_other_official_editions(methods: _Methods, index: Index, tried: Sequence[Edition]) -> Iterator[Text]:
    """Yield a remark on the official editions that were not tried, if the settings would make them stale."""
    others = _approvals_in_force(methods.sandbox, index).keys() - set(tried)
    if reached := [edition for edition in others if methods.differ(index, edition)]:
        first_month = f"{min(reached).end:%Y-%m}"
        yield phrase("trial.other_official", index=index.name.upper(), editions=spans_label(reached), month=first_month)


def _real_time_skill(
    methods: _Methods, index: Index, editions: Sequence[Edition]
) -> tuple[list[ComparedSkill], list[Text]]:
    """Return both methods' skill over these editions, and remarks on what could not be measured."""
    if not (studies := skill_studies(index)):
        return [], [phrase("trial.no_skill_study", index=index.name.upper())]
    measures, remarks = list[ComparedSkill](), []
    for study in studies:
        try:
            measures += compare_skill(index, study, editions, methods.baseline, methods.trial)
        except NotComputedError as error:
            remarks.append(phrase("trial.no_skill", study=study.name, reason=error))
    return measures, remarks
