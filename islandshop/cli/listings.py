"""`islandshop models` and `islandshop instances`."""

from typing import Annotated

import typer

from coordinator.presets import PRESETS, load_model
from instances.benchmarks.catalog import benchmarks
from instances.errors import InputError
from islands.settings import IslandSettings
from islandshop.cli.terminal import write, write_table


def models(name: Annotated[str | None, typer.Argument(help="A preset to print as TOML.")] = None) -> None:
    """List the preset models, or print one as TOML to edit and load again."""
    if name is not None:
        write(load_model(name).to_toml().rstrip())
        return
    rows = [
        ("" if index else model.name, "each core" if model.fill_cores else index + 1, _describe(island))
        for model in PRESETS.values()
        for index, island in enumerate(model.islands)
    ]
    write_table(("model", "island", "settings"), rows, "<><")


def instances(prefix: Annotated[str, typer.Argument(help="List only names that start so.")] = "") -> None:
    """List the public benchmarks that can be solved by name."""
    rows = [
        (entry.name, entry.jobs, entry.machines, entry.operations, entry.lower_bound, entry.best_known)
        for entry in benchmarks().values()
        if entry.name.startswith(prefix.lower())
    ]
    if not rows:
        raise InputError(f"no benchmark's name starts with {prefix!r}")
    write_table(("name", "jobs", "machines", "operations", "lower bound", "best known"), rows, "<>>>>>")


def _describe(island: IslandSettings) -> str:
    if island.local_search == "tabu":
        return "tabu search or annealing, chosen and sized by the shop, the objective and the budget (the default)"
    return (
        f"{island.size} individuals, {' + '.join(map(str, island.initial))} start, "
        f"crossover {island.crossover}, {island.selection} selection"
    )
