"""The invented economy as the files that an analyst would have."""

from pathlib import Path

from fsi_platform.demo.economy import simulate
from fsi_platform.demo.story import LAST_MONTH, settings_toml

__all__ = ["LAST_MONTH", "SEED", "SETTINGS_TOML", "write_sample"]

SEED = 1
SETTINGS_TOML = settings_toml()


def write_sample(folder: Path, seed: int = SEED) -> list[Path]:
    """Write every series of the catalog under `folder`. The same seed gives the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for name, frame in vars(simulate(seed)).items():
        paths.append(folder / f"{name}.csv")
        frame.to_csv(paths[-1], index_label=None if frame.index.nlevels > 1 else "period", encoding="utf-8")
    return sorted(paths)
