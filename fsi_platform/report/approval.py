"""Whether the brief's figures are a draft or approved, and by whom, when and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fsi_platform.common.text import Text
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import in_prose, say, sentences


@dataclass(frozen=True)
class Standing:
    state: str
    """A key of `[approval]` in the wording: draft, partly or approved."""
    details: Sequence[Text]


def standing(subjects: Sequence[Subject]) -> Standing:
    """It is approved only if every reading that it shows is of an official build."""
    read = [one for one in subjects if one.readings]
    official = [one for one in read if one.edition.status == "official"]
    drafts = [one for one in read if one.edition.status != "official"]
    details = [*_approvals(official), *_restatements(drafts)]
    if official and drafts:
        details.append(say("approval.drafts", indices=_codes(drafts)))
    return Standing("draft" if not official else "partly" if drafts else "approved", details)


def _approvals(official: Sequence[Subject]) -> Iterator[Text]:
    for (by, at, reason), some in _by_approval(official).items():
        approved = say("approval.by", indices=_codes(some), by=by, time=at)
        yield sentences(approved, say("approval.reason", reason=reason) if reason else None)


def _restatements(drafts: Sequence[Subject]) -> Iterator[Text]:
    restating = [one for one in drafts if one.edition.official_build_id is not None]
    for (by, at, reason), some in _by_approval(restating).items():
        restates = say("approval.restates", indices=_codes(some), by=by, time=at)
        yield sentences(restates, say("approval.reason", reason=reason) if reason else None)


def _by_approval(subjects: Sequence[Subject]) -> dict[tuple[str, str, str | None], list[Subject]]:
    """By the name, time and reason of the approval that is in force for the edition that each shows."""
    found: dict[tuple[str, str, str | None], list[Subject]] = {}
    for one in subjects:
        query = "FROM editions WHERE edition = $1 AND index_name = $2 AND status = 'official'"
        build = one.rows(query, one.name)[0]
        key = (build.approved_by, f"{build.approved_at:%Y-%m-%d %H:%M}", build.approval_reason)
        found.setdefault(key, []).append(one)
    return found


def _codes(subjects: Sequence[Subject]) -> Text:
    return in_prose([one.word("code") for one in subjects])
