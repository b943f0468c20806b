"""Parses SDMX-ML 2.1 data, both generic and structure-specific."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.sdmx.message import TIME, VALUE, Message, Record, is_attribute

_ROOT = re.compile(r"<(?:\w+:)?(?:Generic|StructureSpecific)(?:TimeSeries)?Data\b")

Components = dict[str, str]


def is_sdmx_xml(start: str) -> bool:
    """Return whether a document that begins so is an SDMX data message."""
    return bool(_ROOT.search(start))


def parse_xml(text: str) -> Message:
    """Return the message, and refuse one with a document type, whose entities could expand or read other files."""
    if "<!DOCTYPE" in text:
        raise UnreadableFileError("it declares a document type, which no SDMX message does. Download it again.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise UnreadableFileError(f"its XML is broken or cut short ({error}). Download it again.") from None
    structure = root.find("{*}Header/{*}Structure")
    at_observation = TIME if structure is None else structure.get("dimensionAtObservation", TIME)
    records: list[Record] = []
    for data_set in root.iterfind("{*}DataSet"):
        actions = (value for name, value in data_set.items() if name.rpartition("}")[2] == "action")
        deleted = next(actions, root.findtext("{*}Header/{*}DataSetAction")) == "Delete"
        for key, attributes in _observations(data_set, at_observation):
            period, value = key.pop(TIME, ""), attributes.pop(VALUE, "")
            records.append(Record(len(records) + 1, key, period, value, attributes, deleted))
    return Message("SDMX-ML", records)


def _observations(data_set: ElementTree.Element, at_observation: str) -> Iterator[tuple[Components, Components]]:
    """Yield each observation's dimensions, and its value with all the attributes that apply to it."""
    shared = _values(data_set, "Attributes") | _stated(data_set)
    groups = [
        (_values(group, "GroupKey"), _values(group, "Attributes") | _stated(group))
        for group in data_set.iterfind("{*}Group")
    ]
    # Observations outside any series have their whole key themselves.
    for series in (*data_set.iterfind("{*}Series"), data_set):
        of_series = _split(series, "SeriesKey") if series is not data_set else ({}, {})
        observations = series.findall("{*}Obs")
        if not observations and series is not data_set:
            yield of_series
        for observation in observations:
            key, attributes = _split(observation, "ObsKey")
            if series is not data_set:
                attributes |= {name: key.pop(name) for name in list(key) if name not in (at_observation, TIME)}
            if (dimension := observation.find("{*}ObsDimension")) is not None:
                key[at_observation] = dimension.get("value", "")
            if (value := observation.find("{*}ObsValue")) is not None:
                attributes[VALUE] = value.get("value", "")
            key, inherited = of_series[0] | key, dict(shared)
            for group_key, of_group in groups:
                if all(key[name] == code for name, code in (group_key or of_group).items() if name in key):
                    inherited |= of_group
            yield key, inherited | of_series[1] | attributes


def _split(element: ElementTree.Element, key_tag: str) -> tuple[Components, Components]:
    """Return an element's dimensions and its attributes. The structure-specific form does not say which is which."""
    key, attributes = _values(element, key_tag), _values(element, "Attributes")
    for name, value in _stated(element).items():
        (attributes if name == VALUE or is_attribute(name) else key)[name] = value
    return key, attributes


def _values(element: ElementTree.Element, tag: str) -> Components:
    """Return the components that the generic form lists under one child of this element."""
    return {value.get("id", ""): value.get("value", "") for value in element.iterfind(f"{{*}}{tag}/{{*}}Value")}


def _stated(element: ElementTree.Element) -> Components:
    """Return the components that the structure-specific form states as XML attributes."""
    return {name: value for name, value in element.items() if name.isupper()}
