"""What an SDMX data message holds, whichever of its forms it came in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fsi_platform.sources.decoding.words import WORDS

TIME, VALUE = "TIME_PERIOD", "OBS_VALUE"
FREQUENCY_DIMENSIONS = ("FREQ", "FREQUENCY")


class Record(NamedTuple):
    """One observation of a message, or the deletion of one."""

    row: int
    """The line of a CSV file, or else the observation's position in the message, counted from 1."""
    key: Mapping[str, str]
    """The code of each dimension but time, in the order of the message."""
    period: str
    value: str
    attributes: Mapping[str, str]
    """Its own attributes, and those of its series, groups and data set."""
    deleted: bool = False


@dataclass(frozen=True)
class Message:
    form: str
    records: list[Record]
    decimal_comma: bool = False


def is_attribute(name: str) -> bool:
    """Return whether a component is one of the usual attributes, in the forms that do not tell them from dimensions."""
    return name.startswith(tuple(WORDS["sdmx"]["attributes"])) or name.endswith("_DATE")
