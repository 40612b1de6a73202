"""The built-in models, and models from TOML files."""

import os
from pathlib import Path

from coordinator.model import Model, changing_operators
from instances.base_model import plain_errors
from instances.errors import InputError, in_file, suggestion
from instances.formats.toml_file import read_toml
from islands.own_functions import imported
from islands.settings import GeneticIsland, MemeticIsland

DEFAULT_MODEL = "memetic"


def _island(size: int, initial: str, crossover: int, elite: int, seed_pool: int = 0) -> GeneticIsland:
    # The paper uses the same two rates with a given crossover in every model.
    rates = {
        "crossover_rate": 0.8 if crossover == 4 else 0.7,
        "tournament_k": 0.7 if crossover == 1 else 0.75,
    }
    selection = {"selection": "seed", "seed_pool": seed_pool} if seed_pool else {}
    fields = {"size": size, "initial": initial, "crossover": crossover, "elite": elite}
    return GeneticIsland.model_validate(fields | rates | selection)


def _presets() -> dict[str, Model]:
    four = (
        _island(50, "active-prime", crossover=1, elite=2, seed_pool=10),
        _island(50, "non-delay", crossover=2, elite=2),
        _island(50, "active", crossover=3, elite=3, seed_pool=20),
        _island(50, "random", crossover=4, elite=2),
    )
    rings = {
        "M1": (
            _island(100, "active-prime", crossover=1, elite=5, seed_pool=20),
            _island(100, "non-delay", crossover=4, elite=5),
        ),
        "M2": (
            _island(100, "active-prime", crossover=2, elite=5),
            _island(100, "active-prime", crossover=3, elite=10, seed_pool=30),
        ),
        "M3": four,
        "M4": tuple(island.replace(initial="active-prime") for island in four),
    }
    for crossover, elite, seed_pool in ((1, 10, 40), (2, 10, 40), (3, 20, 60), (4, 10, 30)):
        single = _island(200, "active-prime", crossover, elite, seed_pool)
        rings[f"sga-{crossover}t"] = (single.replace(selection="tournament"),)
        rings[f"sga-{crossover}s"] = (single,)
    memetic = Model(name="memetic", time_limit=10, fill_cores=True, migration_interval=10, islands=(MemeticIsland(),))
    papers = {name: Model(name=name, generations=1000, islands=islands) for name, islands in rings.items()}
    return {"memetic": memetic, **papers}


PRESETS = _presets()


def preset(name: str) -> Model:
    for known, model in PRESETS.items():
        if known.lower() == name.lower():
            return model
    raise InputError(
        f"{name}: there is no such model.{suggestion(name, PRESETS)} The presets are {', '.join(PRESETS)}."
    )


def load_model(source: str | os.PathLike[str]) -> Model:
    """A preset by its name, or the model in a TOML file. Operators that the file names are imported."""
    path = Path(source)
    is_preset = str(source).lower() in map(str.lower, PRESETS)
    if is_preset or not (path.suffix or os.path.isfile(path)):  # noqa: PTH113 (Path.is_file raises on long names)
        return preset(str(source))
    with in_file(path), plain_errors():
        model = Model.model_validate({"name": path.stem} | read_toml(path))
        return changing_operators(model, lambda own: imported(own, [path.parent]))
