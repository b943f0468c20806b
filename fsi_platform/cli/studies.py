"""`fsi studies` evaluates a stored edition as the papers do."""

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.options import AsOf, Home, Only, home_of
from fsi_platform.cli.shared.scorecard import print_studies
from fsi_platform.cli.shared.sensitivity import print_sensitivity
from fsi_platform.cli.shared.session import writing
from fsi_platform.cli.shared.summary import worth_showing
from fsi_platform.common.errors import FsiError
from fsi_platform.studies.scenarios import SCENARIOS
from fsi_platform.warehouse.workspace import Workspace


def studies(context: typer.Context, as_of: AsOf = None, only: Only = None, home: Home = None) -> None:
    home = home_of(context, home)
    month = parsing.edition_month(as_of, Workspace(home).settings().economy) if as_of else None
    asked = parsing.chosen_indices(only)
    Workspace(home).require()
    with writing(home) as session:
        indices = [index for index in asked if only or worth_showing(session.pipeline, index)]
        if not any(session.pipeline.releases(index) for index in indices if index.studies or index.alternatives):
            raise FsiError("No edition that a study reads is stored. Make one with `fsi run`.")
        chosen = [study.name for index in indices for study in index.studies]
        # A scenario covers every index. Where fsi.toml names none, the run clears those that it once did.
        scenarios = [] if only else [SCENARIOS.name]
        if chosen or scenarios:
            session.launcher.study(dict.fromkeys([*chosen, *scenarios], month))
        session.launcher.study_sensitivity(indices, month)
        session.launcher.publish()
        print_studies(session, [*chosen, *scenarios] if session.pipeline.settings.scenarios else chosen)
        print_sensitivity(session, indices)
