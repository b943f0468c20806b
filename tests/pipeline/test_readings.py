import pandas as pd
import pytest

from fsi_platform.indices.registry import RECIPES
from fsi_platform.pipeline.readings import last_reading


@pytest.mark.parametrize(
    ("judged", "signal", "state"),
    [
        (-0.25, False, "below 0.100"),
        (0.3, True, "WARNING, smoothed 0.300 is above 0.100"),
        (None, None, "no threshold"),
    ],
)
def test_the_state_names_what_was_compared_where_that_is_not_the_reading(judged, signal, state):
    row = {
        "period": pd.Timestamp("2022-10"),
        "value": -0.25,
        "signal_value": judged,
        "threshold": 0.1,
        "signal": signal,
    }
    rows = pd.DataFrame([row | {"members": 1, "members_present": 1, "members_total": 1}])
    assert last_reading(RECIPES["fvi"], rows).state == state
