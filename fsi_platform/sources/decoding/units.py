"""Parses units as headers and the catalog write them. Any two of one kind differ by a power of ten."""

import re
from functools import lru_cache
from typing import NamedTuple

from fsi_platform.sources.decoding.spelling import key, keys
from fsi_platform.sources.notation import installed_currencies


class Unit(NamedTuple):
    """A unit is a kind, such as a currency or `%`, times ten to a power."""

    kind: str
    """What is measured. It is empty for a bare magnitude such as `thousands`."""
    power: int = 0

    @property
    def is_amount(self) -> bool:
        """Whether it measures money, shares or persons, or is a bare magnitude, unlike a rate, a ratio or an index."""
        return self.kind not in _MEASURES

    @property
    def is_money(self) -> bool:
        return self.is_amount and self.kind not in _COUNTS


_MAGNITUDES = {
    "千": 3,
    "萬": 4,
    "十萬": 5,
    "百萬": 6,
    "千萬": 7,
    "億": 8,
    "十億": 9,
    "10億": 9,
    "百億": 10,
    "千億": 11,
    "兆": 12,
    "thousand": 3,
    "000": 3,
    "1000": 3,
    "k": 3,
    "million": 6,
    "mn": 6,
    "mil": 6,
    "m": 6,
    "100million": 8,
    "hundredmillion": 8,
    "billion": 9,
    "bn": 9,
    "trillion": 12,
}
_CURRENCIES = {
    "US$": re.compile(r"美元|美金|usdollars?|usd|us\$"),
    "EUR": re.compile(r"歐元|euros?|eur|€"),
    "GBP": re.compile(r"英鎊|gbp|£"),
}
# Signs, and ISO 4217 codes other than ALL and TOP, which headers use as words. A catalog may be in any other too.
_OTHER_CURRENCIES = """
    $ a$ c$ hk$ nz$ r$ s$ ¥ ₩ ₹ aed amd aoa ars aud azn bam bdt bgn bhd bob brl bwp byn cad chf clp cny cop crc czk dkk
    dop dzd egp etb gel ghs gtq hkd hnl huf idr ils inr iqd irr isk jmd jod jpy kes khr krw kwd kzt lbp lkr mad mdl mkd
    mnt mop mur mxn myr ngn nok npr nzd omr pen php pkr pln pyg qar ron rsd rub sar sek sgd thb tnd try ttd tzs uah ugx
    uyu uzs ves vnd xaf xcd xof zar zmw
"""
_COUNTS = {"shares": re.compile(r"股|shares?"), "persons": re.compile(r"人|persons?|people")}
_FILLER = re.compile(r"^in|s?(?:of)?$")
_NAMED = {
    key(name): unit
    for unit, names in {
        Unit(
            "%"
        ): "%|percent|per cent|pct|百分比|百分率|百分點|年息百分比|年息百分比率|年息%|年率%|percent per annum|%pa",
        Unit("%", -1): "‰|千分比|千分率|per mille",
        Unit("%", -2): "basis points|bp|bps|基點",
        Unit("times"): "times|倍|x",
        Unit("ratio"): "ratio",
        Unit("any ratio"): "比率",
        Unit("points"): "points|點|分|index|指數",
        Unit("rate"): "匯率",
        Unit("shares", 3): "張",
    }.items()
    for name in names.split("|")
}
_MEASURES = {unit.kind for unit in _NAMED.values()} - _COUNTS.keys()
# A publisher may head every indicator 比率.
_ANY_RATIO = ("%", "times", "points", "ratio")


@lru_cache(maxsize=4096)
def parse_unit(text: str, catalog: str = "") -> Unit | None:
    """Return the unit that the text names, or None if it is not known.

    A `catalog` unit such as `kr million` makes its own currency known.
    """
    name, local = re.sub(r"^(?:單位|units?):?|[.,']", "", key(text)), installed_currencies()
    if name in _NAMED:
        return _NAMED[name]
    if any(name in keys(*currency.rates) for currency in local.values()):
        return Unit("rate")
    for kind, words in (_CURRENCIES | {kind: currency.spellings for kind, currency in local.items()} | _COUNTS).items():
        if words.search(name):
            return _amount(kind, words.sub("", name).removesuffix("元"))
    catalog_currency = [] if not catalog.strip() or parse_unit(catalog) else [key(catalog.split()[0]).replace(".", "")]
    codes = [code for code in (*catalog_currency, *_OTHER_CURRENCIES.split()) if code in name]
    amounts = (_amount(code.upper(), name.replace(code, "", 1)) for code in ("", *codes))
    return next(filter(None, amounts), None)


def _amount(kind: str, rest: str) -> Unit | None:
    """Return the unit of this kind whose magnitude is `rest`, or None where `rest` is something else."""
    magnitude = _FILLER.sub("", rest)
    if magnitude in _MAGNITUDES and (kind or len(magnitude) > 1 or not magnitude.isascii()):
        return Unit(kind, _MAGNITUDES[magnitude])
    return Unit(kind) if kind and not magnitude else None


def power_between(stated: str, catalog: str) -> int | None:
    """Return the power of ten that takes a value in the `stated` unit to the catalog's, or None if none does."""
    if key(stated) == key(catalog):
        return 0
    have, want = parse_unit(stated, catalog), parse_unit(catalog, catalog)
    if have is None or want is None:
        return None
    if have.kind == want.kind or (not have.kind and want.is_amount):
        return have.power - want.power
    if (have.kind, want.kind) == ("times", "%"):
        return 2 - want.power
    currency = installed_currencies().get(have.kind)
    also_means = currency.also_heads if currency else _ANY_RATIO if have.kind == "any ratio" else ()
    return 0 if not have.power and not want.power and want.kind in also_means else None
