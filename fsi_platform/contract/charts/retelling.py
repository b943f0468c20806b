"""A stored message names series, variants and periods by their ids. The Chinese page gives their names instead."""

import re
from collections.abc import Callable, Collection

from fsi_platform.common.text import Text, term, translated
from fsi_platform.contract.charts.blocks import Row
from fsi_platform.contract.charts.names import Names
from fsi_platform.contract.charts.text import dated

PartName = Callable[[Names, str], Text]
"""An index's `Presentation.driver_name`."""

_QUOTED = r'「[^」]*」|"[^"]*"'
"""A command, a setting or a user's own text, which stays as it is."""
_IDS = re.compile(rf"{_QUOTED}|(?P<id>[A-Za-z0-9][A-Za-z0-9_./-]*)")
_CHINESE = "[\u3000-\u9fff\uff00-\uffef]"
_SPACES = re.compile(rf"({_QUOTED})|(?<={_CHINESE}) +| +(?={_CHINESE})")


def retold(
    english: str, chinese: str | None, names: Names, part_name: PartName = Names.series, firms: Collection[str] = ()
) -> Text:
    """Return a stored message, whose Chinese has names for ids, and dates as Chinese writes them.

    A ticker may look like any number, so only those in `firms` are taken for one. A message that has no Chinese, as a
    plug-in's may not, stays as it is.
    """
    stored = Text(english, chinese) if chinese else translated(english)
    if stored.zh == english:
        return stored

    def named(found: re.Match[str]) -> str:
        if not (word := found["id"]):
            return found[0]
        name = chinese_name(names.firm(word).zh if word in firms else word, names, part_name)
        # Some names end in their own id.
        return word if stored.zh.endswith(name, 0, found.end()) else name

    return Text(english, _SPACES.sub(r"\1", _IDS.sub(named, stored.zh)))


def episode_name(episode: Row) -> Text:
    """Return the name in a row of the table `events`, with no space beside its Chinese words."""
    return Text(episode.name, _SPACES.sub(r"\1", episode.name_zh or episode.name))


def chinese_name(word: str, names: Names, part_name: PartName = Names.series) -> str:
    """Return the Chinese for a period, or for the id of a series, an index, a part of one or a source."""
    if word[:1].isdigit():
        return dated(word).zh
    code = term(word.lower(), "code")
    known = (part_name(names, word), names.series(word), code if code.kind else Text(word), term("source", word))
    return next((name.zh for name in known if name.zh != word), word)
