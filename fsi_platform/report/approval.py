"""Whether the brief's figures are a draft or approved, and by whom, when and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import in_prose, say, sentences


@dataclass(frozen=True)
class Standing:
    """Whether the brief as a whole is approved, with a sentence for each approval and restatement."""

    state: str
    """A key of `[approval]` in words/brief.toml: draft, partly or approved."""
    details: Sequence[Text]


def standing(subjects: Sequence[Subject]) -> Standing:
    """Return the brief's standing. It is approved only if every reading that it shows is of an official build."""
    with_readings = [subject for subject in subjects if subject.readings]
    official = [subject for subject in with_readings if subject.edition.status == "official"]
    drafts = [subject for subject in with_readings if subject.edition.status != "official"]
    details = [*_approvals(official), *_restatements(drafts)]
    if official and drafts:
        details.append(say("approval.drafts", indices=_codes(drafts)))
    return Standing("draft" if not official else "partly" if drafts else "approved", details)


def _approvals(official: Sequence[Subject]) -> Iterator[Text]:
    for (by, time, reason), subjects in _by_approval(official).items():
        approved = say("approval.by", indices=_codes(subjects), by=by, time=time)
        yield sentences(approved, say("approval.reason", reason=reason) if reason else None)


def _restatements(drafts: Sequence[Subject]) -> Iterator[Text]:
    restating = [draft for draft in drafts if draft.edition.official_build_id is not None]
    for (by, time, reason), subjects in _by_approval(restating).items():
        restates = say("approval.restates", indices=_codes(subjects), by=by, time=time)
        yield sentences(restates, say("approval.reason", reason=reason) if reason else None)


def _by_approval(subjects: Sequence[Subject]) -> dict[tuple[str, str, str | None], list[Subject]]:
    """Return the indices by the approver, time and reason of the approval in force for the edition that each shows."""
    groups: dict[tuple[str, str, str | None], list[Subject]] = {}
    for subject in subjects:
        query = "FROM editions WHERE edition = $1 AND index_name = $2 AND status = 'official'"
        build = subject.rows(query, subject.name)[0]
        key = (build.approved_by, f"{build.approved_at:%Y-%m-%d %H:%M}", build.approval_reason)
        groups.setdefault(key, []).append(subject)
    return groups


def _codes(subjects: Sequence[Subject]) -> Text:
    return in_prose([subject.word("code") for subject in subjects])
