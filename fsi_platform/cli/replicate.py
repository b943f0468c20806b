"""`fsi replicate` compares our figures with the papers'."""

import typer

from fsi_platform.cli.shared.building import arrivals_in, catch_up, ensure_sources_checked, ingest_with_inbox
from fsi_platform.cli.shared.options import Data, Home, home_of
from fsi_platform.cli.shared.scorecard import print_scorecard, print_studies
from fsi_platform.cli.shared.session import writing
from fsi_platform.contract.registry import (
    index_tables,
    installed_indices,
    installed_studies,
    replications,
)
from fsi_platform.editions.edition import Edition
from fsi_platform.studies.scorecard import paper_of


def replicate(context: typer.Context, data: Data = None, home: Home = None) -> None:
    home = home_of(context, home)
    arrivals = arrivals_in(data or [])
    with writing(home) as session:
        ingest_with_inbox(session, arrivals)
        ensure_sources_checked(session)
        as_of = {
            name: paper_of(study.index).as_of
            for name, study in installed_studies().items()
            if study.index in replications()
        }
        months = {index: {paper_of(index).as_of} for index in replications()}
        # A study may also read another index's tables, which it needs at its own paper's month.
        for name, month in as_of.items():
            for table in index_tables().keys() & installed_studies()[name].reads:
                months.setdefault(index_tables()[table][0].name, set()).add(month)
        wanted = {
            name: [Edition.complete_at(month, installed_indices()[name].cadence) for month in index_months]
            for name, index_months in months.items()
        }
        catch_up(session, wanted)
        session.launcher.study(as_of)
        session.launcher.score()
        session.launcher.publish()
        print_studies(session, list(as_of))
        print_scorecard(session.pipeline)
