"""Which check results make up one finding, and what makes it the same finding next month."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import CheckResult, Severity
from fsi_platform.common.text import Text, listed, phrase
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.verdicts import DOUBTS
from fsi_platform.pipeline.remedies import remedy_for

_SEVERITIES = ("blocks", "warning", "info")
_WORST_FIRST = (
    *("impossible_value", "unit_change", "unlinked_bases", "assets_below_liabilities", "price_limit", *DOUBTS),
    *(
        "replaced_adjustment",
        "spike",
        "non_trading_day",
        "jump",
        "other",
        "staleness",
        "note",
        "gap",
        "sources_disagree",
        "not_computed",
    ),
)
# One file or one day does these to many series at once.
_OF_A_PERIOD = ("non_trading_day", "price_limit", "unit_change", "gap", "staleness")
# These facts move with the calendar, or with the span that an index reads, while the cause stays as it was.
_DRIFTING = ("behind", "gaps", "since", "compared")
# Every edition measures these again, and a person accepts the fault and not its size.
_OF_A_THRESHOLD = ("drift", "no_skill")
_NAMES_AND_NUMBERS = re.compile(r"[-+]?\b(?:[A-Z\d][A-Z\d_]+|\d)\b(?:[-+.,% ]*\b[A-Z\d][A-Z\d_]*\b)*")
_FIRMS_NAMED, _SUBJECTS_NAMED = 3, 12
_RECENT = timedelta(days=366)


@dataclass(frozen=True)
class RecordedResult:
    """A check result as it is stored, with all the editions in which one asset's check gave it."""

    check_result: CheckResult
    index: str | None
    """The index that was checked, or None for a publisher's observations or a study."""
    asset: str
    editions: tuple[Edition, ...]
    is_current: bool
    affects: tuple[str, ...]
    """The indices whose headline it can affect."""
    accepted: bool
    """Whether a person has acknowledged its finding with these very facts."""


@dataclass(frozen=True)
class Finding:
    """One cause, with all the check results that it has led to. It is what users see and acknowledge."""

    id: str
    recorded_results: tuple[RecordedResult, ...]
    settings: Settings

    @cached_property
    def standing(self) -> list[RecordedResult]:
        """Its current results, or all of them if none is current. The one that a person should see comes first."""
        current = [recorded for recorded in self.recorded_results if recorded.is_current] or self.recorded_results
        return sorted(current, key=_urgency)

    @property
    def first(self) -> CheckResult:
        return self.standing[0].check_result

    @property
    def check(self) -> str:
        return self.first.check

    @property
    def severity(self) -> Severity:
        return min((recorded.check_result.severity for recorded in self.standing), key=_SEVERITIES.index)

    @property
    def blocks(self) -> bool:
        return self.first.blocks

    @property
    def is_current(self) -> bool:
        return self.standing[0].is_current

    @cached_property
    def is_of_the_past(self) -> bool:
        """Whether it only warns of values from over a year before their edition. A stopped series lacks new ones."""
        if self.blocks or self.check == "staleness":
            return False
        today = self.settings.economy.today()
        return all(
            (period := recorded.check_result.period)
            and (max(recorded.editions).end if recorded.editions else today) - period > _RECENT
            for recorded in self.standing
        )

    @property
    def acknowledged(self) -> bool:
        """Whether a person has accepted each of its gravest results."""
        return all(recorded.accepted for recorded in self.standing if recorded.check_result.severity == self.severity)

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(recorded.check_result.subject for recorded in self.standing))

    @cached_property
    def indices(self) -> list[str]:
        """The indices whose current headline it can affect."""
        return sorted({name for recorded in self.standing if recorded.is_current for name in recorded.affects})

    @property
    def blocked(self) -> dict[str, set[Edition]]:
        """The editions that it stops, by index."""
        stopped: dict[str, set[Edition]] = defaultdict(set)
        for recorded in self.standing:
            if recorded.index and recorded.check_result.blocks:
                stopped[recorded.index].update(recorded.editions)
        return dict(stopped)

    @cached_property
    def message(self) -> Text:
        """Its first result's message, followed by the other subjects of which the same is true."""
        first = self.first
        message = Text.of(first.message) if first.subject == self.standing[0].index else first.in_full
        if not (others := self.subjects[1:]) or first.check == "missing_series":
            return message
        sentence = Text(message.removesuffix("."), message.zh.removesuffix("。"))
        return phrase("cause.likewise", first=sentence, others=_named(others, self.settings))

    @cached_property
    def remedy(self) -> str:
        """What to do about each result that blocks, or about the first result if none does."""
        worst = [recorded.check_result for recorded in self.standing if recorded.check_result.blocks] or [self.first]
        return " ".join(dict.fromkeys(remedy_for(check_result, self.settings) for check_result in worst))


def group_into_findings(recorded_results: Iterable[RecordedResult], settings: Settings) -> list[Finding]:
    """Return the findings, worst first.

    Current ones come first. Then they go by severity, by whether a reading is affected, by whether they bear on the
    latest readings or only on the history, by the kind of problem, and by how recent they are.
    """
    grouped = defaultdict(list)
    for recorded in recorded_results:
        grouped[finding_id_of(recorded.check_result, recorded.index)].append(recorded)

    def rank(finding: Finding) -> tuple[object, ...]:
        kind = _WORST_FIRST.index(finding.check if finding.check in _WORST_FIRST else "other")
        severity = _SEVERITIES.index(finding.severity)
        standing = not finding.is_current, severity, not finding.indices, finding.is_of_the_past
        return *standing, kind, _age(finding.first), finding.id

    return sorted((Finding(finding_id, tuple(results), settings) for finding_id, results in grouped.items()), key=rank)


def finding_id_of(check_result: CheckResult, index: str | None) -> str:
    """Return the id of the finding that a result belongs to, which is the same in every run and edition.

    Acknowledgements are stored under it, so a change to these rules reopens findings in every workspace.
    """
    series, _, entity = check_result.subject.partition(" ")
    if check_result.cell:
        period = check_result.message.partition(" ")[0]  # Its label, which tells 2019Q3 from 2019-07.
        if check_result.check in _OF_A_PERIOD or (check_result.check == "spike" and entity):
            return _digest(check_result.check, period)
        return _digest(check_result.check, entity or series, period if check_result.check in ("spike", "jump") else "")
    if check_result.check in DOUBTS:
        return _digest(check_result.check, index)
    if check_result.check in ("note", "file"):
        wording = Text.of(check_result.message).kind or _NAMES_AND_NUMBERS.sub("#", check_result.message)
        return _digest(check_result.check, index, wording)
    return _digest(
        check_result.check, check_result.message if check_result.check == "missing_series" else check_result.subject
    )


def without_age(check_result: CheckResult) -> CheckResult:
    """Return the result without the age that earlier releases stored for a late series, which has aged since."""
    if Text.of(check_result.message).kind != "input.late":
        return check_result
    return replace(check_result, message=phrase("input.late").framed(f"{check_result.message.partition(' ')[0]} "))


def evidence(check_result: CheckResult) -> str:
    """Return a digest of the facts that a person accepts in acknowledging this result."""
    if check_result.check in _OF_A_THRESHOLD:
        return _digest(check_result.check, check_result.subject, check_result.severity)
    message = Text.of(check_result.message)
    facts = {name: fact for name, fact in message.facts.items() if name not in _DRIFTING}
    if message.kind == "table.row":  # Every edition estimates the row's value again.
        del facts["value"]
    return _digest(check_result.check, check_result.subject, check_result.period, facts if message.kind else message)


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str, sort_keys=True).encode()).hexdigest()[:8]


def _urgency(recorded: RecordedResult) -> tuple[object, ...]:
    """Return a sort key that puts first the result which most needs a person's attention."""
    check_result = recorded.check_result
    return (
        _SEVERITIES.index(check_result.severity),
        recorded.accepted,
        not recorded.affects,
        _age(check_result),
        check_result.subject,
    )


def _age(check_result: CheckResult) -> int:
    """Return a sort key that puts results without a period first, and then the latest periods."""
    return -(check_result.period or date.max).toordinal()


def _named(subjects: list[str], settings: Settings) -> Text:
    """Return the subjects as a list in prose, in which a series that many firms share is named once."""
    by_series = defaultdict(list)
    for subject in subjects:
        series = subject.partition(" ")[0]
        by_series[series if series in settings.series else subject].append(subject)
    names: list[str] = []
    for series, of_series in by_series.items():
        if len(of_series) <= _FIRMS_NAMED:
            names += of_series
        else:
            names.append(phrase("cause.firms", series=series, n=len(of_series)))
    named, rest = listed(names[:_SUBJECTS_NAMED]), len(names) - _SUBJECTS_NAMED
    return phrase("cause.more", named=named, n=rest) if rest > 0 else named
