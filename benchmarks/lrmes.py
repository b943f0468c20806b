"""LRMES beside the frds package, and how SRISK grows with the number of firms."""

import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks import many_firms
from benchmarks.harness import REFERENCE_DATA, Row, best_seconds, peak_memory
from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Floats
from fsi_platform.editions.edition import Edition
from fsi_platform.editions.in_memory import first_load
from fsi_platform.editions.snapshot import Snapshot
from fsi_platform.indices.srisk.settings import SriskSettings
from fsi_platform.methods.crash_paths import CrashSampler
from fsi_platform.methods.garch import fit_garch
from fsi_platform.methods.lrmes import Lrmes, fit_firm, simulate_lrmes
from fsi_platform.sources.read import read_file
from fsi_platform.toolkit.firms.returns import daily_returns

FIRMS = tuple(str(ticker) for ticker in range(2880, 2893))
DATES = {"calm": "2014-06-30", "crisis": "2008-09-30"}
CRASH, HORIZON, STANDARD_ERROR, SPEED_UP = -0.2, 22, 0.005, 1500
FRDS_PATHS, FRDS_SAMPLE = 10_000, (0, 6, 12)
FRDS_HOME = Path(__file__).resolve().parents[1] / ".venv-frds"
USUAL_FIRMS, SCALING_YEARS, MOST_GROWTH = 14, 5, 12


def measure() -> list[Row]:
    return [*(_beside_frds(*sample) for sample in _samples()), _ten_times_the_firms()]


def _samples() -> list[tuple[str, Floats, list[Floats]]]:
    """The real returns up to each date, or invented ones where the reference data are absent."""
    if not REFERENCE_DATA.exists():
        returns = many_firms.invented_returns(len(FIRMS), 3000).T.copy()
        variances = fit_garch(returns[0]).variances[1500:]
        ends = {"calm": 1500 + variances.argmin(), "crisis": 1500 + variances.argmax()}
        return [(f"an invented {mood} day", returns[0, :end], list(returns[1:, :end])) for mood, end in ends.items()]
    settings = settings_from()
    files = [REFERENCE_DATA / "plain" / name for name in ("market_indices.csv", "holding_prices.csv")]
    ledger = first_load([read_file(path, settings) for path in files], settings, date.today())
    samples = []
    for mood, day in DATES.items():
        data = Snapshot(ledger, Edition.containing(date.fromisoformat(day), "monthly"))
        srisk = SriskSettings.of(settings)
        real = daily_returns(data, FIRMS, srisk.returns_from, srisk.jump_limit)
        samples.append((f"{day} ({mood})", real.market, list(real.firms.values())))
    return samples


def _ours(market_returns: Floats, firm_returns: list[Floats]) -> list[Lrmes]:
    """On one thread, as frds is, and from nothing but the returns."""
    market = fit_garch(market_returns)
    sampler = CrashSampler(market, np.array([len(market_returns) - 1]), HORIZON, paths=1024, seed=1)
    firms = [fit_firm(returns, market) for returns in firm_returns]
    found = [simulate_lrmes(firm, sampler, CRASH, standard_error=STANDARD_ERROR, rounds=32) for firm in firms]
    if not (market.converged and all(firm.converged for firm in firms) and all(found)):
        raise RuntimeError("An estimate failed, so its time means nothing.")
    return [one for one in found if one]


def _beside_frds(day: str, market: Floats, firms: list[Floats]) -> Row:
    ours = _ours(market, firms)
    with peak_memory() as peak:
        ours_seconds = best_seconds(lambda: _ours(market, firms), repeats=5)
    sample = [firms[at].tolist() for at in FRDS_SAMPLE]
    job = {"market": market.tolist(), "firms": sample, "horizon": HORIZON, "paths": FRDS_PATHS, "crash": CRASH}
    command = [_frds_python(), Path(__file__).with_name("lrmes_frds.py")]
    theirs = json.loads(subprocess.check_output(command, input=json.dumps(job), encoding="utf-8"))
    theirs_seconds = len(firms) * float(np.mean([firm["seconds"] for firm in theirs]))
    error = max(one.standard_error for one in ours)
    our_values = ", ".join(f"{ours[at].value:.3f}" for at in FRDS_SAMPLE)
    their_values = ", ".join(f"{firm['lrmes'] + 0.0:.3f}" for firm in theirs)
    return Row(
        work=f"LRMES of {len(firms)} firms on {day}, fits included",
        beside=f"frds 2.4.1 with {FRDS_PATHS:,} paths, timed on {len(sample)} of the firms and scaled",
        ours_seconds=ours_seconds,
        theirs_seconds=theirs_seconds,
        target=f"{SPEED_UP:,}× faster",
        met=theirs_seconds >= SPEED_UP * ours_seconds and error <= STANDARD_ERROR,
        accuracy=f"standard error at most {error:.4f}; ours {our_values}, frds {their_values}",
        peak_mb=peak.mb,
    )


def _frds_python() -> Path:
    """frds needs NumPy 1, so it gets an environment of its own."""
    python = FRDS_HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", FRDS_HOME], check=True)
    if subprocess.run([python, "-c", "import frds.measures"], capture_output=True, check=False).returncode:
        subprocess.run([python, "-m", "pip", "install", "--quiet", "frds==2.4.1", "numpy<2"], check=True)
    return python


def _ten_times_the_firms() -> Row:
    usual, large = (many_firms.run(firms, SCALING_YEARS) for firms in (USUAL_FIRMS, 10 * USUAL_FIRMS))
    memory = large.peak_mb / usual.peak_mb
    return Row(
        work=f"`fsi run` for the SRISK of {10 * USUAL_FIRMS} invented firms over {SCALING_YEARS} years",
        beside=f"{USUAL_FIRMS} firms",
        ours_seconds=large.seconds,
        theirs_seconds=usual.seconds,
        target=f"at most {MOST_GROWTH}× the time and memory",
        met=max(large.seconds / usual.seconds, memory) <= MOST_GROWTH,
        accuracy=f"standard error at most {large.largest_standard_error:.4f}; {memory:.1f}× the peak memory",
        peak_mb=large.peak_mb,
    )
