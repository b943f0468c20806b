"""What `fsi status` says about the data that are late or due next."""

import pandas as pd

from fsi_platform.cli.shared.terminal import counted

_LATE_LINES, _NEXT_LINES, _SERIES_NAMED = 3, 2, 5


def due_as_data(coverage: pd.DataFrame) -> list[dict[str, object]]:
    """Return the next period of each series that an index reads, with the one that has been due longest first."""
    return [
        {
            "series": row["series"],
            "period": row["due_period"],
            "due_on": row["due_on"].date(),
            "days_late": int(row["days_behind"]),
            "indices": row["used_by"].split(", "),
        }
        for row in _awaited(coverage).to_dict("records")
    ]


def due_lines(coverage: pd.DataFrame) -> list[str]:
    """Return a few lines: the late releases that the most indices are waiting for, and then those that come next."""
    awaited = _awaited(coverage)
    releases = [rows for _, rows in awaited.groupby(["due_on", "due_period"])]
    late = sorted((rows for rows in releases if rows["days_behind"].any()), key=_weight, reverse=True)
    coming = [rows for rows in releases if not rows["days_behind"].any()]
    lines = [_line(rows) for rows in late[:_LATE_LINES]]
    if unlisted := sum(map(len, late[_LATE_LINES:])):
        lines.append(f"Late: {unlisted} more series, which `fsi status --all` lists")
    if coming and not late:
        lines.append("No series is late.")
    return lines + [_line(rows) for rows in coming[:_NEXT_LINES]]


def _awaited(coverage: pd.DataFrame) -> pd.DataFrame:
    return coverage[coverage["due_on"].notna() & (coverage["used_by"] != "")].sort_values(["due_on", "series"])


def _indices(release: pd.DataFrame) -> list[str]:
    return sorted({name for used_by in release["used_by"] for name in used_by.split(", ")})


def _weight(release: pd.DataFrame) -> tuple[int, int]:
    return len(_indices(release)), len(release)


def _line(release: pd.DataFrame) -> str:
    """Return the line for the series whose next period and due day are the same."""
    first, unnamed = release.iloc[0], len(release) - _SERIES_NAMED
    series = ", ".join(release["series"][:_SERIES_NAMED]) + (f" and {unnamed} more" if unnamed > 0 else "")
    if first["days_behind"]:
        age, indices = counted(first["days_behind"], "day"), ", ".join(_indices(release)).upper()
        return f"Late by {age}: {first['due_period']} of {series}, due on {first['due_on']:%Y-%m-%d} [{indices}]"
    return f"Due on {first['due_on']:%Y-%m-%d}: {first['due_period']} of {series}"
