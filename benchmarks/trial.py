"""A trial that changes no fit, and two stress scenarios, each of all indices beside one more month of them."""

import shutil
from functools import partial
from pathlib import Path

from benchmarks.commands import DATA, Cost, at_most, backfill, best_of_three, data_for, fsi, scratch
from benchmarks.harness import Row

FIRST, LAST, NEXT = "2018-10", "2019-09", "2019-10"
CHANGES = (
    "tfsi.miss_weight=0.6",
    "fsri.warn_of=mild",
    "fvi.skill_level=0.1",
    "srisk.capital_ratio=0.07",
    "dsib.assets=45",
    "dsib.loans=17.5",
    "ciss.miss_weight=0.6",
    "connectedness.link_months=6",
    "gar.horizon=4",
)
MOVES = {
    "FX_USD=-10%": "the shock changes no firm's fit, but the baseline's two months are fitted",
    "TAIEX=-30%": "two months are fitted for the scenario, and two for its baseline",
}


def measure() -> list[Row]:
    assignments = [word for change in CHANGES for word in ("--set", change)]
    with scratch() as home:
        backfill(home, FIRST, LAST, *data_for(home))
        scenarios = [partial(fsi, home, "stress", "--move", move) for move in MOVES]
        trial, month, *costs = best_of_three(
            partial(fsi, home, "trial", *assignments), partial(_next_month, home), *scenarios
        )
    work = f"`fsi trial` of a setting of every index, on {DATA}"
    return [
        at_most(1, work, trial, "one more month", month, "every index is computed again, and nothing is stored"),
        *(
            at_most(1, f"`fsi stress --move {move}` on {DATA}", cost, "one more month", month, note)
            for (move, note), cost in zip(MOVES.items(), costs, strict=True)
        ),
    ]


def _next_month(home: Path) -> Cost:
    with scratch() as folder:
        return backfill(shutil.copytree(home, folder / "home"), NEXT, NEXT)
