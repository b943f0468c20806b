"""The D-SIB score's section of the report, which shows the banks with the highest scores."""

from fsi_platform.contract import Presentation, Subject, Text, phrase, ranking_chart
from fsi_platform.indices.dsib.tables import EDITIONS


def highest(subject: Subject) -> Text:
    """Return the remark that names the bank with the highest score in the last quarter, or those that share it."""
    query = "SELECT bank FROM dsib_editions WHERE edition = $1 AND period = $2 AND rank = 1 ORDER BY bank"
    return phrase("dsib.highest", banks=[row.bank for row in subject.rows(query, subject.readings[-1].period)])


PRESENTATION = Presentation(
    decimals=1,
    chronology="crises",
    blocks=ranking_chart(EDITIONS, "score", key="banks"),
    remark=highest,
    place="supporting",
    measure="points",
)
