"""Factors and averages over a tree of groups whose members start and end at different times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsi_platform.common.compute import Floats
from fsi_platform.methods.ragged_component import Component, EmOptions, first_component

Path = tuple[str, ...]
"""The groups that hold a member, outermost first. The empty path is the whole."""
Importance = Mapping[Path, float]
"""How much each group counts among the members of the group above it. One that is not listed counts 1."""
_EQUAL: Importance = {}


@dataclass(frozen=True)
class Factor:
    """The common factor of one group's members."""

    component: Component
    """The first principal component of the members' first differences."""
    members: tuple[int | Path, ...]
    """The group's columns of the panel and its subgroups one level down, in the order of the loadings."""
    level: Floats
    """The cumulated scores, from 0 in the period before the first. It holds still where no member reports."""


def hierarchical_factors(differences: Floats, paths: Sequence[Path], options: EmOptions) -> Mapping[Path, Factor]:
    """Return every group's factor, by sequential principal components of first differences (Bai and Ng 2004).

    A group's factor is the first component of its own columns and of its subgroups' factors. `differences`
    has a column for each of `paths`, and a first row of nulls.
    """
    factors: dict[Path, Factor] = {}

    def changes(member: int | Path) -> Floats:
        if isinstance(member, int):
            return differences[:, member]
        members = _members(member, paths)
        component = first_component(np.column_stack([changes(child) for child in members]), options)
        factors[member] = Factor(component, members, _cumulated(component.scores))
        return component.scores

    changes(())
    return factors


def nested_weights(
    present: NDArray[np.bool_], paths: Sequence[Path], group: Path = (), importance: Importance = _EQUAL
) -> Floats:
    """Return each column's weight, by row, in the group's mean of means over whichever members are `present`."""
    weights, reporting = np.zeros(present.shape), np.zeros(len(present))
    for member in _members(group, paths):
        if isinstance(member, int):
            weights[:, member] = present[:, member]
            reporting += present[:, member]
        else:
            inner = nested_weights(present, paths, member, importance)
            weights += importance.get(member, 1) * inner
            reporting += importance.get(member, 1) * inner.any(axis=1)
    return weights / np.where(reporting > 0, reporting, 1)[:, None]


def nested_mean(values: Floats, paths: Sequence[Path], group: Path = (), importance: Importance = _EQUAL) -> Floats:
    """Return the group's mean of its members' means in each row, over the values that are not null."""
    weights = nested_weights(~np.isnan(values), paths, group, importance)
    return np.where(weights.any(axis=1), np.nansum(weights * values, axis=1), np.nan)


def like_for_like_change(
    values: Floats, paths: Sequence[Path], group: Path = (), importance: Importance = _EQUAL
) -> Floats:
    """Return the change in `nested_mean` from the row before, over the columns that have a value in both rows."""
    return nested_mean(np.diff(values, axis=0, prepend=np.nan), paths, group, importance)


def _members(group: Path, paths: Sequence[Path]) -> tuple[int | Path, ...]:
    """Return the columns that lie directly in the group and its subgroups one level down, in the columns' order."""
    depth = len(group)
    inside = [(column, path) for column, path in enumerate(paths) if path[:depth] == group]
    return tuple(dict.fromkeys(column if path == group else path[: depth + 1] for column, path in inside))


def _cumulated(changes: Floats) -> Floats:
    """Return the running sum of the changes, from 0 in the period before the first to the period of the last."""
    first, last = np.flatnonzero(~np.isnan(changes))[[0, -1]]
    level = np.nancumsum(changes)
    level[: first - 1] = level[last + 1 :] = np.nan
    return level
