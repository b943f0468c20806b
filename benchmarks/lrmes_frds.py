"""Run in frds's own environment: log returns come in as JSON, and each firm's LRMES and time go out."""

import json
import sys
import time

import numpy as np
from frds.measures import LRMES  # type: ignore[import-not-found]

given = json.load(sys.stdin)
market, results = np.expm1(given["market"]), []
for firm in given["firms"]:
    returns = np.expm1(firm)
    traded = ~np.isnan(returns)
    started = time.perf_counter()
    loss = LRMES(returns[traded], market[traded]).estimate(h=given["horizon"], S=given["paths"], C=given["crash"])
    results.append({"lrmes": -loss, "seconds": time.perf_counter() - started})
json.dump(results, sys.stdout)
