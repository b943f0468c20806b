"""`fsi run` builds one edition of each index, and publishes it."""

import typer

from fsi_platform.cli.shared import parsing
from fsi_platform.cli.shared.building import (
    arrivals_in,
    build_batches,
    ensure_sources_checked,
    indices_to_show,
    ingest_with_inbox,
    print_ending,
)
from fsi_platform.cli.shared.options import AsOf, Data, Home, Only, home_of
from fsi_platform.cli.shared.session import writing
from fsi_platform.cli.shared.terminal import say
from fsi_platform.editions.edition import Edition
from fsi_platform.pipeline.last_run import has_run_today, is_built, note_run
from fsi_platform.warehouse.workspace import Workspace


def run(context: typer.Context, data: Data = None, as_of: AsOf = None, only: Only = None, home: Home = None) -> None:
    home = home_of(context, home)
    month = parsing.edition_month(as_of, Workspace(home).settings().economy)
    indices = parsing.chosen_indices(only)
    arrivals = arrivals_in(data or [])
    with writing(home) as session:
        ingest_with_inbox(session, arrivals)
        pipeline = session.pipeline
        today = pipeline.settings.economy.today()
        editions = {
            index.name: Edition.complete_at(month, index.cadence) if as_of else Edition.current(today, index.cadence)
            for index in indices
        }
        due = [index for index in indices if as_of or not is_built(pipeline, index.name, editions[index.name])]
        if due or not has_run_today(pipeline):
            ensure_sources_checked(session, again=True)
            batches = [
                ([index for index in due if editions[index.name] == edition], [edition])
                for edition in dict.fromkeys(editions[index.name] for index in due)
            ]
            build_batches(session, batches)
            session.launcher.publish()
            if not session.errors:
                note_run(pipeline, editions)
        else:
            say("Nothing has changed since today's last run.")
        print_ending(session, {index.name: editions[index.name] for index in indices_to_show(session, indices, only)})
