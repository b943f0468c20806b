"""Whether the brief's figures are a draft or approved, and by whom, when and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say, sentences
from fsi_platform.report.cards import Card, codes_of
from fsi_platform.report.restatement import official_build


@dataclass(frozen=True)
class Standing:
    """Whether the brief as a whole is approved, with a sentence for each approval and restatement."""

    state: str
    """A key of `[approval]` in words/brief.toml: draft, partly or approved."""
    details: Sequence[Text]


def standing(subjects: Sequence[Subject], cards: Mapping[str, Card]) -> Standing:
    """Return the brief's standing. It is approved only if every reading that it shows is of an official build."""
    with_readings = [subject for subject in subjects if subject.readings]
    official = [subject for subject in with_readings if not subject.is_draft]
    drafts = [subject for subject in with_readings if subject.is_draft]
    restating = [subject for subject in drafts if cards[subject.name].restates]
    details = [*_by_approval("approval.by", official), *_by_approval("approval.restates", restating)]
    if official and drafts:
        details.append(say("approval.drafts", indices=codes_of(drafts)))
    return Standing("draft" if not official else "partly" if drafts else "approved", details)


def _by_approval(wording: str, subjects: Sequence[Subject]) -> Iterator[Text]:
    """Yield a sentence for each approval that is in force for the editions that these indices show."""
    groups: dict[tuple[str, str, str | None], list[Subject]] = {}
    for subject in subjects:
        if build := official_build(subject):
            key = (build.approved_by, f"{build.approved_at:%Y-%m-%d %H:%M}", build.approval_reason)
            groups.setdefault(key, []).append(subject)
    for (by, time, reason), approved in groups.items():
        said = say(wording, indices=codes_of(approved), by=by, time=time)
        yield sentences(said, say("approval.reason", reason=reason) if reason else None)
