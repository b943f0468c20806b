"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Home = Annotated[
    Path | None,
    typer.Option(help="The workspace. Else FSI_HOME, else ./fsi-home.", metavar="DIR", show_default=False),
]
Data = Annotated[
    list[Path] | None, typer.Option(help="A folder of files to ingest first. May be repeated.", metavar="DIR")
]
Only = Annotated[str | None, typer.Option(help="Some of fvi, tfsi, fsri, srisk and dsib.", metavar="tfsi,srisk")]
AsOf = Annotated[str | None, typer.Option(help="The edition's month.", metavar="YYYY-MM", show_default=False)]
Index = Annotated[str, typer.Argument(help="fvi, tfsi, fsri, srisk or dsib.", metavar="INDEX")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, with every cell.")]
