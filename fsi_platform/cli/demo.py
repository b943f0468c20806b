"""`fsi demo` does the whole job on the synthetic sample."""

from pathlib import Path
from typing import Annotated

import typer

from fsi_platform.cli.shared.building import (
    catch_up,
    editions_within,
    ensure_sources_checked,
    ingest_with_inbox,
    print_ending,
)
from fsi_platform.cli.shared.options import home_of
from fsi_platform.cli.shared.scorecard import print_studies
from fsi_platform.cli.shared.sensitivity import print_sensitivity
from fsi_platform.cli.shared.session import writing
from fsi_platform.cli.shared.terminal import say
from fsi_platform.contract.registry import (
    installed_indices,
    installed_studies,
)
from fsi_platform.editions.edition import add_months
from fsi_platform.pipeline.demo import prepare_demo
from fsi_platform.warehouse.arrivals import arrivals_from
from fsi_platform.warehouse.workspace import Workspace


def demo(
    context: typer.Context,
    home: Annotated[Path | None, typer.Option(help="Its workspace. Else ./fsi-demo.", metavar="DIR")] = None,
    months: Annotated[int, typer.Option(min=1, max=200, help="How many monthly editions to build.")] = 24,
) -> None:
    home = home_of(context, home, default="fsi-demo")
    sample, last_month = prepare_demo(Workspace(home))
    with writing(home) as session:
        ingest_with_inbox(session, arrivals_from(sample))
        ensure_sources_checked(session)
        indices = list(installed_indices().values())
        wanted = editions_within(indices, add_months(last_month, 1 - months), last_month)
        catch_up(session, wanted)
        say(f"Running {len(installed_studies())} studies")
        session.launcher.study(dict.fromkeys(installed_studies()))
        session.launcher.study_sensitivity(indices)
        session.launcher.publish()
        print_studies(session, list(installed_studies()))
        print_sensitivity(session, indices)
        print_ending(session, {name: editions[-1] for name, editions in wanted.items()})
        print(f'To browse the assets: fsi ui --home "{home}"')
