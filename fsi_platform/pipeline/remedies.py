"""What a person can do about each kind of finding."""

from collections.abc import Mapping

from fsi_platform.catalog.settings import Settings
from fsi_platform.common.checks import CheckResult

AT_THE_COMMAND_LINE = {"correct": "`fsi ingest FILE --correction REASON`", "leave_out": "the index out with --only"}
IN_THE_UI = {"correct": "the job `correct`", "leave_out": "the index's assets out of the selection"}

_IF_UNKNOWN = "Where no right value is known, a correction may say `void`."
_OF_INPUTS = {
    "staleness": "Ingest or fetch a newer file. If the series has ended, give it `discontinued` in fsi.toml.",
    "gap": "Ingest the missing periods, or acknowledge the gap.",
    "replaced_adjustment": "Give the day's whole factor, its reference price over the last close, as a correction.",
    "unlinked_bases": "Ingest a file that overlaps both bases, or withdraw one of them.",
    "sources_disagree": "If the source in use is wrong, correct it or withdraw its file. Otherwise acknowledge it.",
}
_OF_THE_REST = {
    "missing_series": "Ingest it and run again, or leave {leave_out}.",
    "upstream": "Mend what blocks that edition, and run again.",
    "stale_edition": "Build it again with `fsi backfill`, and then run `fsi studies`.",
    "not_computed": "Give the study what it needs and run `fsi studies`, or acknowledge it.",
    "file": "If the file was misread, withdraw it with `fsi ingest FILE --withdraw REASON`. Otherwise acknowledge it.",
    "note": "Ingest what is missing, or acknowledge it.",
    "drift": "Do not take a low reading for calm: go by the second reading, if one stands beside it, and the other "
    "indices. To have the threshold chosen again, label the recent periods under [events] in fsi.toml. "
    "Otherwise acknowledge it.",
    "no_skill": "Go by the level and the direction of the reading. Ingest more of its inputs or label more episodes "
    "under [events] in fsi.toml, or acknowledge it.",
    "out_of_range": "Check the input with `fsi explain`, and correct it if it is wrong. If it is right, the reading is "
    "an extrapolation: acknowledge it.",
}


def remedy_for(check_result: CheckResult, settings: Settings, terms: Mapping[str, str] = AT_THE_COMMAND_LINE) -> str:
    """Return what a person can do about this result, in a sentence or two, in the command line's terms or the UI's."""
    correct = terms["correct"]
    if check_result.severity == "info":
        return "None is needed."
    if not check_result.cell:
        if check_result.blocks:
            otherwise = "Look at the inputs and the settings of that stage, and run again."
        else:
            otherwise = "Trace it with `fsi explain`, and correct the input or acknowledge it."
        return _OF_THE_REST.get(check_result.check, otherwise).format_map(terms)
    if check_result.check == "jump" and check_result.subject.partition(" ")[2] in settings.firms:
        return f"Declare a merger under [firms] in fsi.toml, mend a wrong value with {correct}, or acknowledge it."
    # A crisis can really take a capital ratio to zero, which has no logarithm.
    takes_logarithm = check_result.subject in settings.indicators and settings.indicators[check_result.subject].log
    in_levels = f"set indicators.{check_result.subject}.log = false in fsi.toml"
    if takes_logarithm and check_result.check == "impossible_value" and check_result.message.endswith("not above zero"):
        return f"A ratio of zero or less has no logarithm: {in_levels}."
    if check_result.blocks and check_result.check not in _OF_INPUTS:
        may_be_right = takes_logarithm and check_result.check == "unit_change"
        if_right = f" If it really fell so far, {in_levels}." if may_be_right else ""
        return f"Mend it with {correct}, or withdraw the file.{if_right} {_IF_UNKNOWN}"
    return _OF_INPUTS.get(
        check_result.check, f"If the value is wrong, mend it with {correct}. Otherwise acknowledge it."
    )
