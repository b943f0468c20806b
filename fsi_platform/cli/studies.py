"""`fsi studies` evaluates a stored edition as the papers do."""

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.options import AsOf, Home, Only, home_of
from fsi_platform.cli.shared.scorecard import print_studies
from fsi_platform.cli.shared.session import writing
from fsi_platform.cli.shared.summary import worth_showing
from fsi_platform.common.errors import FsiError
from fsi_platform.contract.registry import (
    installed_indices,
    installed_studies,
)
from fsi_platform.warehouse.workspace import Workspace


def studies(context: typer.Context, as_of: AsOf = None, only: Only = None, home: Home = None) -> None:
    home = home_of(context, home)
    month = parsing.edition_month(as_of, Workspace(home).settings().economy) if as_of else None
    asked = parsing.chosen_indices(only)
    Workspace(home).require()
    with writing(home) as session:
        indices = [index.name for index in asked if only or worth_showing(session.pipeline, index)]
        chosen = [name for name, study in installed_studies().items() if study.index in indices]
        if not any(session.pipeline.releases(installed_indices()[installed_studies()[name].index]) for name in chosen):
            raise FsiError("No edition that a study reads is stored. Make one with `fsi run`.")
        session.launcher.study(dict.fromkeys(chosen, month))
        session.launcher.publish()
        print_studies(session, chosen)
