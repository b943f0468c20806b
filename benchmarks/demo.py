"""`fsi demo` as a newcomer first runs it, with no kernel compiled yet, beside the baseline release's."""

from pathlib import Path

from benchmarks.baseline import BASELINE, CHECKOUT, baseline_source
from benchmarks.commands import Cost, at_most, fsi, scratch
from benchmarks.harness import Row


def measure() -> list[Row]:
    with scratch() as folder:
        ours, theirs = _first_demo(CHECKOUT), _first_demo(baseline_source(folder))
    return [
        at_most(
            1,
            "`fsi demo`, with every index and study",
            ours,
            BASELINE,
            theirs,
            "each builds its default number of months, and compiles its kernels",
        )
    ]


def _first_demo(source: Path) -> Cost:
    with scratch() as folder:
        fsi(folder, "--help", source=source)  # Python compiles the baseline's source once, as it has ours.
        return fsi(folder / "home", "demo", source=source, variables={"NUMBA_CACHE_DIR": str(folder / "kernels")})
