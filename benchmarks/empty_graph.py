"""Dagster's own cost: the platform's assets, checks, partitions and runs, with empty bodies.

It imports nothing but Dagster, and reads the graph and the runs as JSON from standard input.
"""

import atexit
import gc
import json
import sys
from collections.abc import Iterator
from typing import Any

# As `fsi` does, before it imports Dagster.
gc.set_threshold(100_000, 20, 50)
atexit.register(gc.freeze)

import dagster as dg  # noqa: E402


def empty_asset(shape: dict[str, Any]) -> dg.AssetsDefinition:
    window = shape["partitions"]

    @dg.multi_asset(
        name=shape["op"],
        specs=[dg.AssetSpec(key, deps=deps) for key, deps in shape["assets"].items()],
        check_specs=[dg.AssetCheckSpec(name, asset=key, blocking=blocking) for key, name, blocking in shape["checks"]],
        partitions_def=dg.TimeWindowPartitionsDefinition(**window) if window else None,
    )
    def body() -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        yield from (dg.MaterializeResult(asset_key=key) for key in shape["assets"])
        for key, name, _ in shape["checks"]:
            yield dg.AssetCheckResult(passed=True, asset_key=key, check_name=name)

    return body


def main() -> None:
    plan = json.load(sys.stdin)
    assets = [empty_asset(shape) for shape in plan["graph"]]
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    with dg.DagsterInstance.from_config(plan["instance"]) as instance:
        for selection, tags in plan["runs"]:
            dg.materialize(assets, selection=selection, tags=tags, instance=instance, run_config=quiet)


if __name__ == "__main__":
    main()
