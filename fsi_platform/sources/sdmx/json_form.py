"""Parses SDMX-JSON 1 and 2, in which codes are given by their positions in the message's own structure."""

from collections.abc import Iterator, Sequence
from typing import Any

from fsi_platform.sources.sdmx.message import TIME, Message, Record


def is_sdmx_json(reply: Any) -> bool:
    """Return whether a parsed JSON reply is an SDMX data message."""
    data = reply.get("data", reply) if isinstance(reply, dict) else None
    return isinstance(data, dict) and "dataSets" in data and not data.keys().isdisjoint({"structure", "structures"})


def parse_json(reply: Any) -> Message:
    """Return the message. A reply that is laid out otherwise raises the error of the lookup that fails."""
    data = reply.get("data", reply)
    records: list[Record] = []
    for data_set in data["dataSets"]:
        structure = data["structures"][data_set.get("structure", 0)] if "structures" in data else data["structure"]
        deleted = data_set.get("action") == "Delete"
        for key, cells, attributes in _observations(data_set, structure):
            value = "" if not cells or cells[0] is None else str(cells[0])
            if not (deleted and cells and not value):  # That would delete only attributes.
                records.append(Record(len(records) + 1, key, key.pop(TIME, ""), value, attributes, deleted))
    return Message("SDMX-JSON", records)


def _observations(data_set: Any, structure: Any) -> Iterator[tuple[dict[str, str], list[Any], dict[str, str]]]:
    """Yield each observation's dimensions in the flow's order, its array of cells, and its attributes."""
    dimensions, attributes = structure["dimensions"], structure.get("attributes", {})
    places = {part["id"]: part.get("keyPosition", 99) for level in dimensions.values() for part in level}
    measures = len(structure.get("measures", {}).get("observation", [None]))
    fixed = _decoded(dimensions.get("dataSet", []), [0] * len(places))
    shared = _decoded(
        attributes.get("dataSet", []), data_set.get("attributes", [0] * len(attributes.get("dataSet", [])))
    )
    flat = {"": {"observations": data_set["observations"]}} if "observations" in data_set else {}
    for positions, series in (data_set.get("series") or flat).items():
        of_series = fixed | _decoded(dimensions.get("series", []), _positions(positions))
        inherited = shared | _decoded(attributes.get("series", []), series.get("attributes", []))
        for position, cells in (series.get("observations") or {"": []}).items():
            key = of_series | _decoded(dimensions.get("observation", []), _positions(position))
            own = _decoded(attributes.get("observation", []), cells[measures:])
            yield dict(sorted(key.items(), key=lambda item: places[item[0]])), cells, inherited | own


def _positions(written: str) -> list[int | None]:
    return [int(part) if part else None for part in written.split(":")]


def _decoded(components: Sequence[Any], positions: Sequence[Any]) -> dict[str, str]:
    """Return each component's code at its position. One that has no list of codes is given directly, or by default."""
    codes = {component["id"]: str(component["default"]) for component in components if "default" in component}
    for component, position in zip(components, positions, strict=False):
        if position is None:
            continue
        if not component.get("values"):
            codes.setdefault(component["id"], str(position))
        elif position not in range(len(component["values"])):
            codes[component["id"]] = "?"  # One of the standard's own examples has such a status.
        elif entry := component["values"][position]:
            codes[component["id"]] = str(entry.get("id", entry.get("value", entry.get("name", ""))))
    return codes
