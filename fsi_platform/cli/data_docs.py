"""`fsi data-docs` judges the stored editions by today's expectations, and writes the Data Docs."""

import typer

from fsi_platform.cli.shared.options import Home, Only, home_of
from fsi_platform.cli.shared.parsing import chosen_indices
from fsi_platform.cli.shared.terminal import say, showing_progress
from fsi_platform.editions.edition import spans_label
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.pipeline.data_docs import build_data_docs, data_docs_page
from fsi_platform.warehouse.workspace import Workspace


def data_docs(context: typer.Context, only: Only = None, home: Home = None) -> None:
    home = home_of(context, home)
    workspace, indices = Workspace(home).require(), chosen_indices(only)
    with workspace.write_lock(on_wait=say), showing_progress():
        unmet = build_data_docs(Pipeline(workspace, workspace.settings()), indices)
    for by_edition in unmet.values():
        newest = by_edition[max(by_edition)]
        print(f"Published, and would now be {'blocked' if newest.blocks else 'warned of'}: {spans_label(by_edition)}")
        print(f"  {newest}")
    print(data_docs_page(workspace))
