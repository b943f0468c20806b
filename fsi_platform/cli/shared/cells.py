"""How `fsi explain` and `fsi diff` print a source cell."""

from fsi_platform.audit.cells import Cell
from fsi_platform.editions.cells import cell_of


def cell_text(cell: Cell) -> str:
    value = "blank" if cell.value is None else f"{cell.value:,.15g}"
    kind = f", a {cell.kind}" * (cell.kind != "release")
    return f"{cell.period} = {value}: {cell_of(vars(cell))}{kind}"
