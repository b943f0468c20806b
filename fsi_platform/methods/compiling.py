"""Compiling the kernels before they are needed. numba keeps them on disk, where every other process finds them."""

import numpy as np


def compile_kernels(seed: int) -> None:
    """Run them on a few random numbers, in the order in which a run comes to need them."""
    from fsi_platform.methods.covar import delta_covar
    from fsi_platform.methods.crash_paths import CrashSampler
    from fsi_platform.methods.garch import fit_garch
    from fsi_platform.methods.lrmes import fit_firm, simulate_lrmes
    from fsi_platform.methods.partial_quantile import partial_quantile_regression
    from fsi_platform.methods.quantile_regression import quantile_regression
    from fsi_platform.methods.recursion import Design, Sample

    series = np.random.default_rng(seed).normal(0, 0.02, (12, 300))
    delta_covar(series[0], series[1], 0.05, 100, 50, 2.0)
    partial_quantile_regression(Sample(series[1:, 12:], series[0], None, Design()).window()[0])
    market = fit_garch(series[0])
    sampler = CrashSampler(market, np.array([299]), horizon=5, paths=100, seed=seed)
    simulate_lrmes(fit_firm(series[1], market), sampler, -0.05, standard_error=1, rounds=1)
    quantile_regression(series[1:3].T, series[0], 0.1)
