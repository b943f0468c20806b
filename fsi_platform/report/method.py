"""The changes of an index's method from one edition to the next, as the brief and the history chart tell them."""

import json
from dataclasses import dataclass
from datetime import date

from fsi_platform.catalog.changed_setting import ChangedSetting, described
from fsi_platform.common.text import Text
from fsi_platform.contract.charts import plots
from fsi_platform.contract.charts.subject import Subject
from fsi_platform.contract.charts.text import say, sentences


@dataclass(frozen=True)
class MethodChange:
    """An edition whose settings differ from those of the edition before."""

    edition: date
    period: date
    """The period of that edition's last reading."""
    in_words: Text


def method_changes(subject: Subject) -> list[MethodChange]:
    """Return the changes of the index's method up to the edition that is shown, oldest first."""
    query = f"""
        SELECT change.*, max(period) AS period FROM method_changes change JOIN {subject.name}_readings USING (edition)
        WHERE edition <= $1 AND index_name = $2 GROUP BY ALL ORDER BY edition, applies_from, setting
    """
    changes = []
    for rows in plots.grouped(subject.rows(query, subject.name), "edition").values():
        changed = [
            ChangedSetting(
                row.setting,
                json.loads(row.old_value),
                json.loads(row.new_value),
                row.applies_from,
                row.reason,
                row.reason_zh,
            )
            for row in rows
        ]
        edition = rows[0].edition
        in_words = sentences(say("method.changed", edition=subject.edition_label(edition)), described(changed))
        changes.append(MethodChange(edition, rows[0].period, in_words))
    return changes


def new_method(subject: Subject) -> list[Text]:
    """Return what changed with the edition that is shown. For a daily index, the whole of its month counts."""
    month = subject.edition.edition.replace(day=1)
    return [change.in_words for change in method_changes(subject) if change.edition >= month]
