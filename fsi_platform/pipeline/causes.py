"""Following a block back, through the indices that an edition reads, to the cell that caused it."""

from collections.abc import Sequence
from dataclasses import replace

from fsi_platform.common.checks import CheckResult
from fsi_platform.contract.index import Index
from fsi_platform.contract.inputs import upstream_edition
from fsi_platform.contract.registry import upstream_of
from fsi_platform.editions.edition import Edition
from fsi_platform.expectations.input_suites import check_inputs
from fsi_platform.pipeline.context import Pipeline
from fsi_platform.warehouse.attempts import latest_attempts
from fsi_platform.warehouse.checks import read_check_results


def root_causes(pipeline: Pipeline, index: Index, edition: Edition, blocks: Sequence[CheckResult]) -> list[CheckResult]:
    """Return these blocks of an edition, with its cause in place of one that only says another index is blocked."""
    own_blocks = [block for block in blocks if block.check != "upstream"]
    if len(own_blocks) == len(blocks):
        return own_blocks
    inherited = []
    for upstream in upstream_of(index, pipeline.settings):
        edition_read = upstream_edition(upstream, edition)
        inherited += [
            replace(cause, message=f"it blocks {upstream.name.upper()}, which this index reads: {cause.message}")
            for cause in root_causes(pipeline, upstream, edition_read, _blocks_of(pipeline, upstream, edition_read))
        ]
    return [*own_blocks, *inherited] or list(blocks)


def _blocks_of(pipeline: Pipeline, index: Index, edition: Edition) -> list[CheckResult]:
    """Return what blocks an edition under today's inputs and settings."""
    identity = pipeline.identities(index, [edition])[edition]
    with pipeline.workspace.connect() as database:
        for stage in index.stages:
            attempt = latest_attempts(database, index, stage.name).get(edition)
            if attempt and attempt.blocked and attempt.identity == identity:
                return [
                    result for result in read_check_results(database, attempt.build_id, stage.name) if result.blocks
                ]
    # A closed edition that another index reads is checked in memory, which leaves no attempt in the warehouse.
    return [result for result in check_inputs(index, pipeline.ledger, [edition])[edition] if result.blocks]
