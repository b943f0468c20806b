"""Works out a column's unit and index base, from all that the table says about them."""

import re
from collections.abc import Sequence

from fsi_platform.catalog.reading import ReadingSettings
from fsi_platform.sources.decoding.labels import base_in, units_in_note
from fsi_platform.sources.decoding.spelling import key, quoted
from fsi_platform.sources.decoding.table import Table
from fsi_platform.sources.decoding.units import NO_MULTIPLIER, parse_unit, power_between
from fsi_platform.sources.fields import MUST_BE_STATED, Field
from fsi_platform.sources.meaning.wording import transformation_in
from fsi_platform.sources.refusals import BadCellError


def power_of(
    field: Field, table: Table, wanted: str, settings: ReadingSettings, stated: Sequence[str], nearby: Sequence[str]
) -> int:
    """Return the power of ten that takes a column's values to the `wanted` unit.

    The column's own unit comes first, then a title's, then the usual one. `stated` are the units in its other header
    cells and beside its values. Those `nearby` may be a neighbour's.
    """
    users_units = {key(name): unit for name, unit in settings.units.items()}
    # A multiplier of 1 says nothing about a rate or an index.
    silent = ("", NO_MULTIPLIER) if power_between(NO_MULTIPLIER, wanted) is None else ("",)

    def meant(units: Sequence[str]) -> list[str]:
        return [users_units.get(key(unit), unit) for unit in units if unit not in silent]

    if column_units := meant([field.label.unit, *(() if field.is_declared else stated)]):
        return _agreed_power(column_units, field.series, wanted)
    noted = meant([unit for note in (*table.notes, table.sheet) for unit in units_in_note(note)])
    if unit := _unit_from_notes(noted, wanted):
        return _power(unit, field.series, wanted)
    if not field.usual_unit:
        _refuse_percent(field, table, noted, wanted)
    power = _power(field.usual_unit or wanted, field.series, wanted)
    doubtful = meant([*nearby, *(unit for note in table.doubtful_notes for unit in units_in_note(note))])
    for unit in doubtful:
        if _unit_from_notes([unit], wanted) and power_between(unit, wanted) not in (power, None):
            raise BadCellError(
                f"it states no unit, and {quoted(unit)} nearby may or may not be meant for it. State its unit in its "
                "own header."
            )
    return power


def _agreed_power(units: list[str], series: str, wanted: str) -> int:
    """Return the power of ten that all of a column's units give, and refuse units that disagree.

    A currency in one cell and a magnitude in another make one unit.
    """
    parsed = {text: parse_unit(text, wanted) for text in units}
    powers = {text: _power(text, series, wanted) for text in units}
    if any(unit and not unit.kind for unit in parsed.values()):
        powers = {
            text: power for text, power in powers.items() if not (unit := parsed[text]) or unit.power or not unit.kind
        }
    elif len(powers) > 1:
        powers = {text: power for text, power in powers.items() if key(text) != "比率"} or powers
    if len(set(powers.values())) > 1:
        raise BadCellError(f"it has two units, {' and '.join(map(quoted, powers))}. Remove the wrong one.")
    return next(iter(powers.values()))


def _power(stated: str, series: str, wanted: str) -> int:
    if stated == MUST_BE_STATED:
        raise BadCellError(f"the file does not state its unit. Add it to the header, as in {series}(億元).")
    if (power := power_between(stated, wanted)) is not None:
        return power
    if parse_unit(stated):
        raise BadCellError(
            f"{series} is in {wanted}, which {quoted(stated)} cannot be converted to. Give it in that unit, or map the "
            'column to "ignore" under [[reading.columns]] in fsi.toml.'
        )
    raise BadCellError(
        f"{quoted(stated)} is not a known unit, and {series} is in {wanted}. State a known unit in the header, "
        "or say which one it means under [reading.units] in fsi.toml.",
        unknown_unit=stated,
    )


def _unit_from_notes(noted: list[str], wanted: str) -> str:
    """Return the one among a table's units that is meant for a series, or an empty string.

    No title's 千元 is meant for a share price, and its pence are meant for nothing else.
    """
    want = parse_unit(wanted, wanted)
    hundredths = [text for text in noted if (unit := parse_unit(text)) and unit.is_money and unit.power < 0]
    if hundredths and want and want.is_money and not want.power:
        return hundredths[0]
    noted = [text for text in noted if text not in hundredths]
    if want is None or not (want.kind == "%" or (want.is_amount and want.power)):
        return ""
    units = {text: parse_unit(text, wanted) for text in noted}
    fitting = {
        unit.power: text
        for text, unit in units.items()
        if unit and (unit.kind == want.kind or (not unit.kind and want.is_amount))
    }
    if len(fitting) > 1:
        listed = " and ".join(map(quoted, fitting.values()))
        raise BadCellError(f"the table gives several units, {listed}. State this column's in its header.")
    if fitting or want.kind == "%":
        return next(iter(fitting.values()), "")
    return next((text for text, unit in units.items() if unit is None or (unit.is_money and want.is_money)), "")


def _refuse_percent(field: Field, table: Table, noted: list[str], wanted: str) -> None:
    """Refuse a series that is not in percent in a table that is all in percent, which probably holds its growth."""
    kinds = {unit.kind if (unit := parse_unit(text)) else "" for text in noted}
    if kinds != {"%"} or power_between("%", wanted) is not None or field.label.base:
        return
    in_another_column = any(transformation_in(table.full_label(column)) for column in range(len(table.header)))
    if not in_another_column and not any(map(base_in, table.notes)):
        raise BadCellError(
            f"the table is in {noted[0]}, and {field.series} is in {wanted}, so these may be growth rates or shares. "
            "Give the series' own values, with their unit in the header."
        )


def base_of(field: Field, table: Table, stated: Sequence[str]) -> str:
    """Return the index base that is in the header, beside the value, or alone in the titles. Refuse several."""
    column_bases = {field.label.base, *stated} - {""}
    noted = {base_in(piece) for note in table.notes for piece in re.split(r"[\t;,、]", note)} - {""}
    if len(column_bases or noted) > 1:
        raise BadCellError("the table gives several index bases. State this column's in its header: CPI(2021=100).")
    return next(iter(column_bases or noted), "")
