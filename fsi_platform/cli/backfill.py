"""`fsi backfill` builds the editions of a range that are missing or stale."""

from itertools import chain
from typing import Annotated

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.building import (
    arrivals_in,
    catch_up,
    editions_within,
    ensure_sources_checked,
    indices_to_show,
    ingest_with_inbox,
    print_ending,
)
from fsi_platform.cli.shared.options import Data, Home, Only, home_of
from fsi_platform.cli.shared.session import writing
from fsi_platform.cli.shared.terminal import say
from fsi_platform.common.errors import FsiError
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.official_method import contradiction_lines, dating_advice
from fsi_platform.pipeline.publishing import is_behind
from fsi_platform.warehouse.workspace import Workspace


def backfill(
    context: typer.Context,
    first: Annotated[str, typer.Option("--from", help="The first edition.", metavar="YYYY-MM")],
    last: Annotated[str, typer.Option("--to", help="The last edition.", metavar="YYYY-MM")],
    data: Data = None,
    only: Only = None,
    home: Home = None,
) -> None:
    home = home_of(context, home)
    start, end = (parsing.edition_month(written, Workspace(home).settings().economy) for written in (first, last))
    if "q" in first.lower():
        start = Edition.containing(start, "quarterly").start
    if end < start:
        raise FsiError(f"--from {first} is after --to {last}.")
    indices, arrivals = parsing.chosen_indices(only), arrivals_in(data or [])
    with writing(home) as session:
        ingest_with_inbox(session, arrivals)
        wanted = editions_within(indices, start, end)
        for line in dating_advice(session.pipeline, indices, [*chain(*wanted.values())]):
            say(line)
        ensure_sources_checked(session)
        catch_up(session, wanted)
        if is_behind(session.pipeline, "report"):
            session.launcher.publish()
        shown = [index for index in indices_to_show(session, indices, only) if wanted[index.name]]
        print_ending(session, {index.name: wanted[index.name][-1] for index in shown})
        if contradicted := contradiction_lines(session.pipeline, indices):
            print("", *contradicted, sep="\n")
