"""Everything that a user's program can name, one line each."""

import inspect
import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import duckdb
import typer

import fsi_platform
from fsi_platform import contract, methods, orchestration
from fsi_platform.cli.app import app

_SETTINGS_PAGE = next((Path(fsi_platform.__file__).parents[1] / "docs").rglob("settings.md"))


def surface(home):
    """`home` is a workspace whose `fsi.duckdb` this code has published."""
    return {*_commands(), *_settings(), *_python(), *_dagster(), *_tables(home)}


def _commands():
    group = typer.main.get_command(app)
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield f"command {name}"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield from (f"command {name} argument {at} {one.name}" for at, one in enumerate(arguments))
        yield from (f"command {name} {flag}" for one in command.params if one not in arguments for flag in one.opts)


def _settings():
    """From the reference page, which another test holds equal to the code."""
    generated = _SETTINGS_PAGE.read_text(encoding="utf-8").partition("<!-- generated -->")[2]
    for section in generated.split("\n## ")[1:]:
        table = section.partition("\n")[0].strip("`")
        yield from (f"setting {table} {key}" for key in re.findall(r"^\| `(\w+)`", section, re.MULTILINE))


def _python():
    from fsi_platform.editions.snapshot import Snapshot
    from fsi_platform.methods.public import EmFactor, QuantileForecast

    modules = {"": fsi_platform, "contract.": contract, "methods.": methods, "orchestration.": orchestration}
    public = {prefix + name: getattr(module, name) for prefix, module in modules.items() for name in module.__all__}
    public |= {f"data.{name}": getattr(Snapshot, name) for name in ("has", "entities", "daily", "monthly", "quarterly")}
    for name, named in public.items():
        yield f"python {name}"
        if inspect.isfunction(named) or (inspect.isclass(named) and is_dataclass(named)):
            for at, one in enumerate(inspect.signature(named).parameters.values()):
                place = "by keyword" if one.kind is one.KEYWORD_ONLY else f"at {at}"
                yield f"python {name} {one.name} {place}" + " optional" * (one.default is not one.empty)
    for result in (fsi_platform.ComputedIndex, EmFactor, QuantileForecast):
        yield from (f"python {result.__name__}.{field.name}" for field in fields(result))


def _dagster():
    from fsi_platform.definitions import defs

    repository = defs.get_repository_def()
    graph = repository.asset_graph
    for key in graph.get_all_asset_keys():
        partitions = graph.get(key).partitions_def
        yield f"asset {key.to_user_string()}" + (f" from {partitions.get_first_partition_key()}" if partitions else "")
    yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys)
    yield from (f"job {name}" for name in repository.job_names if not name.startswith("__"))
    yield from (f"schedule {one.name}" for one in repository.schedule_defs)
    yield from (f"sensor {one.name}" for one in repository.sensor_defs)
    yield from (f"resource {name}" for name in defs.resources)


def _tables(home):
    with duckdb.connect(home / "fsi.duckdb", read_only=True) as database:
        query = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
        yield from (f"column {table}.{column} {kind}" for table, column, kind in database.sql(query).fetchall())
