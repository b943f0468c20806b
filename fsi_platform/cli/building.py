"""The commands that build editions and studies: `run`, `backfill`, `studies`, `replicate` and `demo`."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from fsi_platform.assets.launcher import Launcher
from fsi_platform.cli import parsing
from fsi_platform.cli.scorecard import print_scorecard, print_studies
from fsi_platform.cli.session import show_receipts, writing
from fsi_platform.cli.summary import blocked_messages, print_readings, print_source_warnings, worth_showing
from fsi_platform.cli.terminal import counted, say
from fsi_platform.editions.edition import Edition, add_months, spans_label
from fsi_platform.errors import FsiError
from fsi_platform.indices.recipe import Recipe
from fsi_platform.indices.registry import RECIPES
from fsi_platform.pipeline.publishing import is_behind
from fsi_platform.pipeline.raw import take_in
from fsi_platform.pipeline.studies import INDEX_TABLES
from fsi_platform.studies.registry import STUDIES
from fsi_platform.studies.scorecard import PAPERS, paper_of
from fsi_platform.warehouse.arrivals import Arrival, arrivals_from
from fsi_platform.warehouse.workspace import Workspace


def run(home: Path, data: Sequence[Path], as_of: str | None, only: str | None) -> None:
    month, recipes, arrivals = parsing.edition_month(as_of), parsing.chosen_recipes(only), _arrivals(data)
    with writing(home) as launcher:
        _ingest(launcher, arrivals)
        editions = {recipe.name: Edition.complete_at(month, recipe.cadence) for recipe in recipes}
        for edition in dict.fromkeys(editions.values()):
            _build(launcher, [recipe for recipe in recipes if editions[recipe.name] == edition], [edition])
        launcher.publish()
        print_readings(launcher.pipeline, {one.name: editions[one.name] for one in _shown(launcher, recipes, only)})
        _print_paths(launcher)


def backfill(home: Path, data: Sequence[Path], first: str, last: str, only: str | None) -> None:
    start, end = parsing.edition_month(first), parsing.edition_month(last)
    if "q" in first.lower():
        start = Edition.containing(start, "quarterly").start
    if end < start:
        raise FsiError(f"--from {first} is after --to {last}.")
    recipes, arrivals = parsing.chosen_recipes(only), _arrivals(data)
    with writing(home) as launcher:
        _ingest(launcher, arrivals)
        wanted = _within(recipes, start, end)
        _catch_up(launcher, wanted)
        if is_behind(launcher.pipeline, "report"):
            launcher.publish()
        shown = [recipe for recipe in _shown(launcher, recipes, only) if wanted[recipe.name]]
        print_readings(launcher.pipeline, {recipe.name: wanted[recipe.name][-1] for recipe in shown})
        _print_paths(launcher)


def studies(home: Path, as_of: str | None, only: str | None) -> None:
    month = parsing.edition_month(as_of) if as_of else None
    indices = [recipe.name for recipe in parsing.chosen_recipes(only)]
    Workspace(home).require()
    with writing(home) as launcher:
        chosen = [name for name, study in STUDIES.items() if study.index in indices]
        if not any(launcher.pipeline.releases(RECIPES[STUDIES[name].index]) for name in chosen):
            raise FsiError("No edition that a study reads is stored. Make one with `fsi run`.")
        launcher.study(dict.fromkeys(chosen, month))
        launcher.publish()
        print_studies(launcher, chosen)


def replicate(home: Path, data: Sequence[Path]) -> None:
    arrivals = _arrivals(data)
    with writing(home) as launcher:
        _ingest(launcher, arrivals)
        as_of = {name: paper_of(study.index).as_of for name, study in STUDIES.items() if study.index in PAPERS}
        months = {index: {paper_of(index).as_of} for index in PAPERS}
        for name, month in as_of.items():
            for table in STUDIES[name].reads:
                months.setdefault(INDEX_TABLES[table][0].name, set()).add(month)
        _catch_up(launcher, {i: [Edition.complete_at(m, RECIPES[i].cadence) for m in months[i]] for i in months})
        launcher.study(as_of)
        launcher.score()
        launcher.publish()
        print_studies(launcher, list(as_of))
        print_scorecard(launcher.pipeline)


def demo(home: Path, months: int) -> None:
    from fsi_platform.demo.sample import LAST_MONTH
    from fsi_platform.pipeline.demo import prepare_demo

    sample = prepare_demo(Workspace(home))
    with writing(home) as launcher:
        _ingest(launcher, arrivals_from(sample))
        wanted = _within(list(RECIPES.values()), add_months(LAST_MONTH, 1 - months), LAST_MONTH)
        _catch_up(launcher, wanted)
        say(f"Running {len(STUDIES)} studies")
        launcher.study(dict.fromkeys(STUDIES))
        launcher.publish()
        print_studies(launcher, list(STUDIES))
        print_readings(launcher.pipeline, {name: editions[-1] for name, editions in wanted.items()})
        _print_paths(launcher)
        print(f'To browse the assets: fsi ui --home "{home}"')


def _arrivals(data: Sequence[Path]) -> list[Arrival]:
    arrivals = arrivals_from(data)
    if data and not arrivals:
        raise FsiError(f"There is no data file in {', '.join(map(str, data))}.")
    return arrivals


def _ingest(launcher: Launcher, arrivals: Sequence[Arrival]) -> None:
    pipeline = launcher.pipeline
    receipts = take_in(pipeline, [*arrivals, *arrivals_from([pipeline.workspace.inbox])])
    show_receipts(launcher, receipts)
    if not pipeline.last_ingest:
        advice = f"Give --data DIR, put files in {pipeline.workspace.inbox}, or run `fsi fetch`."
        raise FsiError("\n".join([*launcher.errors, f"The workspace holds no data. {advice}"]))
    if not launcher.sources_are_checked():
        launcher.check_sources()
        print_source_warnings(pipeline, [receipt.name for receipt in receipts if receipt.status == "stored"])


def _shown(launcher: Launcher, recipes: Sequence[Recipe], only: str | None) -> list[Recipe]:
    return [recipe for recipe in recipes if only or worth_showing(launcher.pipeline, recipe)]


def _within(recipes: Sequence[Recipe], start: date, end: date) -> dict[str, list[Edition]]:
    """The months of a range, and the quarters that end in it."""
    return {
        recipe.name: Edition.containing(start, recipe.cadence).through(Edition.complete_at(end, recipe.cadence))
        for recipe in recipes
    }


def _catch_up(launcher: Launcher, wanted: Mapping[str, Sequence[Edition]]) -> None:
    batches = launcher.outstanding(wanted)
    owed = sum(len(recipes) * len(editions) for recipes, editions in batches)
    if done := sum(map(len, wanted.values())) - owed:
        say(f"Stored and fresh already: {counted(done, 'edition')}")
    for number, (recipes, editions) in enumerate(batches, start=1):
        _build(launcher, recipes, editions, f" (run {number} of {len(batches)})")


def _build(launcher: Launcher, recipes: Sequence[Recipe], editions: Sequence[Edition], position: str = "") -> None:
    say(f"Building {', '.join(recipe.name.upper() for recipe in recipes)} for {spans_label(editions)}{position}")
    launcher.build(recipes, editions)
    for recipe in recipes:
        launcher.errors += blocked_messages(launcher.pipeline, recipe, editions)


def _print_paths(launcher: Launcher) -> None:
    workspace = launcher.pipeline.workspace
    print(f"\nTables: {workspace.published}\nReport: {workspace.report}\n`fsi status` lists every warning.")
