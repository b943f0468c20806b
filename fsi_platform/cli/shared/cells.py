"""How `fsi explain` and `fsi diff` print a source cell."""

from fsi_platform.audit.cells import Cell
from fsi_platform.editions.cells import cell_of


def cell_text(cell: Cell) -> str:
    """Return a cell's period, value and place in its file, and whether it is a revision or a correction."""
    value = "blank" if cell.value is None else f"{cell.value:,.15g}"
    kind = "" if cell.kind == "release" else f", a {cell.kind}"
    return f"{cell.period} = {value}: {cell_of(vars(cell))}{kind}"
