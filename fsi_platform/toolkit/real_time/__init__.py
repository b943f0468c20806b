"""How the warnings did at the time: first releases from the stored editions, against hindsight."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from fsi_platform.contract.study import Study
from fsi_platform.toolkit.real_time.crises import crises_table, crisis_timing
from fsi_platform.toolkit.real_time.releases import compare_releases, releases_table
from fsi_platform.toolkit.real_time.revisions import revision_sizes, revisions_table
from fsi_platform.toolkit.real_time.skill import signal_skill, skill_table
from fsi_platform.toolkit.real_time.subject import Evaluated

__all__ = ["Evaluated", "real_time_studies"]


def real_time_studies(subject: Evaluated) -> Iterator[Study]:
    """Yield an index's real-time studies: its releases, skill, revisions and, if it has a threshold, crises."""
    kinds = [(releases_table, compare_releases), (skill_table, signal_skill), (revisions_table, revision_sizes)]
    if subject.has_threshold:
        kinds.append((crises_table, crisis_timing))
    for table_of, run in kinds:
        table = table_of(subject)
        comment = f"{table.comment}. {subject.caveat}" if subject.caveat else table.comment
        yield Study(replace(table, comment=comment), (subject.readings,), partial(run, subject))
