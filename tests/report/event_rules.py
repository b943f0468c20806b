"""OpenLineage's client ships no schema, so this makes one from the classes that its makers generate from theirs."""

from enum import Enum
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import attrs

_PLAIN = {str: "string", int: "integer", bool: "boolean"}
_URI, _TIME = r"^[a-z]+:\S+$", r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?[+-]\d\d:\d\d$"
_ALWAYS = dict.fromkeys(("producer", "schemaURL", "_producer", "_schemaURL"), _URI)
_PATTERNS = _ALWAYS | dict.fromkeys(("eventTime", "nominalStartTime", "nominalEndTime"), _TIME)


def schema_of(kind, within=()):
    """It allows no null, and demands every field that has no default."""
    arguments = [argument for argument in get_args(kind) if argument is not NoneType]
    if get_origin(kind) is UnionType:
        return {"anyOf": [schema_of(argument, within) for argument in arguments]}
    if get_origin(kind) is list:
        return {"type": "array", "items": schema_of(arguments[0], within)}
    if get_origin(kind) is dict:
        return {"type": "object", "additionalProperties": schema_of(arguments[1], within)}
    if kind is Any or kind in within:
        return {}
    if issubclass(kind, Enum):
        return {"enum": [member.value for member in kind]}
    if kind in _PLAIN:
        return {"type": _PLAIN[kind]}
    hints, fields = get_type_hints(kind), attrs.fields(kind)
    properties = {field.name: schema_of(hints[field.name], (*within, kind)) for field in fields}
    return {
        "type": "object",
        "properties": {name: rule | {"pattern": _PATTERNS.get(name, "")} for name, rule in properties.items()},
        "required": [field.name for field in fields if field.default is attrs.NOTHING or field.name in _ALWAYS],
    }
