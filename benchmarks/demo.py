"""`fsi demo` as a newcomer first runs it, with no kernel compiled yet."""

from benchmarks.commands import IMPORTS, Cost, at_most, best_of_three, fsi, imports, scratch
from benchmarks.harness import Row


def measure() -> list[Row]:
    demo, imported = best_of_three(_first_demo, imports)
    return [at_most(15, "`fsi demo`, with every index and study", demo, IMPORTS, imported, "compilation included")]


def _first_demo() -> Cost:
    with scratch() as folder:
        return fsi(folder / "home", "demo", variables={"NUMBA_CACHE_DIR": str(folder / "kernels")})
