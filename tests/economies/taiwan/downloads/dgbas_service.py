"""DGBAS's query language, as strictly as its clients report it."""

import json
import re

from tests.economies.taiwan.downloads.publisher_server import WEB_PAGE, json_answer

QUERY = re.compile(
    r"sdmx/(?P<table>\w+)/(?P<ids>[\d+]+\.[\d+]*\.[\d+]*)\.[MQ]&startTime=\d+-[MQ]\d+&endTime=\d+-[MQ]\d+$"
)

# The sample's tables are cut down, so these labels have other ids there than at DGBAS. That of rent is a guess.
_REAL_IDS = {
    "3.資本形成 : 3.1--3.2合計": "3",
    "3.1固定資本形成": "4",
    "8.GDP": "14",
    "房租": "37",
    "餘額": "3",
    "本益比(倍)": "4",
    "成交值週轉率(%)": "5",
}


def selection(whole_table, ids, real_ids=_REAL_IDS):
    """Return the answer that holds the chosen ids of a table, numbered by their positions among the chosen."""
    slots = ids.split(".")
    if sum("+" in slot for slot in slots) > 1:
        return WEB_PAGE
    reply = json.loads(whole_table)
    kept = []
    for dimension, slot in zip(reply["data"]["structure"]["dimensions"]["series"], slots, strict=False):
        values = [value | {"id": real_ids.get(value["name"], value["id"])} for value in dimension["values"]]
        positions = [at for at, value in enumerate(values) if not slot or value["id"] in slot.split("+")]
        dimension["values"] = [values[at] for at in positions]
        kept.append({str(old): str(new) for new, old in enumerate(positions)})
    data_set = reply["data"]["dataSets"][0]
    whole_series, data_set["series"] = data_set["series"], {}
    for key, observations in whole_series.items():
        places = [renumbered.get(place) for renumbered, place in zip(kept, key.split(":"), strict=True)]
        if None not in places:
            data_set["series"][":".join(places)] = observations
    return json_answer(reply)
