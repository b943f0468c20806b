"""`fsi run` when nothing has changed since the last one."""

from benchmarks.commands import DATA, IMPORTS, ONLY_PAPERS, at_most, best_of_three, data_for, fsi, imports, scratch
from benchmarks.harness import Row


def measure() -> list[Row]:
    with scratch() as home:
        fsi(home, "run", *data_for(home), *ONLY_PAPERS)
        again, imported = best_of_three(lambda: fsi(home, "run", *ONLY_PAPERS), imports)
    work = f"`fsi run` on {DATA} when nothing has changed"
    return [at_most(1, work, again, IMPORTS, imported, "the readings and open findings are printed")]
