"""What the loop over stages reports of its progress."""

from datetime import date

import pandas as pd

from fsi_platform.common import progress
from fsi_platform.common.compute import Compute
from fsi_platform.computing.build import Build
from fsi_platform.computing.loop import compute_stages
from fsi_platform.contract.registry import installed_indices
from fsi_platform.editions.edition import Edition
from tests.support import ledger_of, observations


def test_an_index_without_inputs_reports_no_progress():
    months = pd.Series(2.0, pd.date_range("2019-01", "2019-12", freq="MS"))
    ledger, index, labels = ledger_of(observations("CP", months, "M")), installed_indices()["dsib"], []
    with progress.watching(lambda label, *_: labels.append(label)):
        builds = [Build(Edition(date(2019, 10, 1), "quarterly"))]
        stages = list(compute_stages(index, ledger, builds, Compute(), index.stages[-1]))
        progress.report("afterwards", 1, 1)
    assert (len(stages), labels) == (len(index.stages), ["afterwards"])
