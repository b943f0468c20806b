"""`fsi run` when nothing has changed since the last one, beside `fsi status`."""

from benchmarks.commands import DATA, ONLY_PAPERS, at_most, best_of_three, data_for, fsi, scratch
from benchmarks.harness import Row


def measure() -> list[Row]:
    with scratch() as home:
        fsi(home, "run", *data_for(home), *ONLY_PAPERS)
        again, status = best_of_three(lambda: fsi(home, "run", *ONLY_PAPERS), lambda: fsi(home, "status"))
    work = f"`fsi run` on {DATA} when nothing has changed"
    return [at_most(2, work, again, "`fsi status`", status, "the readings and open findings are printed")]
